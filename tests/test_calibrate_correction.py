import functools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import mimofft as mf
from converters import Converter, eight_bits, tones

MINUS_120_DB = 1e-6


@functools.cache
def calibrated(ways, f=0.3712):
    converter = Converter(ways)
    capture = converter.capture(tones(f), 2001)
    return converter, mf.calibrate.interleaved(capture, ways, rate=3e9, frequency=3e9 * f)


def errors(signal, length, ways=4, **options):
    converter, calibration = calibrated(ways, **options)
    corrected = calibration.correct(converter.capture(signal, length))
    assert corrected.shape == (length,)
    return np.abs(corrected - signal(np.arange(length)))


@pytest.mark.parametrize("ways", [2, 3, 4, 16])
def test_a_tone_anywhere_is_right_in_every_sample(ways):
    for length in (8 * ways + 1, 250, 4099):
        near_nyquist = [0.4949, 0.4951, 0.499, 0.5 - 1 / length, 0.5 - 0.3 / length]
        for f in [0, 1e-4, 0.05, 1 / ways - 1e-3, 0.25, 0.37, 0.49, *near_nyquist]:
            assert errors(tones(f), length, ways).max() < MINUS_120_DB, (length, f)


@pytest.mark.parametrize(("ways", "length"), [(5, 1003), (13, 3001), (100, 9001), (160, 9001)])
def test_any_count_of_ways_is_corrected_to_rounding(ways, length):
    converter, signal = Converter(ways), tones(0.4321)
    capture = converter.capture(signal, length)
    corrected = mf.calibrate.interleaved(capture, ways, rate=1).correct(capture)
    assert np.abs(corrected - signal(np.arange(length))).max() < 1e-9


def test_a_pulse_is_corrected_by_the_calibration_of_a_tone():
    def pulse(t):
        return np.exp(-(((t - 140.3) / 25) ** 2)) * np.cos(2 * np.pi * 0.4 * t)

    assert errors(pulse, 301).max() < 1e-9


def test_a_long_capture_one_bin_from_nyquist():
    assert errors(tones(0.5 - 2**-17), 2**17).max() < MINUS_120_DB


@pytest.mark.parametrize("cycles", [101, 1515, 2047])
def test_the_spectrum_of_a_whole_coherent_capture_is_clean(cycles):
    capture = Converter().capture(tones(cycles / 4096), 4096)
    corrected = mf.calibrate.interleaved(capture, 4, rate=1).correct(capture)
    spectrum = np.abs(np.fft.rfft(corrected))
    assert np.linalg.norm(np.delete(spectrum, cycles)) < MINUS_120_DB * spectrum[cycles]


@pytest.mark.parametrize(("count", "length"), [(3, 64), (60, 4097)])
def test_sums_of_tones_are_right_in_every_sample(count, length):
    signal = tones(np.random.default_rng(0).uniform(0, 0.45, count), count**-0.5)
    assert errors(signal, length).max() < MINUS_120_DB


def test_a_tone_next_to_nyquist_among_weaker_ones():
    def signal(t):
        return tones(0.499)(t) + tones([0.002, 0.1], 0.3)(t) + 0.5

    assert errors(signal, 16384).max() < MINUS_120_DB


@pytest.mark.parametrize(
    "signal",
    [
        tones(np.random.default_rng(0).uniform(0, 0.495, 400), 0.05),
        lambda t: np.cos(2 * np.pi * (0.02 * t + 1e-4 * t**2)),
    ],
    ids=["noise", "chirp"],
)
def test_an_unpredictable_signal_is_right_away_from_the_ends_and_better_near_them(signal):
    error, converter = errors(signal, 2200), Converter(offset=0)
    assert error[800:-800].max() < 1e-9
    assert error.max() < np.abs(converter.capture(signal, 2200) - signal(np.arange(2200))).max()


@pytest.mark.parametrize(("tone", "others"), [(0.61, [0.501, 0.75, 0.999]), (1.13, [1.002, 1.4])])
def test_higher_nyquist_zones(tone, others):
    for f in others:
        assert errors(tones(f), 3000, f=tone).max() < MINUS_120_DB


def test_noisy_8_bit_data_end_up_at_their_noise_level_up_to_the_ends():
    converter, signal = Converter(offset=2), tones(0.4123, 120)
    capture = eight_bits(converter.capture(signal, 8190), 0.5)
    error = mf.calibrate.interleaved(capture, 4, rate=1).correct(capture) - signal(np.arange(8190))
    sigma = np.sqrt(0.25 + 1 / 12)
    assert error.std() == pytest.approx(sigma, rel=0.03)
    assert np.abs(error).max() < 4.5 * sigma


@pytest.mark.parametrize("length", [1, 2, 3, 5, 12, 22, 31])
def test_the_shortest_captures_lose_offset_and_gain_and_some_skew(length):
    assert errors(tones(0.05), length).max() < 0.02


def test_silence_stays_silent():
    assert errors(np.zeros_like, 500).max() < 1e-12


def test_threads_and_pickles_give_the_same_and_leave_the_capture_alone():
    converter, calibration = calibrated(4)
    captures = np.array([converter.capture(tones(f), 20000) for f in np.linspace(0.1, 0.4, 8)])
    before = captures.copy()
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(calibration.correct, captures))
    copy = pickle.loads(pickle.dumps(calibration))
    np.testing.assert_allclose(results, [copy.correct(one) for one in captures], atol=1e-12)
    np.testing.assert_array_equal(captures, before)


@pytest.mark.parametrize(
    ("capture", "message"),
    [([], "not empty"), (np.ones((4, 9)), "one-dimensional"), ([1, np.inf], r"inf at index \[1\]")],
)
def test_bad_captures(capture, message):
    with pytest.raises(ValueError, match=message):
        calibrated(4)[1].correct(capture)
