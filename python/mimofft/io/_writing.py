"""Writes signals in any format."""

import contextlib
import dataclasses
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._types import Array
from . import _audio, _binary, _npy, _sigmf, _text
from ._encoder import Encoder
from ._formats import EXTENSIONS
from ._output import is_stdout, is_stream
from ._recording import FileError, Recording
from ._sample_type import SampleType
from ._target import Target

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


def output_format(path: str, stated: str | None, source: Recording) -> str:
    if form := stated or EXTENSIONS.get(Path(path).suffix.lower()):
        return form
    if is_stream(path) and not os.path.isdir(path):
        return "raw" if source.format == "sigmf" else source.format
    raise FileError(
        path, f"the name must end in one of {', '.join(EXTENSIONS)}, or give --output-format"
    )


def refuse_to_replace(output: str, inputs: Iterable[str | Path]) -> None:
    """A slip of the hand must not cost a recording."""
    is_sigmf = EXTENSIONS.get(Path(output).suffix.lower()) == "sigmf"
    written = [] if is_stream(output) else _sigmf.pair(output) if is_sigmf else [Path(output)]
    for source in inputs:
        for path in written:
            with contextlib.suppress(FileNotFoundError):
                if os.path.samestat(os.stat(0 if source == "-" else source), path.stat()):
                    raise FileError(path, "is also an input; give the output another name")


def stored_type(form: str, stated: SampleType | None, dtype: np.dtype[Any]) -> SampleType:
    """Complex signals are stored as I and Q, each of the stated type."""
    stored = stated or _USUAL_TYPES.get(form) or SampleType.of(dtype)
    return dataclasses.replace(stored, is_complex=stored.is_complex or dtype.kind == "c")


@contextlib.contextmanager
def create(
    target: Target, source: Recording, gain: float, clip: bool, on_progress: Callable[[int], None]
) -> Iterator[Callable[[Array], None]]:
    """Yields a function that appends `(signals, n)`. The file appears when the block ends."""
    is_text = target.format in _text.DELIMITERS
    if is_stdout(target.path) and not is_text and os.isatty(1):
        raise FileError(target.name, "is a terminal; redirect it, or use --output-format csv")
    # Full scale stays full scale between formats that differ in how they count it.
    fractions = target.format in _SCALED
    if fractions:
        gain /= source.full_scale or 1
    encoder = Encoder(target, gain, fractions=fractions or source.format in _SCALED, clip=clip)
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
