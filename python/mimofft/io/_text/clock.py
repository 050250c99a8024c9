"""The rate that a column of times implies."""

import math

import numpy as np

from ..._types import Floats
from .._recording import FileError, Recording

_BLOCK = 2**18


def measure(times: Recording, seconds: float) -> tuple[float, float, float]:
    """The first time, the rate and its uncertainty. Raises unless the times rise evenly.

    `seconds` is the unit of the column, which has at least two values.
    """
    head = next(times.blocks(1000))[0]
    for block in times.blocks(_BLOCK):
        tail = block[0, -1000:]
    assert times.length is not None
    first, span = head[0], tail[-1] - head[0]
    step = span / (times.length - 1)
    worst, done = 0.0, 0
    for (block,) in times.blocks(_BLOCK):
        line = first + step * np.arange(done, done + len(block))
        worst, done = max(worst, np.abs(block - line).max()), done + len(block)
    # Times are rounded for printing, and by many instruments to float32 before that. A sample
    # that is missing or doubled always shows, since it moves some time by a quarter step or more.
    largest = max(abs(first), abs(tail[-1]))
    rounding = _resolution(tail if abs(tail[-1]) == largest else head[::-1]) + 2**-22 * largest
    if not worst < min(0.25 * step, rounding + 1e-3 * step):
        raise FileError(times.name, _unevenness(times, np.median(np.diff(head))))
    spread = (2 * worst + 4 * np.spacing(largest)) / span
    rate = _simplest_rate(float(1 / (step * seconds)), spread)
    return float(first * seconds), rate, float(spread * rate)


def _resolution(times: Floats) -> float:
    """The last decimal place that the final, largest times use."""
    if not times[-1]:
        return 0.0
    # With a fixed number of digits, smaller times have finer places.
    large = times[np.abs(times) >= np.abs(times[-1]) / 10]
    top = math.floor(math.log10(abs(times[-1])))
    large = large[np.abs(large) >= 10.0**top] if np.sum(np.abs(large) >= 10.0**top) > 2 else large
    for place in 10.0 ** np.arange(top, top - 12, -1):
        if np.abs(large / place - np.rint(large / place)).max() < 1e-3:
            return float(place)
    return 0.0


def _simplest_rate(rate: float, spread: float) -> float:
    """The rate within a relative `spread` that has, or whose step has, the fewest digits."""
    for digits in range(1, 16):
        for candidate in float(f"{rate:.{digits}g}"), 1 / float(f"{1 / rate:.{digits}g}"):
            if abs(candidate - rate) <= spread * rate:
                return candidate
    return rate


def _unevenness(times: Recording, usual: float) -> str:
    worst, done, previous, place = -1.0, 0, np.empty(0), ""
    for (block,) in times.blocks(_BLOCK):
        joined = np.concatenate([previous, block])
        errors = np.abs(np.diff(joined) - usual)
        if errors[k := int(errors.argmax())] > worst:
            worst, sample = errors[k], done + k + 1 - len(previous)
            place = f"from {joined[k]:.10g} to {joined[k + 1]:.10g} at sample {sample}"
        done, previous = done + len(block), block[-1:]
    return (
        f"the time column does not rise evenly: it goes {place}, not by {usual:.6g}. "
        "If the samples are evenly spaced all the same, give their rate with --force-rate"
    )
