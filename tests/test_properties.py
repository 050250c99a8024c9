"""Core = reference = a dense least-squares solve in the time domain, over seeded random cases."""

import itertools
import pickle
import tracemalloc

import numpy as np
import pytest

import mimofft as mf
from mimofft import _core
from support import DTYPES, default_bands, dense_solve, random_system, random_values, relative_error

pytestmark = pytest.mark.filterwarnings("ignore::mimofft.ConditioningWarning")


def random_bands(rng, channels, inputs, samples):
    """One array of harmonics per input, with at most `channels` unknowns in any bin."""
    style = rng.choice(["default", "shared", "symmetric", "offset", "scattered"])
    share = channels // inputs * samples
    if style == "default":
        return None
    if style == "shared":
        first = rng.integers(-3 * share, 3 * share)
        return [np.arange(first, first + rng.integers(1, share + 1))] * inputs
    if style == "symmetric":
        return [np.arange(-h, h + 1) for h in rng.integers(0, (share + 1) // 2, inputs)]
    layers = 1 + rng.multinomial(channels - inputs, np.ones(inputs) / inputs)
    firsts = rng.integers(-50, 50, inputs)
    bands = [first + np.arange(n * samples) for first, n in zip(firsts, layers, strict=True)]
    if style == "offset":
        return bands
    moved = [band + channels * samples * rng.integers(-1, 2, len(band)) for band in bands]
    return [np.sort(rng.choice(band, rng.integers(1, len(band) + 1), False)) for band in moved]


def relaid(rng, array):
    """The same values in another memory layout."""
    layout = rng.choice(["c", "fortran", "reversed", "spaced", "unaligned"])
    if layout == "fortran":
        return np.asfortranarray(array)
    if layout == "reversed":
        return np.flip(np.flip(array).copy())
    if layout == "spaced":
        return np.repeat(array, 3, axis=-1)[..., 1::3]
    if layout == "unaligned":
        return np.frombuffer(bytearray(b" " + array.tobytes()), array.dtype, offset=1).reshape(
            array.shape
        )
    return array


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("seed", range(60))
def test_core_equals_reference_equals_dense_solve(kernel, dtype, seed, monkeypatch):
    rng = np.random.default_rng(seed)
    inputs = int(rng.integers(1, 4))
    channels = inputs + int(rng.integers(0, 7))
    samples = int(rng.choice([1, 2, 3, 4, 7, 8, 12, 13, 16, 21]))
    real_system = rng.random() < 0.7
    system = random_system(rng, channels, inputs, real_system)
    bands = random_bands(rng, channels, inputs, samples)
    size = None if rng.random() < 0.3 else int(rng.integers(1, 5 * samples + 2))
    weight = float(rng.choice([0, 0, 0.1]))
    options = {"band": bands, "size": size, "dtype": dtype, "regularization": weight or None}
    plan = mf.Plan(system, samples, **options)
    mirror = mf.reference.Plan(system, samples, **options)
    y = relaid(rng, random_values(rng, (channels, samples), dtype))
    out = relaid(rng, np.full((inputs, plan.size), np.nan, plan.output_dtype))

    variants = [bands] if bands else default_bands(system, samples)
    solved = [dense_solve(y, system, each, samples, plan.size, weight) for each in variants]
    expected = np.mean([x for x, _ in solved], axis=0)
    tolerance = 100 * np.finfo(dtype).eps * max(condition for _, condition in solved)
    symmetric = bands is None or all(np.array_equal(band, -band[::-1]) for band in bands)
    real = np.dtype(dtype).kind == "f" and real_system and symmetric

    assert plan.simd_kernel == kernel
    assert plan(y, out) is out
    assert out.dtype == mirror.output_dtype == (dtype if real else np.result_type(dtype, 1j))
    assert relative_error(out, expected) < tolerance
    assert relative_error(mirror(y), expected) < tolerance

    # Frames this short mostly run as one matrix. The runners-up go through the transforms.
    monkeypatch.setenv("MIMOFFT_ENGINE", str(1 + seed % 2))
    assert relative_error(mf.Plan(system, samples, **options)(y), expected) < tolerance


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("real_system", [True, False])
@pytest.mark.parametrize(
    ("channels", "inputs", "samples", "size"),
    [(1, 1, 3, 3), (1, 1, 37, 74), (3, 2, 5, 9), (2, 2, 17, 41), (1, 1, 50, 101), (2, 1, 102, 306)],
)
def test_short_frames_give_the_same_bits_in_any_batch(
    kernel, dtype, real_system, channels, inputs, samples, size
):
    rng = np.random.default_rng(samples)
    system = random_system(rng, channels, inputs, real_system)
    plan = mf.Plan(system, samples, size=size, dtype=dtype)
    mirror = mf.reference.Plan(system, samples, size=size, dtype=dtype)
    y = random_values(rng, (23, channels, samples), dtype)
    y[5, 0, 0] = np.nan
    alone = np.array([plan(frame.copy()) for frame in y])
    wider = np.zeros((23, inputs, size + 1), plan.output_dtype)
    plan(y, out=wider[..., 1:])

    tolerance = 20 * np.finfo(dtype).eps * mirror.condition.max()
    assert relative_error(alone[6:], mirror(y[6:])) < tolerance
    np.testing.assert_array_equal(plan(y), alone)
    np.testing.assert_array_equal(wider[..., 1:], alone)
    assert not wider[..., 0].any()


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("seed", range(24))
def test_every_method_agrees_alone_and_in_a_batch(dtype, seed, monkeypatch):
    rng = np.random.default_rng(seed)
    channels, inputs = [(1, 1), (3, 2), (4, 2), (5, 1), (2, 2), (9, 3)][seed % 6]
    common = rng.choice([2, 8, 12, 15, 22, 32, 70])
    samples, size = (int(common * columns) for columns in rng.integers(8, 34, 2))
    system = random_system(rng, channels, inputs, seed % 5 > 0)
    options = {"size": size, "dtype": dtype, "band": random_bands(rng, channels, inputs, samples)}
    mirror = mf.reference.Plan(system, samples, **options)
    y = relaid(rng, random_values(rng, (11, channels, samples), dtype))
    y[4, 0, -1] = np.nan
    clean = np.arange(11) != 4
    expected = mirror(y[clean])
    tolerance = 20 * np.finfo(dtype).eps * mirror.condition.max()

    for rank, kernel in zip(range(12), itertools.cycle(_core.instruction_sets())):
        monkeypatch.setenv("MIMOFFT_KERNEL", kernel)
        monkeypatch.setenv("MIMOFFT_ENGINE", str((rank + seed) % 12 // 2))
        plan = mf.Plan(system, samples, batch=16 if rank % 2 else None, **options)
        x = plan(y)
        assert relative_error(x[clean], expected) < tolerance
        np.testing.assert_array_equal(plan(y[9].copy()), x[9])


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize(("samples", "size"), [(1024, 2048), (1056, 3168), (4096, 4096)])
def test_bits_do_not_depend_on_where_the_arrays_lie(kernel, dtype, samples, size):
    rng = np.random.default_rng(samples)
    plan = mf.Plan(random_system(rng, 2, 1), samples, size=size, dtype=dtype)
    y = random_values(rng, (2, samples), dtype)
    expected = plan(y)
    for shift in range(1, 16):
        source = np.empty(y.size + shift, dtype)[shift:].reshape(y.shape)
        source[...] = y
        memory = np.zeros(size + 32, plan.output_dtype)
        np.testing.assert_array_equal(plan(source, memory[None, shift : shift + size]), expected)
        assert not memory[:shift].any() and not memory[shift + size :].any()


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("stored", [np.int8, np.int16])
@pytest.mark.parametrize("channels", [1, 3, 4])
def test_integers_give_the_bits_of_the_same_floats_without_a_copy(dtype, stored, channels):
    rng = np.random.default_rng(channels)
    plan = mf.Plan(random_system(rng, channels, 1), 200, dtype=dtype)
    limits = np.iinfo(stored)
    y = rng.integers(limits.min, limits.max, (100, 200, channels), stored, True).swapaxes(1, 2)
    expected = plan(y.astype(dtype))
    out = np.empty_like(expected)
    tracemalloc.start()
    plan(y, out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()

    assert peak < y.nbytes
    np.testing.assert_array_equal(out, expected)
    for other in relaid(rng, y), y.copy(), y.astype(y.dtype.newbyteorder()):
        np.testing.assert_array_equal(plan(other), expected)
    np.testing.assert_array_equal(plan.coefficients(y), plan.coefficients(y.astype(dtype)))


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("effort", ["estimate", "measure"])
def test_a_plan_for_batches_takes_any_number_of_frames(dtype, effort):
    rng = np.random.default_rng(0)
    system = random_system(rng, 4, 2)
    plan = mf.Plan(system, 60, size=240, dtype=dtype, batch=500, effort=effort, threads=2)
    y = random_values(rng, (1003, 4, 60), dtype)
    expected = mf.reference.Plan(system, 60, size=240, dtype=dtype, batch=500)(y)

    for frames in 1, 7, 1003:
        error = relative_error(pickle.loads(pickle.dumps(plan))(y[:frames]), expected[:frames])
        assert error < 20 * np.finfo(dtype).eps * plan.condition.max()
    with pytest.raises(ValueError, match="batch must be.*got 0"):
        mf.Plan(system, 60, batch=0)


@pytest.mark.parametrize(
    ("channels", "inputs", "samples", "size"),
    [
        (1, 1, 2**17, 2**18),
        (2, 1, 44100, 48000),
        (2, 1, 40009, None),
        (1, 1, 70001, 2 * 70001),
        (3, 1, 47, 106),
        (2, 2, 16 * 1031, None),
        (2, 2, 64, 2**15),
        (2, 2, 2**15, 100),
        (4, 2, 4096, 2**15),
        (16, 8, 512, None),
    ],
)
def test_large_frames_on_one_and_two_threads(channels, inputs, samples, size):
    rng = np.random.default_rng(samples)
    system = random_system(rng, channels, inputs)
    # The system is real, so one reference answers for real and for complex samples.
    y = random_values(rng, (3, channels, samples), np.complex64)
    expected = mf.reference.Plan(system, samples, size=size)(np.array([y.real, y.imag], float))
    for dtype in DTYPES:
        real = np.dtype(dtype).kind == "f"
        options = {"size": size, "dtype": dtype}
        plan = mf.Plan(system, samples, **options)
        own = (y.real if real else y).astype(dtype)
        serial = plan(own)
        if dtype is DTYPES[0]:
            condition = plan.condition.max()

        error = relative_error(serial, expected[0] if real else expected[0] + 1j * expected[1])
        assert error < 20 * np.finfo(dtype).eps * condition
        np.testing.assert_array_equal(mf.Plan(system, samples, threads=2, **options)(own), serial)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("length", [*(2**bits for bits in range(4, 14)), 47, 94, 102, 1009, 4099])
def test_each_kind_of_transform_is_accurate_to_rounding(kernel, dtype, length):
    y = random_values(np.random.default_rng(length), (3, 3, length), dtype)
    system = mf.System(np.diag([1, 2, 4]))
    expected = mf.reference.reconstruct(
        y.astype(np.result_type(dtype, float)), system, size=2 * length
    )
    error = mf.reconstruct(y, system, size=2 * length) - expected
    assert np.linalg.norm(error) < 5 * np.finfo(dtype).eps * np.linalg.norm(expected)
