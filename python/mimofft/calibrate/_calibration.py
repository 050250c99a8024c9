"""What the methods for unknown gains, skews and offsets return."""

import dataclasses
import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import Band, System, _checks, delay, rational, systems
from .._types import Array, Floats
from ._correction import Corrector

_PICKLE_VERSION = 2


class Uncertainty(NamedTuple):
    """The standard error of each channel's `gain`, `skew` and `offset`, in their units."""

    gain: Floats
    skew: Floats
    offset: Floats


Uncertainty.__module__ = "mimofft.calibrate"


class _Result:
    """Makes a dataclass's arrays read-only, and pickles its fields with a version."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            for part in value if isinstance(value, Uncertainty) else [value]:
                if isinstance(part, np.ndarray):
                    _checks.frozen(part)

    def __getstate__(self) -> tuple[int, dict[str, Any]]:
        return _PICKLE_VERSION, {k: v for k, v in vars(self).items() if k != "_corrector"}

    def __setstate__(self, state: tuple[int, dict[str, Any]]) -> None:
        _checks.pickle_version(state[0], _PICKLE_VERSION, "calibration")
        vars(self).update(state[1])
        self.__post_init__()


@dataclasses.dataclass(frozen=True, eq=False)
class Mismatch(_Result):
    """How each channel departs from a nominal system, as `blind` measured it.

    Channel m is gain[m] times the nominal channel at the time t + skew[m], plus offset[m].

    Attributes
    ----------
    gain, skew, offset : (M,) arrays
        The gains have mean 1, and are complex if the samples are. The skews have mean 0, and are in
        units of time.
    uncertainty : Uncertainty
        The standard errors of those three.
    residual : float
        The RMS of the noise in a sample, judged by what no signal within the band explains.
    system : System
        The corrected system, that of the samples less their offsets.
    """

    __module__ = "mimofft.calibrate"

    gain: Array
    skew: Floats
    offset: Array
    uncertainty: Uncertainty
    residual: float
    system: System


def corrected(nominal: System, gain: Array, skew: Floats) -> System:
    factors = [g * delay(-t) for g, t in zip(gain.tolist(), skew.tolist(), strict=True)]
    rows = zip(factors, nominal._entries, strict=True)
    return System([factor * entry for entry in row] for factor, row in rows)


@dataclasses.dataclass(frozen=True, eq=False)
class Calibration(_Result):
    """What `interleaved` measured.

    Sample n, taken by channel m = n mod ways, is gain[m] * x(n / rate + skew[m]) + offset[m]. After
    several tones those are means over frequency, and `system` and `correct` follow the rest too.

    Attributes
    ----------
    gain, offset, skew : (ways,) arrays
        The gains' magnitudes have mean 1. The skews have mean 0, and are in units of time.
    rate : float
        The converter's full rate.
    frequency : float, array or None
        The tone's frequency, as measured; one for each of several captures; None if it was blind.
    residual : float
        The RMS of the noise and distortion that the fit leaves, in the capture's units.
    uncertainty : Uncertainty or None
        The standard errors of gain, skew and offset. None in a pickle of format 1.
    band : Band or None
        The band that a blind calibration was given.
    """

    __module__ = "mimofft.calibrate"

    gain: Floats
    offset: Floats
    skew: Floats
    rate: float
    frequency: float | Floats | None
    residual: float
    uncertainty: Uncertainty | None = None
    band: Band | None = None
    # For each way, a further factor: a polynomial in 2 pi i f, highest power first.
    _curves: Floats | None = dataclasses.field(default=None, repr=False)

    @property
    def system(self) -> System:
        """The system of the channels `capture[m::ways] - offset[m]`, sampled at `rate / ways`."""
        flat = systems.interleaved(len(self.gain), rate=self.rate, skew=self.skew, gain=self.gain)
        if self._curves is None:
            return flat
        rows = zip(flat._entries, self._curves, strict=True)
        return System([entry * rational(curve, [1])] for (entry,), curve in rows)

    @property
    def zone(self) -> int:
        """The Nyquist zone that `correct` serves: from `zone` to `zone` + 1 times rate / 2."""
        if self.band is not None:
            return zone_of(self.band, self.rate)
        return int(2 * np.max(np.asarray(self.frequency)) / self.rate)

    def correct(self, capture: ArrayLike) -> Floats:
        """x(n / rate) for each sample n of a 1-D capture that starts with channel 0.

        The capture need not be periodic. Its signal must lie in the calibration's Nyquist zone, and
        only its strongest tone may come within 0.005 * rate of a nonzero multiple of rate / 2. The
        first and last 800 values rest on a prediction of what came before and after, which is exact
        for a sum of tones.
        """
        samples = _checks.vector("capture", capture, real=True)
        likely = self.frequency / self.rate if isinstance(self.frequency, float) else None
        return self._corrector(samples, self.offset, likely)

    @functools.cached_property
    def _corrector(self) -> Corrector:
        system = None if self._curves is None else self.system
        return Corrector(self.gain, self.skew * self.rate, self.zone, system, self.rate)


def zone_of(band: Band, rate: float) -> int:
    """The Nyquist zone in which a real signal's band lies."""
    ends = 2 * np.array(band.intervals) / rate
    lowest = 0.0 if (ends.prod(axis=1) < 0).any() else np.abs(ends).min()
    zone = int(lowest + 1e-9)
    if np.abs(ends).max() > zone + 1 + 1e-9:
        raise ValueError(
            f"`band` must lie within one Nyquist zone, but {band!r} crosses "
            f"{(zone + 1) * rate / 2:.6g}. Is {rate:.6g} the converter's full rate?"
        )
    return zone
