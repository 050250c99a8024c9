"""Small aids to working with NumPy's transforms."""

import math

import numpy as np

from .._types import Array, Complexes, Floats


def fast_length(least: int) -> int:
    """A length of at least `least`, and at most an eighth more, that transforms quickly."""
    odd_parts = (1, 3, 5, 9, 15, 25, 27, 45)
    return min(odd << (-(-least // odd) - 1).bit_length() for odd in odd_parts)


def rotation(step: float, first: int, count: int) -> Complexes:
    """exp(2 pi i step k) for `count` whole k from `first`, from few exponentials."""
    side = math.isqrt(count) + 1
    coarse = np.exp(step * np.arange(first, first + count, side, dtype=float) % 1 * (2j * np.pi))
    fine = np.exp(np.arange(side, dtype=complex) * (2j * np.pi * step))
    return np.asarray(np.dot(coarse[:, None], fine[None]).ravel()[:count])


def adjoint(matrices: Array) -> Array:
    return matrices.conj().swapaxes(-1, -2)


def products(matrices: Complexes, vectors: Complexes) -> Complexes:
    """In each bin, the matrix (i, j, bins) times each of the vectors (n, j, bins): (n, i, bins)."""
    if matrices.shape[1] > 4:
        return np.asarray((matrices.transpose(2, 0, 1) @ vectors.T).T)
    total = matrices[:, 0] * vectors[:, :1]
    for j in range(1, matrices.shape[1]):
        total += matrices[:, j] * vectors[:, j : j + 1]
    return total


class Transform:
    """FFTs along the last axis, padded to a quick length. Of real data they keep half the bins."""

    def __init__(self, least: int, real: bool) -> None:
        self.size, self._real = fast_length(least), real

    def forward(self, values: Array) -> Complexes:
        return np.asarray((np.fft.rfft if self._real else np.fft.fft)(values, self.size))

    def inverse(self, spectra: Complexes) -> Array:
        return np.asarray((np.fft.irfft if self._real else np.fft.ifft)(spectra, self.size))


def moving_sum(values: Floats, width: int) -> Floats:
    """The sums of each `width` neighbours along the last axis."""
    sums = np.cumsum(np.insert(values, 0, 0, axis=-1), axis=-1)
    return np.asarray(sums[..., width:] - sums[..., :-width])
