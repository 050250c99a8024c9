"""Moves the samples of a skewed converter onto the uniform grid. Time is counted in samples."""

import threading

import numpy as np

from .. import systems
from .._band import Band
from .._stream import Stream
from .._types import Floats
from ._prediction import continuation
from ._tone import MIN_SAMPLES_PER_WAY, fit_tone, strongest_frequency

_GUARD = 0.005
_ATTENUATION = 140
_GLANCE = 2**16


class Deskewer:
    """For signals in one Nyquist zone: from `zone` / 2 to (`zone` + 1) / 2 cycles per sample."""

    def __init__(self, skew: Floats, zone: int) -> None:
        self._skew, self._zone, self._ways = skew, zone, len(skew)
        self._low, self._high = zone / 2 + _GUARD if zone else 0, (zone + 1) / 2 - _GUARD
        self._stream = Stream(
            systems.interleaved(self._ways, rate=1, skew=skew),
            rate=1 / self._ways,
            output_rate=1,
            band=Band(-self._high, -self._low) | Band(self._low, self._high),
            attenuation=_ATTENUATION,
        )
        self._lock = threading.Lock()

    def __call__(self, capture: Floats) -> Floats:
        ways, length = self._ways, len(capture)
        skewed, uniform = self._tone_in_guard_band(capture)
        rest = capture - skewed
        margin = self._stream.unreliable + -self._stream.unreliable % ways
        tolerance = 1e-10 * np.abs(capture).max()
        before = continuation(rest[::-1], ways, margin, tolerance)[::-1]
        after = continuation(rest, ways, margin + -length % ways, tolerance)
        channels = np.concatenate([before, rest, after]).reshape(-1, ways).T
        with self._lock:
            self._stream.reset()
            parts = self._stream.process(channels)[0], self._stream.flush()[0]
        return np.asarray(np.concatenate(parts)[margin : margin + length] + uniform)

    def _tone_in_guard_band(self, capture: Floats) -> tuple[Floats | float, Floats | float]:
        """The strongest tone, as sampled and as it should be, if the stream cannot correct it.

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
