"""A stream as a plain convolution."""

import math
import threading
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._engine.base_stream import BaseStream
from .._engine.kernels import Kernels
from .._engine.record import Record, whole_record
from .._engine.stream_options import StreamOptions
from .._model.system import System
from .._types import Array, Complexes
from ._filters import Design, Solution
from ._stream_design import design_stream
from ._stream_request import Intervals, StreamRequest
from ._tones import Tones


def _plain(design: Design) -> dict[str, Any]:
    """Without private classes, which a pickle must not name."""
    if isinstance(design.filters, Kernels):
        return design._asdict()
    return design._asdict() | {"filters": (tuple(design.filters.tones), design.filters.factors)}


class _Convolution:
    def __init__(
        self, design: Design, rate: float, output_rate: float, block: int | None, dtype: Any
    ) -> None:
        self._design, self._rate, self._output_rate = design, rate, output_rate
        self._dtype: np.dtype[Any] = np.dtype(dtype)
        self._inputs, self._channels, taps = design.taps(Fraction(0)).shape
        block, period = min(block or 1024, max(2**16, 8 * taps)), design.ratio.denominator
        self._block = block if block < period else block - block % period
        self._history = np.zeros((self._channels, 3 * self._window() + 512), complex)
        self._received = 0
        self._done = 0  # The outputs before this sample's instant have been written.
        self._turn = threading.RLock()

    def _window(self) -> int:
        return self.latency() + 1 + max(0, self._design.past)

    def _complete(self, count: int) -> int:
        """The instant up to which the outputs are complete after `count` more samples."""
        waiting = self._received + count - max(0, self._design.future) - self._done
        return self._done + max(0, waiting) // self._block * self._block

    def process(self, samples: Array, _: None, room: int) -> Array:
        with self._turn:
            if self.next_output_size(samples.shape[1]) > room:
                raise ValueError("out has too few columns for the outputs")
            return self._advance(samples, self._complete(samples.shape[1]))

    def flush(self) -> Array:
        with self._turn:
            x = self._advance(np.zeros((self._channels, self.latency())), self._received)
            self.seek(0)
            return x

    def _advance(self, samples: Array, until: int) -> Array:
        kept = self._history.shape[1]
        joined = np.hstack([self._history, samples])
        outputs = range(self.record_size(self._done), self.record_size(until))
        with np.errstate(invalid="ignore", over="ignore"):
            x = self._convolve(joined, self._received - kept, outputs)
            x = (x if self.output_dtype().kind == "c" else x.real).astype(self.output_dtype())
        self._history = joined[:, -kept:].copy()
        self._received, self._done = self._received + samples.shape[1], until
        return x

    def _convolve(self, y: Complexes, origin: int, outputs: range) -> Complexes:
        """`y` starts with sample `origin`. Outputs that are `up` apart take the same weights."""
        design = self._design
        up, down = design.ratio.as_integer_ratio()
        x = np.zeros((self._inputs, len(outputs)), complex)
        for phase, j in enumerate(outputs[:up]):
            sample, ticks = divmod(j * down, up)
            weights = design.taps(Fraction(ticks, up))
            first = sample - design.past - origin
            end = first + (len(outputs[phase::up]) - 1) * down + weights.shape[-1]
            for r, m in np.argwhere(weights.any(axis=-1)):
                x[r, phase::up] += np.convolve(y[m, first:end], weights[r, m, ::-1], "valid")[
                    ::down
                ]
        return x

    def seek(self, sample: int) -> None:
        with self._turn:
            if sample % self._block:
                raise ValueError(
                    f"a stream can seek to a multiple of its block of {self._block}, got {sample}"
                )
            self._history[:] = 0
            self._received = self._done = sample

    def _shared(self) -> dict[str, Any]:
        return {
            "shape of system": (self._channels, self._inputs),
            "dtype": self._dtype,
            "output dtype": self.output_dtype(),
            "rate": self._rate,
            "output_rate": self._design.ratio,
        }

    def swap_design(self, other: "_Convolution") -> None:
        with self._turn, other._turn:
            for name, value in self._shared().items():
                if other._shared()[name] != value:
                    raise ValueError(f"streams must have the same {name} to swap")
            for old, new in ((self, other), (other, self)):
                overdue = max(old.latency(), old._received - old._done) - new.latency()
                if new._window() + max(0, overdue) > old._history.shape[1]:
                    raise ValueError(
                        "the designs differ too much to swap. Make both with the same `block`, "
                        "large enough to outweigh the kernels' lengths"
                    )
            self._design, other._design = other._design, self._design
            self._block, other._block = other._block, self._block

    def next_output_size(self, count: int) -> int:
        end = self._complete(_checks.count("n", count, 2**40, least=0))
        return self.record_size(end) - self.record_size(self._done)

    def record_size(self, count: int) -> int:
        return math.ceil(count * self._design.ratio)

    def latency(self) -> int:
        return self._block - 1 + max(0, self._design.future)

    def unreliable(self) -> int:
        return self.record_size(max(0, self._design.past, self._design.future))

    def recovery(self) -> int:
        return max(0, self._design.past + 1)

    def attenuation(self) -> float:
        return -20 * math.log10(self._design.error)

    def resolution(self) -> float:
        return self._design.resolution

    def expected_error(self) -> Sequence[float]:
        return list(self._design.rms)

    def output_dtype(self) -> np.dtype[Any]:
        return np.result_type(self._dtype, "f" if self._design.real else "F")

    def save(self) -> tuple[Any, ...]:
        return _plain(self._design), self._rate, self._output_rate, self._block, self._dtype

    def kernels(self) -> _core.Kernels:
        return self._design.tabulate()._native

    def shortcut(self) -> Callable[[Any, Any], None]:
        return lambda y, out: None

    def band(self) -> Sequence[Intervals]:
        return self._design.bands

    def dtype(self) -> np.dtype[Any]:
        return self._dtype

    def channels(self) -> int:
        return int(self._channels)

    def inputs(self) -> int:
        return int(self._inputs)

    def rate(self) -> float:
        return self._rate

    def output_rate(self) -> float:
        return self._output_rate

    def block(self) -> int:
        return self._block


class Stream(BaseStream):
    """`mimofft.Stream` in plain NumPy, for small cases. It ignores `threads` and `progress`."""

    __module__ = "mimofft.reference"
    __slots__ = ()

    @staticmethod
    def _design(system: System, options: dict[str, Any]) -> _Convolution:
        request = StreamRequest(system, options)
        design = design_stream(request)
        block = request.block
        if block is None and request.latency is not None:
            block = min(1024, request.latency + 1 - max(0, design.future))
        return _Convolution(design, request.rate, request.output_rate, block, request.dtype)

    @staticmethod
    def _run(kernels: Kernels, options: dict[str, Any]) -> _Convolution:
        rate = _checks.positive("rate", options.get("rate", 1))
        output_rate = rate * kernels.up / kernels.down
        block, dtype = options.get("block"), options.get("dtype")
        return _Convolution(Design.of(kernels), rate, output_rate, block, dtype)

    @staticmethod
    def _load(saved: tuple[Any, ...]) -> _Convolution:
        design = Design(**saved[0])
        if not isinstance(design.filters, Kernels):
            design = design._replace(filters=Solution(Tones(*design.filters[0]), design.filters[1]))
        return _Convolution(design, *saved[1:])


def reconstruct_record(y: ArrayLike, system: System, **options: Unpack[StreamOptions]) -> Record:
    """`mimofft.reconstruct_record` in plain NumPy."""
    return whole_record(Stream, y, system, options)
