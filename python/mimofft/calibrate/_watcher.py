"""Follows a system's mismatch through glances at its samples. Time is counted in samples."""

import math
from typing import NamedTuple

import numpy as np

from .._types import Array, Floats
from . import _blind, _hookup
from ._bins import Bins
from ._subspace import Evidence, Guess, descend

_WORSE = 10  # A glance whose variance is this many times the usual one is taken for a burst,
_PATIENCE = 4  # until so many in a row have been like it.
_LINEAR = 0.03  # In radians: the longest step that one linearisation serves.
_MOST_GAIN = 4  # A channel that is this far from the others' level has failed, not drifted.


class Estimate(NamedTuple):
    """A step from a guess."""

    guess: Guess
    step: Floats
    covariance: Floats
    noise: float


class Watcher:
    """While the hardware holds still, the estimate is a mean over about `pool` frames.

    Attributes
    ----------
    needed : float
        The frames that a glance needs for its error to add a tenth to the noise.
    """

    def __init__(self, bins: Bins, pool: float) -> None:
        self._bins, self._pool = bins, pool
        self.estimate: Estimate | None = None
        self.needed = 1.0
        self._usual, self._doubts, self._pooled = math.inf, 0, 0.0

    def look(self, glance: Array) -> Estimate | None:
        """Learns from samples (frames, M, length), unless they are not to be trusted."""
        if not 0 < np.abs(glance).max() < 1e100:
            return None
        held = self.estimate
        try:
            found = self._first(glance) if held is None else self._next(held.guess, glance)
        except np.linalg.LinAlgError:
            return None
        if found is None:
            return None
        estimate, evidence = found
        variance, pooled = len(glance) * float(estimate.covariance.trace()), float(len(glance))
        if held is not None:
            shift = held.step if held.guess is estimate.guess else _step_to(estimate.guess, held)
            change, free = estimate.step - shift, len(shift)
            surprise = change @ np.linalg.solve(estimate.covariance + held.covariance, change)
            steady = surprise < free + 4 * math.sqrt(2 * free)
            self._doubts = self._doubts + 1 if variance > _WORSE * self._usual else 0
            if self._doubts and (steady or self._doubts < _PATIENCE):
                return None
            if steady and variance * _WORSE > self._usual:
                pooled = max(min(self._pooled + pooled, self._pool), pooled)
                share = len(glance) / pooled
                covariance = (1 - share) ** 2 * held.covariance + share**2 * estimate.covariance
                estimate = Estimate(
                    estimate.guess, shift + share * change, covariance, estimate.noise
                )
        self.estimate, self._usual, self._doubts, self._pooled = estimate, variance, 0, pooled
        self.needed = 5 * variance * evidence.power / (self._bins.channels * evidence.noise)
        return estimate

    def _first(self, glance: Array) -> tuple[Estimate, Evidence] | None:
        if not np.ptp(glance.real, axis=2).any(axis=0).all():
            return None
        solution = _blind.solve(self._bins, glance)
        guess, evidence = solution.guess, solution.evidence
        if _blind.objection(solution) or _has_failed(guess.gain):
            return None
        if (inverted := _blind.inversions(guess.gain)).any():
            _hookup.warn_of_inversion(inverted, "channel")
        step = np.zeros_like(evidence.gradient)
        return Estimate(guess, step, evidence.covariance(), evidence.noise), evidence

    def _next(self, guess: Guess, glance: Array) -> tuple[Estimate, Evidence] | None:
        """One step of Newton's method from the held guess, or more if that is too far off."""
        before = guess.judge(glance)
        step, evidence = _stepped(before)
        longest = float(np.abs(step).max())
        if longest > 3 * _LINEAR and evidence.noise < before.noise / 2:
            solution = descend(guess, glance, steps=8)
            if not solution.settled or solution.misfits or _has_failed(solution.guess.gain):
                return None
            guess = solution.guess
            step, evidence = _stepped(solution.evidence)
            longest = 0.0
        if not evidence.determines():
            return None
        covariance = evidence.covariance()
        if (error := math.sqrt(covariance.diagonal().max())) > _blind.MAX_ERROR:
            return None
        # What one step misses grows as its square.
        if longest > 3 * error and (longest > _LINEAR or longest**2 > 2 * error):
            guess = Guess(self._bins, *guess.after(step))
            step, evidence = _stepped(guess.judge(glance))
            if not evidence.determines() or _has_failed(guess.gain):
                return None
            covariance = evidence.covariance()
        return Estimate(guess, step, covariance, evidence.noise), evidence


def _has_failed(gain: Array) -> bool:
    return bool(np.abs(gain).max() > _MOST_GAIN * np.abs(gain).min())


def _stepped(evidence: Evidence) -> tuple[Floats, Evidence]:
    """Newton's step, and the evidence without the part of its noise that the step explains."""
    gradient, curvature = evidence.gradient, evidence.curvature
    share = max(1 - float(np.linalg.solve(curvature, gradient) @ gradient) / evidence.left, 1e-6)
    feigned, scatter = share * evidence.feigned, share * evidence.scatter
    step: Array = np.linalg.solve(curvature - feigned, gradient)
    return step, evidence._replace(feigned=feigned, scatter=scatter, noise=share * evidence.noise)


def _step_to(guess: Guess, estimate: Estimate) -> Floats:
    """The estimate as a step from another guess."""
    gain, skew = estimate.guess.after(estimate.step)
    change = np.concatenate([np.log(gain / guess.gain + 0j), skew - guess.skew])
    sizes = np.sum(np.abs(guess.freedom) ** 2, axis=0)
    return np.asarray((change @ guess.freedom.conj()).real / sizes)
