"""Finds a table in the first lines of a text: its header, and where its numbers begin."""

import collections
import dataclasses
import re

from ..._errors import warn
from .._recording import FileError, ReadOptions
from .columns import SECONDS, TIME, Columns
from .dialect import Dialect, find_delimiter, settle_decimal

_SAMPLE_ROWS = 200
_LEAST_ROWS = 8  # Among fewer, one may stand out by chance.
_UNIT = re.compile(r"[(\[].*[)\]]|[kmu\xb5\u03bc]?(?:v|a|pa|w)|volts?|counts?|sequence")
_MISSING = re.compile(r"(?i)n/?a|null|none|-+|\?|#.*[!?]|#n/a|")


@dataclasses.dataclass(frozen=True)
class Layout:
    dialect: Dialect
    first_line: int  # The index of the first line of numbers.
    width: int  # Fields in a line.
    channels: list[int]
    clock: int | None
    seconds: float | None
    blank: list[int]  # Columns that must stay empty.
    is_complex: bool
    headed: bool

    @property
    def used(self) -> list[int]:
        return self.channels + ([] if self.clock is None else [self.clock])


def find_layout(name: str, lines: list[str], options: ReadOptions) -> Layout:
    skip = options.skip or 0
    dialect = find_delimiter(lines[skip:][-_SAMPLE_ROWS:], options)
    first = _first_row(name, lines, dialect, skip)
    rows = _sample(lines, first, dialect)
    names, _ = _header(lines[skip:first], dialect, max(map(len, rows.values())))
    # What a comma means can change the columns, so they are looked at again afterwards.
    dialect = settle_decimal(name, dialect, rows, bool(names), options)
    rows = _sample(lines, first, dialect)
    width = collections.Counter(map(len, rows.values())).most_common(1)[0][0]
    table = [row for row in rows.values() if len(row) == width]
    filled = [k for k in range(width) if 2 * sum(bool(row[k]) for row in table) >= len(table)]
    names, units = _header(lines[skip:first], dialect, max(filled, default=0) + 1)
    _check_line_above(name, lines[:first], skip, dialect, table[0])
    if options.skip is None and not names:
        _check_first_row(name, first, table)
    roles = Columns(name, dialect, table, names, units).roles(filled, options)
    values = (dialect.number(row[k]) for row in table for k in roles.channels[:256])
    # Tektronix's oscilloscopes list their settings to the left of the first samples.
    has_margin = table[0][0] and dialect.number(table[0][0]) is None
    blank = sorted(set(range(min(filled) if has_margin else 0, width)) - set(filled))
    return Layout(
        dialect,
        first,
        width,
        *roles,
        blank=[] if options.columns else blank,
        is_complex=any(isinstance(value, complex) for value in values),
        headed=bool(names),
    )


def _sample(lines: list[str], first: int, dialect: Dialect) -> dict[int, list[str]]:
    numbered = enumerate(lines[first : first + _SAMPLE_ROWS], first + 1)
    return {number: row for number, line in numbered if (row := dialect.row(line))}


def _first_row(name: str, lines: list[str], dialect: Dialect, skip: int) -> int:
    """The first line that has numbers where most lines have them, or holds nothing else."""
    rows = {k: row for k in range(skip, len(lines)) if (row := dialect.row(lines[k]))}
    patterns = collections.Counter(
        tuple(k for k, field in enumerate(row[:256]) if dialect.number(field) is not None)
        for row in reversed(list(rows.values())[-_SAMPLE_ROWS:])
    )
    if not (usual := next((pattern for pattern, _ in patterns.most_common() if pattern), None)):
        last = f"; line {max(rows) + 1} is {lines[max(rows)].strip()[:60]!r}" if rows else ""
        raise FileError(name, f"there are no samples: no line holds numbers{last}")

    def is_data(row: list[str]) -> bool:
        if len(row) > 1 and row == ["", *map(str, range(len(row) - 1))]:
            return False  # The header that pandas makes up.
        if not any(row):
            return False
        in_usual = [row[k] for k in usual if k < len(row)]
        return all(dialect.are_numbers(row)) or sum(dialect.are_numbers(in_usual)) == len(usual)

    return next((index for index, row in rows.items() if is_data(row)), max(rows))


def _header(above: list[str], dialect: Dialect, width: int) -> tuple[list[str], list[str]]:
    """The columns' names and units, where the lines above the numbers give them."""
    rows = []
    for line in reversed(above):
        text = re.sub(r"^\s*(?:#(?![,;\t])|%|//) *", "", line)
        if dialect.delimiter is None:
            text = re.sub(r"(?<=\w) +(?=[(\[])", "", text)
        if any(row := [field.lower() for field in dialect.split(text)]):
            if len(row) < width or (dialect.delimiter is None and len(row) > width):
                break
            rows.append(row)
    if not rows:
        return [], []
    labels = [field for field in rows[0] if field and dialect.number(field) is None]
    has_units = rows[0][0] in SECONDS or all(map(_UNIT.fullmatch, labels))
    return (rows[1], rows[0]) if has_units and len(rows) > 1 else (rows[0], [])


def _check_line_above(
    name: str, above: list[str], skip: int, dialect: Dialect, first_row: list[str]
) -> None:
    """Keeps a damaged first row from passing for a header."""
    rows = [(k + 1, row) for k in range(skip, len(above)) if (row := dialect.row(above[k]))]
    if not rows:
        return
    number, row = rows[-1]
    line = f"line {number}: {above[number - 1].strip()[:60]!r}"
    begins_as_number = bool(re.match(r"[+-]?[.,]?\d", row[0]))
    if len(row) != len(first_row):
        damaged = begins_as_number and any(dialect.are_numbers(row))
    else:
        # A header may number its channels, after a first column that is the time or has no name.
        may_number = not row[0] or TIME.match(row[0].lower())
        over_values = [field for field, below in zip(row, first_row, strict=True) if below]
        damaged = begins_as_number or all(map(_MISSING.fullmatch, row))
        damaged |= not may_number and any(dialect.are_numbers(over_values))
    if damaged:
        problem = "is neither a header nor all numbers; mend it, or pass over it with --skip"
        raise FileError(name, f"{line} {problem} {number}")
    if len(first_row) == 1 and re.search(r"\d[.,]\d", above[number - 1]):
        warn(f"{name}: {line} is taken as a title; to be sure, say --skip {number}", UserWarning)


def _check_first_row(name: str, first: int, table: list[list[str]]) -> None:
    """Keeps a header of whole numbers, above others that are not whole, from passing unseen."""
    top = table[0]
    whole = [all(field.lstrip("+-").isdigit() for field in row if field) for row in table]
    if not whole[0] or all(whole):
        return
    ways_out = f"say --skip {first} to keep it, or --skip {first + 1} to pass over it"
    numberings = (list(map(str, range(start, start + len(top)))) for start in (0, 1))
    if len(top) > 1 and top in numberings:
        problem = f"line {first + 1} could be samples or the columns' numbers"
        raise FileError(name, f"{problem}; {ways_out}")
    is_silence = len(top) > 1 and set(top) == {"0"}
    if len(table) >= _LEAST_ROWS and not (any(whole[1:]) or is_silence):
        problem = f"line {first + 1} is taken as samples, though it alone is of whole numbers"
        warn(f"{name}: {problem}; {ways_out}", UserWarning)
