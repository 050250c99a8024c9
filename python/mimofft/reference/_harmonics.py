"""Which harmonics a band holds."""

import math
from typing import TypeAlias

import numpy as np

from .._model.band import Band, Content, check_reach
from .._types import Integers

# Ranges stay unexpanded until their size has been checked.
Pieces: TypeAlias = list[range | Integers]


def pieces_of(content: Content, period: float) -> Pieces:
    pieces: Pieces
    if isinstance(content, Band):
        pieces = [_between(low * period, high * period) for low, high in content.intervals]
    else:
        pieces = [content if isinstance(content, range) else np.unique(content)]
    if not (pieces := [piece for piece in pieces if len(piece)]):
        raise ValueError(f"the band {content!r} holds no harmonic; they are {1 / period:g} apart")
    return pieces


def expand(pieces: Pieces) -> Integers:
    arrays = [np.arange(p.start, p.stop, p.step) if isinstance(p, range) else p for p in pieces]
    return arrays[0] if len(arrays) == 1 else np.unique(np.concatenate(arrays))


def _between(first: float, last: float) -> range:
    check_reach(first, last)
    # An end that is meant to be a harmonic must not be lost to rounding.
    first -= 1e-9 + 1e-15 * abs(first)
    last += 1e-9 + 1e-15 * abs(last)
    return range(math.ceil(first), math.floor(last) + 1)
