"""Mismatch that depends on frequency, from several tones."""

import pickle

import numpy as np
import pytest

import mimofft as mf
from converters import Converter, tones

CONVERTER, CORNERS = Converter(), 0.6 * np.array([1.05, 0.95, 1.02, 0.97])
TONES = np.linspace(0.0213, 0.4713, 8)
N = np.arange(4096)


def capture(f, noise=0.0):
    """Through first-order ways."""
    m = N % 4
    gains = (CONVERTER.gain / (1 + 1j * f / CORNERS))[m]
    values = (gains * np.exp(2j * np.pi * f * (N + CONVERTER.skew[m]) + 1j)).real
    return (
        values + CONVERTER.offset[m] + noise * np.random.default_rng(int(1e6 * f)).normal(size=4096)
    )


def spurs_db(signal, f, time=N):
    basis = np.stack([np.cos(2 * np.pi * f * time), np.sin(2 * np.pi * f * time)], axis=1)
    fitted = basis @ np.linalg.lstsq(basis, signal, rcond=None)[0]
    return 20 * np.log10(np.linalg.norm(signal - fitted) / np.linalg.norm(fitted))


@pytest.mark.parametrize(("noise", "limit"), [(0, -130), (1e-3, -80)])
@pytest.mark.parametrize("rate", [1, 5e10])
def test_unequal_bandwidths_are_corrected_between_the_tones(noise, limit, rate):
    found = mf.calibrate.interleaved([capture(f, noise) for f in TONES], 4, rate=rate)
    np.testing.assert_allclose(found.frequency, TONES * rate, rtol=1e-5)
    one = mf.calibrate.interleaved(capture(TONES[4], noise), 4, rate=rate)
    between = (TONES[1:] + TONES[:-1]) / 2
    assert max(spurs_db(found.correct(capture(f)), f) for f in between) < limit
    assert spurs_db(one.correct(capture(between[0])), between[0]) > -45


def test_the_system_saves_pickles_and_streams(tmp_path):
    found = mf.calibrate.interleaved([capture(f) for f in TONES], 4, rate=1e9)
    found = pickle.loads(pickle.dumps(found))
    found.system.save(tmp_path / "adc.toml")
    system = mf.System.load(tmp_path / "adc.toml")
    y = capture(0.31).reshape(-1, 4).T - found.offset[:, None]
    x, edge = mf.reconstruct_record(y, system, rate=2.5e8, band=mf.Band(-4.5e8, 4.5e8))
    assert spurs_db(x[0, edge:-edge], 0.31, N[edge:-edge]) < -115
    # A second tone goes through the filter, where the strongest alone is fitted.
    both = found.correct(capture(0.31) + 0.5 * (capture(0.07) - found.offset[N % 4]))
    assert spurs_db(both - found.correct(capture(0.31)), 0.07) < -100


def test_a_higher_zone():
    stated = 0.5 + TONES
    found = mf.calibrate.interleaved([capture(f) for f in stated], 4, rate=1, frequency=stated)
    assert spurs_db(found.correct(capture(0.69)), 0.69) < -120


def test_flat_mismatch_stays_flat_beyond_noisy_tones():
    rng = np.random.default_rng(0)
    captures = [CONVERTER.capture(tones(f), 4096) + rng.normal(0, 1e-3, 4096) for f in TONES[2:5]]
    found = mf.calibrate.interleaved(captures, 4, rate=1)
    assert spurs_db(found.correct(CONVERTER.capture(tones(0.49), 4096)), 0.49) < -70
    gain, offset, skew = np.abs(CONVERTER.errors(found))
    assert (np.array([gain, skew, offset]) < 4 * np.array(found.uncertainty)).all()


@pytest.mark.parametrize(
    ("second", "frequency", "message"),
    [
        (np.zeros(4096), None, "capture 1: the capture holds no tone"),
        (capture(0.61), [0.11, 0.61], "one Nyquist zone"),
        (capture(0.31), 0.11, "one for each of the 2 captures"),
        (capture(0.31)[1:], None, "capture 1 starts 1 ways after capture 0. Drop its first 3"),
    ],
)
def test_captures_that_do_not_belong_together(second, frequency, message):
    with pytest.raises(ValueError, match=message):
        mf.calibrate.interleaved([capture(0.11), second], 4, rate=1, frequency=frequency)


def test_another_first_way_shows_without_offsets():
    first, second = (Converter(offset=0).capture(tones(f), 4096) for f in (0.11, 0.31))
    with pytest.raises(ValueError, match="capture 1 starts 2 ways after"):
        mf.calibrate.interleaved([first, second[2:]], 4, rate=1)
