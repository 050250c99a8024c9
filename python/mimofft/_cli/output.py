"""Creates the output that the flags describe, and reports on it."""

import argparse
import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._errors import warn
from .._types import Array
from ..io import _blockwise
from ..io._blockwise import Channels
from . import console
from .progress import Progress


class Output:
    """The output file. Making one checks its name, before any long work."""

    def __init__(
        self,
        arguments: argparse.Namespace,
        channels: Channels,
        progress: Progress,
        *others: str | None,
    ) -> None:
        self._arguments, self._channels, self._progress = arguments, channels, progress
        self._source = source = channels.recording
        options = _blockwise.WriteOptions(
            arguments.output_format, arguments.output_type, arguments.gain, arguments.clip
        )
        self._destination = _blockwise.Destination(arguments.output, options, source)
        _blockwise.refuse_to_replace(
            arguments.output, [arguments.input, *source.companions, *filter(None, others)]
        )
        self._written = 0

    @contextlib.contextmanager
    def create(
        self, signals: int, length: int | None, dtype: np.dtype[Any], rate: float | None
    ) -> Iterator[Callable[[Array], None]]:
        """Yields a function that appends `(signals, n)`."""
        arguments, source = self._arguments, self._source
        if dtype.kind == "c" and self._channels.dtype.kind != "c":
            warn(
                "real samples give a complex result, since the system is not real or the band is "
                "one-sided; real signals up to F need --band -F F",
                UserWarning,
            )
        # A rate that was overruled leaves the file's times without meaning.
        start_time = 0.0 if arguments.force_rate else source.start_time
        self._target = self._destination.target((signals, length), dtype, rate, start_time)

        def count(written: int) -> None:
            self._written = written
            self._progress.show("writing", " samples", written, length)

        with self._destination.create(self._target, count) as append:
            yield append

    def report(self, input_rate: float | None, remark: str = "", **facts: Any) -> None:
        self._progress.close()
        channels, target = self._channels, self._target
        facts = {
            "input": {"channels": channels.count, "samples": channels.length, "rate": input_rate},
            "output": {
                "format": target.format,
                "type": str(target.stored),
                "signals": target.signals,
                "samples": self._written,
                "rate": target.rate,
            },
            **facts,
        }
        before, after = (
            (" with no rate (taken as 1)", "")
            if input_rate is None
            else (f" at rate {input_rate:.10g}", f" at rate {target.rate:.10g}")
        )
        text = (
            f"{channels.count} x {channels.length} samples{before} -> "
            f"{target.signals} x {self._written} {target.stored}{after} in {target.name}"
        )
        if left_out := self._source.left_out:
            facts["input"]["left_out"] = left_out
            text += f"\nleft out of {self._source.name}: {'; '.join(left_out)}"
        console.report(self._arguments, facts, f"{text}\n{remark}".rstrip())
