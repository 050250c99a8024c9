"""Overlap-save with smooth weights, in plain NumPy."""

import math
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._engine.base_stream import BaseStream
from .._engine.record import Record, whole_record
from .._engine.stream_request import StreamOptions, StreamRequest
from .._model.system import System
from .._types import Array, Complexes
from ._stream_design import design_stream


class _Streamer:
    def __init__(self, request: StreamRequest) -> None:
        self.design = design_stream(request)
        self.shared = {
            "shape of system": request.system.shape,
            "dtype": request.dtype,
            "output dtype": self.design.real,
            "rate": request.rate,
            "output_rate": self.design.ratio,
        }
        self.kept = 2 * self.design.length + 256
        self.history = np.zeros((request.channels, self.kept), complex)
        self.reset()

    def reset(self) -> None:
        self.history = np.zeros_like(self.history)
        self.received = 0
        self.done = 0  # The outputs before this sample's instant have been written.

    def facts(self) -> tuple[bool, float, int, int, int, int]:
        design = self.design
        past, future = design.kernels.past, design.kernels.future
        checked_past = min(design.lead, past + (past + future + 1) // 4)
        return (
            design.real,
            -20 * math.log10(design.error),
            design.block,
            self._latency(),
            self.record_size(max(checked_past, future)),
            max(0, design.length - design.future),
        )

    def _latency(self) -> int:
        return self.design.block + self.design.future - 1

    def record_size(self, count: int) -> int:
        return math.ceil(count * self.design.ratio)

    def _block_starts(self, count: int) -> range:
        return range(self.done, self.received + count - self._latency(), self.design.block)

    def next_output_size(self, count: int) -> int:
        end = self.done + len(self._block_starts(count)) * self.design.block
        return self.record_size(end) - self.record_size(self.done)

    def flush_size(self) -> int:
        return self.record_size(self.received) - self.record_size(self.done)

    def process(self, samples: Array, out: Array) -> None:
        joined = np.hstack([self.history, samples])
        origin, written = self.received - self.kept, 0
        for start in self._block_starts(samples.shape[1]):
            first = start - self.design.lead - origin
            with np.errstate(invalid="ignore", over="ignore"):
                x = self._run(joined[:, first : first + self.design.length], start)
                target = out[:, written : written + x.shape[1]]
                target[:] = (x.real if self.design.real else x)[:, : target.shape[1]]
            written += x.shape[1]
            self.done = start + self.design.block
        self.history = joined[:, -self.kept :].copy()
        self.received += samples.shape[1]

    def _run(self, frame: Complexes, start: int) -> Complexes:
        """Takes the frame as one period, and evaluates its signals at the block's instants."""
        design, length = self.design, self.design.length
        first = self.record_size(start)
        count = self.record_size(start + design.block) - first
        offset, size = float(first / design.ratio - start), length * design.ratio
        d = np.fft.fft(np.ascontiguousarray(frame), norm="forward")
        x = np.empty((len(design.weights), count), complex)
        for row, (n, weights) in zip(x, design.weights, strict=True):
            turns = (n * design.lead % length + n * offset) / length
            a = (weights * d.T[n % length]).sum(axis=1) * np.exp(2j * np.pi * turns)
            if size.denominator == 1:
                padded = np.zeros(int(size), complex)
                np.add.at(padded, n % int(size), a)
                row[:] = np.fft.ifft(padded, norm="forward")[:count]
            else:
                row[:] = [np.exp(2j * np.pi * float(j / size) * n) @ a for j in range(count)]
        return x

    def flush(self, out: Array) -> None:
        self.process(np.zeros((len(self.history), self._latency())), out)
        self.reset()

    def swap_design(self, other: "_Streamer") -> None:
        for name, value in self.shared.items():
            if other.shared[name] != value:
                raise ValueError(f"streams must have the same {name} to swap")
        for old, new in ((self, other), (other, self)):
            overdue = max(old._latency(), old.received - old.done) - new._latency()
            if new.design.length + max(0, overdue) > old.kept:
                raise ValueError(
                    "the designs differ too much to swap. Make both with the same `block`, large "
                    "enough to outweigh the kernels' lengths"
                )
        self.design, other.design = other.design, self.design


class Stream(BaseStream):
    """`mimofft.Stream` in plain NumPy."""

    __module__ = "mimofft.reference"
    __slots__ = ()

    @staticmethod
    def _design(request: StreamRequest) -> _Streamer:
        return _Streamer(request)


def reconstruct_record(y: ArrayLike, system: System, **options: Unpack[StreamOptions]) -> Record:
    """`mimofft.reconstruct_record` in plain NumPy."""
    return whole_record(Stream, y, system, options)
