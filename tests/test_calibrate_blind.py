import pickle

import numpy as np
import pytest

import mimofft as mf
from converters import Converter, departed, mismatch, mismatch_db, noise_record, tones

BAND = mf.Band(-0.4, 0.4)
RADAR = mf.systems.radar(2.2 * np.arange(5), velocity=5)


def blindly(capture, ways=4, band=BAND):
    return mf.calibrate.interleaved(capture, ways, rate=1, band=band)


@pytest.mark.parametrize(("ways", "limit"), [(2, -80), (4, -75), (8, -70), (16, -60)])
def test_noise_reveals_a_converters_mismatch(ways, limit):
    converter = Converter(ways)
    found = blindly(converter.noise(65536), ways)
    assert mismatch_db(found, converter.gain, converter.skew, (0, 0.4)) < limit
    assert found.residual == pytest.approx(1e-3, rel=0.05)
    assert (found.frequency, found.band) == (None, BAND)


@pytest.mark.parametrize(("band", "zone"), [((0, 0.45), 0), ((0.1, 0.5), 0), ((0.55, 0.93), 1)])
def test_a_clean_signal_in_any_zone_is_corrected(band, zone):
    converter = Converter(3, offset=0)
    signal = tones(np.linspace(band[0] + 0.011, band[1] - 0.013, 14))
    capture = converter.capture(signal, 6001)
    found = mf.calibrate.interleaved(capture, 3, rate=2e9, band=mf.Band(*np.multiply(band, 2e9)))
    assert found.zone == zone
    assert np.abs(found.correct(capture) - signal(np.arange(6001))).max() < 1e-5


@pytest.mark.parametrize(("lines", "length"), [((), 8192), ((4, 8), 256)])
def test_a_radar_from_its_range_lines(lines, length):
    rng = np.random.default_rng(1)
    gain, skew = mismatch(rng, 5, 0.1, 0.6, 0)
    y = noise_record(departed(RADAR, gain, skew), length, (-1.8, 1.8), rng, 20, False, lines)
    found = mf.calibrate.blind(y, RADAR, rate=1, band=mf.Band(-1.8, 1.8))
    assert mismatch_db(found, gain, skew, (-1.8, 1.8)) < -40
    assert found.gain.mean() == pytest.approx(1)
    f = np.linspace(-1.8, 1.8, 7)
    np.testing.assert_allclose(found.system(f), departed(RADAR, found.gain, found.skew)(f))


def test_phases_anywhere_and_a_band_off_centre():
    rng = np.random.default_rng(2)
    gain, skew = mismatch(rng, 5, 0.1, 3, 0.02)
    y = noise_record(departed(RADAR, gain, skew), 1024, (0.3, 3.7), rng, 60, False)
    found = mf.calibrate.blind(y, RADAR, rate=1, band=mf.Band(0.3, 3.7))
    assert mismatch_db(found, gain, skew, (0.3, 3.7)) < -65


def test_an_array_with_two_sources_and_unequal_noise():
    rng = np.random.default_rng(3)
    array = mf.System([[mf.delay(0.7 * m), mf.fir([1, 0.3], 1) * mf.delay(-m)] for m in range(5)])
    gain, skew = mismatch(rng, 5, 0.2, 0, 0.1)
    y = noise_record(departed(array, gain, skew), 1024, (0, 0.45), rng, 300, lines=(8,))
    y += np.array([[0.05], [0.3], [0.1], [0.05], [0.2]]) * rng.standard_normal(y.shape)
    found = mf.calibrate.blind(y, array, rate=1, band=mf.Band(-0.45, 0.45))
    assert np.abs((found.gain - gain) / found.uncertainty.gain).max() < 3.5
    assert mismatch_db(found, gain, skew, (0, 0.45)) < -45


def test_an_array_whose_channels_sample_together_and_fill_their_band():
    rng, array = np.random.default_rng(0), mf.System([[np.exp(0.7j * m)] for m in range(6)])
    gain, skew = mismatch(rng, 6, 0.1, 3, 0)
    y = noise_record(departed(array, gain, skew), 2048, (-0.5, 0.5), rng, 20, False)
    found = mf.calibrate.blind(y, array, rate=1, band=mf.Band(-0.5, 0.5))
    assert mismatch_db(found, gain, skew, (-0.5, 0.5)) < -45


@pytest.mark.parametrize("seed", [1, 2, 4])
def test_a_false_minimum_is_refused(seed):
    rng, array = np.random.default_rng(seed), mf.System([[1]] * 4)
    y = noise_record(departed(array, *mismatch(rng, 4, 0.2, 0, 3)), 1024, (0, 0.4), rng, 40)
    with pytest.raises(ValueError, match="Delays beyond .* belong in the nominal system"):
        mf.calibrate.blind(y, array, rate=1, band=BAND)


@pytest.mark.parametrize(
    ("system", "length", "edge", "phase", "snr"),
    [
        (mf.systems.interleaved(4, rate=4), 512, 1.6, 0, 60),
        (mf.systems.interleaved(4, rate=4), 64, 1.6, 0, 60),
        (RADAR, 512, 1.8, 0.6, 30),
    ],
    ids=["converter", "short", "radar"],
)
def test_the_uncertainty_is_the_scatter_of_the_errors(system, length, edge, phase, snr):
    scores, channels = [], system.shape[0]
    for seed in range(24):
        rng = np.random.default_rng(seed)
        gain, skew = mismatch(rng, channels, 0.05, phase, 0.02)
        offset = rng.standard_normal(channels)
        y = noise_record(departed(system, gain, skew), length, (-edge, edge), rng, snr, not phase)
        found = mf.calibrate.blind(y + offset[:, None], system, rate=1, band=mf.Band(-edge, edge))
        errors = [found.gain - gain, found.skew - skew, found.offset - offset]
        scores.append(np.abs(errors) / found.uncertainty)
    np.testing.assert_allclose(np.sqrt(np.mean(np.square(scores), axis=(0, 2))), 1, atol=0.3)


def test_offsets_are_reported_only_where_they_stand_out_from_the_signal():
    assert not blindly(Converter(offset=0).noise(8192)).offset.any()
    converter = Converter(offset=0.01)
    converter.offset += 128
    found = blindly(
        converter.capture(tones([0.04, 0.07, 0.11, 0.16, 0.19, 0.29, 0.33, 0.38]), 8192)
    )
    np.testing.assert_allclose(found.offset, converter.offset, atol=1e-5)


def test_a_tone_that_strays_into_the_guard_band_costs_little():
    converter = Converter()
    capture = converter.noise(32768) + converter.capture(tones(0.437, 0.1), 32768)
    assert mismatch_db(blindly(capture), converter.gain, converter.skew, (0, 0.4)) < -65


@pytest.mark.parametrize("noise", [0, 1e-3, 0.1])
@pytest.mark.parametrize("f", [[0.031], [0.1234], [0.21], [0.02, 0.045, 0.07]])
def test_low_tones_that_determine_nothing_are_refused(f, noise):
    capture = Converter().capture(tones(f), 4096)
    capture += noise * np.random.default_rng(0).standard_normal(4096)
    with pytest.raises(ValueError, match="does not determine .* one tone or a narrow signal"):
        blindly(capture)


@pytest.mark.parametrize(("ways", "f"), [(2, 0.33), (3, 0.01)])
def test_a_sound_tone_is_not_taken_for_the_wrong_signedness(ways, f):
    noise = 1e-3 * np.random.default_rng(0).standard_normal(16384)
    with pytest.raises(ValueError, match="one tone or a narrow signal"):
        blindly(Converter(ways).capture(tones(f), 16384) + noise, ways)


def test_a_signal_a_little_wider_than_the_band():
    converter = Converter()
    found = blindly(converter.noise(32768), band=mf.Band(0, 0.38))
    assert mismatch_db(found, converter.gain, converter.skew, (0, 0.4)) < -75


NOISE = np.random.default_rng(0).standard_normal((4, 512))


@pytest.mark.parametrize(
    ("y", "band", "error", "message"),
    [
        (NOISE, mf.Band(-1.6, 1.6), ValueError, "as much outside `band` as within"),
        (NOISE, mf.Band(-2, 2), ValueError, "no guard band and no spare channel"),
        (NOISE[:, :40], mf.Band(-1.9, 1.9), ValueError, "Narrow `band`, or give a longer record"),
        (NOISE[:, :40], mf.Band(-1.6, 1.6), ValueError, "too short for so narrow a guard band"),
        (NOISE[:, :20], BAND, ValueError, "at least 32 samples a channel, got 20"),
        (NOISE[:3], BAND, ValueError, r"shape \(..., 4, n\).* got \(3, 512\)"),
        (NOISE * [[1], [1], [0], [1]], BAND, ValueError, "channel 2 is constant"),
        (NOISE * np.nan, BAND, ValueError, "y must be finite"),
        (NOISE, (0, 1), TypeError, "band must be a Band"),
    ],
)
def test_bad_input(y, band, error, message):
    with pytest.raises(error, match=message):
        mf.calibrate.blind(y, mf.systems.interleaved(4, rate=4), rate=1, band=band)


def test_a_converters_band_must_lie_in_one_zone():
    with pytest.raises(ValueError, match="one Nyquist zone.* crosses 0.5"):
        blindly(NOISE.ravel(), band=mf.Band(0.3, 0.6))


def test_the_result_is_immutable_and_saves_and_pickles_under_public_names(tmp_path):
    y = Converter().noise(2048).reshape(-1, 4).T
    found = mf.calibrate.blind(y, mf.systems.interleaved(4, rate=1), rate=0.25, band=BAND)
    stored = pickle.dumps(found)
    assert b"mimofft.calibrate._" not in stored
    copy = pickle.loads(stored)
    copy.system.save(tmp_path / "adc.toml", offsets=copy.offset)
    np.testing.assert_array_equal(
        mf.System.load(tmp_path / "adc.toml", full=True)[0](0.3), found.system(0.3)
    )
    with pytest.raises(ValueError, match="read-only"):
        copy.uncertainty.skew[0] = 1
