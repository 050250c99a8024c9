"""What the readers of all formats share."""

import abc
import dataclasses
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .. import _core
from .._errors import warn
from .._types import Array
from ._sample_type import SampleType


class FileError(ValueError):
    """A file cannot be read or written as asked."""

    def __init__(self, name: object, problem: str) -> None:
        super().__init__(f"{name}: {problem}")


@dataclasses.dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file. Each field with a plain name is the flag of that name."""

    type: SampleType | None = None
    channels: int | None = None
    layout: str | None = None
    skip: int | None = None
    columns: list[str] | None = None
    time_column: str | None = None
    decimal: str | None = None  # "point" or "comma"
    iq: bool = False
    recover: bool = False
    # The channel counts that the command can use, the likeliest first. Empty if any will do.
    expected_channels: tuple[int, ...] = ()
    wants_rate: bool = True
    # Told the bytes done and their total, where opening a file means reading all of it.
    on_progress: Callable[[int, int], object] = lambda done, total: None

    def damaged(self, name: str, problem: str, remedy: str = "all whole frames") -> None:
        """Raises, unless what is left of a damaged file is wanted."""
        if not self.recover:
            raise FileError(name, f"{problem}; --recover reads {remedy}")
        warn(f"{name}: {problem}; reading {remedy}", UserWarning)


class Recording(abc.ABC):
    """An open file of samples."""

    format = ""
    is_finite = False  # Whether the way in which it is stored rules out NaN and infinity.
    rate: float | None = None
    rate_uncertainty = 0.0
    start_time = 0.0
    # The value that stands for the converter's full scale, where the file implies one.
    full_scale: float | None = None
    # Whether the samples are fractions of full scale, rather than the numbers that are stored.
    is_scaled = False
    # The lines and columns of a text that are not samples, for the report.
    left_out: tuple[str, ...] = ()
    # What a SigMF file says about its first sample.
    capture: dict[str, Any] | None = None
    # Files that are read besides the one named.
    companions: tuple[Path, ...] = ()

    def __init__(self, name: str, channels: int, length: int | None, dtype: np.dtype[Any]) -> None:
        if length == 0 or channels == 0:
            raise FileError(name, "there are no samples")
        self.name, self.channels, self.dtype = name, channels, dtype
        self.length = length  # None for a pipe.

    @abc.abstractmethod
    def blocks(self, length: int) -> Iterator[Array]:
        """The samples from the start, in new `(channels, n)` arrays with n up to `length`."""

    def would_wait(self) -> bool:
        """Whether the next block has yet to arrive."""
        return False

    def whole(self) -> Array:
        """All samples, `(channels, length)`, perhaps read-only."""
        self._require_memory()
        return np.concatenate(list(self.blocks(2**16)), axis=1)

    def _require_memory(self) -> None:
        size = self.channels * (self.length or 0) * self.dtype.itemsize
        _core.require_memory(2 * size, f"reading {self.name}")


def rates_agree(rate: float, other: float, uncertainty: float) -> bool:
    return abs(rate - other) <= uncertainty + 1e-6 * rate


def channels_are_rows(
    name: str, shape: tuple[int, int], options: ReadOptions, *, by_custom: bool
) -> bool:
    """Which way a table lies. `by_custom` is the answer that is usual for its format."""
    if options.layout:
        return options.layout == "rows"
    rows, columns = shape
    fits = rows in options.expected_channels, columns in options.expected_channels
    # A few long lines can be channels; a few short ones are a damaged table.
    if fits[0] != fits[1] and (fits[1] or by_custom or rows < columns):
        return fits[0]
    answer = by_custom if rows == columns else rows < columns
    if 1 not in shape and (all(fits) or (not options.expected_channels and answer != by_custom)):
        chosen, other = ("rows", "columns") if answer else ("columns", "rows")
        warn(
            f"{name}: taking the {chosen} of its {rows} x {columns} numbers as the channels; "
            f"say --layout {chosen} or --layout {other} to be sure",
            UserWarning,
        )
    return answer
