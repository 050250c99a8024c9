"""Tells a table's rows from the lines around them, by where they have numbers."""

import collections
import itertools
import re
from typing import NamedTuple

from .dialect import Dialect, Kind, split_comment
from .lines import Text

_LINES_COMPARED = 200
_LONGEST_FOOTER = 500
_FIELDS_COMPARED = 64
_CHARACTERS_COMPARED = 4096


class Shape(NamedTuple):
    numbers: tuple[int, ...]  # The fields that hold them.
    # The fields that hold words, and those words without their digits. A comment counts as -1.
    # Rows tend to repeat their words, whereas each setting has a name of its own.
    words: tuple[tuple[int, str], ...]


class Line(NamedTuple):
    number: int
    fields: list[str]  # Of a very long line, only the first.
    shape: Shape


def examine(number: int, text: str, dialect: Dialect) -> Line | None:
    """None for an empty line or a comment."""
    text, is_cut = text[:_CHARACTERS_COMPARED], len(text) > _CHARACTERS_COMPARED
    if (fields := dialect.row(text)) is None:
        return None
    fields = fields[: min(_FIELDS_COMPARED, max(1, len(fields) - is_cut))]
    kinds = [dialect.kind(field, number) for field in fields]
    words = [(k, fields[k]) for k, kind in enumerate(kinds) if kind == Kind.WORDS]
    if comment := split_comment(text)[1]:
        words.append((-1, comment))
    numbers = tuple(k for k, kind in enumerate(kinds) if kind == Kind.NUMBER)
    labels = tuple((k, re.sub(r"[\d+-]", "", word)) for k, word in words)
    return Line(number, fields, Shape(numbers, labels))


def likeness(lines: list[Line]) -> tuple[int, ...]:
    """How much lines of one shape look like a table. Their number matters only as a last resort."""
    if not lines:
        return ()
    shape, repeats = lines[0].shape, len(lines) > 1
    digits = sum(sum(map(str.isalnum, line.fields[k])) for line in lines for k in shape.numbers)
    return repeats and not shape.words, repeats, not shape.words, digits, len(shape.numbers)


def typical_rows(text: Text, dialect: Dialect) -> list[Line]:
    """The lines of the shape that is most like a table's, the last first."""
    groups = collections.defaultdict(list)
    examined = (examine(number, line, dialect) for number, line in reversed(text.head.items()))
    filled = itertools.islice(filter(None, examined), _LONGEST_FOOTER + _LINES_COMPARED)
    for line in itertools.islice((one for one in filled if one.shape.numbers), _LINES_COMPARED):
        groups[line.shape].append(line)
    return max(groups.values(), key=likeness, default=[])
