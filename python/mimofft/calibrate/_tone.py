"""Fits one tone to the ways of an interleaved capture. Time is counted in samples."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from .._types import Array, Complexes, Floats
from ._fourier import fast_length, rotation

MIN_SAMPLES_PER_WAY = 8
_MAX_STEPS = 30
_RIDGE = 1e-15 * np.eye(3)
_QUARTER_TURN = np.array([[1.0], [-1.0]])
_CHUNK = 2**14  # Turns at a time, so that the work stays in the cache.


class Ways:
    """A capture with one row for each way, less the row's mean.

    Taking out large offsets first keeps them from costing digits. Rows from `full` on are a sample
    short, and end in a zero.
    """

    def __init__(self, capture: Array, count: int) -> None:
        self.count, self.length = count, len(capture)
        self.full = (self.length - 1) % count + 1
        self.rows = _by_way(capture, count)
        self.turns = self.rows.shape[1]
        self.means = self.rows.sum(axis=1) / (self.turns - (np.arange(count) >= self.full))
        self.rows -= self.means[:, None]
        self.rows[self.full :, -1] = 0
        self.centre = self.turns // 2 * count
        self.energy = float(np.vdot(self.rows, self.rows))


@dataclasses.dataclass(frozen=True)
class ToneFit:
    """Sample n of way m is offsets[m] + Re(phasors[m] exp(2 pi i frequency (n - centre)))."""

    frequency: float
    centre: int  # A multiple of the number of ways.
    phasors: Complexes
    offsets: Floats
    noise: float  # The standard deviation of what the fit leaves.
    noise_gains: Floats  # Each phasor's standard error, at its worst, per unit of noise.
    offset_gains: Floats  # Each offset's, likewise.
    overshoot: float  # The most by which the fit goes beyond a way's range of samples.
    power: float  # The variance of the fitted tone.

    @property
    def errors(self) -> Floats:
        return self.noise * self.noise_gains

    def values(self, length: int) -> Floats:
        """The fitted capture."""
        return wave(self.frequency, self.centre, self.phasors, self.offsets, length)

    def image(self, k: int) -> "ToneFit":
        """The same fit as a tone k / ways higher, which each way sees alike, folded below 1 / 2."""
        ways = len(self.phasors)
        frequency = math.remainder(self.frequency + k / ways, 1)
        phasors = self.phasors * np.exp(-2j * np.pi * k / ways * np.arange(ways))
        return dataclasses.replace(
            self, frequency=abs(frequency), phasors=phasors if frequency >= 0 else phasors.conj()
        )


def wave(
    frequency: float, centre: int, phasors: Complexes, offsets: Floats | float, length: int
) -> Floats:
    """The capture that a `ToneFit` with these members describes."""
    ways = len(phasors)
    turns = -(-length // ways)
    basis = np.ones((turns, 3))
    turning = rotation(frequency * ways, -(centre // ways), turns)
    basis[:, 0], basis[:, 1] = turning.real, turning.imag
    first = phasors * np.exp(2j * np.pi * frequency * np.arange(ways))
    weights = np.empty((3, ways))
    weights[0], weights[1], weights[2] = first.real, -first.imag, offsets
    return np.asarray((basis @ weights).ravel()[:length])


def beat_cycles(frequency: float, length: int, ways: int) -> float:
    """The cycles by which the tone drifts, over the capture, from a multiple of 1 / (2 ways).

    There a channel sees a constant or an alternating sequence, which has no phase of its own.
    """
    return abs(math.remainder(frequency, 0.5 / ways)) * length


def strongest_frequency(ways: Ways) -> float:
    """The frequency of the highest spectral peak other than the offsets', within a quarter bin."""
    # In a short capture a peak's neighbours hold its mirror image too, so it takes a finer grid.
    size = fast_length(ways.length * (4 if ways.length < 2048 else 1))
    spectrum = np.fft.rfft(ways.rows.T.ravel()[: ways.length], size)
    heights = np.abs(spectrum)
    peak = int(heights.argmax())
    if size > 2 * ways.length or not heights[peak]:
        return peak / size
    if beat_cycles(peak / size, ways.length, ways.count) < 3:
        return _finer_peak(ways, peak / size)
    # A tone between two bins is up to 4 dB lower in both, and they then differ in sign.
    rivals = np.flatnonzero(heights[1:-1] > 0.6 * heights[peak]) + 1
    steps = np.maximum(*(np.abs(spectrum[rivals] - spectrum[rivals + k]) for k in (-1, 1)))
    peak = int(rivals[np.lexsort((heights[rivals], np.maximum(heights[rivals], 0.78 * steps)))[-1]])
    side = 1 if heights[peak + 1] > heights[peak - 1] else -1
    shift = side * heights[peak + side] / (heights[peak] + heights[peak + side])
    return float(peak + shift) / size


def _finer_peak(ways: Ways, near: float) -> float:
    """The frequency within a bin of `near` at which a tone explains the most."""
    grid = np.clip(near + (np.arange(-4, 4) + 0.5) / (4 * ways.length), 0, 0.5)
    return float(max(grid, key=lambda f: sinusoids(ways, f).explained))


class Sinusoids(NamedTuple):
    """Each way's least-squares cosine, sine and constant at one frequency."""

    frequency: float
    coefficients: Floats  # (ways, 3)
    inverse: Array  # (ways, 3, 3): of the normal equations.
    explained: float  # The sum of squares of the fit.
    step: float  # To a better frequency, or 0 if there is none close by.
    last_basis: Floats

    @property
    def phasors(self) -> Complexes:
        delays = np.exp(-2j * np.pi * self.frequency * np.arange(len(self.coefficients)))
        return np.asarray((self.coefficients[:, 0] - 1j * self.coefficients[:, 1]) * delays)


def sinusoids(ways: Ways, frequency: float, weights: Floats | None = None) -> Sinusoids:
    gram, moments, last = _sums(ways, frequency, weights)
    # The small ridge matters only for a tone that identifies nothing, and is then refused.
    inverse = np.linalg.inv(gram[:, :3, :3] + ways.length * _RIDGE)
    solution = inverse @ moments[:, :3]
    explained = float(np.vdot(solution, moments[:, :3]))

    # A Gauss-Newton step moves the frequency alone: all else is linear, and is solved anew.
    slope = solution[:, 1::-1] * _QUARTER_TURN  # In terms of the last two functions.
    shared = gram[:, :, 3:] @ slope
    curvature = np.vdot(slope, shared[:, 3:]) - np.vdot(shared[:, :3], inverse @ shared[:, :3])
    gradient = np.vdot(slope, moments[:, 3:]) - np.vdot(shared[:, :3], solution)
    radians = float(gradient / curvature) if curvature > 0 else 0.0
    step = min(max(radians / (2 * math.pi), -0.25), 0.25) / (ways.turns * ways.count)
    # A step of a hundredth of the frequency's own standard error changes nothing.
    noise = (ways.energy * (1 - 1e-12) - explained) / ways.length if weights is None else 0
    if abs(step) < 1e-12 / ways.length + math.ulp(frequency) or radians * gradient < 1e-4 * noise:
        step = 0.0
    return Sinusoids(frequency, solution[:, :, 0], inverse, explained, step, last)


def best_sinusoids(
    ways: Ways, frequency: float, weights: Floats | None = None, steps: int = _MAX_STEPS
) -> Sinusoids:
    """Those at the frequency that fits best, from one within half a bin of it."""
    found = sinusoids(ways, frequency, weights)
    for _ in range(steps):
        if not found.step:
            break
        found = sinusoids(ways, found.frequency + found.step, weights)
    return found


def fit_tone(ways: Ways, frequency: float, used: Array | None = None) -> ToneFit:
    """The least-squares fit to the `used` samples, from a frequency within half a bin."""
    weights = None if used is None else _by_way(used, ways.count)
    total = ways.length if weights is None else weights.sum()
    found = best_sinusoids(ways, frequency, weights)
    unexplained, highest, lowest = 0.0, [], []
    for first in range(0, ways.turns, _CHUNK):
        part, is_last = slice(first, first + _CHUNK), first + _CHUNK >= ways.turns
        basis = found.last_basis if is_last else _basis(ways, found.frequency, first)
        values = found.coefficients @ basis[:3]
        if is_last:
            values[ways.full :, -1] = 0
        highest.append(values.max(axis=1))
        lowest.append(values.min(axis=1))
        values -= ways.rows[:, part]
        unexplained += np.vdot(values, values if weights is None else values * weights[:, part])
    above, below = highest - ways.rows.max(axis=1), ways.rows.min(axis=1) - lowest
    a, b, c = found.inverse[:, 0, 0], found.inverse[:, 1, 1], found.inverse[:, 0, 1]
    return ToneFit(
        frequency=found.frequency,
        centre=ways.centre,
        phasors=found.phasors,
        offsets=found.coefficients[:, 2] + ways.means,
        noise=math.sqrt(unexplained / max(total - 3 * ways.count - 1, 1)),
        noise_gains=np.sqrt(np.abs(a + b) / 2 + np.hypot((a - b) / 2, c)),
        offset_gains=np.sqrt(np.abs(found.inverse[:, 2, 2])),
        overshoot=float(max(above.max(), below.max())),
        power=found.explained / total,
    )


def _basis(ways: Ways, frequency: float, first: int) -> Floats:
    """For a chunk of turns: the cosine, the sine, 1, and the first two times the time."""
    count, start = min(_CHUNK, ways.turns - first), first - ways.turns // 2
    turning = rotation(frequency * ways.count, start, count)
    basis = np.empty((5, count))
    basis[0], basis[1], basis[2] = turning.real, turning.imag, 1
    np.multiply(basis[:2], np.arange(start, start + count, dtype=float) / ways.turns, out=basis[3:])
    return basis


def _sums(ways: Ways, frequency: float, weights: Floats | None) -> tuple[Floats, Floats, Floats]:
    """Each way's normal equations in `_basis`, and that of the last chunk."""
    gram, moments = np.zeros((ways.count, 5, 5)), np.zeros((ways.count, 5))
    for first in range(0, ways.turns, _CHUNK):
        basis, part = _basis(ways, frequency, first), slice(first, first + _CHUNK)
        if weights is None:
            gram += basis @ basis.T
            moments += ways.rows[:, part] @ basis.T
        else:
            gram += (weights[:, part] @ (basis[:, None] * basis).reshape(25, -1).T).reshape(
                -1, 5, 5
            )
            moments += (ways.rows[:, part] * weights[:, part]) @ basis.T
    if weights is None and ways.full < ways.count:
        gram[ways.full :] -= np.outer(basis[:, -1], basis[:, -1])
    return gram, moments[:, :, None], basis


def _by_way(values: Array, ways: int) -> Floats:
    """One row per way, with a zero at the end of those that are a sample short."""
    turns, rest = divmod(len(values), ways)
    rows = np.zeros((ways, turns + (rest > 0)))
    rows[:, :turns] = values[: turns * ways].reshape(turns, ways).T
    rows[:rest, -1] = values[turns * ways :]
    return rows
