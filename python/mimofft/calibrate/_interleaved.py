"""Measures an interleaved converter by the method that suits its captures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import Band, _checks
from . import _hookup
from ._blind_converter import from_signal
from ._calibration import Calibration
from ._one_tone import from_tone
from ._several_tones import join


def interleaved(
    capture: ArrayLike | Sequence[ArrayLike],
    ways: int,
    *,
    rate: float,
    frequency: float | Sequence[float] | None = None,
    band: Band | None = None,
) -> Calibration:
    """Measures an interleaved converter from its 1-D recording at the full `rate`.

    Parameters
    ----------
    capture : 1-D array, or a list of them
        One tone, which need not complete a whole number of cycles. With a list, one tone each, the
        mismatch may depend on frequency. With `band`, any signal.
    frequency : float, or one for each capture, optional
        A tone's frequency is always measured. A stated one must be right within 1%, and is needed
        only for a tone above `rate / 2`.
    band : Band, optional
        Calibrates blindly from a signal within this band, which must leave part of its Nyquist zone
        empty.

    Raises ValueError if the capture cannot identify the parameters. If a tone clips, it warns and
    uses the samples that stayed in range. It also warns of a frequency at which distortion would
    pass for mismatch, and names a slip in the wiring, the signedness or the number of ways.
    """
    several = isinstance(capture, list | tuple) and len(capture) > 0 and np.ndim(capture[0]) > 0
    listed: Any = capture if several else [capture]
    names = [f"capture {k}" if several else "capture" for k in range(len(listed))]
    captures = [_checks.vector(*pair, real=True) for pair in zip(names, listed, strict=True)]
    ways = _checks.count("ways", ways, _checks.MAX_CHANNELS, least=2)
    rate = _checks.positive("rate", rate)
    if band is not None:
        if frequency is not None:
            raise ValueError("give `frequency` for a tone or `band` for any signal, not both")
        found = from_signal(captures, ways, rate, band)
    else:
        parts = []
        stated = _frequencies(frequency, len(captures), several)
        for name, samples, f in zip(names, captures, stated, strict=True):
            try:
                parts.append(from_tone(samples, ways, rate, f))
            except ValueError as error:
                if not several:
                    raise
                raise ValueError(f"{name}: {error}") from None
        found = join(parts) if len(parts) > 1 else parts[0]
    if found.uncertainty is not None:
        _hookup.warn_if_repeating((found.gain, found.skew, found.offset), found.uncertainty)
    return found


def _frequencies(frequency: Any, count: int, several: bool) -> list[float | None]:
    if frequency is None:
        return [None] * count
    stated = np.atleast_1d(frequency).tolist() if several else [frequency]
    if len(stated) != count:
        raise ValueError(f"`frequency` needs one for each of the {count} captures, got {frequency}")
    return [_checks.positive("frequency", f) for f in stated]


def _unpickle(version: int, *fields: Any) -> Calibration:
    """Pickles of format 1 name this function."""
    _checks.pickle_version(version, 1, "calibration")
    return Calibration(*fields)
