"""Finds the samples among the chunks of a WAV, RF64, BW64 or Wave64 file.

libsndfile believes a header's sizes, so it loses samples in silence where they are wrong.
"""

import dataclasses
import re
import struct
from collections.abc import Iterator
from typing import IO, NamedTuple

from .._errors import warn
from ._bytes import Extents, read_at, size_of, write_at
from ._recording import FileError, ReadOptions

SIGNATURES = (b"RIFF", b"RIFX", b"RF64", b"BW64", b"riff.\x91\xcf\x11")
# The most bytes of samples in a plain WAV file, leaving room for its header.
MAX_DATA = 2**32 - 2**16

# Chunks that are told from samples by their name alone.
_WELL_KNOWN = re.compile(
    rb"data|fmt |fact|LIST|list|id3 |ID3 |bext|iXML|axml|cue |smpl|inst|acid|JUNK|junk|PAD |PEAK"
    rb"|levl|auxi|_PMX"
)
_PRINTABLE = re.compile(rb"[ -~]{4}")
_LONGEST_TAIL = 2**20  # How far from the end metadata is looked for, behind uncounted samples.
_LONGEST_RUN = 16  # Chunks of unknown names that are followed to see where they lead.


class Chunk(NamedTuple):
    name: bytes
    start: int  # Of its content.
    size: int


@dataclasses.dataclass(frozen=True)
class _Container:
    file: IO[bytes]
    order: str  # Of bytes, as `struct` spells it.
    is_wave64: bool  # Names are of 16 bytes, and sizes of 8 that count the chunk's header too.
    end: int

    @classmethod
    def of(cls, file: IO[bytes]) -> "_Container":
        magic, end = read_at(file, 0, 4), size_of(file)
        if read_at(file, max(0, end - 128), 3) == b"TAG":  # Music players append an ID3v1 tag.
            end -= 128
        return cls(file, ">" if magic == b"RIFX" else "<", magic == b"riff", end)

    @property
    def header_size(self) -> int:
        return 24 if self.is_wave64 else 8

    def chunk_at(self, position: int) -> Chunk | None:
        header = read_at(self.file, position, self.header_size)
        if len(header) < self.header_size:
            return None
        name, size = struct.unpack("<4s12xQ" if self.is_wave64 else f"{self.order}4sI", header)
        return Chunk(name, position + self.header_size, max(0, size - 24 * self.is_wave64))

    def after(self, chunk: Chunk) -> int:
        """Where the next chunk begins. Some writers forget the padding."""
        end = chunk.start + chunk.size
        padding = -chunk.size % (8 if self.is_wave64 else 2)
        return end + (0 if padding and _WELL_KNOWN.match(read_at(self.file, end, 4)) else padding)

    def chunks(self, position: int) -> Iterator[Chunk]:
        while position < self.end and (chunk := self.chunk_at(position)):
            yield chunk
            position = self.after(chunk)

    def begins_chunk(self, position: int) -> bool:
        """Samples can spell a name by chance, but hardly one whose size leads on to another."""
        if re.match(rb"ID3[\2-\4]\0", read_at(self.file, position, 5)):
            return True
        for _, chunk in zip(range(_LONGEST_RUN), self.chunks(position), strict=False):
            if _WELL_KNOWN.match(chunk.name):
                return True
            if not (self.is_wave64 or _PRINTABLE.match(chunk.name)):
                return False
            if self._is_last(chunk):
                return chunk.name != bytes(4)
        return False

    def _is_last(self, chunk: Chunk) -> bool:
        return chunk.start + chunk.size <= self.end <= self.after(chunk)

    def end_of_samples(self, start: int) -> int:
        """For samples whose size is not known: the file's end, or that of the metadata there."""
        first = max(start, self.end - _LONGEST_TAIL)
        end, found = self.end, _WELL_KNOWN.finditer(read_at(self.file, first, self.end - first))
        for position in reversed([first + match.start() for match in found]):
            chunk = self.chunk_at(position)
            if (
                chunk
                and chunk.name != b"data"
                and chunk.start + chunk.size <= end <= self.after(chunk)
            ):
                end = position
        return end


class Wave(NamedTuple):
    order: str
    format: bytes  # The content of the chunk `fmt `.
    samples: Extents


def parse(name: str, file: IO[bytes], options: ReadOptions) -> Wave:
    container, form, long_size = _Container.of(file), b"", None
    for chunk in container.chunks(40 if container.is_wave64 else 12):
        if chunk.name == b"fmt ":
            form = read_at(file, chunk.start, min(chunk.size, 2**16))
        elif chunk.name == b"ds64":
            long_size = int.from_bytes(read_at(file, chunk.start + 8, 8), "little")
        elif chunk.name == b"data":
            break
        elif chunk.name == bytes(4):
            raise FileError(name, f"damaged in its header, at byte {chunk.start - 8}")
    else:
        raise FileError(name, "truncated in its header, or not WAV: it has no chunk 'data'")
    if len(form) < 16:
        raise FileError(name, "its samples come without a whole chunk 'fmt ' to describe them")
    if long_size is not None and (long_size or chunk.size == 2**32 - 1):
        chunk = chunk._replace(size=long_size)
    stretches = list(_stretches(name, container, chunk, form, options))
    return Wave(container.order, form, Extents(file, stretches))


def _stretches(
    name: str, container: _Container, chunk: Chunk, form: bytes, options: ReadOptions
) -> Iterator[tuple[int, int]]:
    """The position and size of the samples in `chunk`, and in each later chunk of samples."""
    done, frame = 0, struct.unpack_from(f"{container.order}H", form, 12)[0] or 1
    while _is_rightly_counted(container, chunk, frame):
        yield chunk.start, chunk.size
        done += chunk.size
        if (following := _next_samples(name, container, container.after(chunk), form)) is None:
            return
        chunk = following
    present = max(0, container.end_of_samples(chunk.start) - chunk.start)
    if not _is_placeholder(chunk.size, frame):
        problem = (
            f"truncated: it ends at sample {(done + present) // frame} of "
            f"{(done + chunk.size) // frame}"
            if present < chunk.size
            else f"its header counts {done + chunk.size} bytes of samples, but {done + present} "
            f"follow from byte {chunk.start} on; it is unfinished, or beyond WAV's 4 GB"
        )
        options.damaged(name, problem)
    elif (rest := (done + present) % frame) and not (rest == 1 and present % 2 == 0):  # Padding.
        options.damaged(name, f"truncated: it ends inside sample {(done + present) // frame}")
    yield chunk.start, present - (done + present) % frame


def _is_placeholder(size: int, frame: int) -> bool:
    """Programs that write to a pipe cannot know the size, and put about the largest."""
    return any(limit - 2**16 - frame < size <= limit for limit in (2**31, 2**32, 2**63, 2**64))


def _is_rightly_counted(container: _Container, chunk: Chunk, frame: int) -> bool:
    if chunk.start + chunk.size > container.end:
        return chunk.start + chunk.size == size_of(container.file)  # Its samples spelled TAG.
    following = container.after(chunk)
    stray = container.end - following
    return stray <= 0 or (stray == 1 and frame > 1) or container.begins_chunk(following)


def _next_samples(name: str, container: _Container, position: int, form: bytes) -> Chunk | None:
    latest = form[:16]
    for chunk in container.chunks(position):
        if chunk.name == b"fmt ":
            latest = read_at(container.file, chunk.start, 16)
        if chunk.name == b"data":
            if latest != form[:16]:
                raise FileError(name, f"its samples change their format at byte {chunk.start}")
            return chunk
        if chunk.name.startswith(b"ID3") and chunk.name != b"ID3 ":
            break
        if chunk.name in SIGNATURES or not (container.is_wave64 or _PRINTABLE.match(chunk.name)):
            start = chunk.start - container.header_size
            if any(read_at(container.file, start, _LONGEST_TAIL)):
                left = f"the {container.end - start} bytes from byte {start} on"
                warn(f"{name}: leaving out {left}, which are no chunk of it", UserWarning)
            break
    return None


def header(wave: Wave) -> bytes:
    """Makes a plain WAV file of the samples, put before them."""
    form, size = wave.format + bytes(len(wave.format) % 2), wave.samples.size
    magic, word = b"RIFX" if wave.order == ">" else b"RIFF", struct.Struct(f"{wave.order}I").pack
    body = b"WAVEfmt " + word(len(wave.format)) + form + b"data" + word(size)
    return magic + word(len(body) + size) + body


def shrink_header(file: IO[bytes]) -> None:
    """Makes an RF64 file a plain WAV file, which more programs read, if it is small enough."""
    total = size_of(file)
    if total > MAX_DATA:
        return
    starts = {chunk.name: chunk.start for chunk in _Container.of(file).chunks(12)}
    size = read_at(file, starts[b"ds64"] + 8, 4)
    write_at(file, 0, struct.pack("<4sI", b"RIFF", total - 8))
    write_at(file, starts[b"ds64"] - 8, b"JUNK")
    write_at(file, starts[b"data"] - 4, size)
