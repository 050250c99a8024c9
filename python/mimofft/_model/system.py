"""A matrix of responses."""

import functools
import os
from collections.abc import Hashable, Iterable
from typing import Any, Literal, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from .. import _atomic, _checks, _core
from .._errors import warn
from .._types import Array, Complexes, Floats
from . import system_file
from .band import Band
from .response import Response, as_response, fir

_PICKLE_VERSION = 1


@_checks.picklable
class SystemFile(NamedTuple):
    """All that a system file holds. The fields after `system` are the options of `System.save`."""

    system: "System"
    offsets: Array | None
    rate: float | None
    band: Band | list[Band] | None
    interleaved: bool


class System:
    """An M x R linear time-invariant system: `entries[m][r]` takes input r to channel m.

    An entry is a number or a `Response`. A system is immutable.

    >>> System([[1, delay(-1.0)], [derivative(), 2]]).shape
    (2, 2)
    """

    __module__ = "mimofft"

    def __init__(self, entries: Iterable[Iterable[Response | complex]]) -> None:
        try:
            rows = [list(row) for row in entries]
        except TypeError:
            raise TypeError(
                "a system is a list of rows, one per channel, each a list with one entry per "
                f"input, such as [[1], [delay(0.5)]]; got {entries!r}"
            ) from None
        _checks.count("the number of channels", len(rows), _checks.MAX_CHANNELS)
        _checks.count("the number of inputs", len(rows[0]), _checks.MAX_CHANNELS)
        for m, row in enumerate(rows):
            if len(row) != len(rows[0]):
                raise ValueError(f"row {m} has {len(row)} entries, but row 0 has {len(rows[0])}")
        self._entries = tuple(
            tuple(as_response(entry, f"entry [{m}][{r}]") for r, entry in enumerate(row))
            for m, row in enumerate(rows)
        )

    @classmethod
    def from_impulse_responses(cls, h: ArrayLike, rate: float) -> "System":
        """The system whose entry `[m][r]` is `fir(h[m, r], rate)`."""
        taps = _checks.finite_array("h", h)
        if taps.ndim != 3:
            raise ValueError(f"h must have shape (M, R, taps), got {taps.shape}")
        return cls([[fir(entry, rate) for entry in row] for row in taps])

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        offsets: ArrayLike | None = None,
        rate: float | None = None,
        band: Band | list[Band] | None = None,
        interleaved: bool = False,
    ) -> None:
        """Writes a TOML file that `load` reads back exactly. A `Response(fn)` cannot be saved.

        The options are for `mimofft reconstruct`: a constant to subtract from each channel, one
        channel's rate, the inputs' band, and whether a recording is one stream in which the
        channels take turns.
        """
        constants = None if offsets is None else np.asarray(offsets)
        settings = system_file.Settings(constants, rate, band, interleaved)
        text = system_file.as_text(self._entries, settings)
        with _atomic.replacing(path) as draft:
            draft.write_text(text, encoding="utf-8")

    @overload
    @classmethod
    def load(cls, path: str | os.PathLike[str], *, full: Literal[False] = False) -> "System": ...

    @overload
    @classmethod
    def load(cls, path: str | os.PathLike[str], *, full: Literal[True]) -> SystemFile: ...

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, full: bool = False) -> "System | SystemFile":
        """Reads a system file, which is never executed.

        With `full`, the result is the named tuple `(system, offsets, rate, band, interleaved)`.
        Without it, a file that has offsets warns, since a linear system cannot hold them.
        """
        entries, settings = system_file.read(path)
        if full:
            return SystemFile(cls(entries), *settings)
        if settings.offsets is not None and settings.offsets.any():
            warn(
                f"{os.fspath(path)} gives the channels offsets, which a System does not hold. Get "
                "them with System.load(path, full=True), and subtract them from the samples",
                UserWarning,
            )
        return cls(entries)

    @property
    def shape(self) -> tuple[int, int]:
        """(M, R): the numbers of channels and of inputs."""
        return len(self._entries), len(self._entries[0])

    def __call__(self, f: ArrayLike) -> Complexes:
        """The responses at the frequencies `f`, with shape `(*f.shape, M, R)`."""
        frequencies = _checks.finite_array("f", f, real=True)
        channels, inputs = self.shape
        values = np.empty((inputs, channels, frequencies.size), complex)
        for r in range(inputs):
            self._evaluate_input(r, frequencies.ravel(), values[r])
        return values.T.reshape(*frequencies.shape, channels, inputs)

    def _evaluate_input(self, r: int, f: Floats, out: Complexes) -> None:
        """Fills `out`, of shape (M, len(f)), with every channel's response to input r."""
        for m, row in enumerate(self._entries):
            out[m] = row[r]._native()(f)

    def _native(self) -> _core.System:
        return _core.System([[entry._native() for entry in row] for row in self._entries])

    @functools.cached_property
    def _fingerprint(self) -> Hashable | None:
        entries = [entry._fingerprint() for row in self._entries for entry in row]
        return None if None in entries else (self.shape, *entries)

    def __repr__(self) -> str:
        channels, inputs = self.shape
        if channels * inputs > 16:
            return f"<System of {channels} channels and {inputs} inputs>"
        return f"System({[list(row) for row in self._entries]})"

    def __reduce__(self) -> tuple[Any, ...]:
        return System._restore, (_PICKLE_VERSION, self._entries)

    @classmethod
    def _restore(cls, version: int, entries: Iterable[Iterable[Response]]) -> "System":
        _checks.pickle_version(version, _PICKLE_VERSION, "system")
        return cls(entries)


def check_system(system: object) -> System:
    if not isinstance(system, System):
        hint = "; pass its .system" if hasattr(system, "system") else ""
        raise TypeError(f"system must be a mimofft.System, got {type(system).__name__}{hint}")
    return system
