"""Ready-made systems. Each has one input, and can be saved and pickled."""

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._errors import warn
from ._model.response import delay, derivative, rational
from ._model.system import System
from ._types import Floats

__all__ = ["derivatives", "interleaved", "radar", "recurrent"]

_MOST_SKEW = 100  # Sample intervals. More is a slip of units, and no converter.


def interleaved(
    ways: int,
    *,
    rate: float,
    skew: ArrayLike = 0.0,
    gain: ArrayLike = 1.0,
    bandwidth: ArrayLike | None = None,
) -> System:
    """A converter whose `ways` channels take turns: channel m holds `capture[m::ways]`.

    `rate` is the converter's full rate, so a plan or a stream takes `rate / ways`. The other
    options are one number, or one per channel: `skew` is the time by which a channel samples late,
    and `bandwidth` is the -3 dB frequency of a first-order low-pass filter in front of it.
    """
    ways = _checks.count("ways", ways, _checks.MAX_CHANNELS)
    rate, skews = _checks.positive("rate", rate), _per_channel("skew", skew, ways)
    if (intervals := np.ptp(skews) * rate) > _MOST_SKEW:
        warn(
            f"the skews differ by {intervals:.3g} sample intervals; `skew` is a time, so divide a "
            "count of samples by `rate`",
            UserWarning,
        )
    instants = np.arange(ways) / rate + skews
    gains = _per_channel("gain", gain, ways)
    channels = [g * delay(-t) for g, t in zip(gains, instants, strict=True)]
    if bandwidth is not None:
        for m, corner in enumerate(_per_channel("bandwidth", bandwidth, ways).tolist()):
            time_constant = 1 / (2 * math.pi * _checks.positive("bandwidth", corner))
            channels[m] *= rational([1], [time_constant, 1])
    return System([channel] for channel in channels)


def recurrent(instants: ArrayLike) -> System:
    """Non-uniform sampling that repeats: sample p of channel m is x(p / rate + instants[m])."""
    return System([delay(-t)] for t in _checks.vector("instants", instants, real=True))


def derivatives(channels: int) -> System:
    """A signal sampled together with its derivatives: channel m is the derivative of order m."""
    return System([derivative(m)] for m in range(_checks.count("channels", channels, 100)))


def radar(
    positions: ArrayLike,
    *,
    velocity: float,
    wavelength: float | None = None,
    slant_range: float | None = None,
) -> System:
    """The azimuth channels of a synthetic-aperture radar with one transmitter.

    Receiver m flies `positions[m]` ahead of the transmitter. The input is the echo that a receiver
    at the transmitter would get, and the rate is the pulse repetition frequency. `wavelength` and
    `slant_range` together add the constant phase of each receiver's slightly longer path.
    """
    ahead = _checks.vector("positions", positions, real=True)
    # A transmitter and a receiver act as one antenna halfway between them.
    channels = [delay(-x / (2 * _checks.positive("velocity", velocity))) for x in ahead]
    if (wavelength is None) != (slant_range is None):
        raise ValueError(
            f"give both wavelength and slant_range or neither, got wavelength={wavelength} and "
            f"slant_range={slant_range}"
        )
    if wavelength is not None:
        area = _checks.positive("wavelength", wavelength)
        area *= _checks.positive("slant_range", slant_range)
        for m, x in enumerate(ahead):
            channels[m] *= cmath.exp(-0.5j * math.pi * x**2 / area)
    return System([channel] for channel in channels)


def _per_channel(name: str, value: ArrayLike, ways: int) -> Floats:
    values = _checks.finite_array(name, value, real=True)
    if values.shape not in ((), (ways,)):
        raise ValueError(
            f"{name} must be one number or one for each of the {ways} ways, got shape "
            f"{values.shape}"
        )
    return np.broadcast_to(values, ways)
