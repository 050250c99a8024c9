"""Which harmonics each input may contain."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from .. import _checks
from .._types import Integers

_PICKLE_VERSION = 1


class Band:
    """The frequencies from `low` to `high`, both included. Join several with `|`.

    Negative frequencies count: a real signal up to 100 Hz occupies `Band(-100, 100)`.
    """

    __module__ = "mimofft"
    __slots__ = ("_intervals",)

    def __init__(self, low: float, high: float) -> None:
        low, high = _checks.finite("low", low), _checks.finite("high", high)
        if low > high:
            raise ValueError(f"a band needs low <= high, got low={low} and high={high}")
        self._intervals: tuple[tuple[float, float], ...] = ((low, high),)

    @property
    def intervals(self) -> tuple[tuple[float, float], ...]:
        """The `(low, high)` pairs, rising and apart."""
        return self._intervals

    def __or__(self, other: "Band") -> "Band":
        if not isinstance(other, Band):
            return NotImplemented
        merged: list[tuple[float, float]] = []
        for low, high in sorted(self._intervals + other._intervals):
            if merged and low <= merged[-1][1]:
                merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
            else:
                merged.append((low, high))
        return self._restore(_PICKLE_VERSION, tuple(merged))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Band) and self._intervals == other._intervals

    def __hash__(self) -> int:
        return hash(self._intervals)

    def __repr__(self) -> str:
        return " | ".join(f"Band({low!r}, {high!r})" for low, high in self._intervals)

    def __reduce__(self) -> tuple[Any, ...]:
        return Band._restore, (_PICKLE_VERSION, self._intervals)

    @classmethod
    def _restore(cls, version: int, intervals: tuple[tuple[float, float], ...]) -> "Band":
        _checks.pickle_version(version, _PICKLE_VERSION, "band")
        band = Band.__new__(Band)
        band._intervals = intervals
        return band


OneBand: TypeAlias = Band | range | Integers | Sequence[int]
BandLike: TypeAlias = OneBand | Sequence[OneBand]

# Ranges stay unexpanded until their size has been checked.
Pieces: TypeAlias = list[range | Integers]


def check_one_per_input(bands: Sequence[object], inputs: int) -> None:
    if len(bands) != inputs:
        raise ValueError(
            f"a list of bands needs one for each of the {inputs} inputs, got {len(bands)}; "
            "join the parts of one band with |"
        )


def usual_multiple(bands: Sequence[Band], shape: tuple[int, int], rate: float) -> int:
    """The default output rate over a channel's: floor(M / R), or enough for the bands' span."""
    ends = [end for band in bands for interval in band.intervals for end in interval]
    span = max(ends, default=0) - min(ends, default=0)
    return max(1, shape[0] // shape[1], math.ceil(span / rate))


def pieces_per_input(band: BandLike, inputs: int, period: float) -> list[Pieces]:
    if isinstance(band, list | tuple) and not all(map(np.isscalar, band)):
        check_one_per_input(band, inputs)
        return [_pieces(one, period) for one in band]
    return [_pieces(band, period)] * inputs


def expand(pieces: Pieces) -> Integers:
    arrays = [np.arange(p.start, p.stop, p.step) if isinstance(p, range) else p for p in pieces]
    return _checks.frozen(arrays[0] if len(arrays) == 1 else np.unique(np.concatenate(arrays)))


def _pieces(band: Any, period: float) -> Pieces:
    pieces: Pieces
    if isinstance(band, Band):
        pieces = [_harmonics_between(low, high, period) for low, high in band.intervals]
    elif isinstance(band, range):
        pieces = [band if band.step > 0 else band[::-1]]
    else:
        pieces = [_listed_harmonics(band)]
    pieces = [piece for piece in pieces if len(piece[:1])]
    if not pieces:
        raise ValueError(f"the band {band!r} holds no harmonic; they are {1 / period:g} apart")
    for piece in pieces:
        _check_reach(int(piece[0]), int(piece[-1]))
    return pieces


def _check_reach(lowest: float, highest: float) -> None:
    if max(-lowest, highest) > _checks.MAX_HARMONIC:
        raise ValueError(f"harmonics must lie within +-2**50, got {lowest} to {highest}")


def _harmonics_between(low: float, high: float, period: float) -> range:
    first, last = low * period, high * period
    _check_reach(first, last)
    # An end that is meant to be a harmonic must not be lost to rounding.
    first -= 1e-9 + 1e-15 * abs(first)
    last += 1e-9 + 1e-15 * abs(last)
    return range(math.ceil(first), math.floor(last) + 1)


def _listed_harmonics(band: Any) -> Integers:
    array = np.asarray(band)
    if array.shape == (2,) and (isinstance(band, list | tuple) or array.dtype.kind == "f"):
        raise TypeError(
            f"band={band!r} is ambiguous: write Band(low, high) for frequencies, or "
            "range(first, last + 1) or an integer array for harmonics"
        )
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise TypeError(
            "a band is a Band(low, high) of frequencies, or a range or 1-D integer array of "
            f"harmonics; got {band!r}"
        )
    if array.size:
        _check_reach(int(array.min()), int(array.max()))
    return np.unique(array.astype(np.int64))
