"""The names and units of a table's columns."""

import itertools
import re
import unicodedata

from . import words
from .dialect import COMMENT, Dialect
from .lines import Text
from .stamps import is_stamp
from .start import Top

_MOST_ROWS = 6


class Header:
    """A row of names, and under it any rows of units or number bases."""

    def __init__(self, text: Text, dialect: Dialect, top: Top) -> None:
        self._text = text
        above = (words.time_unit(_plain(text.head[n])) for n in range(text.first_line, top.line))
        self.time_unit = next(filter(None, above), "")  # For times and intervals that have none.
        filled = [k for k, field in enumerate(top.typical.fields) if field]
        rows = _rows_above(text, dialect, top, filled)

        def labels(number: int) -> list[str]:
            return [rows[number][k] for k in filled]

        def has_time(number: int) -> bool:
            named = map(words.split_unit, labels(number))
            return any(
                words.is_time(name) or (name and unit in words.SECONDS) for name, unit in named
            )

        def is_units(number: int) -> bool:
            first = words.bare_unit(labels(number)[0])
            is_known = (
                first in words.SECONDS or first in words.BASES or first in ("", "days", "ticks")
            )
            return is_known or all(not label or words.is_unit(label) for label in labels(number))

        def has_names(number: int) -> bool:
            return has_time(number) or (all(labels(number)) and not is_units(number))

        # Beyond a line that does not fit the columns, only a row that names the time is believed.
        near = list(itertools.takewhile(lambda number: rows[number], rows))
        rows = {number: row for number, row in rows.items() if row}
        named = [*filter(has_names, near), *filter(has_time, rows)]
        named += [*itertools.filterfalse(is_units, near), *near]
        self.is_present = bool(named)
        self.first_line = named[0] if named else top.line
        self.labels = rows.get(self.first_line, [])
        self._below = [row for number, row in rows.items() if number > self.first_line]
        if named and all(
            words.bare_unit(label) in words.BASES for label in labels(self.first_line)
        ):
            self._below.append(self.labels)

    def name(self, k: int) -> str:
        return words.split_unit(self.labels[k])[0] if k < len(self.labels) else ""

    def notes(self, k: int) -> list[str]:
        """What the header says of a column besides its name: its unit, base or value."""
        own = [words.split_unit(label)[1] for label in self.labels[k : k + 1]]
        below = [words.bare_unit(row[k]) for row in self._below if k < len(row)]
        return [note for note in own + below if note]

    def unit(self, k: int) -> str:
        units = [note for note in self.notes(k) if note not in words.BASES]
        return next((unit for unit in units if unit in words.SECONDS), (*units, "")[0])

    def base(self, k: int) -> int:
        return next((words.BASES[note] for note in self.notes(k) if note in words.BASES), 10)

    def names_time(self, k: int) -> bool:
        return words.is_time(self.name(k)) or (not self.name(k) and self.unit(k) in words.SECONDS)

    def find(self, column: str, width: int) -> int:
        """A column that the user gave by its number from 1, its label or its name."""
        if column.isdecimal() and 1 <= int(column[:20]) <= width:
            return int(column) - 1
        labels = self.labels[:width]
        for names in labels, [self.name(k) for k in range(len(labels))]:
            if column and names.count(_plain(column)) == 1:
                return names.index(_plain(column))
        known = f" and named {', '.join(self.labels[:16])}" if self.labels else ""
        raise self._text.error(f"no column {column!r}; they are numbered 1 to {width}{known}")


def _plain(label: str) -> str:
    return unicodedata.normalize("NFKC", label[:100]).lower()


def _rows_above(text: Text, dialect: Dialect, top: Top, filled: list[int]) -> dict[int, list[str]]:
    """The lines from the nearest up to a setting. One that does not fit the columns is empty."""
    rows: dict[int, list[str]] = {}
    width = filled[-1] + 1
    for number in reversed(range(text.first_line, top.line)):
        line = text.head[number]
        if (comment := COMMENT.match(line)) and not re.match(r"\s*#[,;\t]", line):
            line = line[comment.end() :].lstrip(" ")
        if dialect.delimiter is None:
            line = re.sub(r"(?<=\w) +(?=[(\[])", "", line)
        if not any(row := [_plain(field) for field in dialect.split(line)]):
            continue
        if len(row) < width and words.bare_unit(row[0]) in words.SECONDS:
            row += [""] * (width - len(row))
        is_too_wide = dialect.delimiter is None and len(row) > len(top.rows[top.line])
        is_title = len(filled) > 1 and row[0] and not any(row[1:]) and not words.is_unit(row[0])
        if len(row) < width or is_too_wide or (is_title and rows):
            row = []
        has_values = row and any(dialect.number(row[k]) is not None for k in filled)
        is_setting = has_values and not words.may_head_numbers(row[0])
        is_setting = is_setting or bool(row and words.time_unit(_plain(line)))
        if is_setting or any(map(is_stamp, row[:64])) or len(rows) == _MOST_ROWS:
            break
        rows[number] = row
    return rows
