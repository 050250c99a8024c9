"""Where an output's bytes go: into a pipe, or into a file that appears whole or not at all."""

import contextlib
import io
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .. import _atomic

# Windows has no SIGHUP.
STOP_SIGNALS = [one for one in signal.Signals if one.name in ("SIGINT", "SIGTERM", "SIGHUP")]

_STDOUT = 1
_WRITE_BEHIND = 2**23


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
def replacing(*paths: str | Path) -> Iterator[list[OutputFile]]:
    """Files that take the place of `paths` if the block succeeds: all of them, or none."""
    with contextlib.ExitStack() as drafts:
        files = []
        for path in paths:
            draft = drafts.enter_context(_atomic.replacing(path))
            files.append(drafts.enter_context(_opened(draft, "r+", os.fspath(path))))
            files[-1].lasting = True
        yield files
        for file in files:  # Whatever can fail, or take long, comes before the first renaming.
            os.fsync(file.fileno())
        with _signals_deferred():
            drafts.close()


@contextlib.contextmanager
def _signals_deferred() -> Iterator[None]:
    caught: list[int] = []
    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = STOP_SIGNALS if on_main_thread else []
    # A handler that was installed outside Python shows as None, and could not be put back.
    numbers = [n for n in numbers if signal.getsignal(n) is not None]
    previous = {n: signal.signal(n, lambda number, _: caught.append(number)) for n in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


@contextlib.contextmanager
def temporary_file() -> Iterator[OutputFile]:
    name = f"a temporary file in {tempfile.gettempdir()}"
    with tempfile.TemporaryFile() as spool, _opened(spool.fileno(), "r+", name) as file:
        yield file


@contextlib.contextmanager
def open_output(path: str, *, seekable: bool = False) -> Iterator[OutputFile]:
    """With `seekable`, a pipe gets its bytes at the end, from a temporary file."""
    if not is_stream(path):
        with replacing(path) as (file,):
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
