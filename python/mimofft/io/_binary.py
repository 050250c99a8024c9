"""Arrays of numbers in a file or a pipe: raw binary, and the inside of other formats."""

import contextlib
import os
import select
import stat
from collections.abc import Iterator
from typing import IO

import numpy as np

from .._types import Array
from ._output import open_output
from ._recording import FileError, ReadOptions, Recording
from ._sample_type import SampleType
from ._target import Sink, Target, as_frames


class StoredArray(Recording):
    """Samples at a known place in a file, frame after frame or, `by_rows`, channel after channel.

    With `fractions`, integers are scaled to a full scale of 1.
    """

    def __init__(
        self,
        name: str,
        file: IO[bytes],
        offset: int,
        stored: SampleType,
        shape: tuple[int, int],
        *,
        by_rows: bool = False,
        fractions: bool = False,
    ) -> None:
        super().__init__(name, *shape, stored.dtype)
        self._file, self._offset, self._stored, self._shape = file, offset, stored, shape
        self._by_rows, self._fractions = by_rows, fractions
        self.is_finite = stored.kind != "f"
        self.full_scale = 1.0 if fractions else _full_scale(stored)

    def whole(self) -> Array:
        self._require_memory()
        shape = (*(self._shape if self._by_rows else self._shape[::-1]), self._stored.parts)
        return self._decode(np.memmap(self._file, self._stored.part, "r", self._offset, shape))

    def blocks(self, length: int) -> Iterator[Array]:
        # Read rather than mapped: every mapped page that is touched stays resident.
        stored, (channels, total) = self._stored, self._shape
        for first in range(0, total, length):
            count = min(length, total - first)
            if self._by_rows:
                block = np.empty((channels, count, stored.parts), stored.part)
                for channel, row in enumerate(block):
                    self._fill(row, channel * total + first)
            else:
                block = np.empty((count, channels, stored.parts), stored.part)
                self._fill(block, first * channels)
            yield self._decode(block)

    def _fill(self, array: Array, first: int) -> None:
        position = self._offset + first * self._stored.nbytes
        if os.preadv(self._file.fileno(), [array.data], position) != array.nbytes:
            raise FileError(self.name, "the file became shorter while it was being read")

    def _decode(self, parts: Array) -> Array:
        values = self._stored.decode(np.asarray(parts), fractions=self._fractions)
        return values if self._by_rows else values.T


class Pipe(Recording):
    """Raw frames, handed on as they arrive."""

    def __init__(
        self, name: str, file: IO[bytes], skip: int, stored: SampleType, channels: int
    ) -> None:
        super().__init__(name, channels, None, stored.dtype)
        self._descriptor, self._stored = file.fileno(), stored
        self.is_finite, self.full_scale = stored.kind != "f", _full_scale(stored)
        while skip and (skipped := self._read(min(skip, 2**20))):
            skip -= len(skipped)

    def _read(self, count: int) -> bytes:
        # A signal that comes just before a blocking read is not handled until the read returns.
        while not select.select([self._descriptor], [], [], 0.1)[0]:
            pass
        return os.read(self._descriptor, count)

    def would_wait(self) -> bool:
        return not select.select([self._descriptor], [], [], 0)[0]

    def blocks(self, length: int) -> Iterator[Array]:
        stored = self._stored
        frame = self.channels * stored.nbytes
        total, pending = 0, bytearray()
        while data := self._read(length * frame - len(pending)):
            total += len(data)
            pending += data
            ready = len(pending) - len(pending) % frame
            parts = np.frombuffer(pending[:ready], stored.part)
            del pending[:ready]
            yield stored.decode(parts.reshape(-1, self.channels, stored.parts), fractions=False).T
        if not count_frames(self.name, total, stored, self.channels):
            raise FileError(self.name, "there are no samples")


def _full_scale(stored: SampleType) -> float | None:
    # Unsigned codes have a zero level that only the user knows, and 64 bits are no converter's.
    return stored.full_scale if stored.kind == "i" and stored.bits <= 32 else None


def is_regular(file: IO[bytes]) -> bool:
    return stat.S_ISREG(os.fstat(file.fileno()).st_mode)


def size_of(file: IO[bytes]) -> int:
    return os.fstat(file.fileno()).st_size


def count_frames(name: str, size: int, stored: SampleType, channels: int) -> int:
    frames, rest = divmod(max(size, 0), channels * stored.nbytes)
    if rest:
        raise FileError(
            name,
            f"truncated, or not {channels} x {stored}: its {size} bytes of samples end {rest} "
            f"into the frame of {channels * stored.nbytes} bytes at sample {frames}",
        )
    return frames


def read(name: str, file: IO[bytes], options: ReadOptions) -> Recording:
    stored, skip = options.type, options.skip or 0
    if stored is None:
        raise FileError(name, "raw binary data needs its sample type, such as --type int16")
    if stored.bits == 24:
        raise FileError(name, "raw samples cannot be of 24 bits")
    channels = options.channels or (*options.expected_channels, 1)[0]
    by_rows = options.layout == "rows"
    if not is_regular(file):
        return Pipe(name, file, skip, stored, channels)
    offset = file.tell() + skip
    shape = channels, count_frames(name, size_of(file) - offset, stored, channels)
    return StoredArray(name, file, offset, stored, shape, by_rows=by_rows)


@contextlib.contextmanager
def write(target: Target) -> Iterator[Sink]:
    if target.stored.bits == 24:
        raise FileError(target.name, "raw samples cannot be of 24 bits")
    with open_output(target.path) as file:
        yield lambda parts: file.write(as_frames(parts).data)
