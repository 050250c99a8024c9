"""How a stream takes arrays and options, and what it says about those that it cannot take."""

import pickle
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import mimofft as mf
from streams import CROSSTALK, FOUR_BY_TWO, PAIR, WIRE, converter, make, noise, run, shared, up_to

pytestmark = pytest.mark.binding


def test_any_layout_of_samples():
    stream = shared("small block")
    y = np.round(100 * noise(stream, 300))
    expected, original = run(stream, y), y.copy()
    unaligned = np.frombuffer(b"." + y.tobytes(), offset=1).reshape(y.shape)
    for same in (
        np.asfortranarray(y),
        y[::-1, ::-1].copy()[::-1, ::-1],
        y.astype(np.int16),
        y.astype(">f8"),
        y.astype(np.float32),
        y.tolist(),
        unaligned,
    ):
        np.testing.assert_array_equal(np.hstack([stream.process(same), stream.flush()]), expected)
    np.testing.assert_array_equal(y, original)


@pytest.mark.parametrize("name", ["float32", "4 x 2", "complex64", "complex128"])
def test_interleaved_chunks_of_every_short_length(name):
    stream = shared(name)
    y = noise(stream, 2000)
    interleaved = run(stream, np.asfortranarray(y), np.cumsum(range(20)))
    np.testing.assert_array_equal(interleaved, run(stream, y))


def test_out(api):
    stream = shared("primes", api)
    y = noise(stream, 300)
    expected = stream.process(y)
    stream.reset()
    out = np.full((400, 2), 7.0).T
    x = stream.process(y, out=out)
    assert np.shares_memory(x, out)
    np.testing.assert_array_equal(x, expected)
    assert (out[:, x.shape[1] :] == 7).all()


def test_a_refused_call_changes_nothing(api):
    stream = shared("primes", api)
    y = noise(stream, 300)
    expected = run(stream, y)
    first, rest = stream.process(y[:, :100]), y[:, 100:]
    frozen = np.empty((2, 300))
    frozen.flags.writeable = False
    for samples, out, words in [
        (rest.T, None, "its transpose would fit"),
        (rest[0], None, r"shape \(2, n\), got \(200,\)"),
        (rest[None], None, r"got \(1, 2, 200\)"),
        (rest * 1j, None, "imaginary parts"),
        ([["a"], ["b"]], None, "numbers"),
        (rest, np.empty((2, 5)), r"\(2, 5\)"),
        (rest, np.empty((2, 300), np.float32), "float32"),
        (rest, frozen, "writ|read-only"),
        (rest, y, "overlap|share"),
    ]:
        with pytest.raises((TypeError, ValueError), match=words):
            stream.process(samples, out)
    np.testing.assert_array_equal(np.hstack([first, run(stream, rest)]), expected)


@pytest.mark.parametrize("n", [-1, 1.5, 2**41])
def test_bad_count(n):
    with pytest.raises((TypeError, ValueError), match=re.escape(str(n))):
        shared("2 x 2").next_output_size(n)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rate": 0}, "rate must be positive"),
        ({"rate": np.nan}, "nan"),
        ({"output_rate": -2}, "output_rate must be positive"),
        ({"output_rate": 1e7}, r"2\*\*20"),
        ({"attenuation": -120}, "got -120"),
        ({"attenuation": "high"}, "attenuation"),
        ({"block": 0}, "block"),
        ({"block": 2.5}, "block"),
        ({"dtype": np.int16}, "int16"),
        ({"band": (0, 0.4)}, r"Band\(low, high\)"),
        ({"band": range(5)}, "no harmonics"),
        ({"band": [up_to(0.1)] * 3}, "2 inputs, got 3"),
        ({"band": mf.Band(1e9, 1e9 + 0.1)}, "reaches 1e"),
        ({"regularization": -1}, "negative"),
        ({"regularization": lambda f: f}, "negative"),
        ({"regularization": lambda f: np.ones((len(f), 3))}, "shape"),
        ({"snr": np.nan}, "nan"),
        ({"snr": 1000}, "got 1000"),
        ({"snr": 40, "noise": 1}, "either it or them"),
        ({"snr": 40, "psd": 1}, "either it or them"),
        ({"snr": 40, "regularization": 1}, "regularization"),
        ({"snr": 40, "band": mf.Band(0.1, 0.1)}, "some width"),
        ({"snr": 40, "latency": 3, "block": 8}, "block of 8"),
        ({"psd": 1}, "needs `noise`"),
        ({"psd": -1, "noise": 1}, "negative"),
        ({"psd": lambda f: f, "noise": 1}, "negative"),
        ({"psd": lambda f: np.ones((len(f), 3)), "noise": 1}, "shape"),
        ({"psd": 1, "noise": 0}, "positive"),
        ({"psd": 1, "noise": [1, 1, 1]}, "noise"),
        ({"psd": 1, "noise": [[1, 0.5j], [-0.5j, 1]]}, "complex"),
        ({"latency": -1}, "latency"),
        ({"latency": 2.5}, "latency"),
        ({"keep": (0, 0.1)}, r"Band\(low, high\)"),
        ({"keep": up_to(0.45)}, "part of `band`"),
        ({"postfilter": [1, 1, 1]}, "got 3"),
        ({"progress": 1}, "function"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_options(options, words, api):
    with pytest.raises((TypeError, ValueError), match=words):
        api.Stream(CROSSTALK, **options)


def test_bad_systems(api):
    with pytest.raises(TypeError, match="System"):
        api.Stream([[1]])
    with pytest.raises(ValueError, match="transposed"):
        api.Stream(mf.System([[1, 2]]))
    with pytest.raises(mf.SingularSystemError, match="singular"):
        api.Stream(mf.System([[1, 2], [2, 4]]))
    with pytest.raises(ValueError, match="not finite"):
        api.Stream(mf.System([[mf.rational([1], [1, 0])]]))
    with pytest.raises(ZeroDivisionError):
        api.Stream(mf.System([[mf.Response(lambda f: 1 / 0)]]))


@pytest.mark.parametrize("edge", [2, 2.5, 2 - 1e-6])
def test_no_guard_band(edge, api):
    with pytest.raises(ValueError, match="no guard band.*Narrow `band`"):
        api.Stream(converter(), band=up_to(edge))


def test_float32_cannot_reach_160_db(api):
    with pytest.raises(ValueError, match="rounding in float32.*double precision"):
        api.Stream(FOUR_BY_TWO, dtype=np.float32, attenuation=160)


def test_a_nearly_singular_system(api):
    system = mf.System([[1, 1], [1, 1 + 1e-11]])
    with pytest.raises(ValueError, match=r"amplifies errors \S+e\+11 times.*`regularization`"):
        api.Stream(system)
    assert api.Stream(system, regularization=1e-4).attenuation >= 120


@pytest.mark.parametrize(
    ("system", "dtype", "attenuation"),
    [
        (FOUR_BY_TWO, "f", 140),
        (FOUR_BY_TWO, "f", 300),
        (PAIR, "d", 300),
        (mf.System([[1, 1], [1, 1.001]]), "f", 120),
    ],
)
def test_the_attenuation_that_an_error_offers_can_be_had(system, dtype, attenuation):
    with pytest.raises(ValueError, match="allows about") as refusal:
        mf.Stream(system, dtype=dtype, attenuation=attenuation)
    offer = int(re.search(r"about (\d+) dB", str(refusal.value))[1])
    assert mf.Stream(system, dtype=dtype, attenuation=offer).attenuation >= offer


def test_a_jump_in_the_band():
    with pytest.raises(ValueError, match="kernels of up to.*keep `band` clear"):
        mf.Stream(mf.System([[mf.hilbert() + 2]]))


@pytest.mark.parametrize(
    ("system", "options", "words"),
    [
        (WIRE, {}, "same shape of system"),
        (PAIR, {"dtype": "D"}, "same dtype"),
        (PAIR, {"band": mf.Band(0, 1)}, "same output dtype"),
        (PAIR, {"rate": 0.5, "output_rate": 1}, "same rate"),
        (PAIR, {"output_rate": 3}, "same output_rate"),
        (PAIR, {"block": 2000}, "same `block`"),
    ],
)
def test_streams_that_cannot_swap(system, options, words, api):
    stream = shared("block of one", api)
    with pytest.raises(ValueError, match=words):
        stream.swap_design(api.Stream(system, **options))
    assert stream.system is PAIR
    assert stream.block == 1


def test_swap_needs_a_stream_of_the_same_kind():
    for other in None, shared("2 x 2", mf.reference):
        with pytest.raises(TypeError, match="must be a mimofft.Stream"):
            shared("2 x 2").swap_design(other)


def test_pickles_as_a_fresh_stream(api):
    stream = shared("primes", api)
    y = noise(stream, 200)
    expected = run(stream, y)
    stream.process(y)
    np.testing.assert_array_equal(run(pickle.loads(pickle.dumps(stream)), y), expected)


def test_swapping_from_another_thread():
    stream = make("small block")
    y = noise(stream, 20_000)
    expected = run(stream, y)

    def recalibrate():
        for _ in range(10):
            stream.swap_design(make("small block"))

    with ThreadPoolExecutor(1) as pool:
        swapping = pool.submit(recalibrate)
        while not swapping.done():
            np.testing.assert_array_equal(run(stream, y, range(0, 20_000, 97)), expected)
        swapping.result()


def test_threads_take_turns():
    stream = shared("small block")
    y = np.ones((4, 50))
    with ThreadPoolExecutor(4) as pool:
        total = sum(x.shape[1] for x in pool.map(stream.process, [y] * 1000))
    assert total + stream.flush().shape[1] == 4 * 50 * 1000
