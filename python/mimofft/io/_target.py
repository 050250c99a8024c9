"""What the writers of all formats share."""

import dataclasses
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from .._types import Array
from ._output import output_name
from ._sample_type import SampleType

# Takes blocks of shape (signals, n, parts), already of the stored type.
Sink: TypeAlias = Callable[[Array], object]


@dataclasses.dataclass(frozen=True)
class Target:
    """A file to write, and the signals that it is to hold."""

    path: str  # "-" for standard output
    format: str
    stored: SampleType
    signals: int
    length: int | None
    rate: float | None
    start_time: float
    capture: dict[str, Any] | None

    @property
    def name(self) -> str:
        return output_name(self.path)

    @property
    def columns(self) -> int:
        """The number of real values in a frame."""
        return self.signals * self.stored.parts


def as_frames(parts: Array) -> Array:
    """`(signals, n, parts)` as contiguous `(n, signals * parts)`."""
    signals, length, count = parts.shape
    return np.ascontiguousarray(parts.swapaxes(0, 1)).reshape(length, signals * count)
