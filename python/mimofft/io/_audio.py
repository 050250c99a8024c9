"""What libsndfile does: writes WAV and FLAC, and reads FLAC and compressed WAV."""

import contextlib
import os
from collections.abc import Iterator
from types import ModuleType
from typing import IO, Any

import numpy as np

from .._errors import warn
from .._extras import import_extra
from .._types import Array
from . import _riff
from ._output import OutputFile, open_output
from ._recording import FileError, ReadOptions, Recording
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


def _open_to_read(name: str, file: IO[bytes]) -> Any:
    sound = _open(name, file)
    # soundfile would seek after each read, which fails at the end of a FLAC of unknown length.
    sound.seekable = lambda: False
    return sound


def _reason(error: Exception) -> str:
    return str(getattr(error, "error_string", error)).removeprefix("Error : ").rstrip(".")


class _Audio(Recording):
    full_scale, is_scaled = 1.0, True
    rate_uncertainty = 0.5

    def __init__(self, name: str, file: IO[bytes], options: ReadOptions) -> None:
        self._file = file
        with self._reading(name, 0), _open_to_read(name, file) as sound:
            dtype = np.dtype(np.float32 if sound.subtype == "FLOAT" else np.float64)
            if sound.format not in ("WAV", "WAVEX", "RF64", "FLAC"):
                raise FileError(name, f"this is {sound.format}, not WAV or FLAC")
            must_count = sound.frames >= _UNKNOWN_LENGTH or options.recover
            self._length = _count(name, sound, options) if must_count else sound.frames
            super().__init__(name, sound.channels, self._length, dtype)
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
            raise FileError(name, f"{problem}: {_reason(error)}; see --recover") from None

    def blocks(self, length: int) -> Iterator[Array]:
        with _open_to_read(self.name, self._file) as sound:
            for first in range(0, self._length, length):
                wanted = min(length, self._length - first)
                with self._reading(self.name, first):
                    block = sound.read(wanted, self._read_as.part_name, always_2d=True)
                if len(block) < wanted:
                    ending = f"at sample {first + len(block)} of {self._length}"
                    raise FileError(self.name, f"truncated: it ends {ending}; see --recover")
                yield self._read_as.decode(block[..., None], fractions=True).T


def _count(name: str, sound: Any, options: ReadOptions) -> int:
    """The frames that can be decoded."""
    block, count = np.empty((2**12, sound.channels), np.float32), 0
    try:
        while True:
            block.fill(np.nan)
            if not (decoded := len(sound.read(out=block))):
                break
            count += decoded
    except RuntimeError as error:  # What was decoded before the fault is in the block.
        count += int(np.count_nonzero(~np.isnan(block[:, -1])))
        options.damaged(name, f"truncated or damaged after sample {count}: {_reason(error)}")
    else:
        if count < sound.frames < _UNKNOWN_LENGTH:
            options.damaged(name, f"truncated: it ends at sample {count} of {sound.frames}")
    return count


def read(name: str, file: IO[bytes], options: ReadOptions) -> Recording:
    return _Audio(name, file, options)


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
    frame = target.signals * target.stored.nbytes
    if kind == "WAV" and whole * frame >= 2**32:
        raise FileError(
            target.name,
            f"WAV's header holds a byte rate below 2^32, so frames of {frame} bytes allow rates up "
            f"to {(2**32 - 1) // frame}, not {whole}; choose another format, such as SigMF",
        )
    if kind == "FLAC" and whole >= 2**16 and whole % 10:
        raise FileError(
            target.name,
            f"above 65535, FLAC holds only rates that are multiples of 10, not {whole}; choose "
            "another rate for the output, or WAV",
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
