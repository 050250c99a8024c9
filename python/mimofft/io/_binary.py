"""Arrays of numbers in a file or a pipe: raw binary, and the inside of other formats."""

import contextlib
import os
import select
from collections.abc import Iterator
from typing import IO

import numpy as np

from .._types import Array
from ._bytes import Extents, is_regular
from ._formats import type_by_name
from ._output import open_output
from ._recording import FileError, ReadOptions, Recording
from ._sample_type import SampleType
from ._target import Sink, Target, as_frames

_CAN_POLL = os.name == "posix"  # On Windows, select takes only sockets.
_MOST_AT_ONCE = 2**24


class StoredArray(Recording):
    """Samples frame after frame or, with a `row_length`, channel after channel.

    With `fractions`, integers are scaled to a full scale of 1.
    """

    def __init__(
        self,
        name: str,
        content: Extents,
        stored: SampleType,
        shape: tuple[int, int],
        *,
        row_length: int | None = None,
        fractions: bool = False,
    ) -> None:
        super().__init__(name, *shape, stored.dtype)
        self._content, self._stored, self._shape = content, stored, shape
        self._row_length = row_length
        _set_scale(self, stored, fractions)

    def whole(self) -> Array:
        (channels, length), stretches = self._shape, self._content.stretches
        if len(stretches) > 1 or self._row_length not in (None, length):
            return super().whole()
        self._require_memory()
        shape = (channels, length) if self._row_length else (length, channels)
        file, position = self._content.file, stretches[0][0]
        return self._decode(np.memmap(file, np.uint8, "r", position, (*shape, self._stored.nbytes)))

    def blocks(self, length: int) -> Iterator[Array]:
        # Read rather than mapped: every mapped page that is touched stays resident.
        nbytes, (channels, total) = self._stored.nbytes, self._shape
        for first in range(0, total, length):
            count = min(length, total - first)
            if self._row_length:
                block = np.empty((channels, count, nbytes), np.uint8)
                for channel, row in enumerate(block):
                    self._content.fill(row.data, (channel * self._row_length + first) * nbytes)
            else:
                block = np.empty((count, channels, nbytes), np.uint8)
                self._content.fill(block.data, first * channels * nbytes)
            yield self._decode(block)

    def _decode(self, data: Array) -> Array:
        parts = self._stored.unpack(np.asarray(data))
        values = self._stored.decode(parts, fractions=self.is_scaled)
        return values if self._row_length else values.T


class Pipe(Recording):
    """Raw frames, handed on as they arrive."""

    def __init__(
        self, name: str, file: IO[bytes], stored: SampleType, channels: int, options: ReadOptions
    ) -> None:
        super().__init__(name, channels, None, stored.dtype)
        self._descriptor, self._stored, self._options = file.fileno(), stored, options
        _set_scale(self, stored, fractions=False)
        skip = options.skip or 0
        while skip and (skipped := self._read(min(skip, 2**20))):
            skip -= len(skipped)

    def _read(self, count: int) -> bytes:
        # A signal that comes just before a blocking read is not handled until the read returns.
        while _CAN_POLL and not select.select([self._descriptor], [], [], 0.1)[0]:
            pass
        return os.read(self._descriptor, count)

    def would_wait(self) -> bool:
        return not (_CAN_POLL and select.select([self._descriptor], [], [], 0)[0])

    def blocks(self, length: int) -> Iterator[Array]:
        stored = self._stored
        frame = self.channels * stored.nbytes
        total, pending = 0, bytearray()
        while data := self._read(min(length * frame - len(pending), _MOST_AT_ONCE)):
            total += len(data)
            pending += data
            ready = len(pending) - len(pending) % frame
            frames = np.frombuffer(pending[:ready], np.uint8)
            del pending[:ready]
            parts = stored.unpack(frames.reshape(-1, self.channels, stored.nbytes))
            yield stored.decode(parts, fractions=False).T
        if not count_frames(self.name, total, stored, self.channels, self._options):
            raise FileError(self.name, "there are no samples")


def _set_scale(recording: Recording, stored: SampleType, fractions: bool) -> None:
    recording.is_finite, recording.is_scaled = stored.kind != "f", fractions
    recording.full_scale = 1.0 if fractions else stored.known_full_scale


def count_frames(
    name: str, size: int, stored: SampleType, channels: int, options: ReadOptions
) -> int:
    frames, rest = divmod(max(size, 0), channels * stored.nbytes)
    if rest:
        options.damaged(
            name,
            f"truncated, or not {channels} x {stored}: its {size} bytes of samples end {rest} "
            f"into the frame of {channels * stored.nbytes} bytes at sample {frames}",
        )
    return frames


def read(name: str, file: IO[bytes], options: ReadOptions) -> Recording:
    stored = options.type or type_by_name(name)
    if stored is None:
        raise FileError(name, "raw binary data needs its sample type, such as --type int16")
    least = 2 if options.iq and not stored.is_complex else 1
    channels = options.channels or (*options.expected_channels, least)[0]
    if not is_regular(file):
        return Pipe(name, file, stored, channels, options)
    content = Extents.rest_of(file, file.tell() + (options.skip or 0))
    by_rows = options.layout == "rows"
    if by_rows and options.recover:
        raise FileError(name, "--recover cannot tell where the rows of raw data begin")
    length = count_frames(name, content.size, stored, channels, options)
    return StoredArray(
        name,
        content,
        stored,
        (channels, length),
        row_length=length if by_rows else None,
        fractions=options.type is None and stored.kind == "u",
    )


@contextlib.contextmanager
def write(target: Target) -> Iterator[Sink]:
    with open_output(target.path) as file:
        yield lambda parts: file.write(target.stored.pack(as_frames(parts)))
