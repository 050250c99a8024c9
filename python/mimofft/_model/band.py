"""Which frequencies or harmonics each input may contain."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from .. import _checks, _core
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

    def _native(self) -> _core.Band:
        return _core.Band(self._intervals)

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

Content: TypeAlias = Band | range | Integers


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


def contents(band: BandLike, inputs: int) -> tuple[Content, ...]:
    """One for each input, and none that the caller could change. Ranges rise."""
    if isinstance(band, list | tuple) and not all(map(np.isscalar, band)):
        check_one_per_input(band, inputs)
        return tuple(map(_content, band))
    return (_content(band),) * inputs


def _content(band: Any) -> Content:
    if isinstance(band, Band):
        return band
    if isinstance(band, range):
        if not band:
            return range(0)
        rising = band if band.step > 0 else band[::-1]
        check_reach(rising[0], rising[-1])
        return rising if rising[1:] else range(rising[0], rising[0] + 1)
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
        check_reach(int(array.min()), int(array.max()))
    return _checks.frozen(array.astype(np.int64))


def check_reach(lowest: float, highest: float) -> None:
    """Python's integers have no limit, so this must precede converting them."""
    if max(-lowest, highest) > _checks.MAX_HARMONIC:
        raise ValueError(f"harmonics must lie within +-2**50, got {lowest} to {highest}")
