"""Finds the gains and skews that leave the least which no signal within the band can explain.

That is the distance of each bin's spectra from the span of its matrix. Noise of equal power in all
channels adds the same to it whatever the parameters, so it does not bias them. Time is counted in a
channel's samples.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from .._types import Array, Complexes, Floats
from ._bins import Analyser, Bins
from ._fourier import adjoint

_ROUNDING = 1e-13  # Of a covariance, and so the least noise that can be told from none.
LEAST_SPARE = 6
_MAX_STEPS = 40
_MOST_MISFIT = 0.003  # Of the signal's power.
_LARGEST_STEP = 0.5  # In radians, or as the logarithm of a gain.
_LEAST_SIGNAL = 0.3  # Over the noise, in the combination of parameters that has the least.


class Evidence(NamedTuple):
    """What a record says about a small step from a `Guess`, in the guess's free parameters."""

    gradient: Floats
    curvature: Floats  # With the part that noise feigns.
    feigned: Floats
    scatter: Floats  # The gradient's covariance.
    noises: Floats  # The variance left in each group.
    noise: float  # Their weighted mean.
    left: float  # Their weighted sum over all bins.
    power: float  # The weighted mean of all that the bins hold.
    snapshots: float  # How many independent bins there were.
    equations: float  # And how many real numbers they had outside the span.

    @property
    def spare(self) -> float:
        """The equations beyond those that the parameters use up."""
        return self.equations - len(self.gradient)

    def determines(self) -> bool:
        """Whether each combination of parameters meets more signal than noise could feign."""
        if self.spare < LEAST_SPARE:
            return False
        free = len(self.gradient)
        needed = 1 + _LEAST_SIGNAL + 4 * math.sqrt(free / self.snapshots)
        rounding = 1e-14 * self.curvature.trace() / free
        return bool(np.linalg.eigvalsh(self.curvature - needed * self.feigned)[0] > rounding)

    def covariance(self) -> Floats:
        inverse = np.linalg.inv(self.curvature - self.feigned)
        # The fit takes up some of the noise, and the rest shows its level only roughly.
        return np.asarray(inverse @ self.scatter @ inverse * (self.equations / (self.spare - 2)))


@functools.lru_cache(maxsize=8)
def _freedom(channels: int, span: float, real: bool) -> Complexes:
    """From the free parameters to the logarithms of the gains, and the skews.

    A common gain and a common delay belong to the signal.
    """
    free = np.linalg.qr(np.eye(channels)[:, 1:] - 1 / channels)[0]
    unit = 1 / (math.pi * span)
    kinds = [[1, 0], [0, unit]] if real else [[1, 1j, 0], [0, 0, unit]]
    return np.asarray(np.kron(np.array(kinds, complex), free), complex)


class Guess:
    """Gains and skews, with all that is needed to judge frames against them."""

    def __init__(self, bins: Bins, gain: Array, skew: Floats) -> None:
        self.bins, self.gain, self.skew = bins, gain, skew
        self.analyser = Analyser(bins, skew)
        channels = bins.channels
        matrices = bins.matrices * gain[:, None] * np.exp(2j * np.pi * bins.aliases * skew[:, None])
        matrices /= np.maximum(np.linalg.norm(matrices, axis=1, keepdims=True), 1e-300)
        u, s, vh = np.linalg.svd(matrices, full_matrices=False)
        kept = s[:, None] > 1e-7
        span = (u * kept) @ adjoint(u)
        inverse = (adjoint(vh) * kept / np.maximum(s[:, None], 1e-7)) @ adjoint(u)
        self._outside = np.eye(channels) - span
        self._spare = channels - kept.sum(axis=(1, 2))
        # From the spectra and their slopes to what a change of each gain and skew would add.
        self._effects = np.zeros((len(span), 2 * channels, 2 * channels), complex)
        self._effects[:, :channels, :channels] = self._effects[:, channels:, channels:] = span
        self._effects[:, channels:, :channels] = (2j * np.pi * bins.aliases * matrices) @ inverse
        self._effects_back = adjoint(self._effects)
        self._tiled = np.tile(self._outside, (2, 2))
        white = self.analyser.of_noise[:, :, None, :, None] * np.eye(channels)[:, None]
        white = white.reshape(self._effects.shape)
        self._of_noise = self._tiled * (self._effects @ white @ self._effects_back).conj()
        self.freedom = _freedom(channels, bins.span, bins.real)
        self._freedom_back = adjoint(self.freedom)

    def judge(self, frames: Array, weights: Floats | float = 1.0) -> Evidence:
        channels, counts = self.bins.channels, self.bins.counts * len(frames)
        covariances, groups = self.analyser.covariances(frames), len(counts)
        spectra = covariances[:, :channels, :channels]
        weights = weights * np.ones(groups)
        freedoms, snapshots = self._spare * counts, float(counts @ weights)
        power = np.einsum("gmm,g->", spectra, weights).real / (channels * snapshots)
        noises = np.einsum("gmn,gnm->g", self._outside, spectra).real / freedoms
        noises = np.maximum(noises, _ROUNDING * power + 1e-300)

        shared = covariances @ self._effects_back
        crossed = shared[:, :channels].reshape(groups, channels, 2, channels)
        gradient = np.einsum("gmn,gnkm->km", self._outside * weights[:, None, None], crossed)
        curvatures = self._tiled * (self._effects @ shared).conj()
        overlap, weighted = self.analyser.overlap, weights * noises
        sums = np.empty((3, curvatures[0].size), complex)
        sums[:2] = np.array([weights, weights * weighted * (overlap / 2)]) @ curvatures.reshape(
            groups, -1
        )
        sums[2] = weighted * len(frames) @ self._of_noise.reshape(groups, -1)
        matrices = self._freedom_back @ sums.reshape(3, 2 * channels, -1) @ self.freedom
        curvature, scatter, feigned = matrices.real
        left = float(weighted @ freedoms)
        return Evidence(
            gradient=(self._freedom_back @ gradient.ravel()).real,
            curvature=curvature,
            feigned=feigned,
            scatter=scatter,
            noises=noises,
            noise=left / float(weights @ freedoms),
            left=left,
            power=power,
            snapshots=snapshots / overlap,
            equations=2 * float(weights @ freedoms) / overlap,
        )

    def after(self, step: Floats) -> tuple[Array, Floats]:
        """The gains and skews that a step in the free parameters leads to."""
        change, channels = self.freedom @ step, self.bins.channels
        gain = self.gain * np.exp(change[:channels].real if self.bins.real else change[:channels])
        return gain, self.skew + change[channels:].real

    def noise_levels(self, frames: Array, weights: Floats | float) -> Floats | None:
        """Each channel's noise over the mean, as far as that shows, or None if they seem equal."""
        channels, counts = self.bins.channels, self.bins.counts * len(frames) * weights
        spectra = self.analyser.covariances(frames)[:, :channels, :channels]
        outside = self._outside
        left = np.einsum("gmn,gnm->gm", outside @ spectra, outside).real.T * weights
        mixing = np.tensordot(counts, np.abs(outside) ** 2, 1)
        if left.sum() <= 100 * _ROUNDING * np.einsum("gmm->", spectra).real:
            return None
        values, vectors = np.linalg.eigh(mixing)
        excess = vectors.T @ (left.sum(axis=1) * mixing.sum() / left.sum() - mixing.sum(axis=1))
        seen = values > 30
        surprise = np.sum(excess[seen] ** 2 / values[seen]) / self.analyser.overlap
        if surprise < 2 * seen.sum() + 20:
            return None
        return np.asarray(np.sqrt(np.maximum(1 + vectors @ (excess / (values + 30)), 0.05)))

    def misfits(self, frames: Array) -> bool:
        """Whether much of what is left follows the signal within each group, as noise does not."""
        channels, counts = self.bins.channels, self.bins.counts * len(frames)
        spectra = self.analyser.covariances(frames)[:, :channels, :channels]
        span, left = np.eye(channels) - self._outside, self._outside @ spectra
        signal, noise = (np.einsum("gmm->g", part).real for part in (span @ spectra, left))
        following = np.sum(np.abs(left @ span) ** 2, axis=(1, 2)) / (signal + 1e-300)
        chance = noise * np.minimum(self.analyser.overlap / counts, 1)
        doubt = 5 * np.linalg.norm(chance / np.sqrt(self._spare))
        return bool(np.sum(following - chance) > _MOST_MISFIT * signal.sum() + doubt)

    def best_gains(self, frames: Array) -> tuple[Array, float]:
        """The gains that fit best at these skews, however far off, and the share they leave."""
        channels = self.bins.channels
        spectra = self.analyser.covariances(frames)[:, :channels, :channels]
        form = np.einsum("gmn,gnm->mn", self._outside, spectra)
        levels = np.sqrt(np.maximum(form.diagonal().real, 1e-300))
        form /= np.outer(levels, levels)
        values, vectors = np.linalg.eigh(form.real if self.bins.real else form)
        undo = vectors[:, 0] / levels
        floor = 1e-3 * np.abs(undo).max()
        gain = self.gain / np.where(np.abs(undo) > floor, undo, floor)
        return gain / np.abs(gain).mean(), float(values[0])


class Solution(NamedTuple):
    guess: Guess
    evidence: Evidence
    settled: bool
    misfits: bool  # As at the false minima to which large skews lead.
    weights: Floats | float


def descend(
    guess: Guess, frames: Array, weights: Floats | float = 1.0, steps: int = _MAX_STEPS
) -> Solution:
    """Newton's method from a guess."""
    evidence, close, settled, idle = guess.judge(frames, weights), False, False, 0
    for _ in range(steps):
        # Far from the answer, what is left is mismatch and not noise.
        exact = close and evidence.determines()
        curvature = evidence.curvature - exact * evidence.feigned
        inverse = np.linalg.pinv(curvature, 1e-12, hermitian=True)
        step = inverse @ evidence.gradient
        errors = np.sqrt(np.abs(np.diag(inverse @ evidence.scatter @ inverse)))
        if settled := bool((np.abs(step) <= 0.03 * errors).all()):
            break
        if (idle := idle + 1 if close and not exact else 0) == 4:
            break  # It is only fitting noise.
        small = (np.abs(step) <= errors).all()
        step *= min(1, _LARGEST_STEP / np.abs(step).max())
        for _ in range(6):
            moved = Guess(guess.bins, *guess.after(step))
            found = moved.judge(frames, weights)
            if found.noise <= evidence.noise * (1 + 1e-3 * small):
                break
            step /= 3
        else:
            settled = bool(small)
            break
        close = found.noise > 0.8 * evidence.noise
        guess, evidence = moved, found
    misfits = evidence.noise > _MOST_MISFIT * evidence.power
    misfits = misfits and Guess(guess.bins.regrouped(64), guess.gain, guess.skew).misfits(frames)
    return Solution(guess, evidence, settled, misfits, weights)


def without_outliers(solution: Solution, frames: Array) -> Solution:
    """Gives less weight to groups with far more left than the others, as where a signal strays."""
    noises, bins = solution.evidence.noises, solution.guess.bins
    pool = -(-32 // int(bins.counts.mean() * len(frames)))  # Groups that together show a level.
    if len(noises) < 4 * pool:
        return solution
    levels = np.convolve(np.pad(noises, pool // 2, "edge"), np.ones(pool) / pool, "valid")
    levels = levels[: len(noises)]
    usual = 3 * np.median(levels)
    if levels.max() <= usual:
        return solution
    # A stray signal's skirt reaches the groups next to it.
    levels = np.maximum(levels, 0.01 * np.maximum(np.roll(levels, 1), np.roll(levels, -1)))
    return descend(solution.guess, frames, usual / np.maximum(levels, usual))


def with_unequal_noise(solution: Solution, frames: Array) -> Solution:
    """Scales the channels to equal noise, where the record shows that it differs."""
    guess = solution.guess
    if (levels := guess.noise_levels(frames, solution.weights)) is None:
        return solution
    start = Guess(guess.bins.rescaled(levels), guess.gain, guess.skew)
    return descend(start, frames, solution.weights)
