"""NumPy's .npy files."""

import contextlib
import io
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from .._types import Array
from ._binary import StoredArray
from ._bytes import Extents, read_at
from ._output import open_output
from ._recording import FileError, ReadOptions, Recording, channels_are_rows
from ._sample_type import SampleType
from ._target import Sink, Target, as_frames

_LONGEST_HEADER = 2**16


def read(name: str, file: IO[bytes], options: ReadOptions) -> Recording:
    shape, fortran, dtype, offset = _read_header(name, file)
    if dtype.kind not in "iufc" or dtype.char in "gG":
        raise FileError(name, f"holds {dtype}, not integers or floats of up to 64 bits")
    if len(shape) not in (1, 2) or min(shape) < 0:
        raise FileError(name, f"has shape {shape}, not (channels, samples) or (samples,)")
    rows, columns = (1, *map(int, shape))[-2:]
    upright = len(shape) == 1 or channels_are_rows(name, (rows, columns), options, by_custom=True)
    channels, length = (rows, columns) if upright else (columns, rows)
    row_length = length if upright != fortran else None
    content, promised = Extents.rest_of(file, offset), rows * columns * dtype.itemsize
    sizes = f"shape {shape} of {dtype} takes {promised} bytes, but {content.size} follow the header"
    if content.size > promised:
        options.damaged(name, f"more data follows the array: {sizes}", "the array alone")
    elif content.size < promised:
        options.damaged(name, f"truncated: {sizes}")
        present = content.size // dtype.itemsize
        length = max(0, present - (channels - 1) * length) if row_length else present // channels
    stored = SampleType.of(dtype)
    return StoredArray(name, content, stored, (channels, length), row_length=row_length)


def _read_header(name: str, file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    """The shape, whether it is in Fortran order, the type, and where the values begin."""
    start, npy = io.BytesIO(read_at(file, 0, _LONGEST_HEADER)), np.lib.format
    try:
        is_first_version = npy.read_magic(start) == (1, 0)
        parse = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        return *parse(start), start.tell()
    except Exception as error:  # NumPy passes on whatever Python's own parser raises.
        raise FileError(name, f"not a .npy file, or truncated in its header: {error}") from None


def _header(target: Target, length: int, fortran: bool) -> bytes:
    """Always of 128 bytes, so that the length can be put in afterwards."""
    stored = target.stored
    descr = f"{stored.part.str[0]}c{stored.nbytes}" if stored.is_complex else stored.part.str
    header = io.BytesIO()
    fields = {"descr": descr, "fortran_order": fortran, "shape": (target.signals, length)}
    np.lib.format.write_array_header_1_0(header, fields)
    return header.getvalue()


@contextlib.contextmanager
def write(target: Target) -> Iterator[Sink]:
    stored = target.stored
    if stored.bits == 24 or (stored.is_complex and (stored.kind != "f" or stored.bits < 32)):
        raise FileError(target.name, f".npy has no type {stored}")
    length, written = target.length, 0
    # Without the length, a row's place is unknown; Fortran order stores frame after frame.
    fortran = length is None and target.signals > 1
    by_rows = length is not None and target.signals > 1
    with open_output(target.path, seekable=by_rows or length is None) as file:
        start = file.write(_header(target, length or 0, fortran))

        def append(parts: Array) -> None:
            nonlocal written
            if by_rows:
                for signal, row in enumerate(parts):
                    file.seek(start + (signal * (length or 0) + written) * stored.nbytes)
                    file.write(np.ascontiguousarray(row).data)
            else:
                file.write(as_frames(parts).data)
            written += parts.shape[1]

        yield append
        if length is None:
            file.seek(0)
            file.write(_header(target, written, fortran))
