"""Finds the first row of a table."""

import itertools
import re
from typing import NamedTuple

from .dialect import Dialect, Kind, stands_for_a_value
from .lines import Text, quoted
from .shapes import Line, examine, typical_rows
from .words import may_head_numbers, tells_the_rate

_ROWS_KEPT = 200
_LEAST_ROWS = 8  # Among fewer, one may stand out by chance.


class Top(NamedTuple):
    line: int
    rows: dict[int, list[str]]  # The first ones, by their lines' numbers.
    typical: Line
    margin: int  # The columns at the left in which settings are listed beside the first rows.


def find(text: Text, dialect: Dialect) -> Top:
    """The first line of the typical shape, and whatever directly above it could be a row too."""
    if not (typical := next(iter(typical_rows(text, dialect)), None)):
        filled = [number for number, line in text.head.items() if dialect.row(line)]
        last = f"; line {filled[-1]} is {quoted(text.head[filled[-1]])}" if filled else ""
        raise text.error(f"there are no samples: no line holds numbers{last}")
    numbers, worded = typical.shape.numbers, {k for k, _ in typical.shape.words}
    # A margin has room for a setting's name and its value.
    margin = numbers[0] if numbers[0] > 1 and not any(typical.fields[: numbers[0]]) else 0

    def is_typical(line: Line) -> bool:
        words = {k for k, _ in line.shape.words}
        return line.shape.numbers == numbers and words <= worded and not _is_numbering(line)

    def could_be_row(line: Line, below: Line) -> bool:
        words = {k for k, _ in line.shape.words}
        if not words and line.shape.numbers:
            return not _is_numbering(line)
        has_name = 0 in words - worded and not (margin or stands_for_a_value(line.fields[0]))
        if has_name or not set(numbers) <= set(line.shape.numbers):
            return False
        # A lone value with a name after it is a setting, if anything sets it apart.
        return len(typical.fields) > 1 or (words <= {-1} and line.number + 1 == below.number)

    lines = []
    for number, content in text.head.items():
        if line := examine(number, content, dialect):
            lines.append(line)
            if is_typical(line) or number == typical.number:
                break
    first = lines.pop()
    while lines and could_be_row(lines[-1], first):
        first = lines.pop()
    numbered = itertools.islice(text.head.items(), first.number - text.first_line, None)
    rows = ((number, row) for number, line in numbered if (row := dialect.row(line)))
    margin *= dialect.kind(first.fields[0]) == Kind.WORDS
    return Top(first.number, dict(itertools.islice(rows, _ROWS_KEPT)), typical, margin)


def _is_numbering(line: Line) -> bool:
    """The header that pandas makes up."""
    return len(line.fields) > 1 and line.fields == ["", *map(str, range(len(line.fields) - 1))]


def check(text: Text, dialect: Dialect, top: Top, headed: bool) -> None:
    """No sample may pass for a header, and no header for samples."""
    above = (examine(n, text.head[n], dialect) for n in range(text.first_line, top.line))
    lines = [line for line in above if line]
    if lines:
        _check_line_above(text, lines[-1], top)
    for line in lines[:-1]:
        if line.shape.numbers and not line.shape.words and not _is_numbering(line):
            text.warn(
                f"line {line.number}: {quoted(text.head[line.number])} is left out, since the "
                f"table begins in line {top.line}; to be sure, say --skip {line.number}"
            )
            break
    first = examine(top.line, text.head[top.line], dialect)
    is_remarked = first and first.shape.words and not top.typical.shape.words
    if is_remarked and len(top.rows[top.line]) == 1 and text.options.skip is None:
        doubt = f"line {top.line}: {quoted(text.head[top.line])} is taken as a sample"
        text.warn(f"{doubt}; if it is a setting, pass over it with --skip")
    if text.options.skip is None and not headed:
        _check_first_row(text, top)


def _check_line_above(text: Text, line: Line, top: Top) -> None:
    content, row = text.head[line.number], line.fields
    first_row = top.rows[top.line][: len(top.typical.fields)]
    has_name = line.shape.words and (len(first_row) == 1 or not stands_for_a_value(row[0]))
    is_setting = has_name and line.shape.numbers and line.number + 1 < top.line
    if is_setting or tells_the_rate(content):
        return
    begins_as_number = bool(re.match(r"[+-]?[.,]?\d", row[0]))
    if len(row) != len(first_row):
        damaged = begins_as_number and bool(line.shape.numbers)
    else:
        damaged = begins_as_number or (all(map(stands_for_a_value, row)) and not line.shape.numbers)
        damaged |= not may_head_numbers(row[0]) and any(first_row[k] for k in line.shape.numbers)
    place = f"line {line.number}: {quoted(content)}"
    if damaged:
        problem = "is neither a header nor all numbers; mend it, or pass over it with --skip"
        raise text.error(f"{place} {problem} {line.number}")
    if len(first_row) == 1 and re.search(r"\d[.,]\d", content):
        text.warn(f"{place} is taken as a title; to be sure, say --skip {line.number}")


def _check_first_row(text: Text, top: Top) -> None:
    """A header may be of whole numbers, above others that are not whole."""
    table = [row[:4096] for row in top.rows.values()]
    whole = [all(field.lstrip("+-").isdigit() for field in row if field) for row in table]
    if not whole[0] or all(whole):
        return
    first = table[0]
    ways_out = f"say --skip {top.line - 1} to keep it, or --skip {top.line} to pass over it"
    numberings = (list(map(str, range(start, start + len(first)))) for start in (0, 1))
    if len(first) > 1 and first in numberings:
        raise text.error(f"line {top.line} could be samples or the columns' numbers; {ways_out}")
    is_silence = len(first) > 1 and set(first) == {"0"}
    is_telling = len(table) >= _LEAST_ROWS or str(len(table) - 1) in first  # The rows' count.
    if is_telling and not (any(whole[1:]) or is_silence):
        doubt = "is taken as samples, though it alone is of whole numbers"
        text.warn(f"line {top.line} {doubt}; {ways_out}")
