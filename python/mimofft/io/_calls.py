"""Whole files, for Python. The options are the command line's flags."""

import contextlib
import os
import re
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from .._types import Array
from ._channels import Channels
from ._formats import FORMATS
from ._reading import open_recording
from ._recording import FileError, ReadOptions, Recording, rates_agree
from ._sample_type import SampleType
from ._writing import Destination, WriteOptions


class Contents(NamedTuple):
    samples: Array  # (channels, n)
    rate: float | None


def read(
    path: str | os.PathLike[str],
    *,
    rate: float | None = None,
    force_rate: float | None = None,
    type: str | DTypeLike | None = None,
    channels: int | None = None,
    iq: bool = False,
    interleaved: bool = False,
    trim: bool = False,
    layout: Literal["rows", "columns"] | None = None,
    skip: int | None = None,
    columns: str | int | Sequence[str | int] | None = None,
    time_column: str | int | None = None,
    decimal: Literal["point", "comma"] | None = None,
    recover: bool = False,
) -> Contents:
    """A file's samples, `(channels, n)`, and their rate, which is None if nothing gives one.

    WAV, FLAC, SigMF and .cu8 give fractions of full scale, and the others their numbers. What is
    in doubt gets a `UserWarning`, and what cannot be read rightly a `ValueError`.

    rate, force_rate: that of one channel. `rate` must agree with the file's.
    type, channels: of raw samples, such as "int16", "cs16" or a NumPy type.
    iq: each two channels are the parts of a complex one.
    interleaved, trim: the file is one stream, in which `channels` channels take turns. `trim`
        drops a last turn that is incomplete.
    layout: which way the channels lie in a table.
    skip: the lines of text, or raw bytes, to pass over.
    columns, time_column: of text, by name or by number from 1.
    decimal: the decimal mark in text.
    recover: read what is whole in a damaged or unfinished file.
    """
    if rate is not None and force_rate is not None:
        raise ValueError("give `rate` or `force_rate`, not both")
    stated = rate if force_rate is None else force_rate
    stated = None if stated is None else _checks.positive("rate", stated)
    count = None if channels is None else _checks.count("channels", channels, 2**16)
    if interleaved and count is None:
        raise ValueError("`interleaved` needs `channels`, the number that take turns")
    options = ReadOptions(
        type=_sample_type(type),
        channels=None if interleaved else count,
        layout=_choice(layout, "layout", ("rows", "columns")),
        skip=None if skip is None else _checks.count("skip", skip, 2**53, 0),
        columns=_column_list(columns),
        time_column=None if time_column is None else str(time_column),
        decimal=_choice(decimal, "decimal", ("point", "comma")),
        iq=iq,
        recover=recover,
        expected_channels=(1,) * interleaved,
        wants_rate=force_rate is None,
    )
    ways = count if interleaved and count else 1
    with _flags_explained(), open_recording(os.fsdecode(path), options) as recording:
        if interleaved and (found := Channels(recording, iq=iq).count) != 1:
            raise FileError(recording.name, f"has {found} channels, so it is not one stream")
        if force_rate is None:
            stated = _agreed_rate(recording, stated, ways)
        samples = Channels(recording, iq=iq, ways=ways, trim=trim).whole()
        # What is read-only is mapped from the file, which may change.
        return Contents(np.require(samples, requirements=["C", "W"]), stated)


def write(
    path: str | os.PathLike[str],
    signals: ArrayLike,
    *,
    rate: float | None = None,
    type: str | DTypeLike | None = None,
    format: str | None = None,
    gain: float = 1.0,
    clip: bool = False,
) -> None:
    """Writes `(signals, n)` or `(n,)`. The file appears whole or not at all.

    rate: goes into every format that holds one. WAV and FLAC need it.
    type: how a sample is stored. By default as in `signals`; float32 in WAV, and int24 in FLAC.
    format: by default that of the extension.
    gain: multiplies the signals.
    clip: lets integers clip, with a warning, where that would be an error.
    """
    options = WriteOptions(
        _choice(format, "format", FORMATS), _sample_type(type), _checks.finite("gain", gain), clip
    )
    rate = None if rate is None else _checks.positive("rate", rate)
    source = _InMemory(_checks.numbers("signals", signals))
    with _flags_explained():
        destination = Destination(os.fsdecode(path), options, source)
        target = destination.target((source.channels, source.length), source.own_type, rate)
        checker, done = Channels(source, iq=False), 0
        with destination.create(target) as append:
            for block in source.blocks(max(1, 2**20 // source.channels)):
                append(checker.checked(block, done))
                done += block.shape[1]


class _InMemory(Recording):
    """An array, taken as the same array in a .npy file is."""

    def __init__(self, values: Array) -> None:
        if values.dtype.kind not in "iufc" or values.dtype.char in "gG":
            raise TypeError(f"signals must be numbers of up to 64 bits, got {values.dtype}")
        if values.ndim not in (1, 2):
            raise ValueError(f"signals must have shape (signals, n) or (n,), got {values.shape}")
        self._values, stored = np.atleast_2d(values), SampleType.of(values.dtype)
        super().__init__("signals", len(self._values), self._values.shape[1], stored.dtype)
        self.own_type = values.dtype.newbyteorder("=")
        self.full_scale = stored.known_full_scale
        if stored.kind != "f" and max(int(values.max()), -int(values.min())) > 2**53:
            raise ValueError("signals has integers beyond 2^53, which would be rounded")

    def blocks(self, length: int) -> Iterator[Array]:
        for first in range(0, self._values.shape[1], length):
            yield self._values[:, first : first + length].astype(self.dtype)


def _agreed_rate(recording: Recording, stated: float | None, ways: int) -> float | None:
    if recording.rate is None:
        return stated
    rate = recording.rate / ways
    if stated and not rates_agree(stated, rate, recording.rate_uncertainty / ways):
        problem = f"gives the rate {rate:.10g}, not {stated:.10g}; to overrule it, use force_rate="
        raise FileError(recording.name, problem)
    return stated or rate


def _sample_type(given: Any) -> SampleType | None:
    if given is None:
        return None
    return SampleType.parse(given if isinstance(given, str) else _type_name(np.dtype(given)))


def _type_name(dtype: np.dtype[Any]) -> str:
    return dtype.name + "be" * (dtype.str[0] == ">")


def _choice(given: str | None, name: str, allowed: Sequence[str]) -> str | None:
    if given is not None and given not in allowed:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, allowed))}, got {given!r}")
    return given


def _column_list(given: Any) -> list[str] | None:
    if given is None:
        return None
    items = given.split(",") if isinstance(given, str) else given if np.iterable(given) else [given]
    if not (names := [str(item).strip() for item in items]):
        raise ValueError("columns must name at least one column")
    return names


@contextlib.contextmanager
def _flags_explained() -> Iterator[None]:
    """The readers' messages are shared with the command line."""
    try:
        yield
    except FileError as error:
        for flag in dict.fromkeys(re.findall(r" --([a-z][a-z-]+)", str(error))):
            keyword = flag.removeprefix("output-").replace("-", "_")
            error.add_note(f"In Python, --{flag} is the keyword {keyword}=")
        raise
