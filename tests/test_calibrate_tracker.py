import pickle
import tracemalloc

import numpy as np
import pytest

import mimofft as mf
from converters import drifting, mismatch_db, noise_record
from mimofft.calibrate import Tracker

NOMINAL, BAND = mf.systems.interleaved(4, rate=1), mf.Band(-0.4, 0.4)
TURNS = 2**16
STEADY, SIGNAL = drifting(TURNS, first=0.02, last=0.02, offset=0.01)
GAIN, SKEW = np.array([1.02, 0.99, 0.98, 1.01]), 0.02 * np.array([1, -1, -0.5, 0.5])
NOISE = np.random.default_rng(1).standard_normal((4, TURNS // 4))


def tracker(memory=2048, **options):
    return Tracker(NOMINAL, rate=0.25, band=BAND, memory=memory, **options)


def run(stream, y, cuts=7):
    parts = [stream.process(chunk) for chunk in np.array_split(y, cuts, axis=1)]
    return np.hstack([*parts, stream.flush()])


def worst_db(x, truth, first):
    """The error's level in the worst stretch of 256 outputs, from turn `first` on."""
    error = (x[0] - truth)[4 * first : -256]
    return 10 * np.log10(np.mean(np.abs(error.reshape(-1, 256)) ** 2, axis=1).max())


def test_it_follows_a_drift_without_a_gap_or_a_step():
    y, truth = drifting(2**18, offset=0.01)
    follower = tracker(4096)
    assert follower.calibration is None
    x = run(follower, y)
    assert x.shape == (1, len(truth))
    assert worst_db(x, truth, 2048) < -53
    assert np.std((x[0] - truth)[2**18 : -256]) < 10 ** (-58.5 / 20)
    np.testing.assert_allclose(follower.calibration.skew, 1.5 * SKEW, atol=1.5e-3)
    np.testing.assert_allclose(
        follower.calibration.offset, [0.01, -0.003, 0.002, -0.006], atol=1e-4
    )


def test_a_jump_is_forgotten_within_four_memories():
    y = drifting(TURNS, first=-0.05, last=-0.05, offset=-0.02)[0]
    y[:, : TURNS // 2] = STEADY[:, : TURNS // 2]
    assert worst_db(run(tracker(), y), SIGNAL, TURNS // 2 + 4 * 2048 + 64) < -56


@pytest.mark.parametrize(
    "spoil",
    [
        lambda y: 0 * y,
        lambda y: 1e-3 * NOISE,
        lambda y: y * np.nan,
        lambda y: y + np.where(NOISE > 3, np.inf, 0),
        lambda y: y + 100 * NOISE,
        lambda y: y + 0.1 * NOISE,
        lambda y: y + 30 * (NOISE > 3.3),
        lambda y: np.clip(5 * y, -4, 4),
        lambda y: y * [[1], [1], [0], [1]] + 1e-3 * NOISE,
    ],
    ids=["zeros", "silence", "NaN", "inf", "burst", "weak burst", "spikes", "clipping", "dead way"],
)
def test_it_holds_its_calibration(spoil):
    follower, (start, bad, rest) = tracker(), np.split(STEADY, [TURNS // 4, TURNS // 2], axis=1)
    parts = [follower.process(start)]
    for chunk in np.split(spoil(bad), 8, axis=1):
        parts.append(follower.process(chunk))
        assert mismatch_db(follower.calibration, GAIN, SKEW, (0, 0.4)) < -65
    x = np.hstack([*parts, run(follower, rest)])
    assert worst_db(x, SIGNAL, TURNS // 2 + 64 * -(-follower.recovery // 64)) < -56


def test_it_waits_for_a_signal_that_determines_the_calibration():
    follower = tracker()
    tone = np.cos(2 * np.pi * 0.031 * np.arange(4 * 8192)).reshape(-1, 4).T
    x = run(follower, tone * GAIN[:, None] + 1e-4 * NOISE[:, :8192])
    assert follower.calibration is None
    np.testing.assert_allclose(x[0], (tone.T * GAIN).ravel(), atol=1e-3)
    assert worst_db(run(follower, STEADY), SIGNAL, 4096) < -56


@pytest.mark.parametrize("options", [{}, {"output_rate": np.pi / 3}, {"block": 1, "threads": 2}])
def test_chunks_pickles_and_resets_leave_no_trace(options):
    y, first = STEADY[:, :12000], tracker(1024, **options)
    x = run(first, y, [0, 1, 2, 1024, 1025, 3000, 9000])
    assert x.shape[1] == first.record_size(12000)
    np.testing.assert_array_equal(run(pickle.loads(pickle.dumps(first)), y, 1), x)
    assert first.calibration is not None
    first.reset()
    assert first.calibration is None
    out = np.empty((1, first.record_size(12000 + 2 * first.latency)))
    part = first.process(y, out)
    assert np.shares_memory(part, out)
    np.testing.assert_array_equal(part, x[:, : part.shape[1]])


@pytest.mark.parametrize("options", [{}, {"output_rate": 0.875}, {"output_rate": np.pi / 3}])
def test_it_equals_a_stream_of_its_calibration(options):
    y = drifting(4096, first=0.05, last=0.05, snr=200)[0]
    follower = tracker(2048, **options)
    x = run(follower, y)
    plain = run(mf.Stream(follower.calibration.system, rate=0.25, band=BAND, **options), y)
    np.testing.assert_allclose(x[:, 5000:-200], plain[:, 5000:-200], atol=2e-5)


def test_the_attenuation_is_that_of_the_running_kernels():
    follower, n = tracker(2**15), np.arange(4 * 1024)
    run(follower, drifting(4096, first=0.2, last=0.2, snr=100)[0])
    found, errors = follower.calibration, []
    for f in np.linspace(0.005, 0.4, 30):
        y = found.gain[:, None] * np.cos(2 * np.pi * f * (n.reshape(-1, 4) + found.skew).T)
        x = run(follower, y[:, :1000] + found.offset[:, None])
        errors.append(np.abs(x - np.cos(2 * np.pi * f * n[:4000]))[:, 200:-200].max())
    assert 0 < -20 * np.log10(max(errors)) - follower.attenuation < 6


@pytest.mark.parametrize(
    "options",
    [
        {"snr": 60, "latency": 2},
        {"keep": mf.Band(-0.1, 0.1), "output_rate": 0.25},
        {"postfilter": mf.derivative()},
    ],
)
def test_the_streams_options_carry_over(options):
    follower = tracker(2**15, **options)
    run(follower, STEADY[:, :4096])
    found, y = follower.calibration, STEADY[:, 4096:5096]
    plain = mf.Stream(found.system, rate=0.25, band=BAND, **options)
    assert follower.latency <= options.get("latency", np.inf)
    difference = run(follower, y) - run(plain, y - found.offset[:, None])
    assert np.abs(difference[:, 200:-200]).max() < 1e-4


def test_complex_channels_with_two_inputs_in_single_precision():
    rng, gain = np.random.default_rng(2), np.array([1, 1.1j, 0.8 + 0.3j, 1.2 - 0.4j])
    gain /= gain.mean()
    rows = [[mf.delay(0.3 * m), (-1) ** m * mf.delay(-0.2 * m)] for m in range(4)]
    with_inputs = mf.System([*rows, [1, 0], [0, 1]])
    y = noise_record(with_inputs, 2**14, (-0.3, 0.4), rng, snr=70, real=False)
    options = {"memory": 4096, "dtype": np.complex64, "attenuation": 80, "output_rate": 1}
    follower = Tracker(mf.System(rows), rate=1, band=mf.Band(-0.3, 0.4), **options)
    x = run(follower, y[:4] * gain[:, None])
    assert x.dtype == np.complex64
    assert np.std((x - y[4:])[:, 2**13 + 2048 : -200]) < 1e-3


def test_its_memory_is_fixed():
    follower, out, sizes = tracker(), np.empty((1, 5 * TURNS)), []
    tracemalloc.start()
    for _ in range(6):
        follower.process(STEADY, out)
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] < sizes[1] + 30_000


def test_bad_input_leaves_it_as_it_was():
    follower, y = tracker(), STEADY[:, :12000]
    expected = run(tracker(), y)
    start = follower.process(y[:, :2000])
    with pytest.raises(ValueError, match=r"shape \(4, n\)"):
        follower.process(y[:3])
    with pytest.raises(TypeError, match="complex"):
        follower.process(1j * y)
    with pytest.raises(ValueError, match="out must have shape"):
        follower.process(y, np.empty((1, 40000)))
    np.testing.assert_array_equal(np.hstack([start, run(follower, y[:, 2000:])]), expected)
    with pytest.raises(ValueError, match="memory must be"):
        tracker(10)
    with pytest.raises(ValueError, match="no guard band"):
        Tracker(NOMINAL, rate=0.25, band=mf.Band(0, 0.5), memory=4096)
