import pickle

import numpy as np
import pytest

import mimofft as mf
from converters import Converter, eight_bits, tones

calibrate = mf.calibrate.interleaved
undistorted = pytest.mark.filterwarnings("ignore:each channel sees harmonic")


@undistorted
@pytest.mark.parametrize("ways", [2, 3, 4, 7, 16])
def test_clean_tones_anywhere_give_the_exact_parameters(ways):
    rng = np.random.default_rng(ways)
    converter = Converter(ways)
    for seed in range(40):
        length = int(rng.integers(8 * ways, 1000))
        spacing = 0.5 / ways
        f = rng.integers(ways) * spacing + rng.uniform(0.8 / length, spacing - 0.8 / length)
        found = calibrate(converter.capture(tones(f, seed=seed), length), ways, rate=2e9)
        assert np.abs(converter.errors(found)).max() < 1e-9
        assert found.frequency == pytest.approx(2e9 * f, rel=1e-11)


@undistorted
@pytest.mark.parametrize("cycles", [1, 127, 129, 255, 257, 385, 511, 64, 320])
def test_coherent_tones_even_one_bin_from_a_blind_frequency(cycles):
    converter = Converter()
    for seed in range(8):
        found = calibrate(converter.capture(tones(cycles / 1024, seed=seed), 1024), 4, rate=1)
        assert np.abs(converter.errors(found)).max() < 1e-9


@pytest.mark.parametrize("f", [0.37, 0.61, 1.13, 1.83])
@pytest.mark.parametrize("clock_error", [0, 1e-4, -5e-3])
def test_a_stated_frequency_may_be_a_little_off_and_in_any_nyquist_zone(f, clock_error):
    converter = Converter()
    capture = converter.capture(tones(f), 4099)
    found = calibrate(capture, 4, rate=1e6, frequency=1e6 * f * (1 + clock_error))
    assert np.abs(converter.errors(found)).max() < 1e-10
    assert found.frequency == pytest.approx(1e6 * f, rel=1e-12)


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_offsets_far_larger_than_the_tone_and_large_skews(scale):
    converter = Converter(skew=0.25, offset=1e4)
    found = calibrate(scale * converter.capture(tones(0.46), 1001), 4, rate=1)
    np.testing.assert_allclose(found.offset, scale * converter.offset, rtol=1e-12)
    assert np.abs(converter.errors(found)[[0, 2]]).max() < 1e-9


def test_unsigned_codes():
    converter = Converter(offset=3)
    signed = eight_bits(converter.capture(tones(0.21, 100), 2000), 0.5)
    first = calibrate(signed, 4, rate=1)
    second = calibrate((signed.astype(int) + 128).astype(np.uint8), 4, rate=1)
    np.testing.assert_allclose(second.offset, first.offset + 128)
    np.testing.assert_allclose(second.skew, first.skew)


@pytest.mark.parametrize("f", [0.0312, 379 / 1024, 0.4931])
def test_errors_in_noisy_8_bit_data_are_at_the_cramer_rao_bound(f):
    converter, length, amplitude = Converter(offset=2), 1024, 110
    sigma = np.sqrt(0.7**2 + 1 / 12)
    errors, residuals = [], []
    for seed in range(100):
        capture = converter.capture(tones(f, amplitude, seed), length)
        found = calibrate(eight_bits(capture, 0.7, seed), 4, rate=1)
        errors.append(converter.errors(found))
        residuals.append(found.residual)
    # Fixing the mean of 4 gains or skews leaves 3/4 of their variance.
    gain = sigma / amplitude * np.sqrt(2 * 3 / length)
    bounds = [gain, sigma * np.sqrt(4 / length), gain / (2 * np.pi * f)]
    np.testing.assert_allclose(np.sqrt(np.mean(np.square(errors), axis=(0, 2))), bounds, rtol=0.13)
    assert np.mean(residuals) == pytest.approx(sigma, rel=0.01)


def test_the_system_describes_the_channels_in_the_units_of_the_rate():
    converter, signal = Converter(), tones(27 / 64)
    capture = converter.capture(signal, 64)
    found = calibrate(capture, 4, rate=5e9)
    x = mf.reconstruct(capture.reshape(-1, 4).T - found.offset[:, None], found.system, rate=5e9 / 4)
    np.testing.assert_allclose(x[0], signal(np.arange(64)), atol=1e-11)


def test_a_calibration_is_immutable_and_pickles():
    converter = Converter()
    found = pickle.loads(pickle.dumps(calibrate(converter.capture(tones(0.3), 99), 4, rate=3)))
    assert np.abs(converter.errors(found)).max() < 1e-10
    with pytest.raises(ValueError, match="read-only"):
        found.gain[0] = 1


@pytest.mark.parametrize("stated", [False, True])
@pytest.mark.parametrize("noise", [None, 0.0, 1.0])
@pytest.mark.parametrize("bins_off", [0, 1e-4, -0.05, -0.4])
def test_tones_at_blind_frequencies_are_refused(bins_off, noise, stated):
    for multiple in range(1, 5):
        f = multiple / 8 + bins_off / 1000
        for seed in range(3):
            capture = Converter().capture(tones(f, 100, seed), 1000)
            capture = capture if noise is None else eight_bits(capture, noise, seed)
            with pytest.raises(ValueError, match="cannot identify gain, offset and skew"):
                calibrate(capture, 4, rate=1, frequency=f if stated else None)


@pytest.mark.parametrize(
    ("capture", "message"),
    [
        (np.zeros(400), "no tone"),
        (np.full(400, 0.1), "no tone"),
        (np.tile([0.1, 0.7, -0.3, 5], 100), "no tone"),
        (np.random.default_rng(0).standard_normal(40), "no tone"),
        (np.random.default_rng(0).standard_normal(4000), "no tone"),
        (tones(np.linspace(0.01, 0.4, 30))(np.arange(4000)), "no tone"),
        (tones(0.4 / 1000)(np.arange(1000)), "only 0.4 cycles"),
        (tones(0.375)(np.arange(1000)), "too close to 0.375, a multiple of rate /"),
        (eight_bits(tones(1e-3, 20)(np.arange(2000)), 1), "too slow to identify the skews"),
        (tones(0.3)(np.arange(400)) * np.tile([1, 1, 0, 1], 100), "too weak in channel 2"),
        (np.sign(tones(0.3712)(np.arange(400))), "clips in 400 of 400 samples"),
        (tones(0.3)(np.arange(31)), "at least 32 samples, got 31"),
        (np.ones((4, 100)), r"one-dimensional.*\(4, 100\)"),
        (np.r_[np.ones(50), np.nan], r"nan at index \[50\]"),
    ],
)
def test_captures_that_identify_nothing_are_refused(capture, message):
    with pytest.raises(ValueError, match=message):
        calibrate(capture, 4, rate=1)


def test_bad_arguments():
    capture = Converter().capture(tones(0.3), 400)
    # 0.2 is an image of the tone, and would fit each channel just as well.
    with pytest.raises(ValueError, match="frequency is 20, but .* tone is at 30"):
        calibrate(capture, 4, rate=100, frequency=20)
    with pytest.raises(ValueError, match="frequency must be positive"):
        calibrate(capture, 4, rate=1, frequency=-0.3)
    with pytest.raises(ValueError, match="rate must be positive"):
        calibrate(capture, 4, rate=0)
    with pytest.raises(ValueError, match="ways must be from 2"):
        calibrate(capture, 1, rate=1)
    with pytest.raises(TypeError, match="real numbers"):
        calibrate(capture + 0j, 4, rate=1)


@pytest.mark.parametrize(("amplitude", "shift"), [(131, 0), (150, 0), (400, 0), (100, 40)])
@pytest.mark.parametrize("noise", [0, 0.7])
def test_clipping_is_reported_and_does_not_bias_the_result(amplitude, shift, noise):
    converter = Converter(offset=1)
    converter.offset += shift
    capture = eight_bits(converter.capture(tones(0.3712, amplitude), 8192), noise)
    with pytest.warns(RuntimeWarning, match=r"clips in \d+ of 8192 samples"):
        found = calibrate(capture, 4, rate=1)
    assert (np.abs(converter.errors(found)).max(axis=1) < [1.5e-3, 0.12, 4e-4]).all()


@pytest.mark.parametrize(("limit", "later_noise"), [(0.999, 0), (0.5, 0), (0.8, 0.003)])
def test_clipping_of_unquantised_samples(limit, later_noise):
    converter = Converter()
    capture = converter.capture(lambda t: np.clip(tones(0.1234)(t), -limit, limit), 4000)
    capture += later_noise * np.random.default_rng(0).standard_normal(4000)
    with pytest.warns(RuntimeWarning, match="clips"):
        found = calibrate(capture, 4, rate=1)
    assert np.abs(converter.errors(found)).max() < 1e-9 + later_noise


@undistorted
@pytest.mark.parametrize("amplitude", [10, 127, 127.5, 128])
@pytest.mark.parametrize("noise", [0, 0.5])
def test_a_full_scale_tone_is_not_taken_for_clipping(amplitude, noise):
    for seed, f in enumerate([0.0312, 0.11, 0.3, 3 / 16, 5 / 32, 379 / 1024, 0.4931]):
        for length in (256, 4096):
            capture = eight_bits(tones(f, amplitude, seed)(np.arange(length)), noise, seed)
            assert calibrate(capture, 4, rate=1).residual < 0.7


@pytest.mark.parametrize("cubic", [1e-4, 1e-2, 4e-2])
def test_mild_distortion_is_not_taken_for_clipping(cubic):
    x = tones(0.1234)(np.arange(8192))
    found = calibrate(np.round(32000 * (x - cubic * x**3)), 4, rate=1)
    assert np.abs(found.gain - 1).max() < 1e-4


def distorted(f):
    """With a second and a third harmonic at -46 dB."""
    tone = tones(f)
    return lambda t: tone(t) + 0.01 * tone(t) ** 2 - 0.02 * tone(t) ** 3


@pytest.mark.parametrize("ways", [2, 3, 16])
@pytest.mark.parametrize(("cycles", "bias"), [(3031, 1e-6), (3030.63, 1e-4)])
def test_harmonics_end_up_in_the_residual(ways, cycles, bias):
    converter, length = Converter(ways), 8160
    found = calibrate(converter.capture(distorted(cycles / length), length), ways, rate=1)
    assert np.abs(converter.errors(found)[[0, 2]]).max() < bias
    assert found.residual == pytest.approx(0.005, rel=0.01)


@pytest.mark.parametrize(
    ("ways", "f", "harmonic"), [(4, 1 / 12, 2), (4, 5 / 16, 3), (2, 1 / 8, 3), (3, 4 / 9, 2)]
)
def test_a_harmonic_that_passes_for_mismatch_is_reported(ways, f, harmonic):
    converter, length = Converter(ways), 4608
    with pytest.warns(RuntimeWarning, match=f"sees harmonic {harmonic} .* by 0.000217 or more"):
        biased = calibrate(converter.capture(distorted(f), length), ways, rate=1)
    moved = calibrate(converter.capture(distorted(f + 1 / length), length), ways, rate=1)
    assert (
        np.abs(converter.errors(moved)[0]).max() < 1e-4 < 1e-3 < np.ptp(converter.errors(biased)[0])
    )
