"""Reads the samples of a WAV file: integers and floats here, other encodings through libsndfile."""

import contextlib
import struct
from collections.abc import Iterator
from typing import IO

import numpy as np

from .._errors import warn
from .._types import Array
from . import _audio, _riff
from ._binary import StoredArray
from ._output import temporary_file
from ._recording import FileError, ReadOptions, Recording
from ._sample_type import SampleType

_INTEGERS, _FLOATS, _EXTENSIBLE = 1, 3, 0xFFFE


def read(
    name: str, file: IO[bytes], options: ReadOptions, stack: contextlib.ExitStack
) -> Recording:
    wave = _riff.parse(name, file, options)
    fields = struct.unpack_from(f"{wave.order}HHIIHH", wave.format)
    encoding, channels, rate, byte_rate, frame, bits = fields
    is_extensible = encoding == _EXTENSIBLE and len(wave.format) >= 28
    if is_extensible:
        (encoding,) = struct.unpack_from(f"{wave.order}I", wave.format, 24)
    if not (channels and rate):
        raise FileError(name, f"its header gives {channels} channels at the rate {rate}")
    if encoding not in (_INTEGERS, _FLOATS):
        return _decoded(name, wave, options, stack)

    used = -(-bits // 8)
    # Writers also get the size of a frame wrong, which the byte rate then gives away.
    is_padded = frame % channels == 0 and used < frame // channels <= 4
    is_padded &= encoding == _INTEGERS and (used == 3 or byte_rate == rate * frame)
    slot = frame // channels if is_padded else used
    if slot not in ((4, 8) if encoding == _FLOATS else (1, 2, 3, 4, 8)):
        raise FileError(name, f"its header gives samples of {bits} bits, which WAV does not have")
    kind = "f" if encoding == _FLOATS else "u" if slot == 1 else "i"
    stored = SampleType(kind, 8 * slot, big_endian=wave.order == ">")
    length, rest = divmod(wave.samples.size, channels * slot)
    if rest:
        warn(f"{name}: leaving out sample {length}, of which it has {rest} bytes", UserWarning)
    recording: Recording
    recording = StoredArray(name, wave.samples, stored, (channels, length), fractions=True)
    if is_padded:
        codes = StoredArray(name, wave.samples, stored, (channels, length))
        if _lie_in_low_bytes(codes, used, slot):
            recording = _LowBytes(codes, 8 * used)
    recording.rate, recording.rate_uncertainty = float(rate), 0.5
    return recording


def _lie_in_low_bytes(codes: Recording, used: int, slot: int) -> bool:
    """WAV puts a sample in the top of a wider slot, but ALSA's recorder puts it in the bottom."""
    half, padding = 2 ** (8 * used - 1), 2 ** (8 * (slot - used))
    least = most = bits_in_use = 0
    for block in codes.blocks(max(1, 2**18 // codes.channels)):
        values = block.astype(np.int64)
        least, most = min(least, int(values.min())), max(most, int(values.max()))
        bits_in_use |= int(np.bitwise_or.reduce(values, axis=None))
    # The spare top bytes repeat the sign, or are zero.
    fits_bottom = (-half <= least and most < half) or (least >= 0 and most < 2 * half)
    fits_top = bits_in_use % padding == 0
    sizes = f"samples of {used} bytes in slots of {slot}"
    if not (fits_bottom or fits_top):
        raise FileError(codes.name, f"its header gives {sizes}, but they fill the whole slots")
    if fits_bottom and fits_top and bits_in_use & padding:
        warn(
            f"{codes.name}: its {sizes} are taken to lie at the bottom; if they are a quiet signal "
            f"at the top, the values are {padding} times too large",
            UserWarning,
        )
    return fits_bottom


class _LowBytes(Recording):
    full_scale, is_scaled, is_finite = 1.0, True, True

    def __init__(self, codes: Recording, bits: int) -> None:
        super().__init__(codes.name, codes.channels, codes.length, codes.dtype)
        self._codes, self._half = codes, 2.0 ** (bits - 1)

    def blocks(self, length: int) -> Iterator[Array]:
        for block in self._codes.blocks(length):
            yield (block / self._half + 1) % 2 - 1


def _decoded(
    name: str, wave: _riff.Wave, options: ReadOptions, stack: contextlib.ExitStack
) -> Recording:
    """libsndfile gets a plain copy, whose sizes are right."""
    if wave.samples.size > _riff.MAX_DATA:
        raise FileError(name, "beyond 4 GB, only integers and floats are read")
    copy = stack.enter_context(temporary_file())
    copy.write(_riff.header(wave))
    for block in wave.samples.blocks():
        copy.write(block)
    return _audio.read(name, copy, options)
