"""Opens a recording of any format."""

import contextlib
import dataclasses
import shutil
from collections.abc import Iterator
from typing import IO

from .. import _encoding
from . import _audio, _binary, _npy, _riff, _sigmf, _text, _wav
from ._bytes import is_regular, read_at
from ._formats import format_by_name, type_by_name
from ._output import temporary_file
from ._recording import FileError, ReadOptions, Recording

_STDIN = 0
_SIGNATURES = {b"\x93NUMPY": "npy", b"fLaC": "flac"} | dict.fromkeys(_riff.SIGNATURES, "wav")
_FOREIGN = {
    b"PK\x03\x04": "a ZIP archive, such as .npz or .xlsx",
    b"\x1f\x8b\x08": "compressed with gzip",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB ": "a MATLAB file",
    **dict.fromkeys(
        [b"FORM\0", b"caff\0", b"OggS\0", b"ID3\3", b"ID3\4"],
        "audio, but neither WAV nor FLAC",
    ),
}
# The options that a format needs to be told. The others state these facts themselves.
_OPTIONS = {
    "raw": ("type", "channels", "layout", "skip"),
    "npy": ("layout",),
    "csv": ("layout", "skip", "columns", "time_column", "decimal"),
}


@contextlib.contextmanager
def open_recording(path: str, options: ReadOptions) -> Iterator[Recording]:
    """`path` may be "-" for standard input."""
    name = "standard input" if path == "-" else path
    with contextlib.ExitStack() as stack:
        file: IO[bytes] = stack.enter_context(
            open(_STDIN if path == "-" else path, "rb", buffering=0, closefd=path != "-")
        )
        if file.isatty():
            raise FileError(name, "is a terminal; name a file, or send one through a pipe")
        if not is_regular(file) and (options.type is None or options.layout == "rows"):
            spool = stack.enter_context(temporary_file())
            shutil.copyfileobj(file, spool)
            spool.seek(0)
            file = spool
        form = _format(name, file, options)
        _refuse_needless_options(name, form, options)
        stored = options.type or type_by_name(name)
        if options.iq and not (form == "raw" and stored and stored.is_complex):
            doubled = tuple(2 * count for count in options.expected_channels)
            options = dataclasses.replace(options, expected_channels=doubled)
        if form == "sigmf":
            recording = _sigmf.read(name, file, options, stack)
        elif form == "csv":
            recording = _text.read(name, file, options, stack)
        elif form == "npy":
            recording = _npy.read(name, file, options)
        elif form == "raw":
            recording = _binary.read(name, file, options)
        elif read_at(file, 0, 8).startswith(_riff.SIGNATURES):
            recording = _wav.read(name, file, options, stack)
        else:
            recording = _audio.read(name, file, options)
        recording.format = form
        yield recording


def _format(name: str, file: IO[bytes], options: ReadOptions) -> str:
    """The content decides where it can, and then the extension."""
    by_name = format_by_name(name)
    if options.type and (options.skip is not None or not is_regular(file)):
        return "raw"
    if by_name == "sigmf":
        return by_name
    if not (start := read_at(file, 0, 4096)):
        raise FileError(name, "is empty")
    for signature, form in _SIGNATURES.items():
        if start.startswith(signature):
            return form
    if by_name in ("npy", "wav", "flac", "raw"):
        return by_name
    if options.type:
        return "csv" if by_name else "raw"
    for signature, what in _FOREIGN.items():
        if start.startswith(signature):
            raise FileError(name, f"is {what}; unpack it, or export it as .npy, WAV or CSV")
    controls = sum(char < " " and not char.isspace() for char in _encoding.decode(start))
    return "raw" if controls > len(start) // 100 and not by_name else "csv"


def _refuse_needless_options(name: str, form: str, options: ReadOptions) -> None:
    for option in sorted(set().union(*_OPTIONS.values()).difference(_OPTIONS.get(form, ()))):
        if getattr(options, option) is not None:
            hint = "; add --skip to read it as raw bytes" if option == "type" else ""
            flag = option.replace("_", "-")
            raise FileError(name, f"--{flag} does not apply to a {form} file{hint}")
