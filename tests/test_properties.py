"""Core = reference = a dense least-squares solve in the time domain, over seeded random cases."""

import numpy as np
import pytest

import mimofft as mf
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

    # Frames this short mostly run as one matrix. Naming a split sends them through the transforms.
    monkeypatch.setenv("MIMOFFT_SPLIT", "none")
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
@pytest.mark.parametrize(
    "radices", [[4], [5], [7], [8], [9], [10], [15], [16], [32], [4, 7], [5, 8], [4, 5, 4]], ids=str
)
@pytest.mark.parametrize("seed", range(4))
def test_every_way_of_splitting_a_frame(kernel, dtype, radices, seed, monkeypatch):
    rng = np.random.default_rng([seed, *radices])
    channels, inputs = [(1, 1), (3, 2), (4, 2), (5, 1)][seed]
    samples, size = (int(np.prod(radices) * columns) for columns in rng.integers(16, 50, 2))
    system = random_system(rng, channels, inputs)
    options = {"size": size, "dtype": dtype, "band": random_bands(rng, channels, inputs, samples)}
    mirror = mf.reference.Plan(system, samples, **options)
    monkeypatch.setenv("MIMOFFT_SPLIT", " ".join(map(str, radices)))
    plan = mf.Plan(system, samples, **options)
    y = relaid(rng, random_values(rng, (2, channels, samples), dtype))

    tolerance = 20 * np.finfo(dtype).eps * mirror.condition.max()
    assert relative_error(plan(y), mirror(y)) < tolerance


@pytest.mark.parametrize("dtype", DTYPES)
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
def test_large_frames_on_one_and_two_threads(dtype, channels, inputs, samples, size):
    rng = np.random.default_rng(samples)
    system = random_system(rng, channels, inputs)
    options = {"size": size, "dtype": dtype}
    mirror = mf.reference.Plan(system, samples, **options)
    y = random_values(rng, (3, channels, samples), dtype)
    serial = mf.Plan(system, samples, **options)(y)

    assert relative_error(serial, mirror(y)) < 20 * np.finfo(dtype).eps * mirror.condition.max()
    np.testing.assert_array_equal(mf.Plan(system, samples, threads=2, **options)(y), serial)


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
