"""A stream's weights: the mean of a plan's, over all positions of a band that slides."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from .._errors import SingularSystemError
from .._types import Complexes, Floats, Integers
from ._stream_request import StreamRequest

# Frequencies are in cycles per input sample, and times in samples.
Intervals: TypeAlias = Sequence[tuple[float, float]]

# For each input or output, points n of a grid (n + offset) / length, and one row of values at each.
Spectra: TypeAlias = list[tuple[Integers, Complexes]]


class Recipe(NamedTuple):
    guard: float = 0
    beta: float = 0
    equalized: bool = False  # Least squares weigh each channel by its scale.
    continued: bool = False  # Off the band, a smooth fit stands for the system.
    fit_tolerance: float = 0


def widen(band: Intervals, margin: float) -> Intervals:
    wide: list[tuple[float, float]] = []
    for low, high in band:
        meets = wide and low - margin <= wide[-1][1]
        wide.append((wide.pop()[0] if meets else low - margin, high + margin))
    return wide


def scattered(k: Integers) -> Floats:
    return np.asarray(0.6180339887498949 * (k + 1) % 1)


def _points(band: Intervals, length: int, offset: float) -> Integers:
    ends = np.array(band) * length - offset
    parts = [np.arange(np.ceil(low), np.floor(high) + 1) for low, high in ends]
    return np.unique(np.concatenate(parts).astype(np.int64))


def _nearest(band: Intervals, f: Floats) -> Floats:
    """The ends of the interval nearest to each frequency, shape (2, len(f))."""
    low, high = ends = np.array(band).T
    return np.asarray(ends[:, np.searchsorted((high[:-1] + low[1:]) / 2, f)])


class Sampler:
    """Evaluates a system. A row holds the M responses and then any regularization."""

    def __init__(self, request: StreamRequest) -> None:
        self.request, self.channels = request, request.channels
        self.bands: list[Intervals] = [
            [(low / request.rate, high / request.rate) for low, high in band.intervals]
            for band in request.bands
        ]
        step, places = 2.0**-23, np.concatenate([[0, 1], scattered(np.arange(2, 32))])
        self.probes = [
            np.concatenate([low + max(0, high - low - step) * places for low, high in band])
            for band in self.bands
        ]
        pairs = [
            np.array([self.at(r, f), self.at(r, f + step)])[..., : self.channels]
            for r, f in enumerate(self.probes)
        ]
        largest = np.max([np.abs(pair).max(axis=(0, 1)) for pair in pairs], axis=0)
        self.scales = np.where(largest > 0, largest, 1)
        turns = np.array([(b / self.scales * (a / self.scales).conj()).sum(0) for a, b in pairs])
        delays = -np.angle(turns[np.abs(turns) > 1e-12]) / (2 * np.pi * step)
        self.delay_spread = np.ptp(delays) if delays.size else 0
        self.bulk_delay = delays.min() + self.delay_spread / 2 if delays.size else 0

    def at(self, r: int, f: Floats) -> Complexes:
        own = f * self.request.rate
        own = np.clip(own, *_nearest(self.request.bands[r].intervals, own))
        values = self._evaluate(r, own, True)
        for k, m in np.argwhere(~np.isfinite(values[:, : self.channels]))[:1]:
            raise ValueError(
                f"the response of channel {m} to input {r} is not finite: {values[k, m]} at "
                f"frequency {own[k]:g}"
            )
        weights = values[:, self.channels :].real
        for k, _ in np.argwhere(~(np.isfinite(weights) & (weights >= 0)))[:1]:
            raise ValueError(
                f"regularization must be finite and not negative, but is {weights[k, 0]:g} at "
                f"frequency {own[k]:g}"
            )
        return values

    def _evaluate(self, r: int, f: Floats, on_band: bool) -> Complexes:
        if len(f) == 0:
            return np.empty((0, self.channels + (self.request.regularization is not None)), complex)
        return self.request.evaluate(r, f, on_band).T

    def on_grid(self, length: int, offset: float, recipe: Recipe) -> Spectra | None:
        """On the band and across the guard; None if the system is not known there."""
        spectra = []
        for r, band in enumerate(self.bands):
            wide = widen(band, recipe.guard)
            if recipe.continued and len(wide) < len(band):
                return None
            n = _points(wide, length, offset)
            f, inside = (n + offset) / length, np.isin(n, _points(band, length, offset))
            known = self.at(r, f[inside])
            values = np.empty((len(n), known.shape[1]), complex)
            values[inside] = known
            if recipe.continued:
                low, high = _nearest(band, f)
                side = np.where(f > (low + high) / 2, 1, -1)
                for edge in np.unique(np.array([low, high, side]).T[~inside], axis=0):
                    own = ~inside & (low == edge[0]) & (side == edge[2])
                    values[own] = self._continue(r, f[own], edge, recipe)
            else:
                values[~inside] = self._evaluate(r, f[~inside] * self.request.rate, False)
            if not np.isfinite(values).all():
                return None
            spectra.append((n, values))
        return spectra

    def _continue(self, r: int, f: Floats, place: Floats, recipe: Recipe) -> Complexes:
        """Fits a delay times a polynomial to each response inside an edge, and extends it."""
        low, high, side = place
        edge, step = high if side > 0 else low, -side * min(recipe.guard, high - low) / 63
        inward = step * np.arange(64)
        values = self.at(r, edge + inward)
        delays = np.zeros(values.shape[1])
        if step:
            turn = (values[1:] * values[:-1].conj()).sum(axis=0)[: self.channels]
            rest = np.angle(turn * np.exp(2j * np.pi * self.bulk_delay * step))
            delays[: self.channels] = self.bulk_delay - rest / (2 * np.pi * step)

        def basis(distance: Floats) -> Floats:
            chebyshev = np.polynomial.chebyshev.chebvander(side * distance / recipe.guard, 15)
            return np.asarray(chebyshev / np.arange(1, 17) ** 2)

        ridge = np.vstack([basis(inward), recipe.fit_tolerance * np.eye(16)])
        flat = values * np.exp(2j * np.pi * np.outer(inward, delays))
        fit = np.linalg.lstsq(ridge, np.pad(flat, ((0, 16), (0, 0))), rcond=0)[0]
        return np.asarray(basis(f - edge) @ fit * np.exp(-2j * np.pi * np.outer(f - edge, delays)))

    def is_real(self, length: int) -> bool:
        for r, band in enumerate(self.bands):
            if not np.array_equal(band, -np.array(band)[::-1, ::-1]):
                return False
            f = np.concatenate([self.probes[r], _points(band, length, 0) / length])
            values = self.at(r, f)
            if (np.abs(values - self.at(r, -f).conj()) > 1e-12 * np.abs(values).max(axis=0)).any():
                return False
        return True


def _kaiser_share(beta: float, x: Floats) -> Floats:
    """The part of a Kaiser window's area that lies between its middle and x."""
    window = np.polynomial.Chebyshev.interpolate(lambda u: np.i0(beta * np.sqrt(1 - u * u)), 64)
    area = window.integ(lbnd=0)
    return np.asarray(area(x) / (2 * area(1)))


def blend(sampler: Sampler, length: int, offset: float, recipe: Recipe) -> Spectra | None:
    """Each output's M weights. Without a guard they are a plan's."""
    spectra = sampler.on_grid(length, offset, recipe)
    if spectra is None:
        return None
    n = np.concatenate([points for points, _ in spectra])
    values = np.concatenate([rows for _, rows in spectra])
    starts = np.cumsum([0] + [len(points) for points, _ in spectra])

    # A member is an unknown, with the band's positions, from -1 to 1, that take it in.
    half, members = recipe.guard / 2, []
    for r, band in enumerate(sampler.bands):
        index = np.arange(starts[r], starts[r + 1])
        f = (n[index] + offset) / length
        if half == 0:
            members.append([index, -np.ones_like(f), np.ones_like(f)])
        for low, high in widen(band, half) if half else ():
            members.append([index, *np.clip([(f - high) / half, (f - low) / half], -1, 1)])
    index, first, last = (np.concatenate(column) for column in zip(*members, strict=True))
    kept = np.flatnonzero(first < last)
    kept = kept[np.argsort(n[index[kept]] % length, kind="stable")]
    bins = n[index[kept]] % length
    counts = np.bincount(bins)[bins]

    weights = np.zeros((len(n), sampler.channels), complex)
    for count in np.unique(counts):
        group = kept[counts == count].reshape(-1, count)
        cuts = np.sort(np.hstack([first[group], last[group]]))
        shares = np.diff(_kaiser_share(recipe.beta, cuts))
        # Between two cuts a bin's unknowns stay the same.
        bin_, cut = np.nonzero(np.diff(cuts) > 0)
        present = (first[group[bin_]] <= cuts[bin_, cut, None]) & (
            cuts[bin_, cut + 1, None] <= last[group[bin_]]
        )
        for size in np.unique(present.sum(axis=1)[present.any(axis=1)]):
            own = present.sum(axis=1) == size
            unknowns = index[group[bin_[own]][present[own]]].reshape(-1, size)
            q = _invert(sampler, recipe, values[unknowns], (n[unknowns[:, 0]] + offset) / length)
            np.add.at(weights, unknowns, shares[bin_[own], cut[own], None, None] * q)
    return list(zip(np.split(n, starts[1:-1]), np.split(weights, starts[1:-1]), strict=True))


def _invert(sampler: Sampler, recipe: Recipe, values: Complexes, f: Floats) -> Complexes:
    channels, scales = sampler.channels, sampler.scales
    units = scales if recipe.equalized else np.full(channels, scales.max())
    b = (values[..., :channels] / units).swapaxes(1, 2)
    if values.shape[2] > channels:
        root = np.sqrt(np.maximum(values[..., channels].real, 0)) / units[0]
        b = np.concatenate([b, root[:, None] * np.eye(root.shape[1])], axis=1)
    u, s, vh = np.linalg.svd(b, full_matrices=False)
    if (singular := s[:, -1] < 1e-13).any():
        raise SingularSystemError(
            f"the system is singular at frequency {f[singular][0] * sampler.request.rate:g} and "
            "those that fold onto it. Leave it out of `band`, or set `regularization`"
        )
    return np.asarray((u[:, :channels] / s[:, None] @ vh).conj().swapaxes(1, 2) / units)
