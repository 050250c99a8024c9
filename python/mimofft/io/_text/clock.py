"""How a column rises, and the rate that it implies if it holds times."""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from ..._types import Floats

_ENDS = 1000  # Values at each end, which show how the times are rounded.
_AUDIO_RATES = [11025.0 * 2**k for k in range(6)]  # As simple as a rate of three digits.
_LEAST_PATTERN = 3  # Odd steps, before they count as a pattern of rounding.


class Trend:
    """The steps of a whole column. `blocks` gives its values anew at each call."""

    def __init__(self, blocks: Callable[[], Iterator[Floats]]) -> None:
        self._blocks = blocks
        self.head, self._tail = np.empty(0), np.empty(0)
        self.length = self.rises = self.falls = self._ones = 0
        self._least, self._most = math.inf, -math.inf
        for block in blocks():
            self.head = np.concatenate([self.head, block[: _ENDS - len(self.head)]])
            self._tail = np.concatenate([self._tail, block[-_ENDS:]])[-_ENDS:]
            self.length += len(block)
        for _, steps in self._steps():
            self.rises += int(np.count_nonzero(steps > 0))
            self.falls += int(np.count_nonzero(steps < 0))
            self._ones += int(np.count_nonzero(steps == 1))
            self._least, self._most = min(self._least, steps.min()), max(self._most, steps.max())
        self._span = float(self._tail[-1] - self.head[0])
        self.step = self._span / max(1, self.length - 1)

    def _steps(self) -> Iterator[tuple[int, Floats]]:
        """Each block of steps, with the sample that its first leads to."""
        done, previous = 0, np.empty(0)
        for block in self._blocks():
            if len(steps := np.diff(np.concatenate([previous, block]))):
                yield max(done, 1), steps
            done, previous = done + len(block), block[-1:]

    @property
    def counts(self) -> bool:
        return self._ones > 0.75 * (self.length - 1)

    @functools.cached_property
    def _worst(self) -> float:
        """How far a value lies from the line between the first and the last."""
        worst, done = 0.0, 0
        for block in self._blocks():
            line = self.head[0] + self.step * np.arange(done, done + len(block))
            worst, done = max(worst, np.abs(block - line).max()), done + len(block)
        return worst

    @functools.cached_property
    def _largest(self) -> float:
        return float(max(abs(self.head[0]), abs(self._tail[-1])))

    @functools.cached_property
    def _resolution(self) -> float:
        return _resolution(self._tail if abs(self._tail[-1]) == self._largest else self.head[::-1])

    @functools.cached_property
    def is_even(self) -> bool:
        """Whether the values are those of a line, rounded for printing."""
        if not 1e-200 < self.step < 1e200:
            return False
        # Many instruments round to float32 first. A sample that is missing or doubled always moves
        # some time by a quarter step or more.
        slack = 2**-22 * self._largest + 1e-3 * self.step
        if self._worst < min(0.25 * self.step, self._resolution + slack):
            return True
        # Coarser rounding leaves steps of two sizes, one place apart.
        place = 1.001 * self._resolution
        if self.falls or self._worst > place or self._most - self._least > place:
            return False
        return not self.is_coarse or self._odd_steps_are_regular()

    @property
    def is_coarse(self) -> bool:
        """Whether the longer steps could as well be those over a missing sample."""
        return bool(self._most > 1.75 * self._least)

    def _odd_steps_are_regular(self) -> bool:
        """Rounding spreads the rarer of two steps evenly, give or take a tie at either end."""
        middle = (self._least + self._most) / 2
        count, last, distances = 0, np.empty(0, int), set()
        for first, steps in self._steps():
            places = first + np.flatnonzero((steps > middle) == (self.step < middle))
            distances |= set(np.diff(joined := np.concatenate([last, places])).tolist())
            count, last = count + len(places), joined[-1:]
        return count >= _LEAST_PATTERN and max(distances) - min(distances) <= 2

    @functools.cached_property
    def usual_step(self) -> float:
        steps = np.diff(self.head)
        return float(np.sort(steps)[(len(steps) - 1) // 2])

    @functools.cached_property
    def usual_share(self) -> float:
        """The share of the steps that rise by about the usual one."""
        usual = self.usual_step
        count = sum(np.count_nonzero(abs(steps - usual) < usual / 10) for _, steps in self._steps())
        return float(count / (self.length - 1))

    @property
    def has_gap(self) -> bool:
        """Whether the steps are mostly alike, and some is far from them."""
        return self.usual_share >= 0.5 and bool(self.falls or self._most > 1.75 * self.usual_step)

    def rate(self, seconds: float) -> tuple[float, float]:
        """The rate of even times in a unit of so many seconds, and its uncertainty."""
        error = 2 * self._worst
        if self._worst > 0.25 * self.step or 2**-22 * self._largest < 1e-2 * self._resolution:
            error = min(error, max(self._resolution, self._worst))
        spread = float(error + 4 * np.spacing(self._largest)) / self._span
        rate = simplest_rate(1 / (self.step * seconds), spread)
        return rate, spread * rate

    def unevenness(self) -> str:
        usual, worst, sample = self.usual_step, -1.0, 1
        for first, steps in self._steps():
            errors = np.abs(steps - usual)
            if errors[k := int(errors.argmax())] > worst:
                worst, sample = errors[k], first + k
        before, after = self._value(sample - 1), self._value(sample)
        return f"it goes from {before:.10g} to {after:.10g} at sample {sample}, not by {usual:.6g}"

    def _value(self, sample: int) -> float:
        for block in self._blocks():
            if sample < len(block):
                break
            sample -= len(block)
        return float(block[sample])


def _resolution(times: Floats) -> float:
    """The last decimal place that the final, largest times use."""
    if not 1e-200 < abs(times[-1]) < 1e200:
        return 0.0
    # With a fixed number of digits, smaller times have finer places.
    large = times[np.abs(times) >= np.abs(times[-1]) / 10]
    top = math.floor(math.log10(abs(times[-1])))
    large = large[np.abs(large) >= 10.0**top] if np.sum(np.abs(large) >= 10.0**top) > 2 else large
    for place in 10.0 ** np.arange(top, top - 12, -1):
        if np.abs(large / place - np.rint(large / place)).max() < 1e-3:
            return float(place)
    return 0.0


def simplest_rate(rate: float, spread: float) -> float:
    """The rate within a relative `spread` that has, or whose step has, the fewest digits."""
    for digits in range(1, 16):
        candidates = float(f"{rate:.{digits}g}"), 1 / float(f"{1 / rate:.{digits}g}")
        for candidate in (*_AUDIO_RATES * (digits == 3), *candidates):
            if abs(candidate - rate) <= spread * rate:
                return candidate
    return rate
