"""Finds a text's dialect: first its delimiter, and then what points and commas mean."""

import dataclasses
import itertools
import re
from collections.abc import Iterator
from typing import TypeAlias

from . import start
from .dialect import Dialect
from .header import Header
from .lines import Text
from .shapes import Line, likeness, typical_rows

_Rows: TypeAlias = dict[int, list[str]]

_DELIMITERS = (";", "\t", "|", ",", None)
_MARKS = {"point": ".", "comma": ",", None: None}
_WHOLE_IF_GROUPED = re.compile(r"[+-]?(?:0|[1-9]\d{0,2}(?:[.,]\d{3})*)")
_DECLARES_HEX = re.compile(r"(?i)\bhex(?:adecimal)?\b[)\]\"]? *(?:$|[,;|\t ])")
_WAY_OUT = "name the decimal mark with --decimal point or comma"


def find_dialect(text: Text) -> Dialect:
    stated = _MARKS[text.options.decimal]
    dialect = _find_delimiter(text, stated)
    if stated:
        return dataclasses.replace(dialect, decimal=stated, decimal_is_stated=True)
    top = start.find(text, dialect)
    if dialect.delimiter == ",":
        headed = Header(text, dialect, top).is_present
        if not headed and _commas_are_decimal(text, top.rows):
            return Dialect(";", ",")
        if not any('"' in text.head[number] for number in top.rows):
            return dataclasses.replace(dialect, decimal=".")
    return dataclasses.replace(dialect, decimal=_find_decimal_mark(text, dialect, top))


def _find_delimiter(text: Text, decimal: str | None) -> Dialect:
    """The one under which the lines look most like a table."""
    lines = list(text.head.values())
    declared = (n for n, line in text.head.items() if _DECLARES_HEX.search(line[:4096]))
    hex_from = next((n + 1 for n in declared), None)
    may_use_commas = decimal != "," or any('"' in line for line in lines[-3:])
    found: dict[str | None, list[Line]] = {}
    for delimiter in _DELIMITERS:
        if delimiter is None or any(delimiter in line for line in lines):
            found[delimiter] = typical_rows(text, Dialect(delimiter, hex_from=hex_from))
    if not may_use_commas:
        found.pop(",", None)
    # Taking tabs for white space would hide an empty field.
    spaced = [text.head[row.number] for row in found[None]]
    if found.get("\t") and all("\t" in line and " " not in line for line in spaced):
        del found[None]
    best = max(found, key=lambda delimiter: likeness(found[delimiter]))
    if all(len(row.fields) == 1 for row in found[best]):
        # Whether 12,5 is one number is for the next step to decide.
        single = [text.head[row.number] for row in found[best]]
        has_commas = any("," in line and '"' not in line for line in single)
        best = "," if has_commas and "," in found else None
    return Dialect(best, hex_from=hex_from)


def _commas_are_decimal(text: Text, rows: _Rows) -> bool:
    """Whether lines such as 12,5 are one number rather than two."""
    pairs = [
        (n, row[k], row[k + 1])
        for n, row in rows.items()
        for k in range(0, min(len(row), 4096) - 1, 2)
    ]
    fraction = re.compile(r"\d+(?:[eE][+-]?\d+)?")
    if not pairs or not all(
        re.fullmatch(r"[+-]?\d+", a) and fraction.fullmatch(b) for _, a, b in pairs
    ):
        return False
    # No program writes an integer as -0 or 05.
    telling = [pair for pair in pairs if pair[1] == "-0" or re.match(r"0\d|\d+[eE]", pair[2])]
    single = all(len(row) <= 2 for row in rows.values())
    if single and telling and not any(re.match(r"0\d", a) for _, a, _ in pairs):
        return True
    if not telling and (not single or text.options.expected_channels == (2,)):
        return False
    line, whole, part = (telling or pairs)[0]
    doubt = f"'{whole[:40]},{part[:40]}' could be two numbers or one with a decimal comma"
    raise text.error(f"line {line}: {doubt}; {_WAY_OUT}")


def _find_decimal_mark(text: Text, dialect: Dialect, top: start.Top) -> str:
    """Reads on, through silence or whole numbers, until some number shows it."""
    usual = "," if dialect.delimiter == ";" else "."
    unclear: tuple[int, str] | None = None
    all_could_be_grouped = True
    for rows in itertools.chain([top.rows], _rows_with_marks(text, dialect, top.line)):
        numbers = [
            (number, field)
            for number, row in rows.items()
            for field in _marked_first(row)
            if dialect.number(field) is not None
        ]
        marked = [(number, field) for number, field in numbers if "." in field or "," in field]
        if clear := [field for _, field in marked if not _WHOLE_IF_GROUPED.fullmatch(field)]:
            return max(".,", key=[max(".,", key=field.rfind) for field in clear].count)
        all_could_be_grouped &= all(_WHOLE_IF_GROUPED.fullmatch(field) for _, field in numbers)
        unclear = unclear or next(iter(marked), None)
    if unclear is None:
        return usual
    line, field = unclear
    if (mark := max(".,", key=field.rfind)) != usual and all_could_be_grouped:
        readings = f"{field.replace(mark, '.', 1)} or {field.replace(mark, '')}"
        raise text.error(f"line {line}: {field!r} could be {readings}; {_WAY_OUT}")
    return mark


def _marked_first(row: list[str]) -> list[str]:
    """Of a long row, a sample that has marks if the row has any."""
    marked = (field for field in itertools.islice(row, 256, None) if "." in field or "," in field)
    return [*row[:256], *itertools.islice(marked, 256)]


def _rows_with_marks(text: Text, dialect: Dialect, first: int) -> Iterator[_Rows]:
    """A sample of them from each chunk."""
    marks = re.compile(r"\.|\"" if dialect.delimiter == "," else r"[.,]")
    for number, lines in text.chunks(first):
        if marks.search("".join(lines)):
            marked = ((n, line) for n, line in enumerate(lines, number) if marks.search(line))
            yield {
                n: row for n, line in itertools.islice(marked, 200) if (row := dialect.row(line))
            }
