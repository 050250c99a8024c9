"""The gain, offset and skew of an interleaved converter, from a tone."""

import dataclasses
import functools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, systems
from .._errors import warn
from .._model.system import System
from .._types import Floats
from ._clipping import fit_without_clipped
from ._correction import Deskewer
from ._tone import MIN_SAMPLES_PER_WAY, ToneFit, beat_cycles, fit_tone, strongest_frequency

_PICKLE_VERSION = 1
_MIN_CYCLES = 0.75
_MIN_SHARE_OF_POWER = 0.25
_MAX_GAIN_ERROR = 0.1
_MAX_SKEW_ERROR = 0.1  # Of the interval between samples.
_FREQUENCY_TOLERANCE = 0.01


@dataclasses.dataclass(frozen=True, eq=False)
class Calibration:
    """What `interleaved` measured.

    Sample n, taken by channel m = n mod ways, is gain[m] * x(n / rate + skew[m]) + offset[m].

    Attributes
    ----------
    gain, offset, skew : (ways,) arrays
        The gains have mean 1. The skews have mean 0, and are in units of time.
    rate : float
        The converter's full rate.
    frequency : float
        The tone's frequency, as measured.
    residual : float
        The RMS of the noise and distortion that the fit leaves, in the capture's units.
    """

    __module__ = "mimofft.calibrate"

    gain: Floats
    offset: Floats
    skew: Floats
    rate: float
    frequency: float
    residual: float

    @property
    def system(self) -> System:
        """The system of the channels `capture[m::ways] - offset[m]`, sampled at `rate / ways`."""
        return systems.interleaved(len(self.gain), rate=self.rate, skew=self.skew, gain=self.gain)

    def correct(self, capture: ArrayLike) -> Floats:
        """x(n / rate) for each sample n of a 1-D capture that starts with channel 0.

        The capture need not be periodic. Its signal must lie in the same Nyquist zone as the tone
        did, and only its strongest tone may come within 0.005 * rate of a nonzero multiple of
        rate / 2. The first and last 800 values rest on a prediction of what came before
        and after, which is exact for a sum of tones.
        """
        samples = _checks.vector("capture", capture, real=True)
        channel = np.arange(len(samples)) % len(self.gain)
        return self._deskew((samples - self.offset[channel]) / self.gain[channel])

    @functools.cached_property
    def _deskew(self) -> Deskewer:
        return Deskewer(self.skew * self.rate, zone=int(2 * self.frequency / self.rate))

    def __reduce__(self) -> tuple[Any, ...]:
        return self._restore, (_PICKLE_VERSION, *dataclasses.astuple(self))

    @classmethod
    def _restore(cls, version: int, *fields: Any) -> "Calibration":
        _checks.pickle_version(version, _PICKLE_VERSION, "calibration")
        for array in fields[:3]:
            _checks.frozen(array)
        return cls(*fields)


_unpickle = Calibration._restore  # The name in released pickles


def interleaved(
    capture: ArrayLike, ways: int, *, rate: float, frequency: float | None = None
) -> Calibration:
    """Measures an interleaved converter from its 1-D recording of one tone at the full `rate`.

    The tone need not complete a whole number of cycles. Its frequency is always measured; a stated
    `frequency` must be right within 1%, and is needed only for a tone above `rate / 2`.

    Raises ValueError if the capture cannot identify the parameters. If the tone clips, it warns and
    uses the samples that stayed in range. It also warns of a frequency at which distortion would
    pass for mismatch.
    """
    samples = _checks.vector("capture", capture, real=True)
    ways = _checks.count("ways", ways, _checks.MAX_CHANNELS, least=2)
    rate = _checks.positive("rate", rate)
    length = len(samples)
    if length < MIN_SAMPLES_PER_WAY * ways:
        raise ValueError(
            f"the capture is too short: {ways} ways need at least {MIN_SAMPLES_PER_WAY * ways} "
            f"samples, got {length}"
        )
    if frequency is not None:
        frequency = _checks.positive("frequency", frequency)
        _require_cycles(frequency / rate, length, ways, rate)

    fit = fit_tone(samples, ways, strongest_frequency(samples, ways))
    _require_tone(samples, fit, rate)
    _require_cycles(fit.frequency, length, ways, rate)
    _require_every_channel(fit)
    fit, clipped = fit_without_clipped(samples, fit)
    tone = fit.frequency if frequency is None else _unfold(fit.frequency, frequency, rate, length)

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
    _warn_if_harmonic_hides(tone, length, ways, rate)
    phases = np.angle(fit.phasors / fit.phasors.sum())
    if tone % 1 > 0.5:  # Sampling mirrors every other Nyquist zone.
        phases = -phases
    return Calibration(
        gain=_checks.frozen(amplitudes / amplitudes.mean()),
        offset=_checks.frozen(fit.offsets),
        skew=_checks.frozen((phases - phases.mean()) / (radians_per_sample * rate)),
        rate=rate,
        frequency=tone * rate,
        residual=fit.noise,
    )


def _unfold(seen: float, stated: float, rate: float, length: int) -> float:
    """The alias of `seen` that is nearest to the stated frequency, in cycles per sample."""
    expected = stated / rate
    tone = round(expected) + math.copysign(seen, math.remainder(expected, 1))
    if abs(tone - expected) > _FREQUENCY_TOLERANCE * expected + 1 / length:
        raise ValueError(
            f"frequency is {stated:.6g}, but the capture's strongest tone is at {tone * rate:.6g}. "
            f"Is {rate:.6g} the converter's full rate, in the same units?"
        )
    return tone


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


def _require_tone(samples: Floats, fit: ToneFit, rate: float) -> None:
    ways = len(fit.phasors)
    power = np.mean([fit.values[m::ways].var() for m in range(ways)])
    noise = max(fit.noise, 1e-10 * np.abs(samples).max())
    # Noise alone explains about 2 ways + 2 ln(length) variances at its best frequency.
    chance = 4 * (ways + math.log(len(samples)) + 10) * noise**2 / len(samples)
    if power <= max(chance, _MIN_SHARE_OF_POWER * (power + noise**2)):
        raise ValueError(
            "the capture holds no tone that stands out from the rest, so it cannot identify gain, "
            f"offset and skew. (A tone at a multiple of rate / ways = {rate / ways:.6g} looks like "
            "offsets.)"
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
