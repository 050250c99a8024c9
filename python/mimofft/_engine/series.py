"""Sums a Fourier series at any instants: by FINUFFT if it is installed, and otherwise directly.

A phase is a harmonic times an instant, and either may be huge. So instants are reduced to one
period in twice double precision, and each stretch of the band is summed about its own carrier.
"""

import contextlib
import importlib
import os
import sys
from itertools import pairwise
from types import ModuleType
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._model.spectra import phasor
from .._types import Array, Complexes, Floats, Integers

_WIDEST_GAP = 64  # Filling a narrower gap with zeros costs less than another carrier.
_LONGEST_STRETCH = 2**22
_SHORTEST_STRETCH = 8
_BLOCK = 2**16  # Complex values that stay in the cache.

# Below these, FINUFFT's set-up and spreading cost more than the direct sum.
_FINUFFT_HARMONICS = 128
_FINUFFT_INSTANTS = 256

# OpenMP's threads do not survive a fork, and a child that asks for them waits for ever.
_finufft_may_use_threads = True


def _after_fork() -> None:
    global _finufft_may_use_threads
    _finufft_may_use_threads &= "finufft" not in sys.modules


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)

_Clock: TypeAlias = tuple[float, float]
"""Ticks in a unit of time, and in a period."""


class _Turns(NamedTuple):
    """Instants in periods, from -1/2 to 1/2, each the exact sum of two doubles."""

    high: Floats
    low: Floats

    def block(self, first: int, count: int) -> "_Turns":
        return _Turns(self.high[first : first + count], self.low[first : first + count])

    def waves(self, harmonics: Integers) -> Complexes:
        """exp(2 pi i n t), one row per harmonic."""
        n = harmonics.astype(float)[:, None]
        whole, rest = _exact_product(n, self.high)
        return phasor((whole - np.rint(whole)) + (rest + n * self.low))


def evaluate(
    harmonics: Integers, a: Array, t: Floats, clock: _Clock, dtype: np.dtype[Any], threads: int
) -> Array:
    """The series with the coefficients `(..., harmonics)` at the 1-D instants `t`."""
    rows = a.reshape(-1, len(harmonics)).astype(complex)
    result = np.zeros((len(rows), len(t)), dtype)
    real = dtype.kind == "f"
    if real:
        # Each negative harmonic adds the conjugate of its positive twin.
        half = len(harmonics) // 2
        harmonics, rows = harmonics[half:], rows[:, half:] * np.where(harmonics[half:], 2, 1)
    # FINUFFT's buffers are several times the size of the part of the result that it computes.
    count = max(2**22 // max(len(rows), 1), _BLOCK, len(harmonics))
    for first in range(0, len(t) if len(rows) else 0, count):
        turns = _reduce(clock, t[first : first + count])
        values = _sum(rows, harmonics, turns, float(np.finfo(dtype).eps), threads)
        result[:, first : first + count] = values.real if real else values
    return result.reshape(*a.shape[:-1], len(t))


def _sum(
    rows: Complexes, harmonics: Integers, turns: _Turns, eps: float, threads: int
) -> Complexes:
    offsets = harmonics - harmonics[0]
    cuts = (np.diff(offsets) > _WIDEST_GAP) | (np.diff(offsets // _LONGEST_STRETCH) > 0)
    ends = np.flatnonzero(np.concatenate([[True], cuts, [True]]))
    total = np.zeros((len(rows), len(turns.high)), complex)
    alone = np.repeat(np.diff(ends) < _SHORTEST_STRETCH, np.diff(ends))
    if alone.any():
        _add_term_by_term(total, rows[:, alone], harmonics[alone], turns)
    for first, last in pairwise(ends):
        if alone[first]:
            continue
        lowest = harmonics[first]
        dense = np.zeros((len(rows), harmonics[last - 1] - lowest + 1), complex)
        dense[:, harmonics[first:last] - lowest] = rows[:, first:last]
        large = dense.shape[1] >= _FINUFFT_HARMONICS and len(turns.high) >= _FINUFFT_INSTANTS
        if large and (finufft := _finufft()):
            _add_by_finufft(finufft, total, dense, lowest, turns, eps, threads)
        else:
            _add_by_blocks(total, dense, lowest, turns)
    return total


def _finufft() -> ModuleType | None:
    with contextlib.suppress(ImportError):
        return importlib.import_module("finufft")
    return None


def _add_by_finufft(
    finufft: ModuleType,
    total: Complexes,
    dense: Complexes,
    lowest: int,
    turns: _Turns,
    eps: float,
    threads: int,
) -> None:
    modes = dense.shape[1]
    # FINUFFT refuses a tolerance that the rounding of its instants rules out.
    tolerance = max(eps, 1e-14, 2e-16 * modes)
    angles = 2 * np.pi * turns.high
    threads = threads if _finufft_may_use_threads else 1
    values = finufft.nufft1d2(angles, dense, isign=1, eps=tolerance, nthreads=threads)
    carrier = np.array([lowest + modes // 2])
    for first in range(0, len(angles), count := _BLOCK // 8):
        part = slice(first, first + count)
        total[:, part] += values[:, part] * turns.block(first, count).waves(carrier)


def _add_term_by_term(
    total: Complexes, rows: Complexes, harmonics: Integers, turns: _Turns
) -> None:
    count = max(1, _BLOCK // len(harmonics))
    for first in range(0, total.shape[1], count):
        total[:, first : first + count] += rows @ turns.block(first, count).waves(harmonics)


def _add_by_blocks(total: Complexes, dense: Complexes, lowest: int, turns: _Turns) -> None:
    """With n = lowest + columns * row + column, the sum over columns is one matrix product."""
    signals, modes = dense.shape
    bits = (modes - 1).bit_length()
    column_bits = min(bits, (modes * signals).bit_length() // 2)
    columns = 2**column_bits
    rows = -(-modes // columns)
    matrix = np.pad(dense, ((0, 0), (0, rows * columns - modes))).reshape(-1, columns)
    seeds = np.array([lowest, *(2**bit for bit in range(bits))])
    count = max(64, _BLOCK // max(columns, len(matrix)))
    for first in range(0, total.shape[1], count):
        waves = turns.block(first, count).waves(seeds)
        sums = matrix @ _powers(1, waves[1 : 1 + column_bits], columns)
        sums = sums.reshape(signals, rows, -1)
        sums *= _powers(waves[0], waves[1 + column_bits :], rows)
        total[:, first : first + count] += sums.sum(axis=1)


def _powers(start: Complexes | int, squares: Complexes, count: int) -> Complexes:
    """start * z**k for k below `count`, from z, z**2, z**4, ... Few roundings touch each."""
    powers = np.empty((count, squares.shape[1]), complex)
    powers[0] = start
    for bit, square in enumerate(squares):
        upper = powers[2**bit : 2 ** (bit + 1)]
        np.multiply(powers[: len(upper)], square, out=upper)
    return powers


def _reduce(clock: _Clock, t: Floats) -> _Turns:
    high, low = np.empty_like(t), np.empty_like(t)
    rate, period = clock
    for first in range(0, len(t), count := _BLOCK // 8):
        part = slice(first, first + count)
        whole, rest = _exact_product(t[part], np.array(rate, float))
        whole, rest = np.fmod(whole, period), np.fmod(rest, period)
        quotient = (whole + rest) / period
        back, error = _exact_product(quotient, np.array(period, float))
        high[part] = quotient - np.rint(quotient)
        low[part] = ((whole - back) + rest - error) / period
    return _Turns(high, low)


def _exact_product(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """a * b rounded, and what the rounding lost (Dekker)."""
    product = a * b
    (a_high, a_low), (b_high, b_low) = _halves(a), _halves(b)
    return product, (a_high * b_high - product) + a_high * b_low + a_low * b_high + a_low * b_low


def _halves(x: Floats) -> tuple[Floats, Floats]:
    scaled = x * (2.0**27 + 1)
    high = scaled - (scaled - x)
    return high, x - high
