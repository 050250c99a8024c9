"""The gain, offset and skew of an interleaved converter, from a tone."""

import math

import numpy as np

from .._errors import warn
from .._types import Floats
from . import _hookup, _tone_hookup
from ._calibration import Calibration, Uncertainty
from ._clipping import fit_without_clipped
from ._tone import MIN_SAMPLES_PER_WAY, ToneFit, Ways, beat_cycles, fit_tone, strongest_frequency

_MIN_CYCLES = 0.75
_MIN_SHARE_OF_POWER = 0.25
_MAX_GAIN_ERROR = 0.1
_MAX_SKEW_ERROR = 0.1  # Of the interval between samples.
_FREQUENCY_TOLERANCE = 0.01
_NOTABLE_RESIDUAL = 3e-4  # Of the tone's power.
_STRETCHES = 16


def from_tone(samples: Floats, ways: int, rate: float, frequency: float | None) -> Calibration:
    length = len(samples)
    if length < MIN_SAMPLES_PER_WAY * ways:
        raise ValueError(
            f"the capture is too short: {ways} ways need at least {MIN_SAMPLES_PER_WAY * ways} "
            f"samples, got {length}"
        )
    expected = None if frequency is None else frequency / rate
    if expected is not None:
        _require_cycles(expected, length, ways, rate)

    rows = Ways(samples, ways)
    fit = fit_tone(rows, strongest_frequency(rows))
    _tone_hookup.require_right_signedness(samples, fit)
    _require_tone(samples, fit, rate)
    _require_cycles(fit.frequency, length, ways, rate)
    _require_every_channel(fit)
    better_count = _tone_hookup.better_count(samples, fit)
    # What the wrong number of ways leaves unexplained could pass for clipping.
    fit, clipped = (fit, 0) if better_count else fit_without_clipped(samples, rows, fit)
    slack = _FREQUENCY_TOLERANCE * (expected or 0) + 1 / length
    wiring = _tone_hookup.likeliest_wiring(fit, expected, slack)
    tone = _tone_hookup.nearest_alias(wiring.fit.frequency, expected)
    if expected is not None:
        _require_expected(tone, expected, slack, ways, rate)

    amplitudes = np.abs(fit.phasors)
    radians_per_sample = 2 * math.pi * tone
    if (error := (fit.errors / amplitudes).max() / radians_per_sample) > _MAX_SKEW_ERROR:
        raise ValueError(
            f"the tone at {tone * rate:.6g} is too slow to identify the skews in this noise: they "
            f"would be uncertain by {error:.2g} sample intervals. Use a higher frequency or a "
            "longer capture"
        )
    if clipped:
        warn(
            f"the tone clips in {clipped} of {length} samples, which the calibration leaves out. "
            "Lower its level",
            RuntimeWarning,
        )
    else:
        _warn_if_unsteady(samples, fit)
    _warn_if_harmonic_hides(tone, length, ways, rate)
    _warn_of_slips(wiring, better_count, rate)
    # Fixing the mean of the gains, or of the skews, takes one way's share of the variance.
    errors = fit.errors * math.sqrt(1 - 1 / ways)
    return Calibration(
        gain=wiring.signs * amplitudes / amplitudes.mean(),
        offset=fit.offsets,
        skew=_tone_hookup.skews(wiring, tone) / rate,
        rate=rate,
        frequency=tone * rate,
        residual=fit.noise,
        uncertainty=Uncertainty(
            gain=errors / amplitudes.mean(),
            skew=errors / amplitudes / (radians_per_sample * rate),
            offset=fit.noise * fit.offset_gains,
        ),
    )


def _require_expected(tone: float, expected: float, slack: float, ways: int, rate: float) -> None:
    if abs(tone - expected) <= slack:
        return
    mirrored = ways % 2 == 0 and abs(math.remainder(tone + expected - 0.5, 1)) <= slack
    raise ValueError(
        f"frequency is {expected * rate:.6g}, but the capture's strongest tone is at "
        f"{tone * rate:.6g}. Is {rate:.6g} the converter's full rate, in the same units?"
        + " If so, every second way is inverted"
        * mirrored
    )


def _warn_of_slips(wiring: _tone_hookup.Wiring, better_count: int | None, rate: float) -> None:
    ways, remark = len(wiring.order), ""
    if rival := wiring.rival:
        slip = (
            _hookup.describe_inversion(rival.signs < 0, "way")
            if rival.signs.min() < 0
            else _hookup.describe_order(rival.order, "way")
        )
        remark = (
            f". That takes the tone to be at {wiring.fit.frequency * rate:.6g}; if it is at "
            f"{rival.fit.frequency * rate:.6g}, {slip} instead. State `frequency` to settle it"
        )
    if better_count:
        _hookup.warn_of_count(ways, better_count)
    if wiring.signs.min() < 0:
        _hookup.warn_of_inversion(wiring.signs < 0, "way", remark)
    if (wiring.order != np.arange(ways)).any():
        warn(
            f"{_hookup.describe_order(wiring.order, 'way')}. The calibration undoes that with "
            f"skews of whole samples{remark}",
            RuntimeWarning,
        )


def _require_cycles(tone: float, length: int, ways: int, rate: float) -> None:
    if beat_cycles(tone, length, ways) >= _MIN_CYCLES:
        return
    if multiple := round(2 * ways * tone):
        raise ValueError(
            f"a tone at {tone * rate:.6g} cannot identify gain, offset and skew: it is too close "
            f"to {multiple * rate / (2 * ways):.6g}, a multiple of rate / (2 * ways), where each "
            f"channel meets the same phases again and again. Move it by {rate / length:.3g} or more"
        )
    raise ValueError(
        f"a tone at {abs(tone) * rate:.6g} cannot identify gain, offset and skew: the capture "
        f"holds only {abs(tone) * length:.2g} cycles of it. Use a higher frequency or a longer "
        "capture"
    )


def _warn_if_harmonic_hides(tone: float, length: int, ways: int, rate: float) -> None:
    for harmonic in (2, 3):
        if abs(math.remainder((harmonic + 1) * tone, 1 / ways)) * length < _MIN_CYCLES:
            warn(
                f"each channel sees harmonic {harmonic} of a tone at {tone * rate:.6g} on top of "
                "the tone itself, so any distortion is taken for mismatch. Move the tone by "
                f"{rate / length:.3g} or more",
                RuntimeWarning,
            )
            return


def _warn_if_unsteady(samples: Floats, fit: ToneFit) -> None:
    """If the fit leaves much, and most of that is the tone again within each short stretch."""
    length = min(len(samples) // _STRETCHES, 256)
    if fit.noise**2 < _NOTABLE_RESIDUAL * fit.power or length < 32:
        return
    n = np.linspace(0, len(samples) - length, _STRETCHES, dtype=int)[:, None] + np.arange(length)
    way, turning = n % len(fit.phasors), np.exp(2j * np.pi * fit.frequency * (n - fit.centre))
    tone = fit.phasors[way] * turning
    left = samples[n] - fit.offsets[way] - tone.real
    following = 2 * np.abs(np.sum(left * tone.conj(), axis=1)) ** 2 / np.sum(abs(tone) ** 2, axis=1)
    if following.sum() > np.sum(left**2) / 2:
        warn(
            "the tone's level or phase changes during the capture, as when samples are lost or it "
            "starts late. That spoils the calibration; give a stretch in which it is steady",
            RuntimeWarning,
        )


def _require_tone(samples: Floats, fit: ToneFit, rate: float) -> None:
    ways = len(fit.phasors)
    power = fit.power
    noise = max(fit.noise, 1e-10 * np.abs(fit.offsets).max())
    # Noise alone explains about 2 ways + 2 ln(length) variances at its best frequency.
    chance = 4 * (ways + math.log(len(samples)) + 10) * noise**2 / len(samples)
    if power <= max(chance, _MIN_SHARE_OF_POWER * (power + noise**2)):
        raise ValueError(
            "the capture holds no tone that stands out from the rest, so it cannot identify gain, "
            f"offset and skew. (A tone at a multiple of rate / ways = {rate / ways:.6g} looks like "
            "offsets.) For a signal other than a tone, give its `band`"
        )


def _require_every_channel(fit: ToneFit) -> None:
    amplitudes = np.abs(fit.phasors)
    weak = amplitudes <= np.maximum(fit.errors / _MAX_GAIN_ERROR, 1e-6 * amplitudes.max())
    if weak.any():
        m = weak.argmax()
        raise ValueError(
            f"the tone is too weak in channel {m} to identify its gain and skew: its amplitude is "
            f"{amplitudes[m]:.3g} +- {fit.errors[m]:.2g}"
        )
