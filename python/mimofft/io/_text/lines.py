"""A text file as numbered lines."""

import itertools
import os
from collections.abc import Iterator
from typing import IO

from ... import _encoding
from .._bytes import read_at, size_of
from .._recording import FileError, ReadOptions

_HEAD = 2**17  # characters
_CHUNK = 2**20


class Text:
    """The lines after those that `skip` passes over. They are numbered from the file's first, 1."""

    def __init__(self, name: str, file: IO[bytes], options: ReadOptions) -> None:
        self.name, self.options = name, options
        self._file, self._origin = file, file.tell()
        self._codec = _encoding.detect(read_at(file, self._origin, 2**16))
        self.first_line = (options.skip or 0) + 1
        with self._from_line(self.first_line) as lines:
            self.head = dict(enumerate(lines.readlines(_HEAD), self.first_line))
        # What is not samples, and so plainly that it needs no warning.
        self.left_out: list[str] = []
        # Held back, since they are beside the point if an error follows.
        self.warnings: list[str] = []

    def _from_line(self, number: int) -> IO[str]:
        self._file.seek(self._origin)
        lines = open(os.dup(self._file.fileno()), encoding=self._codec, errors="replace")  # noqa: SIM115
        next(itertools.islice(lines, number - 1, number - 1), None)
        return lines

    def chunks(self, number: int) -> Iterator[tuple[int, list[str]]]:
        """The lines from that of this number on, in lists, each with the number of its first."""
        with self._from_line(number) as lines:
            while chunk := lines.readlines(_CHUNK):
                yield number, chunk
                number += len(chunk)
                self.options.on_progress(self._file.tell(), size_of(self._file))

    def error(self, problem: str) -> FileError:
        return FileError(self.name, problem)

    def warn(self, doubt: str) -> None:
        self.warnings.append(f"{self.name}: {doubt}")

    def note_lines_above(self, number: int) -> None:
        if any(self.head[n].strip() for n in range(self.first_line, number)):
            self.left_out.insert(0, f"{span(self.first_line, number - 1)} (above the table)")


def span(first: int, last: int) -> str:
    return f"line {first}" if first == last else f"lines {first} to {last}"


def quoted(line: str) -> str:
    return repr(line[:200].strip()[:60])
