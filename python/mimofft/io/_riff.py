"""The sizes in a WAV file's header, which libsndfile neither checks nor lets us choose."""

import os
import struct
from collections.abc import Iterator
from typing import IO

from ._binary import size_of
from ._recording import FileError

# The most bytes of samples in a plain WAV file, leaving room for its header.
MAX_DATA = 2**32 - 2**16

_SIZE_IS_ELSEWHERE = 0xFFFFFFFF


def _chunks(file: IO[bytes], order: str = "<") -> Iterator[tuple[bytes, int, int]]:
    """The name, position and stated size of each chunk's content, as far as the samples."""
    position, name = 12, b""
    while name != b"data":
        name, size = struct.unpack(f"{order}4sI", os.pread(file.fileno(), 8, position))
        yield name, position + 8, size
        position += 8 + size + size % 2


def check_complete(name: str, file: IO[bytes]) -> None:
    """Raises if a WAV file's samples end early, or go on where libsndfile would stop."""
    magic = os.pread(file.fileno(), 4, 0)
    if magic not in (b"RIFF", b"RIFX", b"RF64"):
        return
    order = ">" if magic == b"RIFX" else "<"
    frame, long_size = 1, 0
    for chunk, start, stated in _chunks(file, order):  # noqa: B007
        if chunk == b"fmt ":
            frame = struct.unpack(f"{order}H", os.pread(file.fileno(), 2, start + 12))[0] or 1
        elif chunk == b"ds64":
            (long_size,) = struct.unpack("<Q", os.pread(file.fileno(), 8, start + 8))
    present = size_of(file) - start
    if magic == b"RF64":
        stated = long_size
    elif present < stated and _is_placeholder(stated, frame):
        stated = present + -present % frame
    if present < stated:
        raise FileError(
            name, f"truncated: it ends at sample {present // frame} of {stated // frame}"
        )
    end = start + stated + stated % 2
    following = os.pread(file.fileno(), 3, end)
    is_chunk = all(32 <= byte < 127 for byte in following) or following == bytes(3)
    if (left := size_of(file) - end) >= 8 and (left >= 2**31 or not stated or not is_chunk):
        raise FileError(
            name,
            f"its header counts {stated} bytes of samples, but {present} follow; it is unfinished "
            f"or beyond WAV's 4 GB. Read it as raw data with --type and --skip {start}",
        )


def _is_placeholder(size: int, frame: int) -> bool:
    """Programs that write to a pipe cannot know the size, and put about 2 or 4 GB."""
    return size >= _SIZE_IS_ELSEWHERE - frame or 0x7FFFF000 - frame < size <= 0x80000000


def shrink_header(file: IO[bytes]) -> None:
    """Makes an RF64 file a plain WAV file, which more programs read, if it is small enough."""
    total = size_of(file)
    if total > MAX_DATA:
        return
    starts = {name: start for name, start, _ in _chunks(file)}
    size = os.pread(file.fileno(), 4, starts[b"ds64"] + 8)
    os.pwrite(file.fileno(), struct.pack("<4sI", b"RIFF", total - 8), 0)
    os.pwrite(file.fileno(), b"JUNK", starts[b"ds64"] - 8)
    os.pwrite(file.fileno(), size, starts[b"data"] - 4)
