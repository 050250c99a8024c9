import pickle

import numpy as np
import pytest

import mimofft as mf
from support import random_system, random_values, relative_error, sampling_matrix, waves
from sweeps import error_db, heard, room, sweep

from_pilots = mf.calibrate.from_pilots


def periodic_frames(rng, system, harmonics, frames, size, samples, rate, real):
    """Random pilots on the harmonics, and their samples by direct sums."""
    inputs = system.shape[1]
    a = random_values(rng, (frames, inputs, len(harmonics)))
    matrix = sampling_matrix(system, [harmonics] * inputs, samples, samples / rate)
    pilots = a @ waves(harmonics, size).T
    y = (a.reshape(frames, -1) @ matrix.T).reshape(frames, -1, samples)
    return (pilots.real, y.real) if real else (pilots, y)


def convolve(h, x):
    return np.array([sum(map(np.convolve, row, x))[: x.shape[1]] for row in h])


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize(("size", "samples"), [(15, 15), (16, 16), (32, 8), (21, 8), (7, 12)])
def test_a_table_from_periodic_frames_even_if_they_alias(size, samples, real):
    rng = np.random.default_rng(size)
    system = random_system(rng, 3, 2, real)
    harmonics = np.arange(-((size - 1) // 2), (size + 1) // 2)
    pilots, y = periodic_frames(rng, system, harmonics, 10, size, samples, 3.0, real)
    fit = from_pilots(pilots, y, rate=3.0)
    f = harmonics * 3.0 / samples
    assert relative_error(fit.system(f), system(f)) < 1e-12
    assert fit.residual.shape == (3,)
    assert fit.residual.max() < 1e-12


@pytest.mark.parametrize("samples", [32, 33])
def test_the_measured_system_unmixes_other_signals_and_keeps_them_real(samples, tmp_path):
    rng = np.random.default_rng(0)
    h, x = rng.standard_normal((3, 2, 5)), rng.standard_normal((5, 2, samples))
    y = np.array([convolve(h, np.tile(frame, 2))[:, samples:] for frame in x])
    from_pilots(x[1:], y[1:], rate=8e3).system.save(tmp_path / "room.toml")
    result = mf.reconstruct(y[0], mf.System.load(tmp_path / "room.toml"), rate=8e3)
    assert result.dtype == np.float64
    assert relative_error(result, x[0]) < 1e-12


def test_one_frame_is_enough_if_the_inputs_use_different_harmonics():
    t = np.arange(32)
    combs = [np.arange(2, 12, 2), np.arange(1, 12, 2)]
    pilots = np.array([waves(comb, 32).real.sum(axis=1) for comb in combs], np.float32)
    y = [pilots[0, t - 1] + 3 * pilots[1], 2 * pilots[0]]
    system = from_pilots(pilots, y, rate=32).system
    f = np.array([2, 6, 10])
    assert relative_error(system(f), mf.System([[mf.delay(1 / 32), 3], [2, 0]])(f)) < 1e-6
    with pytest.raises(ValueError, match="measured from 2 to 10"):
        system(14)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("step", [1, 3])
def test_filters_from_the_middle_of_a_recording(step, dtype):
    rng = np.random.default_rng(step)
    scales = np.array([[1e-9], [1e3]])
    h, x = random_values(rng, (3, 2, 11), dtype) / scales, random_values(rng, (2, 9060), dtype)
    x *= scales
    fit = from_pilots(x[:, 60:], convolve(h, x)[:, 60::step], rate=5, taps=12)
    f = np.linspace(-7, 7, 29)
    np.testing.assert_allclose(fit.system(f), mf.System.from_impulse_responses(h, 5 * step)(f))
    assert fit.residual.max() < 1e-12


@pytest.mark.parametrize("taps", [None, 4])
def test_the_residual_is_what_the_system_leaves_of_noisy_samples(taps):
    rng = np.random.default_rng(0)
    h, x = rng.standard_normal((2, 2, 4)), rng.standard_normal((5, 8, 2, 64))
    sigma = np.array([0.01, 0.1])
    y = np.fft.irfft(np.einsum("mrk,...rk->...mk", np.fft.rfft(h, 64), np.fft.rfft(x)))
    y += sigma[:, None] * rng.standard_normal(y.shape)
    system, residual = from_pilots(x, y, rate=1, taps=taps)
    gains = system(np.fft.rfftfreq(64))
    left = y - np.fft.irfft(np.einsum("kmr,...rk->...mk", gains, np.fft.rfft(x)))
    used = left[..., 3:] if taps else left
    np.testing.assert_allclose(residual, np.sqrt(np.mean(used**2, axis=(0, 1, 3))))
    np.testing.assert_allclose(residual, sigma, rtol=0.06)


NOISE = np.random.default_rng(0).standard_normal((4, 2, 32))


@pytest.mark.parametrize(
    ("pilots", "y", "taps", "message"),
    [
        (NOISE[0], NOISE[1], None, "32 of 32 bins.*2 unknown gains per channel, but 1 independent"),
        (NOISE[:, [0, 0]], NOISE, None, "do not determine"),
        (NOISE[:, [0, 0]], NOISE, 3, "only 3 of each channel's 6 taps"),
        (np.cos(np.arange(32))[None], NOISE[0], 5, "only 2 of each channel's 5 taps"),
        (NOISE[0], NOISE[1], 12, "need 24 samples .* got 21"),
        (NOISE[0], NOISE[1], 0, "taps must be from 1"),
        (NOISE, NOISE[..., :20], 2, "multiple of y's, got 32 and 20"),
        (NOISE * [[1], [0]], NOISE, None, "input 1 are all zero"),
        (NOISE, NOISE[:3], None, "same leading axes"),
        (NOISE[0, 0], NOISE[0, 0], None, r"got \(32,\) and \(32,\)"),
        (NOISE[:0], NOISE[:0], None, "must not be empty"),
        (NOISE, NOISE * np.nan, None, "y must be finite"),
    ],
)
def test_pilots_that_determine_nothing_are_refused(pilots, y, taps, message):
    with pytest.raises(ValueError, match=message):
        from_pilots(pilots, y, rate=1, taps=taps)


@pytest.mark.parametrize("late", [9600, -700])
@pytest.mark.parametrize(
    "h",
    [
        np.array([[[1, 0.5]]]),
        NOISE.reshape(1, 1, -1).repeat(2, -1),
        np.hanning(511)[None, None] * np.sinc(np.arange(-255, 256) / 3),
    ],
    ids=["short", "full", "linear phase"],
)
def test_an_unknown_delay_is_found_and_kept(h, late):
    x = np.random.default_rng(1).standard_normal((1, 1, 48000))
    fit = from_pilots(x, heard(h, x, late, 48000, 60), rate=48e3, taps=512)
    assert error_db(fit, h, late, 0, 24e3) < -70
    assert late - 70 <= fit.delay * 48e3 <= late + 30
    assert fit.band == mf.Band(-24e3, 24e3)


def test_a_sweep_is_right_within_its_band_and_tame_outside():
    h, x = np.array([[[1, 0.5]]]), sweep(48000)[None, None]
    fit = from_pilots(x, heard(h, x, 0, 48000, 60), rate=48e3, taps=512)
    ((low, high),) = fit.band.intervals
    assert 18e3 < high == -low < 21e3
    assert error_db(fit, h, 0, 20, high) < -55
    assert np.abs(fit.system(np.linspace(0, 24e3, 999))).max() < 1.6


@pytest.mark.parametrize("in_one_frame", [False, True])
def test_a_late_room_from_sweeps_in_turn(in_one_frame, tmp_path):
    h, x = room((2, 2, 3000)), np.eye(2)[:, :, None] * np.pad(sweep(16000, 1e-3), (0, 4000))
    x = np.hstack(x)[None] if in_one_frame else x
    fit = from_pilots(x, heard(h, x, 9600, x.shape[2] + 9600, 60), rate=48e3, taps=3000)
    assert error_db(fit, h, 9600, 100, 18e3) < -50
    copy = pickle.loads(pickle.dumps(fit))
    assert (copy.band, copy.delay) == (fit.band, fit.delay)
    fit.system.save(tmp_path / "room.toml", band=fit.band)
    np.testing.assert_array_equal(mf.System.load(tmp_path / "room.toml")(440), copy.system(440))


def test_the_band_ends_where_the_recording_missed_the_sweep():
    h, x = room((1, 1, 200)), sweep(24000)[None, None]
    fit = from_pilots(x, heard(h, x, 4800, 24000, 60), rate=48e3, taps=256)
    high = fit.band.intervals[-1][1]
    assert 4e3 < high < 5.5e3
    assert error_db(fit, h, 4800, 20, high) < -45


def test_a_hundred_thousand_taps():
    h, x = room((1, 1, 100_000)), sweep(40000)[None, None]
    fit = from_pilots(x, heard(h, x, 500, 150_000, 60), rate=48e3, taps=101_000)
    assert error_db(fit, h, 500, 100, 18e3) < -50


@pytest.mark.parametrize("taps", [None, 8])
def test_samples_that_the_pilots_do_not_explain_are_announced(taps):
    x, y = np.random.default_rng(0).standard_normal((2, 8, 2, 200))
    y[:, 0] = x[:, 0]
    with pytest.warns(RuntimeWarning, match=r"leave (9\d|100)% of channel 1's power unexplained"):
        from_pilots(x, y, rate=1, taps=taps)


@pytest.mark.filterwarnings("ignore:the pilots leave")
@pytest.mark.parametrize("level", [0, 1e-3])
def test_a_dead_microphone_does_not_spoil_the_other(level):
    h, x = room((1, 1, 200)), np.pad(sweep(24000), (0, 2000))[None, None]
    y = heard(h, x, 1000, 26000, 60)
    alone = from_pilots(x, y, rate=48e3, taps=512)
    dead = level * np.random.default_rng(1).standard_normal(y.shape)
    fit = from_pilots(x, np.hstack([y, dead]), rate=48e3, taps=512)
    f = np.linspace(100, 18e3, 500)
    assert np.std(fit.system(f)[:, :1] - alone.system(f)) < 3e-4 * np.std(alone.system(f))
    assert len(fit.band.intervals) == 1 and fit.band.intervals[0][1] > 20e3


def test_the_band_of_a_noisy_sweep_is_not_frayed():
    h, x = room((1, 1, 3000)), np.pad(sweep(24000), (0, 4000))[None, None]
    fit = from_pilots(x, heard(h, x, 0, 28000, 20), rate=48e3, taps=4000)
    assert len(fit.band.intervals) == 1


@pytest.mark.filterwarnings("ignore:the pilots leave")
@pytest.mark.parametrize("direction", [1, -1])
def test_noise_is_not_taken_for_the_onset(direction):
    h, x = room((1, 1, 200)), np.pad(sweep(24000)[::direction], (0, 2000))[None, None]
    for seed in range(3):
        assert (
            900 < from_pilots(x, heard(h, x, 1000, 26000, 5, seed), rate=1, taps=512).delay < 1000
        )
