"""Slips in wiring and reading a converter are named, and sound converters are left in peace."""

import numpy as np
import pytest

import mimofft as mf
from converters import Converter, tones

N = np.arange(8192)
BAND = mf.Band(0, 0.4)


def calibrate(capture, ways=4, **options):
    return mf.calibrate.interleaved(capture, ways, rate=1, **options)


def reordered(capture, order):
    return (
        capture[: len(capture) // len(order) * len(order)].reshape(-1, len(order))[:, order].ravel()
    )


@pytest.mark.parametrize("f", [0.1234, 0.0173, 0.3712, 0.4611])
def test_an_inverted_way_is_named_and_undone(f):
    gain, tone = np.array([1, 1.01, -0.99, 1]), np.cos(2 * np.pi * f * N)
    with pytest.warns(RuntimeWarning, match="way 2 is inverted"):
        calibrate(gain[N % 4] * tone)  # Way 0 and a tone at 0.5 - f give the same samples.
    with pytest.warns(RuntimeWarning, match="^way 2 is inverted.*gain$"):
        found = calibrate(gain[N % 4] * tone, frequency=f)
    np.testing.assert_allclose(found.gain, gain)
    assert np.abs(found.correct(gain[N % 4] * tone) - tone).max() < 1e-9


def test_several_inverted_ways():
    capture = Converter(8).capture(tones(0.2113), 8192)
    with pytest.warns(RuntimeWarning, match="ways 0, 1 and 5 are inverted"):
        calibrate(capture * np.where(np.isin(N % 8, [0, 1, 5]), -1, 1), 8)
    with pytest.raises(ValueError, match="every second way is inverted"):
        calibrate(capture * (-1) ** N, 8, frequency=0.2113)


@pytest.mark.parametrize("stated", [False, True])
@pytest.mark.parametrize("f", [0.1234, 0.3712])
def test_swapped_ways_are_named_and_undone(f, stated):
    tone = np.cos(2 * np.pi * f * N)
    capture = reordered(tone, [0, 2, 1, 3])
    with pytest.warns(RuntimeWarning, match="ways 1 and 2 are probably swapped"):
        found = calibrate(capture, frequency=f if stated else None)
    assert found.frequency == pytest.approx(f)
    assert np.abs(found.correct(capture) - tone).max() < 1e-8


@pytest.mark.parametrize("f", [0.0712, 0.2931, 0.4412])
@pytest.mark.parametrize("order", [[3, 2, 1, 0], [0, 4, 2, 6, 1, 5, 3, 7], [0, 1, 5, 3, 4, 2]])
def test_other_orders_of_a_mismatched_converter(order, f):
    capture = Converter(len(order)).capture(tones(f), 8192)
    with pytest.warns(RuntimeWarning, match="swapped"):
        found = calibrate(reordered(capture, order), len(order))
    assert found.frequency == pytest.approx(f)


@pytest.mark.parametrize("level", [100, 20])
@pytest.mark.parametrize("band", [None, BAND])
def test_the_wrong_signedness(level, band):
    signal = Converter().noise(8192) / 4 if band else np.cos(2 * np.pi * 0.1234 * N)
    codes = np.round(level * signal)
    unsigned = (codes + 128).astype(np.uint8)
    with pytest.raises(ValueError, match="type uint8, not int8"):
        calibrate(unsigned.view(np.int8), band=band)
    with pytest.raises(ValueError, match="type int16, not uint16"):
        calibrate((200 * codes).astype(np.int16).view(np.uint16), band=band)
    with pytest.raises(ValueError, match="unsigned integers that were read as signed"):
        calibrate(unsigned.view(np.int8) / 128, band=band)


@pytest.mark.parametrize("band", [None, BAND])
@pytest.mark.parametrize(("true", "said"), [(4, 2), (4, 3), (8, 4), (3, 4), (16, 4), (4, 8)])
def test_the_wrong_number_of_ways(true, said, band):
    converter = Converter(true, offset=0.1)
    capture = converter.noise(16384) if band else converter.capture(tones(0.1234), 8192)
    with pytest.warns(RuntimeWarning, match=rf"number of ways (is probably )?{true}\b"):
        calibrate(capture, said, band=band)


def test_blind_calibration_names_inversions_and_swaps():
    converter = Converter(offset=0)
    capture = converter.noise(8192)
    with pytest.warns(RuntimeWarning, match="way 1 is inverted"):
        found = calibrate(capture * np.where(N % 4 == 1, -1, 1), band=BAND)
    np.testing.assert_allclose(found.gain, converter.gain * [1, -1, 1, 1], atol=1e-3)
    with pytest.raises(ValueError, match="ways 1 and 2 are probably swapped"):
        calibrate(reordered(capture, [0, 2, 1, 3]), band=BAND)
    with pytest.raises(ValueError, match="right order would be 3, 2, 1, 0"):
        calibrate(reordered(capture, [3, 2, 1, 0]), band=BAND)


@pytest.mark.parametrize("f", [0.0173, 0.1234, 0.4611])
@pytest.mark.parametrize(
    "spoil", [lambda c: np.delete(c, 4000), lambda c: c * (N > 500)], ids=["lost", "late"]
)
def test_a_tone_that_is_not_steady(f, spoil):
    with pytest.warns(RuntimeWarning) as caught:
        calibrate(spoil(Converter().capture(tones(f), 8192)))
    assert any("level or phase changes" in str(one.message) for one in caught)


def test_a_burst_is_no_other_number_of_ways():
    converter = Converter(2, offset=0)
    for seed in range(4):
        signal = tones(np.random.default_rng(seed).uniform(0, 0.38, 100), seed=seed)
        burst = converter.capture(lambda t, x=signal: x(t) * np.exp(-((t / 400 - 5) ** 2)), 4096)
        burst += 1e-5 * np.random.default_rng(seed).standard_normal(4096)
        np.testing.assert_allclose(calibrate(burst, 2, band=BAND).gain, converter.gain, atol=1e-3)


@pytest.mark.filterwarnings("ignore:each channel sees harmonic")
@pytest.mark.parametrize("ways", [2, 3, 4, 8])
def test_sound_converters_raise_no_alarm(ways):
    rng = np.random.default_rng(ways)
    for seed in range(40):
        f = (rng.integers(ways) + rng.uniform(0.05, 0.95)) / (2 * ways)
        converter, tone = Converter(ways, skew=rng.choice([0.01, 0.1, 0.2])), tones(f, seed=seed)
        capture = converter.capture(lambda t, tone=tone: tone(t) - 0.01 * tone(t) ** 3, 2048)
        capture += tones(rng.uniform(0, 0.5), 0.01)(N[:2048]) + 1e-3 * rng.standard_normal(2048)
        assert calibrate(capture, ways).frequency == pytest.approx(f, abs=1e-5)
