"""Empty lines, and rows that are commented out, among the rows of a table."""

import collections


class Gaps:
    """Where every row is followed by the same number of empty lines, they are spacing."""

    def __init__(self) -> None:
        self.pending: list[int] = []  # The empty lines since the last row.
        self._counts: collections.Counter[int] = collections.Counter()
        self._places: dict[int, tuple[int, int]] = {}  # By size: an empty line, and the next row.

    def add(self, size: int, empty_line: int, row_line: int, count: int = 1) -> None:
        self._counts[size] += count
        self._places.setdefault(size, (empty_line, row_line))

    def close(self, row_line: int) -> None:
        self.add(len(self.pending), self.pending[0] if self.pending else 0, row_line)
        self.pending = []

    def first_unusual(self) -> str | None:
        usual = min(self._counts) if self._counts.total() > 1 else 0
        if not (unusual := [size for size in self._counts if size > usual]):
            return None
        empty_line, row_line = min(self._places[size] for size in unusual)
        others = sum(self._counts[size] for size in unusual) - 1
        more = f", as after {others} more gaps" * bool(others)
        gap = f"line {empty_line} is empty or commented out"
        return f"{gap}, but the samples go on in line {row_line}{more}"
