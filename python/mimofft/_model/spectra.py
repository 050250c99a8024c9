"""Complex exponentials, and sums of them."""

import math

import numpy as np

from .._types import Array, Complexes, Floats

_QUARTER_TURNS = np.array([1, 1j, -1, -1j])


def phasor(turns: Floats) -> Complexes:
    """exp(2 pi i turns), exact at quarter turns so that a spectral null is exactly zero."""
    quarters = np.rint(4 * turns)
    angle = (turns - quarters / 4) * (2 * np.pi)
    result = np.empty(angle.shape, complex)
    result.real, result.imag = np.cos(angle), np.sin(angle)
    result *= _QUARTER_TURNS[quarters.astype(np.int64) & 3]
    return result


def power_series(coefficients: Array, turns: Floats) -> Complexes:
    """The sum over k of coefficients[k] exp(2 pi i k turns).

    Writing k = side * row + column leaves a matrix product and 2 sqrt(k) phasors per point.
    """
    side = math.isqrt(len(coefficients) - 1) + 1
    square = np.pad(coefficients, (0, side * side - len(coefficients))).reshape(side, side)
    steps = np.arange(side, dtype=float)
    result = np.empty(len(turns), complex)
    chunk = max(1, 2**17 // side)
    for first in range(0, len(turns), chunk):
        part = turns[first : first + chunk, None]
        rows = phasor(part * steps) @ square.T
        result[first : first + chunk] = (rows * phasor(part * (side * steps))).sum(axis=1)
    return result
