"""A table's numbers, as the series that could be its channels."""

import functools
from collections.abc import Iterator

import numpy as np

from ..._types import Array, Floats
from .._binary import StoredArray
from .._recording import Recording
from .clock import Trend
from .columns import Columns
from .header import Header
from .lines import Text
from .rows import Table
from .stamps import DAY

_BLOCK_VALUES = 2**18


class Series:
    """The columns that were read or, `by_rows`, the rows, each known by its place in the file."""

    def __init__(
        self, text: Text, table: Table, columns: Columns, header: Header, *, by_rows: bool
    ) -> None:
        self.by_rows = by_rows
        self.header = header if header.is_present and not by_rows else None
        width = len(columns.read)
        shape = (table.length, width) if by_rows else (width, table.length)
        row_length = width if by_rows else None
        self.all = StoredArray(text.name, table.content, table.stored, shape, row_length=row_length)
        self.places = np.arange(table.length) if by_rows else columns.read
        self.length = shape[1]
        self.chosen, self.time = ([], None) if by_rows else (columns.chosen, columns.time)
        self.stamps = (
            {} if by_rows else {k: s for k, s in columns.stamps.items() if k in self.places}
        )
        self.trend = functools.cache(lambda k: Trend(lambda: self._values(k)))

    def place(self, k: int) -> str:
        return f"{'row' if self.by_rows else 'column'} {k + 1}"

    def name(self, k: int) -> str:
        return self.header.name(k) if self.header else ""

    def unit(self, k: int) -> str:
        return self.header.unit(k) if self.header else ""

    def _blocks(self) -> Iterator[Array]:
        return self.all.blocks(max(2, _BLOCK_VALUES // self.all.channels))

    def _values(self, k: int) -> Iterator[Floats]:
        previous = 0.0
        for block in self._blocks():
            values = block[np.searchsorted(self.places, k)].real.clip(-1e300, 1e300)
            if k in self.stamps and not self.stamps[k].counts_days:
                values = np.unwrap(np.r_[previous, values], period=DAY)[1:]
                previous = values[-1]
            yield values

    def may_rise(self, k: int) -> bool:
        """A glance, which spares most channels a look at all their values."""
        start = next(self._values(k))
        return bool(4 * np.count_nonzero(start[1:] < start[:-1]) < len(start))

    def in_step_with(self, k: int, others: list[int]) -> dict[int, bool]:
        """Those of `others` that differ from column `k` by a constant, and whether it is 0."""
        own, rows = np.searchsorted(self.places, k), np.searchsorted(self.places, others)
        offsets, tolerance = None, 1e-3 * abs(self.trend(k).step)
        with np.errstate(all="ignore"):
            for block in self._blocks():
                differences = block[rows] - block[own]
                offsets = differences[:, :1] if offsets is None else offsets
                keep = (np.abs(differences - offsets) <= tolerance).all(axis=1)
                rows, offsets = rows[keep], offsets[keep]
                if not len(rows):
                    break
        assert offsets is not None
        are_equal = np.abs(offsets[:, 0]) <= tolerance
        return dict(zip(self.places[rows].tolist(), are_equal.tolist(), strict=True))

    def select(self, channels: list[int]) -> Recording:
        if np.array_equal(channels, self.places):
            return self.all
        return _Selection(self.all, np.searchsorted(self.places, channels))


class _Selection(Recording):
    is_finite = True

    def __init__(self, source: Recording, rows: Array) -> None:
        super().__init__(source.name, len(rows), source.length, source.dtype)
        self._source, self._rows = source, rows

    def blocks(self, length: int) -> Iterator[Array]:
        fewer = max(1, length * self.channels // self._source.channels)
        return (block[self._rows] for block in self._source.blocks(fewer))
