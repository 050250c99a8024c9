"""Finds the guard that gives short kernels, which amplify noise little more than a plan does."""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from .._errors import SingularSystemError
from .._types import Floats
from ._blend import Intervals, Recipe, Sampler, Spectra, blend, widen

MAX_TAPS = 2**17


class Candidate(NamedTuple):
    """The instants from c to before c + 1 need the samples from c - past to c + future."""

    recipe: Recipe
    past: int
    future: int
    grid: int
    floor: float  # Their energy where they are weakest

    @property
    def taps(self) -> float:
        """Infinite unless they die out within the grid."""
        taps = self.past + self.future + 1
        return taps if 2 * taps <= self.grid else math.inf


def blend_taps(tolerance: float, guard: float) -> float:
    return -2 * math.log(tolerance) / (math.pi * guard)


def widest_guard(bands: list[Intervals], channels: int) -> float:
    """By how much every interval can grow before more unknowns than channels fold together."""
    limit = max(0.125, *(sum(high - low for low, high in band) / 2 for band in bands))
    guard = 0.0
    for bit in range(1, 25):
        wider = guard + limit / 2**bit
        low, high = np.concatenate([widen(band, wider / 2) for band in bands]).T
        start = low[:, None]
        crowds = (np.floor(high - start + 1e-9) - np.ceil(low - start - 1e-9) + 1).sum(axis=1)
        guard = wider if crowds.max() <= channels else guard
    return guard


class KernelSearch:
    def __init__(self, sampler: Sampler, guard: float) -> None:
        self.sampler, self.guard = sampler, guard
        self.amplification, self.worst_frequency = 1.0, 0.0
        width = sum(high - low for band in sampler.bands for low, high in widen(band, guard))
        affordable = max(64, int(2**24 / (width * sampler.channels)))
        self.longest_grid = min(2 * MAX_TAPS, 1 << affordable.bit_length() - 1)

    def find(self, tolerance: float, least_grid: int) -> Candidate | None:
        """Candidate with at most `tolerance` squared of energy beyond their reach."""
        scales, longest = self.sampler.scales, self.longest_grid
        if self.sampler.request.regularization is not None or scales.max() <= 1.25 * scales.min():
            return self._scan(tolerance, False, least_grid, longest)
        # Between channels in unlike units, a plan's weights switch sharply and ring for long.
        equalized = self._scan(tolerance, True, least_grid, longest)
        if equalized is None:
            return None
        plain = self._scan(tolerance, False, equalized.grid, min(2 * equalized.grid, longest))
        return plain if plain and plain.taps <= 2 * equalized.taps else equalized

    def _scan(self, tolerance: float, equalized: bool, least: int, last: int) -> Candidate | None:
        starts = {False: self.guard, True: self.guard}
        for grid in (2**k for k in range(least.bit_length() - 1, last.bit_length())):
            narrowest = 2 * blend_taps(tolerance, 1) / grid
            if self.guard < narrowest:
                continue
            recipe = Recipe(equalized=equalized, fit_tolerance=tolerance / 16)
            limits = 2 * self._plan_gains(grid, recipe)
            if tolerance < 2e-16 * self.amplification:
                break
            recipe = recipe._replace(beta=math.log(self.amplification / tolerance))
            for continued, guard in starts.items():
                best = None
                while guard >= narrowest and not (
                    best and blend_taps(tolerance, guard) >= best.taps
                ):
                    own = recipe._replace(guard=guard, continued=continued)
                    trial = self._attempt(grid, own, limits, tolerance)
                    if trial and (not best or (trial.taps, trial.floor) < (best.taps, best.floor)):
                        best, starts[continued] = trial, min(starts[continued], 2 * guard)
                    elif best:
                        break
                    guard /= 2
                if best and best.taps < math.inf:
                    return best
        return None

    def _gains(self, weights: Spectra, recipe: Recipe) -> Floats:
        scales = self.sampler.scales if recipe.equalized else self.sampler.scales.max()
        return np.array([np.linalg.norm(w * scales, axis=1).max(initial=0) for _, w in weights])

    def _plan_gains(self, grid: int, recipe: Recipe) -> Floats:
        plan = blend(self.sampler, grid, 0, recipe)
        assert plan is not None
        for n, weights in plan:
            gains = np.linalg.norm(weights * self.sampler.scales, axis=1)
            if gains.max(initial=0) > self.amplification:
                self.amplification, self.worst_frequency = gains.max(), n[gains.argmax()] / grid
        # The largest gain may be at an edge, between the grid's points.
        edges = None
        with contextlib.suppress(SingularSystemError):
            narrow = recipe._replace(guard=min(self.guard, 2 / grid), continued=True)
            edges = blend(self.sampler, grid, 0, narrow)
        return np.maximum(self._gains(plan, recipe), self._gains(edges or plan, recipe))

    def _attempt(
        self, grid: int, recipe: Recipe, limits: Floats, tolerance: float
    ) -> Candidate | None:
        try:
            weights = blend(self.sampler, grid, 0, recipe)
        except SingularSystemError:
            return None
        if weights is None or (self._gains(weights, recipe) > limits).any():
            return None
        length = 1 << (max(2 * grid, *(len(n) for n, _ in weights)) - 1).bit_length()
        energy = np.zeros(grid)
        for n, own in weights:
            spectrum = np.zeros((length, own.shape[1]), complex)
            np.add.at(spectrum, n % length, own * self.sampler.scales / grid)
            power = (np.abs(np.fft.ifft(spectrum, axis=0, norm="forward")) ** 2).sum(axis=1)
            energy = np.maximum(energy, power.reshape(grid, -1).max(axis=1))

        # The period is cut open where the kernels are weakest, and trimmed from both ends.
        parts = energy.reshape(8, -1).sum(axis=1)
        cut = int(parts.argmin()) * grid // 8 + grid // 16
        energy = np.roll(energy, -cut)
        peak = int(energy.argmax())
        first = min(peak, int((energy.cumsum() <= tolerance**2 / 2).sum()))
        last = max(peak, grid - 1 - int((energy[::-1].cumsum() <= tolerance**2 / 2).sum()))
        origin = cut - grid * round((cut + peak + self.sampler.bulk_delay) / grid)
        return Candidate(recipe, origin + last, -(origin + first), grid, parts.min())
