"""Reads a table's rows, and accounts for every line from its first on."""

import cmath
import re
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np

from ..._types import Array
from .._bytes import Extents
from .._recording import FileError
from .._sample_type import SampleType
from .columns import Columns
from .dialect import COMMENT, Dialect, Kind, stands_for_a_value
from .gaps import Gaps
from .lines import Text, quoted, span
from .quick import QuickParser
from .start import Top

_PIECE = 256  # Lines that are read with care together, where a chunk has some that need it.
_LEAST_ROWS = 8  # Among fewer, a short last number is no sign of a cut.


class Table(NamedTuple):
    """The numbers of the columns that are read, row after row."""

    content: Extents
    stored: SampleType
    length: int
    gap: str | None  # Says where empty lines break the rows.


class _TurnsComplex(Exception):
    pass


def read_rows(text: Text, dialect: Dialect, top: Top, columns: Columns, spool: IO[bytes]) -> Table:
    try:
        return _Reader(text, dialect, columns, np.dtype(float)).read(top.line, spool)
    except _TurnsComplex:
        spool.seek(0)
        return _Reader(text, dialect, columns, np.dtype(complex)).read(top.line, spool)


class _Reader:
    def __init__(
        self, text: Text, dialect: Dialect, columns: Columns, dtype: np.dtype[Any]
    ) -> None:
        self._text, self._dialect, self._columns, self._dtype = text, dialect, columns, dtype
        self._quick = QuickParser(dialect, columns, dtype)
        self._gaps, self._last_row = Gaps(), 0
        self._comments: list[int] = []  # The first one's line, and their number.
        # Words after the rows end the table, unless more rows follow: then they are this fault.
        self._footer: tuple[int, FileError] | None = None

    def read(self, first: int, spool: IO[bytes]) -> Table:
        self._note_cleared_first_row(first)
        length, last, recent = 0, first, list[str]()
        for number, lines in self._text.chunks(first):
            for block in self._parse(number, lines):
                spool.write(np.ascontiguousarray(block).data)
                length += len(block)
            last, recent = number + len(lines) - 1, recent[-32:] + lines[-32:]
        if self._last_row == last and _ends_inside_a_number(recent, self._dialect):
            problem = f"line {last}: truncated: the file ends inside a number"
            self._text.options.damaged(self._text.name, problem, "the lines before it")
            length -= 1
        self._report(last)
        content = Extents(spool, [(0, spool.tell())])
        return Table(content, SampleType.of(self._dtype), length, self._gaps.first_unusual())

    def _note_cleared_first_row(self, first: int) -> None:
        """Delimiters alone, just under the header, are a gap like any other."""
        header, cleared = (self._text.head.get(first - k, "") for k in (2, 1))
        is_cleared = self._dialect.split(cleared)[1:] and not any(self._dialect.split(cleared))
        if (
            is_cleared
            and sum(map(bool, self._dialect.row(header) or [])) >= self._columns.least_width
        ):
            self._gaps.add(1, first - 1, first)

    def _report(self, last: int) -> None:
        if self._footer:
            self._text.warn(f"leaving out {span(self._footer[0], last)}, below the table")
        if self._comments:
            self._text.left_out.append("{1} comments from line {0} on".format(*self._comments))

    def _parse(self, first: int, lines: list[str]) -> Iterator[Array]:
        if (block := self._quickly(first, lines)) is not None:
            yield block
        elif len(lines) <= _PIECE:
            yield self._with_care(first, lines)
        else:
            for k in range(0, len(lines), _PIECE):
                yield from self._parse(first + k, lines[k : k + _PIECE])

    def _quickly(self, first: int, lines: list[str]) -> Array | None:
        if (block := self._quick.parse(lines)) is None:
            return None
        numbers = np.arange(first, first + len(lines))
        if len(block) < len(lines):
            numbers = numbers[np.array([line != "\n" for line in lines])]
        self._gaps.pending += range(first, numbers[0])
        self._saw_row(int(numbers[0]))
        sizes = np.diff(numbers) - 1
        for size, k, count in zip(*np.unique(sizes, True, False, True), strict=True):
            self._gaps.add(int(size), int(numbers[k]) + 1, int(numbers[k + 1]), int(count))
        self._last_row = int(numbers[-1])
        self._gaps.pending += range(self._last_row + 1, first + len(lines))
        return block

    def _saw_row(self, number: int) -> None:
        if self._footer:
            raise self._footer[1]
        if self._last_row:
            self._gaps.close(number)
        self._last_row = number

    def _with_care(self, first: int, lines: list[str]) -> Array:
        """Takes every spelling that the dialect allows, and names the place of a fault."""
        rows, options = [], self._text.options
        for number, line in enumerate(lines, first):
            if (fields := self._dialect.row(line)) is None:
                if comment := COMMENT.match(line):
                    self._comments = self._comments or [number, 0]
                    self._comments[1] += 1
                if not comment or self._is_row(line[comment.end() :]):
                    self._gaps.pending.append(number)
                continue
            try:
                values = self._values(number, fields, line)
            except FileError as fault:
                if self._is_footer(fields):
                    self._footer = self._footer or (number, fault)
                elif options.recover and not line.endswith("\n"):
                    problem = f"line {number}: truncated"
                    options.damaged(self._text.name, problem, "the lines before it")
                else:
                    raise
            else:
                self._saw_row(number)
                rows.append(values)
        return np.array(rows, self._dtype).reshape(-1, len(self._columns.read))

    def _is_row(self, remark: str) -> bool:
        fields = self._dialect.row(remark) or []
        kinds = [self._dialect.kind(field) for field in fields[:64]]
        return np.array_equal(kinds, self._columns.kinds[:64])

    def _values(self, number: int, fields: list[str], line: str) -> list[complex]:
        columns, dialect = self._columns, self._dialect
        extra = [k for k in range(columns.width, len(fields)) if fields[k]]
        if len(fields) < columns.least_width or any(stands_for_a_value(fields[k]) for k in extra):
            counts = f"{len(fields)} columns where the others have {columns.width}"
            raise self._text.error(f"line {number} has {counts}: {quoted(line)}")
        values = []
        for k in columns.read.tolist():
            field = fields[k] if k < len(fields) else ""
            value = columns.converters.get(k, dialect.number)(field)
            if value is None or not cmath.isfinite(value):
                fault = "is not a finite number" if value is not None else self._fault(k, field)
                raise self._text.error(f"line {number}, column {k + 1}: {field[:40]!r} {fault}")
            if isinstance(value, complex) and self._dtype.kind != "c":
                raise _TurnsComplex
            values.append(value)
        for k in (
            [] if columns.chosen else extra + [k for k in columns.blank if any(fields[k : k + 1])]
        ):
            if dialect.number(fields[k]) is not None:
                place = f"line {number}, column {k + 1}"
                raise self._text.error(f"{place}: {fields[k][:40]!r} stands in an empty column")
            columns.without_numbers.add(k)
        return values

    def _fault(self, k: int, field: str) -> str:
        if not field:
            return "is empty"
        if k in self._columns.stamps:
            return "is not a time stamp, unlike the first"
        if k in self._columns.converters:
            return "is not a number in the base that the header gives"
        if re.fullmatch(r"[-+\d.,eE]+", field):
            mark = self._dialect.decimal
            return f"is not a number with the decimal mark {mark!r} (see --decimal)"
        return "is not a number"

    def _is_footer(self, fields: list[str]) -> bool:
        """Whether a line that is no row is prose or a summary, rather than a damaged row."""
        filled = [field for field in fields[:64] if field]
        kinds = [self._dialect.kind(field) for field in filled]
        is_word = [
            kind == Kind.WORDS and not stands_for_a_value(field)
            for kind, field in zip(kinds, filled, strict=True)
        ]
        if not self._last_row or not any(is_word[:1]):
            return False
        if self._columns.kinds[0] == Kind.WORDS and len(fields) >= self._columns.least_width:
            return False  # The rows begin with words too.
        is_set_apart = bool(self._footer or self._gaps.pending)
        return is_set_apart or Kind.NUMBER not in kinds or all(is_word[:2])


def _ends_inside_a_number(lines: list[str], dialect: Dialect) -> bool:
    """Whether the last line has no end, and less after its decimal mark than all before it."""
    if lines[-1].endswith("\n") or len(lines) < _LEAST_ROWS:
        return False
    rows = [row for line in lines if (row := dialect.row(line[-4096:]))]
    if len(rows) < _LEAST_ROWS:
        return False
    *before, last = (len(row[-1].partition(dialect.decimal or ".")[2]) for row in rows)
    return len(set(before)) == 1 and last < before[0]
