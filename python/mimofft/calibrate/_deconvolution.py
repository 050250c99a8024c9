"""Least-squares filters from known inputs, by conjugate gradients on FFTs.

The normal equations are a Toeplitz matrix, less what lies beyond the ends of each frame. So an
iteration takes a few transforms of twice the filters' length, however long the record is.
"""

import numpy as np

from .._types import Array, Complexes, Floats
from ._fourier import Transform, adjoint, moving_sum, products

WEAK = 1e-3  # A level of the pilots' spectrum, over its mean. So are the ridges.
_LEAST_RIDGE = 1e-14
_FEW = 2**13  # Taps in all, for which the slower iterations with a prior are affordable.
_WORK = 2**26  # Values that one solution may transform before it stops short.


def valid_samples(size: int, step: int, taps: int, delay: int, from_silence: bool) -> range:
    """The samples of a frame that depend only on known pilots."""
    first = -(-(delay if from_silence else delay + taps - 1) // step)
    return range(max(first, 0), size // step + min(delay // step, 0))


def envelope(h: Array) -> Floats:
    """The smoothed power of filters (M, R, taps) for each input, with a mean of about 1."""
    half = h.shape[2] // 64
    power = np.pad(np.sum(np.abs(h) ** 2, axis=0), ((0, 0), (half, half)))
    smooth = np.abs(moving_sum(power, 2 * half + 1)) + 1e-300
    return np.asarray(smooth / smooth.mean(axis=1, keepdims=True) + 1e-5)


class Deconvolver:
    """For y[p] = the sum over k of h[k] pilots[p * step - delay - k], at the `samples` p.

    Where pilots leave part of their band empty, a ridge draws what they do not show to 0. Each
    channel has its own, so that a noisy one does not blur the others.
    Each phase of a finer pilot counts as an input of its own, so all else works at y's rate.
    """

    def __init__(
        self, pilots: Array, step: int, taps: int, delay: int, samples: range, ridges: Floats
    ) -> None:
        frames, inputs, size = pilots.shape
        self._step, self._taps, self._real = step, taps, pilots.dtype.kind != "c"
        self._reach = reach = -(-taps // step)
        self._count, self.unknowns = len(samples), inputs * taps
        self.equations = frames * len(samples)
        place = np.arange(samples.start - reach + 1, samples.stop) * step - delay
        place = place - np.arange(step)[:, None]
        known = (place >= 0) & (place < size)
        x = (pilots[:, :, place * known] * known).reshape(frames, inputs * step, -1)
        self._mask = self._in_phases(np.ones((1, inputs, taps)))

        self._long = Transform(x.shape[2] + reach, self._real)
        self._short = Transform(2 * reach, self._real)
        self._spectra = self._long.forward(x)
        self._toeplitz = self._cross_spectra(self._spectra, np.ones(2 * reach - 1))
        ends = (x[:, :, : reach - 1], 0), (x[:, :, self._count :], reach - 1)
        self._ends = [
            (self._short.forward(part[part.any(axis=(1, 2))]), start)
            for part, start in ends
            if part.any()
        ]

        # The pilots' spectrum as the equations see it: a sample near an end meets only some taps.
        index = np.arange(x.shape[2])
        met = np.minimum(np.minimum(index + 1, index[::-1] + 1), min(reach, self._count)) / reach
        lag = np.abs(np.arange(1 - reach, reach)) / reach
        parzen = np.where(lag < 0.5, 1 - 6 * lag**2 * (1 - lag), 2 * (1 - lag) ** 3)
        seen = self._long.forward(x * np.sqrt(met)) if self._ends else self._spectra
        matrices = self._cross_spectra(seen, parzen).transpose(2, 0, 1)
        if matrices.shape[1] == 1:
            levels, axes = matrices[:, 0].real, np.ones_like(matrices)
        else:
            levels, axes = np.linalg.eigh(matrices)
        self._levels = np.maximum(levels.T, 0)
        self._from_axes = np.ascontiguousarray(axes.transpose(1, 2, 0))
        self._to_axes = np.ascontiguousarray(adjoint(axes).transpose(1, 2, 0))
        self._mean = max(float(levels.mean()), 1e-300)
        self._prior: Floats | float = 1.0  # The power that each tap is likely to have.
        self.ridges = ridges * (levels.min() <= WEAK * self._mean)

    def solve(self, y: Array, start: Array | None = None) -> Array:
        """The filters (M, R, taps) for the samples (frames, M, count)."""
        sums = products(self._spectra.conj().swapaxes(0, 1), self._long.forward(y).swapaxes(0, 1))
        lags = np.arange(self._reach) - (self._reach - 1)
        wanted = self._long.inverse(sums)[..., lags] * self._mask
        energy = np.sum(np.abs(y) ** 2, axis=(0, 2)) + 1e-300
        h = np.zeros_like(wanted) if start is None else self._in_phases(start)
        needed = self.unknowns / self.equations
        for _ in range(4):
            h = self._iterate(wanted, h, self.ridges, energy, 1e-3 * needed)
            if not self.ridges.any():
                break
            left = energy - _dots(h, 2 * wanted - self._gram(h))
            # This ridge is Wiener's, for filters whose taps are all of one size.
            ridges = np.clip(left / energy * needed, _LEAST_RIDGE, WEAK)
            if np.all((ridges > 0.1 * self.ridges) & (ridges < 3 * self.ridges)):
                break
            self.ridges = ridges
        # What a frame's ends cut off stays open. Taps that are small elsewhere are small there.
        for _ in range(2 if self.ridges.any() and self._ends and h.size <= _FEW else 0):
            self._prior = envelope(h)
            h = self._iterate(wanted, h, self.ridges, energy, 1e-5 * needed)
        return self._in_taps(h)

    def predict(self, h: Array) -> Array:
        """The samples (frames, M, count) that filters give."""
        spectra = products(self._spectra, self._long.forward(self._in_phases(h))).swapaxes(0, 1)
        return self._long.inverse(spectra)[..., self._reach - 1 :][..., : self._count]

    def recovered(self, h: Array) -> Array:
        """What `solve` would find of the filters h in the cleanest channel, without noise."""
        h = self._in_phases(h)
        wanted = self._gram(h)
        energy = _dots(h, wanted) + 1e-300
        ridges = self.ridges.min(keepdims=True)
        return self._in_taps(self._iterate(wanted, np.zeros_like(wanted), ridges, energy, 0, 1e-7))

    def _iterate(
        self,
        wanted: Array,
        h: Array,
        ridges: Floats,
        energy: Floats,
        fraction: float,
        least: float = 1e-29,
    ) -> Array:
        """Stops when steps explain a `fraction` of what is left, or the `least` of `energy`."""
        added = ridges[:, None, None] * self._mean
        ridge, weights = added / self._prior, 1 / (self._levels + added)
        residual = wanted - (self._gram(h) + ridge * h if h.any() else h)
        left = energy - _dots(h, wanted + residual)
        direction = self._precondition(residual, weights)
        size, calm = _dots(residual, direction), 0
        cost = h[..., 0].size * self._short.size + sum(
            len(h) * len(spectra) * self._short.size for spectra, _ in self._ends
        )
        # What a ridge holds converges slowly, and matters little.
        most = 300 if ridges.any() else 20 * self.unknowns + 20
        for _ in range(min(max(_WORK // cost, 40), most)):
            effect = self._gram(direction) + ridge * direction
            curvature = _dots(direction, effect)
            useful = (curvature > 0) & (size > least * 1e-3 * energy)
            length = np.divide(size, curvature, out=np.zeros_like(size), where=useful)
            h = h + length[:, None, None] * direction
            residual -= length[:, None, None] * effect
            left -= length * size
            small = length * size <= np.maximum(fraction * (left - 1e-14 * energy), least * energy)
            if (calm := calm + 1 if small.all() else 0) == 3:
                break
            turned = self._precondition(residual, weights)
            before, size = size, _dots(residual, turned)
            keep = np.divide(size, before, out=np.zeros_like(size), where=useful)
            direction = turned + keep[:, None, None] * direction
        return h

    def _gram(self, h: Array) -> Array:
        spectra = self._short.forward(h)
        total = products(self._toeplitz, spectra)
        for x, start in self._ends:
            beyond = self._short.inverse(products(x, spectra))
            beyond[..., :start] = beyond[..., start + self._reach - 1 :] = 0
            total -= products(x.conj().swapaxes(0, 1), self._short.forward(beyond))
        return np.asarray(self._short.inverse(total)[..., : self._reach] * self._mask)

    def _precondition(self, h: Array, weights: Floats) -> Array:
        along = products(self._to_axes, self._short.forward(h)) * weights
        spectra = products(self._from_axes, along)
        return np.asarray(self._short.inverse(spectra)[..., : self._reach] * self._mask)

    def _cross_spectra(self, spectra: Complexes, window: Floats) -> Complexes:
        """(inputs, inputs, bins) on the short grid, from the correlations at the filters' lags."""
        lags = np.arange(1 - self._reach, self._reach)
        inputs = spectra.shape[1]
        short = np.zeros((inputs, inputs, self._short.size), float if self._real else complex)
        for i in range(inputs):
            sums = np.einsum("fk,fjk->jk", spectra[:, i].conj(), spectra)
            short[i][:, lags] = self._long.inverse(sums)[:, lags] * window
        return self._short.forward(short)

    def _in_phases(self, h: Array) -> Array:
        padded = np.pad(h, ((0, 0), (0, 0), (0, self._reach * self._step - self._taps)))
        phases = padded.reshape(len(h), -1, self._reach, self._step).swapaxes(2, 3)
        return phases.reshape(len(h), -1, self._reach)

    def _in_taps(self, h: Array) -> Array:
        taps = h.reshape(len(h), -1, self._step, self._reach).swapaxes(2, 3)
        return taps.reshape(len(h), -1, self._step * self._reach)[..., : self._taps]


def _dots(a: Array, b: Array) -> Floats:
    return np.array([np.vdot(u, v).real for u, v in zip(a, b, strict=True)])
