"""What each column of a table holds, and which are read."""

import collections
import functools
from collections.abc import Callable

import numpy as np

from . import words
from .dialect import Dialect, Kind, stands_for_a_value
from .header import Header
from .lines import Text
from .stamps import Stopwatch
from .start import Top

# In a longer row, all but the two ends are presumed to be numbers until they are read.
_MOST_EXAMINED = 4096
_REMARKS = ("", "comment", "comments", "remark", "remarks", "note", "notes")


class Columns:
    def __init__(self, text: Text, dialect: Dialect, top: Top, header: Header) -> None:
        options = text.options
        self.kinds = _kinds(dialect, top)
        self.width = len(self.kinds)
        is_numeric = self.kinds == Kind.NUMBER
        self.least_width = int(np.flatnonzero(is_numeric).max(initial=0)) + 1
        self.chosen = [header.find(column, self.width) for column in options.columns or []]
        self.time = header.find(options.time_column, self.width) if options.time_column else None
        first_row = top.rows[top.line]
        self.stamps = {
            k: Stopwatch(first_row[k]) for k in np.flatnonzero(self.kinds == Kind.STAMP).tolist()
        }
        if stamped := self.stamps.keys() & self.chosen:
            raise text.error(f"column {min(stamped) + 1} holds time stamps, not a channel")

        wanted = is_numeric & (not self.chosen)
        if options.wants_rate:
            for k in range(min(len(header.labels), self.width)):
                wanted[k] |= is_numeric[k] and (
                    header.names_time(k) or words.is_counter(header.name(k))
                )
        wanted[list(self.stamps)] = options.wants_rate or not self.chosen
        wanted[self.chosen + ([] if self.time is None else [self.time])] = True
        self.read = np.flatnonzero(wanted)
        # Columns in which a number would go unseen.
        self.blank = [] if self.chosen else np.flatnonzero(self.kinds == Kind.EMPTY).tolist()
        self.converters: dict[int, Callable[[str], float | None]] = {
            k: functools.partial(_integer, base=base)
            for k in range(min(len(header.labels), self.width))
            if wanted[k] and (base := header.base(k)) != 10
        } | {k: stopwatch for k, stopwatch in self.stamps.items() if wanted[k]}

        # Columns that are left out with a warning. Reading the rows may add to them.
        self.without_numbers: set[int] = set()
        if not self.chosen:
            worded = np.flatnonzero(self.kinds == Kind.WORDS).tolist()
            self.without_numbers = {k for k in worded if k >= top.margin}
            self.without_numbers |= {k for k in self.blank if _names_a_channel(header, dialect, k)}
            if top.margin:
                text.left_out.append(f"the settings before column {top.margin + 1}")


def _kinds(dialect: Dialect, top: Top) -> np.ndarray[tuple[int], np.dtype[np.int8]]:
    typical = top.typical.shape.numbers
    # Rows that are damaged, and whatever follows the table, have no say.
    rows = {
        number: row
        for number, row in top.rows.items()
        if len(row) > typical[-1]
        and all(dialect.kind(row[k], number) == Kind.NUMBER for k in typical)
    } or top.rows
    width = collections.Counter(map(len, rows.values())).most_common(1)[0][0]
    kinds = np.full(width, Kind.NUMBER, np.int8)
    examined = range(width) if width <= _MOST_EXAMINED else [*range(64), *range(width - 64, width)]
    for k in examined:
        if k in typical:
            continue
        fields = [
            (dialect.kind(row[k], n), row[k]) for n, row in rows.items() if any(row[k : k + 1])
        ]
        numbers = sum(kind == Kind.NUMBER for kind, _ in fields)
        others = sum(
            kind != Kind.NUMBER and not stands_for_a_value(field) for kind, field in fields
        )
        if any(dialect.kind(field) == Kind.STAMP for field in top.rows[top.line][k : k + 1]):
            kinds[k] = Kind.STAMP
        elif k < top.margin or numbers < max(1, others):
            kinds[k] = Kind.WORDS if fields or k < top.margin else Kind.EMPTY
    return kinds


def _names_a_channel(header: Header, dialect: Dialect, k: int) -> bool:
    """For an empty column. One with a number under its name is a setting."""
    is_setting = any(dialect.number(note) is not None for note in header.notes(k))
    return not (is_setting or header.name(k) in _REMARKS or header.names_time(k))


def _integer(field: str, base: int) -> float | None:
    try:
        return float(int(field, base))
    except (ValueError, OverflowError):
        return None
