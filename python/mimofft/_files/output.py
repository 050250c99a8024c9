"""What the writers of all formats share: where the bytes go, whole or not at all."""

import contextlib
import dataclasses
import io
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from .. import _atomic
from .._types import Array
from .sample_type import SampleType

_STDOUT = 1
_WRITE_BEHIND = 2**23

# Takes blocks of shape (signals, n, parts), already of the stored type.
Sink: TypeAlias = Callable[[Array], object]


class OutputFile(io.FileIO):
    """Unbuffered, so that a pipe gets each block at once and closing never waits for a reader."""

    # Whether the bytes are for the disk, rather than for a pipe or to be read back.
    lasting = False
    _unsent = 0

    def write(self, data: Any) -> int:
        view = memoryview(data)
        size = view.nbytes
        rest = view.cast("B") if size else b""
        try:
            while rest:
                rest = rest[os.write(self.fileno(), rest) :]
        except OSError as error:
            error.filename = self.name
            raise
        self.count_written(size)
        return size

    def count_written(self, size: int) -> None:
        """Sends a long output to the disk as it grows, and lets go of what has arrived there.

        Left in the cache, it would push out the input, and the final sync would wait for all of it.
        """
        self._unsent += size
        if self.lasting and self._unsent >= _WRITE_BEHIND and hasattr(os, "posix_fadvise"):
            self._unsent = 0
            with contextlib.suppress(OSError):
                os.posix_fadvise(self.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


@contextlib.contextmanager
def _opened(where: str | Path | int, mode: str, name: str) -> Iterator[OutputFile]:
    with OutputFile(where, mode, closefd=not isinstance(where, int)) as file:
        file.name = name
        yield file


@contextlib.contextmanager
def replacing(path: str | Path) -> Iterator[OutputFile]:
    with _atomic.replacing(path) as draft, _opened(draft, "r+", os.fspath(path)) as file:
        file.lasting = True
        yield file


@contextlib.contextmanager
def temporary_file() -> Iterator[OutputFile]:
    name = f"a temporary file in {tempfile.gettempdir()}"
    with tempfile.TemporaryFile() as spool, _opened(spool.fileno(), "r+", name) as file:
        yield file


@dataclasses.dataclass(frozen=True)
class Target:
    """A file to write, and the signals that it is to hold."""

    path: str  # "-" for standard output
    format: str
    stored: SampleType
    signals: int
    length: int | None
    rate: float | None
    start_time: float
    capture: dict[str, Any] | None

    @property
    def name(self) -> str:
        return output_name(self.path)

    @property
    def columns(self) -> int:
        """The number of real values in a frame."""
        return self.signals * self.stored.parts


@contextlib.contextmanager
def open_output(path: str, *, seekable: bool = False) -> Iterator[OutputFile]:
    """With `seekable`, a pipe gets its bytes at the end, from a temporary file."""
    if not is_stream(path):
        with replacing(path) as file:
            yield file
    elif seekable:
        with open_output(path) as stream, temporary_file() as spool:
            yield spool
            spool.seek(0)
            shutil.copyfileobj(spool, stream)
    else:
        with _opened(_STDOUT if is_stdout(path) else path, "w", output_name(path)) as file:
            yield file


def is_stdout(path: str) -> bool:
    return path in ("-", "/dev/stdout", "/dev/fd/1")


def output_name(path: str) -> str:
    return "standard output" if is_stdout(path) else path


def is_stream(path: str) -> bool:
    """Whether a path is a pipe or a device, which cannot be replaced."""
    return is_stdout(path) or (os.path.exists(path) and not os.path.isfile(path))


def as_frames(parts: Array) -> Array:
    """`(signals, n, parts)` as contiguous `(n, signals * parts)`."""
    signals, length, count = parts.shape
    return np.ascontiguousarray(parts.swapaxes(0, 1)).reshape(length, signals * count)
