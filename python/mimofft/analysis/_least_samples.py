"""The shortest frame that can hold a band."""

import numpy as np

from .. import _checks, _core
from .._model.band import Band, BandLike, contents
from .._model.system import System, check_system
from .._types import Integers
from ..reference._harmonics import expand, pieces_of

_MOST_WORK = 2**27  # Lengths tried times stretches of the band: some seconds.


def least_samples(system: System, band: BandLike, *, period: float | None = None) -> int:
    """The least L at which no bin has more unknowns than the system has channels.

    For W consecutive harmonics shared by all inputs it is ceil(W / floor(M / R)). A `Band` needs
    the `period`. Only a `Plan` can tell whether the system is singular at that L, and a band with
    gaps may not fit some larger L.
    """
    channels, inputs = check_system(system).shape
    parts = band if isinstance(band, list | tuple) else [band]
    if period is None and any(isinstance(part, Band) for part in parts):
        raise ValueError("a Band holds frequencies, so it needs the period to give harmonics")
    period = 1.0 if period is None else _checks.positive("period", period)
    pieces = [pieces_of(content, period) for content in contents(band, inputs)]
    _core.require_memory(32.0 * sum(len(piece) for one in pieces for piece in one), "the band")
    starts, stops = np.hstack([_stretches(expand(one)) for one in pieces])
    if (shared := _deepest_overlap(starts[None], stops[None])[0]) > channels:
        raise ValueError(
            f"{shared} inputs share a harmonic, and no number of samples lets {channels} channels "
            "tell them apart"
        )

    first = least = -(-int((stops - starts).sum()) // channels)
    while (first - least) * len(starts) < _MOST_WORK:
        lengths = first + np.arange(1 + min(first - least, 2**18 // len(starts)))
        if (fits := _fullest_bin(starts, stops, lengths[:, None]) <= channels).any():
            return int(lengths[fits.argmax()])
        first += len(lengths)
    raise ValueError(
        f"the band's {len(starts)} stretches fit no L below {first}, where the search ends; "
        "join stretches that lie close together"
    )


def _stretches(harmonics: Integers) -> Integers:
    """The starts and the stops of the runs of consecutive harmonics."""
    gap = np.diff(harmonics) > 1
    return np.array([harmonics[np.append(True, gap)], harmonics[np.append(gap, True)] + 1])


def _fullest_bin(starts: Integers, stops: Integers, lengths: Integers) -> Integers:
    # A stretch enters at its start's bin and leaves at its stop's, whole laps apart.
    laps = (stops // lengths - starts // lengths).sum(axis=1)
    return np.asarray(laps + _deepest_overlap(starts % lengths, stops % lengths))


def _deepest_overlap(starts: Integers, stops: Integers) -> Integers:
    """For each row, the most by which the starts so far outnumber the stops so far."""
    # The lowest bit tells them apart, and sorts a stop before a start at the same place.
    events = np.sort(np.hstack([2 * starts + 1, 2 * stops]), axis=1)
    return np.asarray(np.cumsum(2 * (events & 1) - 1, axis=1).max(axis=1))
