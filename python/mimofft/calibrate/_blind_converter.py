"""Blind calibration of an interleaved converter, from its captures at the full rate."""

import math
from collections.abc import Sequence

import numpy as np

from .. import Band, _checks, systems
from .._types import Floats
from . import _hookup
from ._bins import bands_of
from ._blind import MAX_CHANNELS, as_frames, measure
from ._calibration import Calibration, zone_of

_GLANCE = 2**16
_STRETCH = 32  # Samples that show a level.
_LOBE = 5  # Of the window, in bins.


def from_signal(captures: Sequence[Floats], ways: int, rate: float, band: Band) -> Calibration:
    _checks.count("ways, with `band`,", ways, MAX_CHANNELS, least=2)
    (band,) = bands_of(band, 1, real=True)
    zone_of(band, rate)
    turns = min(map(len, captures)) // ways
    rows = [
        one[: len(one) // (turns * ways) * turns * ways].reshape(-1, turns, ways).swapaxes(1, 2)
        for one in (captures if turns else [])
    ]
    frames = as_frames(np.concatenate(rows) if rows else np.empty((ways, 0)))
    try:
        found = measure(frames, systems.interleaved(ways, rate=rate), rate / ways, [band], "way")
    except ValueError as error:
        if "determine" in str(error) and (count := _better_count(captures[0], ways, rate, band)):
            raise ValueError(
                f"{error}. Its spurs suggest that the number of ways is {count}"
            ) from None
        raise
    if count := _better_count(captures[0], ways, rate, band):
        _hookup.warn_of_count(ways, count)
    return Calibration(
        gain=found.gain,
        offset=found.offset,
        skew=found.skew,
        rate=rate,
        frequency=None,
        residual=found.residual,
        uncertainty=found.uncertainty,
        band=band,
    )


def _better_count(capture: Floats, ways: int, rate: float, band: Band) -> int | None:
    """Another number of ways, if the guard band holds images that `ways` of them cannot make.

    An image is a shifted copy of the signal, so the product of the two has a line at the shift.
    """
    length = min(len(capture), _GLANCE)
    samples = capture[:length] - capture[:length].mean()
    window = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 4
    spectrum = np.fft.fft(samples / (np.abs(samples).max() or 1) * window)
    f, inside = np.fft.fftfreq(length), np.zeros(length, bool)
    for low, high in np.array(band.intervals) / rate:
        inside |= (f - low + _LOBE / length) % 1 <= high - low + 2 * _LOBE / length
    if inside.all():
        return None
    signal, guard = spectrum * inside, spectrum * ~inside
    parts = np.fft.ifft([guard, signal]).real
    product = parts[0] * parts[1]
    # What chance gives at each shift, if guard band and signal have nothing to do with each other.
    powers = [np.fft.rfft(np.abs(part) ** 2) for part in (guard, signal)]
    chance = np.fft.irfft(powers[0] * powers[1].conj(), length) / length**2
    # It is more where the two swell together, as under the window or in a burst.
    levels = np.add.reduceat(parts**2, np.arange(0, length, _STRETCH), axis=1)
    swelling = levels.shape[1] * (levels[0] @ levels[1]) / (levels.sum(axis=1).prod() + 1e-300)
    chance = np.maximum(chance * swelling, 1e-9 * chance.max() + 1e-300)

    lines = set()
    for count in _hookup.other_counts(ways):
        folded = np.pad(product, (0, -length % count)).reshape(-1, count).sum(axis=0)
        shifts = [
            k
            for k in range(1, count // 2 + 1)
            if math.gcd(k, count) == 1
            and abs(math.remainder(k / count, 1 / ways)) * length > 2 * _LOBE
        ]
        places = [round(k / count * length) for k in shifts]
        surprise = np.sum(np.abs(np.fft.rfft(folded)[shifts]) ** 2 / chance[places])
        if surprise > 18 + 3 * len(shifts):
            lines.add(count)
    return math.lcm(*lines) if lines and math.lcm(*lines) <= _checks.MAX_CHANNELS else None
