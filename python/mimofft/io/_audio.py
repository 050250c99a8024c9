"""WAV and FLAC, through soundfile."""

import contextlib
import os
import struct
from collections.abc import Iterator
from types import ModuleType
from typing import IO, Any

import numpy as np

from .._errors import warn
from .._extras import import_extra
from .._types import Array
from . import _riff
from ._output import OutputFile, open_output
from ._recording import FileError, Recording
from ._sample_type import SampleType
from ._target import Sink, Target, as_frames

_SUBTYPES = {
    "wav": {
        "float32": "FLOAT",
        "float64": "DOUBLE",
        "uint8": "PCM_U8",
        "int16": "PCM_16",
        "int24": "PCM_24",
        "int32": "PCM_32",
    },
    "flac": {"int8": "PCM_S8", "int16": "PCM_16", "int24": "PCM_24"},
}
_MAX_CHANNELS = {"wav": 1024, "flac": 8}
_MAX_RATE = {"wav": 2**31 - 1, "flac": 655_350}
_UNKNOWN_LENGTH = 2**62


def _soundfile(name: str) -> ModuleType:
    return import_extra("soundfile", "io", f"{name}: WAV or FLAC")


def _open(name: str, file: IO[bytes], *arguments: Any, **options: Any) -> Any:
    # By descriptor: a Python file is reached through callbacks, which swallow Ctrl-C and errors.
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    return _soundfile(name).SoundFile(os.dup(file.fileno()), *arguments, **options)


def _reason(error: Exception) -> str:
    return str(getattr(error, "error_string", error)).removeprefix("Error : ").rstrip(".")


class _Audio(Recording):
    full_scale = 1.0
    rate_uncertainty = 0.5

    def __init__(self, name: str, file: IO[bytes]) -> None:
        self._file = file
        with self._reading(name, 0), _open(name, file) as sound:
            dtype = np.dtype(np.float32 if sound.subtype == "FLOAT" else np.float64)
            if sound.format not in ("WAV", "WAVEX", "RF64", "FLAC"):
                raise FileError(name, f"this is {sound.format}, not WAV or FLAC")
            if sound.frames >= _UNKNOWN_LENGTH:
                raise FileError(name, "its header lacks the length; encode it again, into a file")
            super().__init__(name, sound.channels, sound.frames, dtype)
            self.rate = float(sound.samplerate)
            self.is_finite = sound.subtype.startswith("PCM")
            # NumPy turns integers into fractions faster than libsndfile does.
            bits = 16 if sound.subtype == "PCM_16" else 32
            self._read_as = SampleType("i", bits) if self.is_finite else SampleType.of(dtype)

    @staticmethod
    @contextlib.contextmanager
    def _reading(name: str, position: int) -> Iterator[None]:
        try:
            yield
        except RuntimeError as error:
            problem = "truncated, damaged near its start, or of an unknown kind"
            if position:
                problem = f"truncated or damaged after sample {position}"
            raise FileError(name, f"{problem}: {_reason(error)}") from None

    def blocks(self, length: int) -> Iterator[Array]:
        with _open(self.name, self._file) as sound:
            for first in range(0, sound.frames, length):
                wanted = min(length, sound.frames - first)
                with self._reading(self.name, first):
                    block = sound.read(wanted, self._read_as.part_name, always_2d=True)
                if len(block) < wanted:
                    ending = f"at sample {first + len(block)} of {sound.frames}"
                    raise FileError(self.name, f"truncated: it ends {ending}")
                yield self._read_as.decode(block[..., None], fractions=True).T


def read(name: str, file: IO[bytes]) -> Recording:
    try:
        _riff.check_complete(name, file)
    except struct.error:
        raise FileError(name, "truncated in its header") from None
    return _Audio(name, file)


def _whole_rate(target: Target) -> int:
    rate, kind = target.rate, target.format.upper()
    if rate is None:
        raise FileError(target.name, f"{kind} needs a rate, and the input has none; give --rate")
    whole, most = round(rate), _MAX_RATE[target.format]
    if whole > most or abs(whole - rate) > 1e-3 * rate:
        raise FileError(
            target.name,
            f"{kind} holds whole rates from 1 to {most}, not {rate:.10g}; choose another "
            "size or rate for the output, or another format",
        )
    if abs(whole - rate) > 1e-12 * rate:
        warn(f"{target.name}: {kind} holds whole rates, so {rate:.10g} became {whole}", UserWarning)
    return whole


@contextlib.contextmanager
def write(target: Target) -> Iterator[Sink]:
    stored, subtypes, kind = target.stored, _SUBTYPES[target.format], target.format.upper()
    subtype = None if stored.big_endian else subtypes.get(stored.part_name)
    if subtype is None:
        raise FileError(target.name, f"{kind} holds {', '.join(subtypes)}, not {stored}")
    if target.columns > (most := _MAX_CHANNELS[target.format]):
        raise FileError(target.name, f"{kind} holds up to {most} channels, not {target.columns}")
    rate = _whole_rate(target)
    size = np.inf if target.length is None else target.length * target.columns * stored.bits / 8
    container = "RF64" if kind == "WAV" and size > _riff.MAX_DATA else kind
    written = 0

    def append(parts: Array) -> None:
        nonlocal written
        frames = as_frames(parts)
        if stored.kind != "f" and subtype != "PCM_16":  # libsndfile keeps the top bits.
            frames = (frames.astype(np.int32) - int(stored.midpoint)) << (32 - stored.bits)
        sound.write(frames)
        file.count_written(frames.nbytes)
        written += len(frames)

    with open_output(target.path, seekable=True) as file:
        with _writing(target.name, file):
            sound = _open(target.name, file, "w", rate, target.columns, subtype, format=container)
            with sound:
                yield append
            # libsndfile does not report a failure to write the last block or the header.
            with _open(target.name, file) as again:
                again.seek(written - 1)
                if again.frames != written or len(again.read()) != 1:
                    raise RuntimeError("the file is incomplete")
        if container == "RF64":
            _riff.shrink_header(file)


@contextlib.contextmanager
def _writing(name: str, file: OutputFile) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, AssertionError) as error:  # soundfile asserts that all was written.
        # libsndfile hides the system's reason, such as a full disk. One more write reveals it.
        file.seek(0, os.SEEK_END)
        file.write(bytes(2**16))
        raise FileError(name, f"could not be written: {_reason(error)}") from None
