"""Moves the samples of a skewed converter onto the uniform grid. Time is counted in samples."""

import numpy as np

from .. import systems
from .._engine.plan import Plan
from .._types import Floats
from ._prediction import continuation
from ._tone import MIN_SAMPLES_PER_WAY, fit_tone, strongest_frequency

_GUARD = 0.005
_REACH = 800  # The filter's length to each side of an output.
_WINDOW_SHAPE = 0.97 * 2 * np.pi * _GUARD * _REACH  # Its main lobe just fits the guard band.
_LEAST_BLOCK = 128
_GLANCE = 2**16  # Samples that are enough to tell whether the strongest tone needs a closer look.


class Deskewer:
    """For signals in one Nyquist zone: from `zone` / 2 to (`zone` + 1) / 2 cycles per sample."""

    def __init__(self, skew: Floats, zone: int) -> None:
        self._skew, self._zone, self._ways = skew, zone, len(skew)
        self._low, self._high = zone / 2 + _GUARD if zone else 0, (zone + 1) / 2 - _GUARD
        self._matrices = _block_matrices(_taps(skew, zone))

    def __call__(self, capture: Floats) -> Floats:
        ways, length, block = self._ways, len(capture), self._matrices.shape[1]
        skewed, uniform = self._tone_in_guard_band(capture)
        rest = capture - skewed
        tolerance = 1e-12 * np.abs(capture).max()
        before = continuation(rest[::-1], ways, _REACH, tolerance)[::-1]
        after = continuation(rest, ways, _REACH, tolerance)
        count = -(-length // block)
        padding = np.zeros((count + len(self._matrices) - 1) * block - length - 2 * _REACH)
        blocks = np.concatenate([before, rest, after, padding]).reshape(-1, block)
        result = np.zeros((count, block))
        for k, matrix in enumerate(self._matrices):
            result += blocks[k : k + count] @ matrix
        return np.asarray(result.ravel()[:length] + uniform)

    def _tone_in_guard_band(self, capture: Floats) -> tuple[Floats | float, Floats | float]:
        """The strongest tone, as sampled and as it should be, if the filter cannot correct it.

        A filter would have to be longer than the capture to correct a tone one bin from the zone's
        edge. A fitted tone needs no filter.
        """
        ways, length = self._ways, len(capture)
        if length < MIN_SAMPLES_PER_WAY * ways:
            return 0.0, 0.0
        start = capture[:_GLANCE]
        if self._covers(strongest_frequency(start, ways), slack=1 / len(start)):
            return 0.0, 0.0
        n = np.arange(length)
        # The window keeps other tones out of the fit.
        window = np.sin(np.pi * (n + 0.5) / length) ** 2
        seen = fit_tone(capture, ways, strongest_frequency(capture, ways), window**2).frequency
        if self._covers(seen, slack=0):
            return 0.0, 0.0

        def waves(time: Floats) -> Floats:
            angle = 2 * np.pi * self._unfold(seen) * time
            return np.stack([np.cos(angle), np.sin(angle)], axis=1)

        skewed = waves(n + self._skew[n % ways])
        amplitudes = np.linalg.lstsq(skewed * window[:, None], capture * window, rcond=1e-9)[0]
        return skewed @ amplitudes, waves(n.astype(float)) @ amplitudes

    def _unfold(self, seen: float) -> float:
        return (self._zone + 1) / 2 - seen if self._zone % 2 else self._zone / 2 + seen

    def _covers(self, seen: float, slack: float) -> bool:
        f = self._unfold(seen)
        return f + slack <= self._high and (self._zone == 0 or f - slack >= self._low)


def _taps(skew: Floats, zone: int) -> Floats:
    """Entry [m, _REACH + d] is the weight of a sample of channel m in the output d samples later.

    A window around an output leaves that value alone, widens the band by the guard, and makes the
    signal short enough to be one period. So a plan's kernels times the window are exact. A `Stream`
    would search for its kernels, which takes minutes for hundreds of ways.
    """
    ways = len(skew)
    samples = 2 * _REACH // ways + 2
    period = samples * ways
    band = np.arange(zone * period // 2 + 1 if zone else 0, ((zone + 1) * period + 1) // 2)
    system = systems.interleaved(ways, rate=1, skew=skew)
    plan = Plan(system, samples, period=period, size=period, band=np.union1d(-band, band))
    channel, lag = np.ogrid[:ways, -_REACH : _REACH + 1]
    kernels = plan.kernels()[0, channel, (channel + lag) % period] / samples
    reach = _REACH + np.abs(skew).max() + 1
    semicircle = np.sqrt(1 - ((lag - skew[channel]) / reach) ** 2)
    return np.asarray(kernels * np.exp(_WINDOW_SHAPE * (semicircle - 1)))


def _block_matrices(taps: Floats) -> Floats:
    """The filter as a sum of matrix products: matrix k takes block b + k to output block b."""
    ways, span = taps.shape
    block = _LEAST_BLOCK + -_LEAST_BLOCK % ways
    rows = block + span - 1 + -(span - 1) % block
    matrix = np.zeros((rows, block))
    for output in range(block):
        source = output + np.arange(span)
        matrix[source, output] = taps[(source - _REACH) % ways, np.arange(span)[::-1]]
    return matrix.reshape(-1, block, block)
