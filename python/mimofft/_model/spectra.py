"""The formulas of the built-in responses, as functions of a 1-D array of frequencies."""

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


def constant(f: Floats, value: complex) -> Array:
    return np.broadcast_to(value, f.shape)


def delay(f: Floats, tau: float) -> Complexes:
    return phasor(f * -tau)


def derivative(f: Floats, order: int) -> Array:
    return np.asarray(_QUARTER_TURNS[order % 4] * (2 * np.pi * f) ** order)


def hilbert(f: Floats) -> Array:
    return -1j * np.sign(f)


def rational(f: Floats, numerator: Array, denominator: Array) -> Array:
    s = 2j * np.pi * f
    return np.asarray(np.polyval(numerator, s) / np.polyval(denominator, s))


def measured(f: Floats, frequencies: Floats, values: Array) -> Array:
    one_sided = frequencies[0] >= 0
    wanted = np.abs(f) if one_sided else f
    slack = 1e-12 * max(abs(frequencies[0]), abs(frequencies[-1]))
    outside = (wanted < frequencies[0] - slack) | (wanted > frequencies[-1] + slack)
    if outside.any():
        raise ValueError(
            f"the response was measured from {frequencies[0]:g} to {frequencies[-1]:g}, but is "
            f"needed at frequency {f[outside][0]:g}; extend the table or narrow the band"
        )
    result = np.interp(wanted, frequencies, values)
    return np.where(f < 0, result.conj(), result) if one_sided else result


def fir(f: Floats, taps: Array, rate: float) -> Array:
    turns = f / rate
    if len(taps) <= 16:
        return np.asarray(np.polyval(taps[::-1], phasor(-turns)), complex)
    if grid := _dft_grid(turns, len(taps)):
        folded = np.pad(taps, (0, -len(taps) % grid)).reshape(-1, grid).sum(axis=0)
        return np.fft.fft(folded)[np.rint(turns * grid).astype(np.int64) % grid]
    return power_series(taps, -turns)


def _dft_grid(turns: Floats, taps: int) -> int:
    """The length of an affordable DFT that has all of `turns` among its bins, or 0."""
    step = np.abs(np.diff(turns)).min() if len(turns) > 1 else 0
    if not step * len(turns) * min(taps, 64) > 1 or step > 1:
        return 0
    grid = round(float(1 / step))
    bins = turns * grid
    return grid if np.all(np.abs(bins - np.rint(bins)) <= 1e-15 * np.abs(bins)) else 0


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
