"""Bytes at known places in an unbuffered file."""

import bisect
import itertools
import os
import stat
from collections.abc import Iterable, Iterator
from typing import IO, Any

_BLOCK = 2**20


def is_regular(file: IO[bytes]) -> bool:
    return stat.S_ISREG(os.fstat(file.fileno()).st_mode)


def size_of(file: IO[bytes]) -> int:
    return os.fstat(file.fileno()).st_size


def read_at(file: IO[bytes], position: int, count: int) -> bytes:
    """Fewer bytes at the file's end. The file's own position is kept."""
    before, size = file.tell(), size_of(file)
    file.seek(min(position, size))
    data = file.read(max(0, min(count, size - position)))
    file.seek(before)
    return data


def write_at(file: IO[bytes], position: int, data: bytes) -> None:
    file.seek(position)
    file.write(data)


class Extents:
    """Stretches of a file, each a position and a size, that are read as one run of bytes."""

    def __init__(self, file: IO[bytes], stretches: Iterable[tuple[int, int]]) -> None:
        self.file = file
        self.stretches = [(position, size) for position, size in stretches if size > 0]
        self._ends = list(itertools.accumulate(size for _, size in self.stretches))
        self.size = self._ends[-1] if self._ends else 0

    @classmethod
    def rest_of(cls, file: IO[bytes], position: int) -> "Extents":
        return cls(file, [(position, size_of(file) - position)])

    def fill(self, buffer: memoryview, first: int) -> None:
        """Copies the bytes from number `first` on."""
        file: Any = self.file
        rest = buffer.cast("B")
        while rest:
            k = bisect.bisect_right(self._ends, first)
            (position, size), left = self.stretches[k], self._ends[k] - first
            file.seek(position + size - left)
            if not (count := file.readinto(rest[:left])):
                raise OSError(0, "the file became shorter while it was being read", file.name)
            rest, first = rest[count:], first + count

    def blocks(self) -> Iterator[bytearray]:
        for first in range(0, self.size, _BLOCK):
            block = bytearray(min(_BLOCK, self.size - first))
            self.fill(memoryview(block), first)
            yield block
