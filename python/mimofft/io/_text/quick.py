"""NumPy's parser, for lines that are plain and faultless."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._types import Array
from .columns import Columns
from .dialect import Dialect


class QuickParser:
    def __init__(self, dialect: Dialect, columns: Columns, dtype: np.dtype[Any]) -> None:
        self._dialect, self._dtype = dialect, dtype
        self._options: dict[str, Any] = {
            "delimiter": dialect.delimiter,
            "converters": {k: _raising(one) for k, one in columns.converters.items()} or None,
            "quotechar": '"',
            "comments": None,
            "encoding": None,
            "ndmin": 1,
        }
        # Neighbouring columns of one use share a field, since a row may have millions.
        uses = np.full(columns.width, "unused")
        uses[columns.blank], uses[columns.read] = "blank", "read"
        edges = [0, *(np.flatnonzero(uses[1:] != uses[:-1]) + 1).tolist(), columns.width]
        self._uses = {str(first): str(uses[first]) for first in edges[:-1]}
        self._fields = np.dtype(
            [
                (str(first), dtype if uses[first] == "read" else "U1", (end - first,))
                for first, end in itertools.pairwise(edges)
            ]
        )

    def parse(self, lines: list[str]) -> Array | None:
        """The columns that are read, or None if the lines need more care."""
        dialect, text = self._dialect, "".join(lines)
        if text.isspace() or any(mark in text for mark in ("#", "%", "//", "*", "!")):
            return None
        expected = len(lines) - lines.count("\n")
        if dialect.decimal == ",":
            if "." in text or dialect.delimiter == ",":
                return None
            lines = text.replace(",", ".").split("\n")
        try:
            table = np.loadtxt(lines, self._fields, **self._options)
        except ValueError:
            return None
        if any((table[name] != "").any() for name, use in self._uses.items() if use == "blank"):
            return None
        block = np.hstack([table[name] for name, use in self._uses.items() if use == "read"])
        return block if len(block) == expected and np.isfinite(block).all() else None


def _raising(convert: Callable[[str], float | None]) -> Callable[[str], float]:
    def strictly(field: str) -> float:
        if (value := convert(field)) is None:
            raise ValueError(field)
        return value

    return strictly
