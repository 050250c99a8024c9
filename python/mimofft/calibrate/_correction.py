"""Moves the samples of a mismatched converter onto the uniform grid. Time is counted in samples."""

import math
from typing import NamedTuple

import numpy as np

from .. import Kernels, Plan, Stream, System
from .._types import Array, Complexes, Floats
from ._fourier import fast_length
from ._prediction import continuation, worth_predicting
from ._tone import (
    MIN_SAMPLES_PER_WAY,
    Sinusoids,
    Ways,
    beat_cycles,
    best_sinusoids,
    sinusoids,
    strongest_frequency,
    wave,
)

_GUARD = 0.005
_REACH = 800  # The filter's length to each side of an output.
_WINDOW_SHAPE = 0.97 * 2 * np.pi * _GUARD * _REACH  # Its main lobe just fits the guard band.
_LAGS = np.arange(-_REACH, _REACH + 1)
_MAX_STEPS = 40


class _Tone(NamedTuple):
    """The signal level + Re(amplitude exp(2 pi i frequency (n - centre))), as it is seen."""

    frequency: float
    centre: int
    amplitude: complex
    level: float


class Corrector:
    """For signals in one Nyquist zone: from `zone` / 2 to (`zone` + 1) / 2 cycles per sample.

    `system` is needed only if the ways differ in more than gain and skew. `rate` is its full rate.
    """

    def __init__(
        self, gain: Floats, skew: Floats, zone: int, system: System | None, rate: float
    ) -> None:
        self._gain, self._skew, self._zone, self._ways = gain, skew, zone, len(skew)
        self._system, self._rate = system, rate
        if system is None:
            taps = _kernels_of_delays(skew, zone) / gain[:, None]
        else:
            taps = _kernels_of_system(system, rate, zone)
        taps *= _window(skew)
        self._spill = float(np.abs(taps[:, [_REACH - 1, _REACH + 1]] * gain[:, None]).max())
        placed = np.zeros((1, self._ways, taps.shape[1] + self._ways - 1))
        for m, row in enumerate(taps):
            placed[0, m, m : m + len(row)] = row
        self._kernels = Kernels(placed, up=self._ways, lead=_REACH)
        self._constant = gain if system is None else system(0)[:, 0].real

    def __call__(self, capture: Floats, offset: Floats, likely: float | None) -> Floats:
        """`likely` is a frequency at which a tone would be no surprise, which shortens the search.

        The strongest tone is fitted and corrected apart. That holds up to the capture's ends, and
        one bin from the zone's edge, where a filter would have to be longer than the capture.
        """
        ways = self._ways
        tolerance = 1e-11 * max(capture.max(), -capture.min())
        tone = self._strongest_tone(capture, offset, likely, tolerance)
        rest, result = self._split(capture, offset, tone)
        before = after = np.zeros(_REACH)
        if worth_predicting(rest, self._spill, tolerance):
            if tone and self._covers(tone.frequency):
                # Unless the signal is that tone, taking it out only adds one more to predict.
                rest, result = self._split(capture, offset, None)
            before = continuation(rest[::-1], ways, _REACH, tolerance / 10)[::-1]
            after = continuation(rest, ways, _REACH, tolerance / 10)
        result += _filtered(self._kernels, before, rest, after)
        return result

    def _split(self, capture: Floats, offset: Floats, tone: _Tone | None) -> tuple[Floats, Floats]:
        """The capture without its offsets and the tone, and the tone as it should be."""
        length = len(capture)
        if tone is None:
            return capture - np.tile(offset, length // len(offset) + 1)[:length], np.zeros(length)
        f, centre, amplitude, level = tone
        constants = offset + level * self._constant
        rest = wave(f, centre, amplitude * self._responses(f), constants, length)
        np.subtract(capture, rest, out=rest)
        return rest, wave(f, centre, np.full(self._ways, amplitude), level, length)

    def _strongest_tone(
        self, capture: Floats, offset: Floats, likely: float | None, tolerance: float
    ) -> _Tone | None:
        length = len(capture)
        if length < MIN_SAMPLES_PER_WAY * self._ways:
            return None
        rows = Ways(capture, self._ways)
        if likely is not None and self._covers(seen := abs(math.remainder(likely, 1))):
            fit = sinusoids(rows, seen)
            # Each way sees a tone and its images alike, so only their phases tell which it is.
            heard = fit.phasors * self._responses(seen).conj()
            strongest = fit.explained > rows.energy / 2
            if strongest and not fit.step and abs(heard.sum()) > 0.99 * np.abs(heard).sum():
                return self._common_tone(rows, fit, offset)
        if rows.energy <= tolerance**2 * length:
            return None
        frequency = strongest_frequency(rows)
        if not self._covers(frequency, slack=2 / length):
            tone = self._tone_near_edge(self._split(capture, offset, None)[0], frequency)
            return None if self._covers(tone.frequency) else tone
        fit = best_sinusoids(rows, frequency, steps=4)
        usable = beat_cycles(fit.frequency, length, self._ways) > 1 and self._covers(fit.frequency)
        return self._common_tone(rows, fit, offset) if usable else None

    def _common_tone(self, rows: Ways, fit: Sinusoids, offset: Floats) -> _Tone:
        responses, constant = self._responses(fit.frequency), self._constant
        amplitude = complex(np.vdot(responses, fit.phasors) / np.vdot(responses, responses))
        level = constant @ (rows.means + fit.coefficients[:, 2] - offset) / (constant @ constant)
        return _Tone(fit.frequency, rows.centre, amplitude, 0.0 if self._zone else float(level))

    def _tone_near_edge(self, samples: Floats, near: float) -> _Tone:
        """There a way alone may not show the tone's phase, so this fits all ways together."""
        length = len(samples)
        centre = length // (2 * self._ways) * self._ways
        time = np.arange(length) - centre
        # The window keeps other tones out of the fit.
        window = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2
        wanted = samples * window

        def fit(f: float) -> tuple[float, complex, float]:
            """What is left, the amplitude, and the step to a better frequency."""
            responses = self._responses(f)
            waves = np.array([wave(f, centre, z * responses, 0, length) for z in (1, 1j)]) * window
            a, b = np.linalg.lstsq(waves.T, wanted, rcond=1e-9)[0]
            left = wanted - a * waves[0] - b * waves[1]
            slope = 2 * np.pi * time * (a * waves[1] - b * waves[0])
            slope -= np.linalg.lstsq(waves.T, slope, rcond=1e-9)[0] @ waves
            return left @ left, complex(a, b), slope @ left / (slope @ slope + 1e-300)

        f, margin = near, 1e-3 / length
        if beat_cycles(near, length, self._ways) < 3:
            grid = np.unique(np.clip(near + np.arange(-8, 9) / (4 * length), margin, 0.5 - margin))
            f = min(grid, key=lambda f: fit(f)[0])
        step = 0.0
        for _ in range(_MAX_STEPS):
            f += step
            _, amplitude, step = fit(f)
            # It goes at most halfway to the edge.
            step = min(max(step, -0.25 / length, -f / 2), 0.25 / length, (0.5 - f) / 2)
            if abs(step) < 1e-12 / length + np.spacing(f):
                break
        return _Tone(f, centre, amplitude, 0.0)

    def _responses(self, seen: float) -> Complexes:
        """Each way's gain for the tone that is seen at a frequency."""
        f = seen - (self._zone + 1) // 2 if self._zone % 2 else seen + self._zone // 2
        if self._system is None:
            return np.asarray(self._gain * np.exp(2j * np.pi * f * self._skew))
        turn = np.exp(-2j * np.pi * f * np.arange(self._ways))
        return np.asarray(self._system(f * self._rate)[:, 0] * turn)

    def _covers(self, seen: float, slack: float = 0.0) -> bool:
        return seen + slack <= 0.5 - _GUARD and (self._zone == 0 or seen - slack >= _GUARD)


def _window(skew: Floats) -> Floats:
    """Shortens the kernels of a whole zone.

    A window around an output leaves that value alone, widens the band by the guard, and makes the
    signal short. So the kernels times the window are still exact. A stream's design would search
    for its kernels, which takes far longer.
    """
    place = (_LAGS - skew[:, None]) / (_REACH + np.abs(skew).max() + 1)
    return np.asarray(np.exp(_WINDOW_SHAPE * (np.sqrt(1 - place * place) - 1)))


def _kernels_of_delays(skew: Floats, zone: int) -> Floats:
    """Entry [m, _REACH + d] is the weight of a sample of way m in the output d samples later.

    The same aliases fold together throughout the lower half of a way's bins, and the upper half is
    its mirror image. One inverse therefore serves all, and leaves a periodic sequence over the lag.
    """
    ways = len(skew)
    way = np.arange(ways)
    halves = zone * ways + way  # The zone, in steps of half a way's rate.
    aliases = np.where(halves % 2, -(halves + 1) // 2, halves // 2)
    inverse = np.linalg.inv(np.exp(2j * np.pi / ways * np.outer(way + skew, aliases)))
    weights = inverse.T @ np.exp(2j * np.pi / ways * (np.outer(aliases, way) % ways))

    def angle(lag: Array) -> Floats:
        return np.asarray(np.pi / (2 * ways) * (lag - skew[:, None]) + 1e-100)  # Not 0 / 0.

    # The lags of a cycle lie around each way's own instant, where the quotient needs all digits.
    cycle = np.arange(2 * ways)
    near = angle(cycle + 2 * ways * np.rint((skew[:, None] - cycle) / (2 * ways)))
    turned = weights[way[:, None], (way[:, None] + cycle) % ways] * np.exp(1j * near)
    return np.asarray((turned.real * np.sin(near)).take(_LAGS % (2 * ways), axis=1) / angle(_LAGS))


def _kernels_of_system(system: System, rate: float, zone: int) -> Floats:
    """As `_kernels_of_delays`, for any responses."""
    ways = system.shape[0]
    samples = fast_length(2 * _REACH // ways + 2)
    size = samples * ways
    band = np.arange(zone * size // 2 + 1 if zone else 0, ((zone + 1) * size + 1) // 2)
    plan = Plan(system, samples, period=size / rate, size=size, band=np.union1d(-band, band))
    way, lag = np.ogrid[:ways, -_REACH : _REACH + 1]
    return np.asarray(plan.kernels()[0, way, (way + lag) % size] / samples)


def _filtered(kernels: Kernels, before: Floats, capture: Floats, after: Floats) -> Floats:
    """`before` and `after` continue the capture by `_REACH`."""
    ways, stream = kernels.up, Stream.from_kernels(kernels)
    head = np.zeros(-_REACH % ways)
    tail = np.zeros((stream.latency + 1 - _REACH // ways) * ways + -(len(capture) + _REACH) % ways)
    signal = stream.process(
        np.concatenate([head, before, capture, after, tail]).reshape(-1, ways).T
    )
    return signal[0, len(head) + _REACH :][: len(capture)]
