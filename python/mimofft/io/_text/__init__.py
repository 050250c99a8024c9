"""Tables of numbers as text, separated by commas, semicolons, tabs or spaces."""

import cmath
import contextlib
import io
import os
import re
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from ... import _encoding
from ..._types import Array
from .._binary import StoredArray, size_of
from .._output import open_output, temporary_file
from .._recording import FileError, ReadOptions, Recording, channels_are_rows
from .._sample_type import SampleType
from .._target import Sink, Target, as_frames
from . import clock
from .dialect import Dialect
from .layout import Layout, find_layout

DELIMITERS = {"csv": ",", "tsv": "\t", "txt": " "}

_CHUNK = 2**20  # characters


def read(
    name: str, file: IO[bytes], options: ReadOptions, stack: contextlib.ExitStack
) -> Recording:
    """Parses all of the text into a temporary file, so that its size is not bound by memory."""
    codec = _encoding.detect(os.pread(file.fileno(), 2**16, 0))
    text = stack.enter_context(io.TextIOWrapper(file, codec, errors="replace"))
    head = [line for _, line in zip(range(options.skip or 0), text, strict=False)]
    head += text.readlines(_CHUNK // 8)
    layout = find_layout(name, head, options)
    samples, times = (stack.enter_context(temporary_file()) for _ in range(2))
    width, length = len(layout.channels), 0
    for table in _tables(name, head, text, layout):
        samples.write(np.ascontiguousarray(table[:, :width]).data)
        times.write(np.ascontiguousarray(table[:, width:].real).data)
        length += len(table)
        options.on_progress(file.tell(), size_of(file))

    by_rows = False
    if options.layout or not (layout.headed or options.columns or layout.clock is not None):
        by_rows = channels_are_rows(name, (length, width), options, by_custom=False)
    shape = (length, width) if by_rows else (width, length)
    stored = SampleType.of(table.dtype)
    recording = StoredArray(name, samples, 0, stored, shape, by_rows=by_rows)
    if layout.clock is not None and length > 1:
        column = StoredArray(name, times, 0, SampleType.of(table.real.dtype), (1, length))
        timing = clock.measure(column, layout.seconds or 1.0)
        if layout.seconds:
            recording.start_time, recording.rate, recording.rate_uncertainty = timing
    return recording


def _tables(name: str, head: list[str], text: IO[str], layout: Layout) -> Iterator[Array]:
    """The used columns, a chunk of lines at a time."""
    lines, number = head[layout.first_line :], layout.first_line + 1
    recent: list[str] = []
    while lines:
        table = _parse_quickly(lines, layout)
        yield _parse_with_care(name, lines, number, layout) if table is None else table
        number, recent = number + len(lines), recent[-32:] + lines[-32:]
        lines = text.readlines(_CHUNK)
    if _ends_inside_a_number(recent, layout.dialect):
        raise FileError(name, f"line {number - 1}: truncated: the file ends inside a number")


def _parse_quickly(lines: list[str], layout: Layout) -> Array | None:
    """None unless the lines are plain and faultless."""
    dialect, text, used = layout.dialect, "".join(lines), layout.used
    if text.isspace() or any(mark in text for mark in "#%/"):
        return None
    expected = len(lines) - lines.count("\n")
    if dialect.decimal == ",":
        if "." in text or dialect.delimiter == ",":
            return None
        lines = text.replace(",", ".").split("\n")
    number: np.dtype[Any] = np.dtype(complex if layout.is_complex else float)
    dtype, wanted = number, set(used)
    if len(wanted) < layout.width:
        dtype = np.dtype([(str(k), number if k in wanted else "U1") for k in range(layout.width)])
    try:
        table = np.loadtxt(lines, dtype, None, dialect.delimiter, ndmin=2, quotechar='"')
    except ValueError:
        return None
    if dtype is number:
        if table.shape[1] != layout.width:
            return None
        table = table.take(used, axis=1)
    elif any((table[str(k)] != "").any() for k in layout.blank):
        return None
    else:
        table = np.hstack([table[str(k)] for k in used])
    return table if len(table) == expected and np.isfinite(table).all() else None


def _parse_with_care(name: str, lines: list[str], first: int, layout: Layout) -> Array:
    """Takes every spelling that the dialect allows, and names the place of a fault."""
    dialect, used, rows = layout.dialect, layout.used, []
    for number, line in enumerate(lines, first):
        if (fields := dialect.row(line)) is None:
            continue
        # Empty fields at the end of a line do not count.
        missing = set(range(len(fields), layout.width)).difference(layout.blank)
        if missing or any(fields[layout.width :]):
            raise FileError(
                name,
                f"line {number} has {len(fields)} columns where the others have {layout.width}: "
                f"{line.strip()[:60]!r}",
            )
        row = [dialect.number(fields[k]) for k in used]
        faults = [(k, "stands in an empty column") for k in layout.blank if any(fields[k : k + 1])]
        for k, value in zip(used, row, strict=True):
            if value is None:
                faults.append((k, _why_not_a_number(fields[k], layout)))
            elif not cmath.isfinite(value):
                faults.append((k, "is not a finite number"))
            elif isinstance(value, complex) and not layout.is_complex:
                faults.append((k, "is complex, unlike the first lines"))
        if faults:
            k, fault = min(faults)
            raise FileError(name, f"line {number}, column {k + 1}: {fields[k][:40]!r} {fault}")
        rows.append(row)
    return np.array(rows, complex if layout.is_complex else float).reshape(-1, len(used))


def _why_not_a_number(field: str, layout: Layout) -> str:
    if not field:
        return "is empty"
    if re.fullmatch(r"[-+\d.,eE]+", field):
        return f"is not a number with the decimal mark {layout.dialect.decimal!r} (see --decimal)"
    return "is not a number"


def _ends_inside_a_number(lines: list[str], dialect: Dialect) -> bool:
    """Whether the last line has no end, and less after its decimal mark than all before it."""
    rows = [row for line in lines if (row := dialect.row(line))]
    if lines[-1].endswith("\n") or not dialect.row(lines[-1]) or len(rows) < 8:
        return False
    *before, last = (len(row[-1].partition(dialect.decimal or ".")[2]) for row in rows)
    return len(set(before)) == 1 and last < before[0]


@contextlib.contextmanager
def write(target: Target) -> Iterator[Sink]:
    delimiter, rate = DELIMITERS[target.format], target.rate
    suffixes = ["_i", "_q"] if target.stored.is_complex else [""]
    names = [f"x{signal}{suffix}" for signal in range(target.signals) for suffix in suffixes]
    # Just enough digits to read each value back exactly.
    formats = ["%.9g" if target.stored.part_name == "float32" else "%r"] * len(names)
    if rate is not None:
        names, formats = ["time", *names], ["%.15g", *formats]
    line, written = delimiter.join(formats) + "\n", 0

    def append(parts: Array) -> None:
        nonlocal written
        frames = as_frames(parts).astype(object)
        if rate is not None:
            times = target.start_time + np.arange(written, written + len(frames)) / rate
            frames = np.column_stack([times, frames])
        file.write((line * len(frames) % tuple(frames.ravel().tolist())).encode())
        written += len(frames)

    with open_output(target.path) as file:
        file.write(f"{'# ' * (target.format == 'txt')}{delimiter.join(names)}\n".encode())
        yield append
