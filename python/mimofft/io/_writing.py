"""Writes signals in any format."""

import contextlib
import dataclasses
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._types import Array
from . import _audio, _binary, _npy, _sigmf
from ._encoder import Encoder
from ._formats import EXTENSIONS, format_by_name, type_by_name
from ._output import is_stdout, is_stream
from ._recording import FileError, Recording
from ._sample_type import SampleType
from ._target import Target
from ._text import writing as _text

_WRITERS = {
    "npy": _npy.write,
    "raw": _binary.write,
    "wav": _audio.write,
    "flac": _audio.write,
    "sigmf": _sigmf.write,
    **dict.fromkeys(_text.DELIMITERS, _text.write),
}
# These hold fractions of full scale. The others hold the numbers themselves.
_SCALED = ("wav", "flac", "sigmf")
_USUAL_TYPES = {"wav": SampleType("f", 32), "flac": SampleType("i", 24)}
_BLOCK_VALUES = 2**21
_BLOCK_VALUES_AS_TEXT = 2**16


@dataclasses.dataclass(frozen=True)
class WriteOptions:
    """What the user says about an output."""

    format: str | None = None
    type: SampleType | None = None
    gain: float = 1.0
    clip: bool = False


class Destination:
    """A file to write, for signals that came from `source`. Making one checks its name."""

    def __init__(self, path: str, options: WriteOptions, source: Recording) -> None:
        self._path, self._options, self._source = path, options, source
        self._format = options.format or format_by_name(path) or self._format_of_pipe()
        self._named_type = None if options.format or options.type else type_by_name(path)

    def _format_of_pipe(self) -> str:
        form = self._source.format
        if form and is_stream(self._path) and not os.path.isdir(self._path):
            return "raw" if form == "sigmf" else form
        problem = f"the name must end in one of {', '.join(EXTENSIONS)}, or give --output-format"
        raise FileError(self._path, problem)

    def target(
        self,
        shape: tuple[int, int | None],
        dtype: np.dtype[Any],
        rate: float | None,
        start_time: float = 0.0,
    ) -> Target:
        """Complex signals are stored as I and Q, each of the stated type."""
        stated = self._options.type or self._named_type
        stored = stated or _USUAL_TYPES.get(self._format) or SampleType.of(dtype)
        stored = dataclasses.replace(stored, is_complex=stored.is_complex or dtype.kind == "c")
        capture = self._source.capture
        return Target(self._path, self._format, stored, *shape, rate, start_time, capture)

    @contextlib.contextmanager
    def create(
        self, target: Target, on_progress: Callable[[int], object] = lambda written: None
    ) -> Iterator[Callable[[Array], None]]:
        """Yields a function that appends `(signals, n)`. The file appears when the block ends."""
        is_text, source = target.format in _text.DELIMITERS, self._source
        if is_stdout(target.path) and not is_text and os.isatty(1):
            raise FileError(target.name, "is a terminal; redirect it, or use --output-format csv")
        # Full scale stays full scale between formats that differ in how they count it.
        is_scaled = target.format in _SCALED or bool(self._named_type and target.stored.kind == "u")
        gain = self._options.gain / ((source.full_scale or 1) if is_scaled else 1)
        fractions = is_scaled or source.is_scaled
        encoder = Encoder(target, gain, fractions=fractions, clip=self._options.clip)
        step = max(1, (_BLOCK_VALUES_AS_TEXT if is_text else _BLOCK_VALUES) // target.signals)

        def append(signals: Array) -> None:
            for first in range(0, signals.shape[1], step):
                sink(encoder(signals[:, first : first + step]))
                on_progress(encoder.length)

        with _WRITERS[target.format](target) as sink:
            yield append
            if target.length not in (None, encoder.length):
                raise FileError(target.name, f"got {encoder.length} samples of {target.length}")
        encoder.warn_of_losses()


def refuse_to_replace(output: str, inputs: Iterable[str | Path]) -> None:
    """A slip of the hand must not cost a recording."""
    is_sigmf = format_by_name(output) == "sigmf"
    written = [] if is_stream(output) else _sigmf.pair(output) if is_sigmf else [Path(output)]
    for source in inputs:
        for path in written:
            with contextlib.suppress(FileNotFoundError):
                if os.path.samestat(os.stat(0 if source == "-" else source), path.stat()):
                    raise FileError(path, "is also an input; give the output another name")
