"""Streams made from kernels, against the defining sum, for each of the core's methods."""

import copy
import functools
import math
import os
import pickle
import threading
import time
import tracemalloc

import numpy as np
import pytest
from scipy import signal

import mimofft as mf
from streams import CASES, WIRE, make, run, shared
from support import relative_error

pytestmark = pytest.mark.binding

# (R, M, K), up, down, lead and block. The names say which method the costs lead to.
BANKS = {
    "direct": ((1, 4, 52), 4, 1, 24, 16),
    "direct, block of one": ((3, 2, 9), 1, 1, 0, 1),
    "direct, by periods": ((1, 1, 4000), 160, 147, 1999, None),
    "direct, common factor": ((2, 1, 90), 6, 4, 7, 40),
    "by instants": ((2, 2, 3000), 160, 147, 1500, 20),
    "by instants, far apart": ((1, 2, 700), 3, 5003, 350, 1000),
    "overlap-save": ((2, 3, 700), 1, 1, 100, None),
    "overlap-save, 3 : 2": ((1, 2, 2000), 3, 2, 0, None),
    "partitioned": ((2, 3, 9000), 1, 1, 70, 32),
    "partitioned, odd block": ((2, 1, 12000), 2, 3, 1001, 51),
    "partitioned, block of one": ((1, 1, 5000), 1, 1, 0, 1),
    "late": ((1, 1, 3000), 1, 1, -2500, 16),
    "early": ((1, 2, 40), 2, 1, 3001, 8),
    "one tap": ((1, 1, 1), 5, 1, 0, None),
}
every_bank = pytest.mark.parametrize("name", BANKS)


def normal(shape, dtype="d", seed=0):
    parts = np.random.default_rng(seed).standard_normal((2, *shape))
    return (parts[0] + 1j * parts[1] if np.dtype(dtype).kind == "c" else parts[0]).astype(dtype)


def bank(name, dtype="d", seed=1):
    shape, up, down, lead, _ = BANKS[name]
    return mf.Kernels(normal(shape, dtype, seed), up, down, lead)


def stream_of(name, api=mf, taps="d", seed=1, **options):
    return api.Stream.from_kernels(bank(name, taps, seed), block=BANKS[name][-1], **options)


def samples_for(name, count=None, dtype="d"):
    (_, channels, taps), up, down, lead, _ = BANKS[name]
    return normal((channels, count or 3 * (taps + abs(lead)) // up + 40 * down + 1500), dtype)


def by_definition(kernels, y):
    up, down, taps = kernels.up, kernels.down, kernels.taps
    y = y.astype(np.result_type(y, float))
    at = np.arange(-(-y.shape[1] * up // down)) * down + kernels.lead
    x = np.zeros((len(taps), len(at)), np.result_type(taps, y))
    for phase in np.unique(at % up):
        if phase < taps.shape[-1]:
            full = signal.fftconvolve(taps[..., phase::up], y[None], axes=-1).sum(axis=1)
            inside = (at % up == phase) & (at >= 0) & (at // up < full.shape[1])
            x[:, inside] = full[:, at[inside] // up]
    return x


def test_the_definition_by_hand(api):
    kernels = mf.Kernels([[[1, 10, 100, 1000]]], up=3, down=2, lead=1)
    x = run(api.Stream.from_kernels(kernels), np.array([[1.0, 2, 3]]))
    assert x.tolist() == [[10, 1002, 200, 30, 3000]]
    np.testing.assert_allclose(by_definition(kernels, np.array([[1.0, 2, 3]])), x)


@every_bank
@pytest.mark.parametrize(("taps", "dtype"), ["dd", "df", "dD", "Df", "DF"])
def test_equals_the_definition(name, taps, dtype, kernel):
    stream, y = stream_of(name, taps=taps, dtype=dtype), samples_for(name, dtype=dtype)
    x = run(stream, y)
    assert x.dtype == np.result_type(dtype, "f" if taps == "d" else "F")
    assert relative_error(x, by_definition(stream.kernels(), y)) < 30 * np.finfo(dtype).eps


@every_bank
def test_the_reference_equals_the_definition(name):
    core, reference = stream_of(name), stream_of(name, mf.reference)
    y = samples_for(name, 4000)
    assert relative_error(run(reference, y, [1, 700]), by_definition(bank(name), y)) < 1e-13
    assert core.latency - core.block == reference.latency - reference.block
    assert (core.unreliable, core.output_rate) == (reference.unreliable, reference.output_rate)


@pytest.mark.parametrize("seed", range(60))
def test_random_banks_with_gaps(seed):
    rng = np.random.default_rng(seed)
    up, down = rng.choice([1, 1, 2, 3, 4, 7, 12], 2)
    length, block = (int(np.exp(rng.uniform(0, most))) for most in (9, 6))
    taps = normal((*rng.integers(1, 6, 2), length), rng.choice(list("ddD")), seed)
    taps *= rng.random((*taps.shape[:2], 1)) < 0.7
    taps[..., slice(*sorted(rng.integers(0, length + 1, 2)))] = 0
    kernels = mf.Kernels(taps, up, down, rng.integers(-length, 2 * length))
    stream = mf.Stream.from_kernels(kernels, block=block, dtype=rng.choice(list("dD")))
    y = normal((taps.shape[1], 2 * length // up + 900), stream.dtype)
    x = run(stream, y, np.sort(rng.integers(0, y.shape[1], 9)))
    np.testing.assert_allclose(x, by_definition(kernels, y), rtol=0, atol=1e-11)


@pytest.mark.parametrize("block", [1, 50, None])
@pytest.mark.parametrize("delay", [0, 1500, 2999])
def test_a_phase_of_one_tap_among_long_ones(block, delay):
    taps = normal((2, 1, 6000))
    taps[..., ::2] = 0
    taps[:, 0, 2 * delay] = 0.5, -3
    kernels, y = mf.Kernels(taps, up=2, lead=10), normal((1, 9000))
    stream = mf.Stream.from_kernels(kernels, block=block)
    x = run(stream, y)
    assert relative_error(x, by_definition(kernels, y)) < 1e-14
    np.testing.assert_array_equal(run(stream, y, range(0, 9000, 77)), x)


def test_a_million_taps():
    kernels = mf.Kernels(normal((1, 1, 2**20)), lead=5)
    y = normal((1, 2**20 + 50_000), "f")
    x = run(mf.Stream.from_kernels(kernels, block=64, dtype="f"), y)
    assert relative_error(x, by_definition(kernels, y)) < 3e-6


@every_bank
def test_chunks_and_layouts_leave_no_trace(name, kernel):
    stream, y = stream_of(name, dtype="f"), samples_for(name, dtype="f")
    whole = run(stream, y)
    cuts = np.sort(np.random.default_rng(0).integers(0, y.shape[1], 40))
    for these in cuts, np.arange(1, 1300):
        np.testing.assert_array_equal(run(stream, y, these), whole)
    out = np.empty(whole.shape[::-1], whole.dtype).T
    x = stream.process(np.asfortranarray(y), out)
    np.testing.assert_array_equal(np.hstack([x, stream.flush()]), whole)


@every_bank
@pytest.mark.parametrize(("integer", "dtype"), ["bf", "hf", "hd", "bD"])
def test_integers_give_the_bits_of_floats(name, integer, dtype):
    stream = stream_of(name, dtype=dtype)
    limits, shape = np.iinfo(integer), samples_for(name, 5000).shape
    y = np.random.default_rng(0).integers(limits.min, limits.max, shape, integer, endpoint=True)
    expected = run(stream, y.astype(dtype))
    for own in y, np.asfortranarray(y), np.repeat(y, 2, axis=1)[:, ::2], y.astype(f">{integer}"):
        np.testing.assert_array_equal(run(stream, own, [1, 20, 333]), expected)


def test_a_mapped_file_of_integers_is_not_copied(tmp_path):
    y = np.memmap(tmp_path / "capture", np.int16, "w+", shape=(2**18, 4)).T
    y[:, 9] = 1
    stream, out = stream_of("direct"), np.empty((1, 2**20))
    tracemalloc.start()
    x = stream.process(y, out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < y.nbytes / 20
    reference = stream_of("direct", mf.reference).process(y[:, :100])
    assert relative_error(x[:, : reference.shape[1]], reference) < 1e-14


@every_bank
def test_a_refused_call_and_a_pickle_leave_no_trace(name):
    stream, y = stream_of(name), samples_for(name)
    whole, half = run(stream, y), y.shape[1] // 2
    before = stream.process(y[:, :half])
    with pytest.raises(ValueError, match="out must have shape"):
        stream.process(np.tile(y, 9), np.empty((len(whole), 1)))
    np.testing.assert_array_equal(run(pickle.loads(pickle.dumps(stream)), y), whole)
    np.testing.assert_array_equal(np.hstack([before, run(stream, y[:, half:])]), whole)


@every_bank
def test_time_does_not_drift(name):
    """Whole periods and blocks later, the same samples give the same outputs."""
    stream, y = stream_of(name), samples_for(name)
    period = BANKS[name][2] * stream.block
    expected = run(stream, y)
    stream.seek(10**17 // period * period)
    assert relative_error(run(stream, y), expected) < 1e-14


@every_bank
def test_a_nan_passes(name):
    stream = stream_of(name)
    y = samples_for(name, 2 * (stream.latency + stream.recovery) + 700)
    clean = run(stream, y)
    instants = np.arange(clean.shape[1]) / stream.output_rate
    for p in stream.latency + np.array([0, 1, stream.block - 1, 333]):
        spoilt = y.copy()
        spoilt[-1, p] = np.nan
        x = run(stream, spoilt)
        touched = x != clean
        assert np.isnan(x[touched]).all()
        times = instants[touched.any(axis=0)]
        assert ((p - stream.latency <= times) & (times < p + stream.recovery)).all()
        np.testing.assert_array_equal(run(stream, spoilt, range(0, y.shape[1], 97)), x)


@every_bank
def test_a_swap_leaves_no_gap(name):
    stream, other, y = stream_of(name), stream_of(name, seed=2), samples_for(name)
    expected = [run(one, y) for one in (stream, other)]
    written = 0
    for turn, chunk in enumerate(np.array_split(y, 7, axis=1)):
        x = stream.process(chunk)
        np.testing.assert_array_equal(x, expected[turn % 2][:, written : written + x.shape[1]])
        written += x.shape[1]
        stream.swap_design(other)
    assert written > 0


@pytest.mark.parametrize("blocks", [(1, 64), (64, 7), (300, 16)])
def test_a_swap_between_methods(blocks):
    banks = [mf.Kernels(normal((2, 2, 2000), seed=k), lead=lead) for k, lead in enumerate((300, 5))]
    stream, other = (mf.Stream.from_kernels(k, block=b) for k, b in zip(banks, blocks, strict=True))
    y = normal((2, 9000))
    before = stream.process(y[:, :5003])
    stream.swap_design(other)
    after = run(stream, y[:, 5003:], [1, 50])
    assert relative_error(after, by_definition(banks[1], y)[:, before.shape[1] :]) < 1e-14


@every_bank
def test_seeking_gives_the_records_bits(name):
    stream = stream_of(name)
    y = samples_for(name, 3 * (stream.latency + stream.recovery) + 1000)
    start = math.ceil(777 / stream.block) * stream.block
    whole = run(stream, y)[:, stream.record_size(start) :]
    stream.seek(start)
    settled = stream.record_size(stream.recovery) + 1
    np.testing.assert_array_equal(run(stream, y[:, start:])[:, settled:], whole[:, settled:])


def test_seeks_only_to_blocks(api):
    with pytest.raises(ValueError, match="block of 16.* got 17"):
        stream_of("direct", api).seek(17)


@pytest.mark.parametrize("name", ["direct", "by instants", "overlap-save", "partitioned", "early"])
@pytest.mark.parametrize("order", "CF")
def test_threads_keep_the_bits(name, order):
    y = np.asarray(samples_for(name, 200_000), order=order)
    x = run(stream_of(name, threads=3), y, [1001, 120_000, 120_003])
    np.testing.assert_array_equal(x, run(stream_of(name), y))


def test_threads_share_a_long_block_and_an_interpolator():
    kernels, y = mf.Kernels(normal((2, 3, 20_000))), normal((3, 300_000))
    for build in (
        functools.partial(mf.Stream.from_kernels, kernels),
        functools.partial(mf.Stream, mf.System(np.eye(3).tolist()), output_rate=np.pi / 3),
    ):
        np.testing.assert_array_equal(run(build(threads=2), y), run(build(), y))


@pytest.mark.parametrize("block", [1, 64, None])
def test_a_channel_that_no_filter_takes_is_not_read(block):
    taps = normal((2, 3, 3000))
    taps[:, 1] = taps[1] = 0
    y = normal((3, 8000))
    y[1] = np.nan
    x = run(mf.Stream.from_kernels(mf.Kernels(taps), block=block), y)
    assert np.isfinite(x).all()
    assert not x[1].any()


@pytest.mark.parametrize("name", CASES)
def test_a_designs_kernels_do_what_it_does(name, api):
    stream = shared(name, api)
    again = mf.Stream.from_kernels(stream.kernels(), rate=stream.rate, dtype=stream.dtype)
    y = normal((stream.system.shape[0], 900), stream.dtype)
    assert again.output_rate == pytest.approx(stream.output_rate)
    assert relative_error(run(again, y), run(stream, y)) < 30 * np.finfo(stream.dtype).eps


def test_a_design_spends_spare_accuracy_on_zeros():
    """A converter's first way is sampled on time, so its outputs need one tap."""
    system = mf.System([[mf.delay(-t / 4)] for t in (0, 1.03, 1.97, 3.017)])
    stream = mf.Stream(system)
    kernels = stream.kernels()
    assert np.count_nonzero(kernels.taps[..., kernels.lead % 4 :: 4]) == 1
    f, k = np.linspace(-1.6, 1.6, 4001), np.arange(kernels.taps.shape[-1]) - kernels.lead
    for phase in range(4):
        turns = np.exp(-2j * np.pi * np.outer(k[phase::4] / 4, f))
        gain = np.sum(kernels.taps[0, :, phase::4] @ turns * system(f)[..., 0].T, axis=0)
        assert abs(gain - 1).max() <= 10 ** (-stream.attenuation / 20) <= 1e-6


def test_kernels_take_in_the_interpolator():
    stream = mf.Stream(mf.System(np.eye(3).tolist()), rate=4001, output_rate=4003, attenuation=150)
    kernels, y = stream.kernels(), normal((3, 500))
    assert (kernels.up, kernels.down) == (4003, 4001)
    assert relative_error(run(mf.Stream.from_kernels(kernels, block=50), y), run(stream, y)) < 3e-8


def test_too_many_phases(api):
    with pytest.raises(ValueError, match="48001 / 44100 has too many phases"):
        api.Stream(WIRE, rate=44100, output_rate=48001).kernels()


def test_kernels_are_immutable_and_pickle():
    taps = normal((2, 1, 5), "F")
    kernels = mf.Kernels(taps, 3, 2, -4)
    again = pickle.loads(pickle.dumps(kernels))
    assert (again.up, again.down, again.lead) == (3, 2, -4)
    np.testing.assert_array_equal(again.taps, taps)
    assert not np.shares_memory(kernels.taps, taps)
    with pytest.raises(ValueError, match="read-only"):
        kernels.taps[0] = 0
    with pytest.raises(AttributeError):
        kernels.up = 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([[[1, np.nan]]],), r"taps\[0, 0, 1\] holds nan"),
        (([[[1], [1j * np.inf]]],), r"taps\[0, 1, 0\]"),
        ((np.ones((1, 2, 0)),), "empty"),
        ((np.ones((0, 2, 3)),), "empty"),
        (([1, 2],), r"\(R, M, K\), got \(2,\)"),
        (([[["a"]]],), "numbers"),
        ((np.ones((1, 1025, 1)),), "channels.*1025"),
        ((np.broadcast_to(1.0, (1000, 1000, 2**20)),), "MiB of memory"),
        (([[[1]]], 0), "up must be"),
        (([[[1]]], 1, 1.5), "down must be an integer"),
        (([[[1]]], 1, 2**21), r"2\*\*-20"),
        (([[[1]]], 1, 1, 2**35), "lead of 34359738368"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_kernels(arguments, words):
    with pytest.raises((TypeError, ValueError, MemoryError), match=words):
        mf.Stream.from_kernels(mf.Kernels(*arguments))


def test_taps_beyond_single_precision():
    with pytest.raises(ValueError, match="1e.60.*float32"):
        mf.Stream.from_kernels(mf.Kernels([[[1, 1e60]]]), dtype="f")


def test_a_stream_from_kernels_has_no_design(api):
    stream = stream_of("partitioned, odd block", api, rate=300)
    assert (stream.system, stream.band, stream.output_rate, stream.block) == (None, None, 200, 51)
    assert math.isnan(stream.attenuation)
    y = samples_for("partitioned, odd block", 500)
    np.testing.assert_array_equal(run(pickle.loads(pickle.dumps(stream)), y), run(stream, y))
    with pytest.raises(TypeError, match="Kernels, got ndarray"):
        api.Stream.from_kernels(np.ones((1, 1, 3)))


@pytest.mark.parametrize("output_rate", [2, np.pi])
def test_a_pickle_carries_the_kernels(api, output_rate):
    system = mf.System([[mf.Response(lambda f: 1 + 0.1 * f**2)], [2]])
    options = {"band": mf.Band(-0.3, 0.3), "regularization": lambda f: 0.1 + f**2}
    stream = api.Stream(system, output_rate=output_rate, **options)
    again, y = pickle.loads(pickle.dumps(stream)), normal((2, 300))
    np.testing.assert_array_equal(run(again, y), run(stream, y))
    assert (repr(again), again.band) == (repr(stream), (options["band"],))
    assert copy.deepcopy(stream).system is system
    with pytest.raises(ValueError, match="lambda"):
        again.system([0])


def test_a_damaged_pickle():
    data = bytearray(pickle.dumps(stream_of("direct")))
    data[len(data) // 2] ^= 1
    with pytest.raises(ValueError, match="damaged"):
        pickle.loads(data)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_during_a_call_does_not_hang():
    stream, y, stop = make("small block"), np.ones((4, 100_000)), threading.Event()

    def keep_busy():
        while not stop.is_set():
            stream.process(y)

    thread = threading.Thread(target=keep_busy)
    thread.start()
    time.sleep(0.01)
    if (child := os.fork()) == 0:
        status = 1
        try:
            threading.Timer(20, os._exit, [2]).start()
            status = int(stream.process(y).size == 0)
        except RuntimeError as error:
            status = int("forked" not in str(error))
        finally:
            os._exit(status)
    stop.set()
    thread.join()
    assert os.waitpid(child, 0)[1] == 0
