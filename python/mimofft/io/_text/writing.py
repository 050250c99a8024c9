"""Writes signals as a table of text."""

import contextlib
from collections.abc import Iterator

import numpy as np

from ..._types import Array
from .._output import open_output
from .._target import Sink, Target, as_frames

DELIMITERS = {"csv": ",", "tsv": "\t", "txt": " "}


@contextlib.contextmanager
def write(target: Target) -> Iterator[Sink]:
    delimiter, rate = DELIMITERS[target.format], target.rate
    suffixes = ["_i", "_q"] if target.stored.is_complex else [""]
    names = [f"x{signal}{suffix}" for signal in range(target.signals) for suffix in suffixes]
    # Just enough digits to read each value back exactly.
    formats = ["%.9g" if target.stored.part_name == "float32" else "%r"] * len(names)
    if rate is not None:
        names, formats = ["time", *names], ["%.15g", *formats]
    line, written = delimiter.join(formats) + "\n", 0

    def append(parts: Array) -> None:
        nonlocal written
        frames = as_frames(parts).astype(object)
        if rate is not None:
            times = target.start_time + np.arange(written, written + len(frames)) / rate
            frames = np.column_stack([times, frames])
        file.write((line * len(frames) % tuple(frames.ravel().tolist())).encode())
        written += len(frames)

    with open_output(target.path) as file:
        file.write(f"{'# ' * (target.format == 'txt')}{delimiter.join(names)}\n".encode())
        yield append
