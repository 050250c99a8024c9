"""NumPy's .npy files."""

import contextlib
import io
import math
import tokenize
from collections.abc import Iterator
from typing import IO

import numpy as np

from .._types import Array
from ._binary import StoredArray, size_of
from ._output import open_output
from ._recording import FileError, ReadOptions, Recording, channels_are_rows
from ._sample_type import SampleType
from ._target import Sink, Target, as_frames


def read(name: str, file: IO[bytes], options: ReadOptions) -> Recording:
    try:
        if np.lib.format.read_magic(file) == (1, 0):
            shape, fortran, dtype = np.lib.format.read_array_header_1_0(file)
        else:
            shape, fortran, dtype = np.lib.format.read_array_header_2_0(file)
    except (ValueError, TypeError, SyntaxError, tokenize.TokenError) as error:
        raise FileError(name, f"not a .npy file, or truncated in its header: {error}") from None
    if dtype.kind not in "iufc" or dtype.char in "gG":
        raise FileError(name, f"holds {dtype}, not integers or floats of up to 64 bits")
    if len(shape) not in (1, 2) or min(shape) < 0:
        raise FileError(name, f"has shape {shape}, not (channels, samples) or (samples,)")
    offset, promised = file.tell(), math.prod(shape) * dtype.itemsize
    if (present := size_of(file) - offset) != promised:
        problem = "truncated" if present < promised else "more data follows the array"
        raise FileError(
            name,
            f"{problem}: shape {shape} of {dtype} takes {promised} bytes, but {present} follow "
            "the header",
        )
    rows, columns = (1, *shape)[-2:]
    upright = len(shape) == 1 or channels_are_rows(name, (rows, columns), options, by_custom=True)
    size = (rows, columns) if upright else (columns, rows)
    return StoredArray(name, file, offset, SampleType.of(dtype), size, by_rows=upright != fortran)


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
