"""Opens the input and creates the output that the flags describe."""

import argparse
import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .. import _files
from .._errors import warn
from .._files import Channels, Recording, Target
from .._types import Array
from . import console
from .console import Progress

# Samples from which a single call into the core may take a second.
SLOW = 2**22


def open_input(
    arguments: argparse.Namespace, progress: Progress, expected: tuple[int, ...] = ()
) -> contextlib.AbstractContextManager[Recording]:
    """`expected` are the channel counts that the command can use, the likeliest first."""
    in_pairs = arguments.iq and not (arguments.type and arguments.type.is_complex)
    options = _files.ReadOptions(
        type=arguments.type,
        channels=arguments.channels,
        layout=arguments.layout,
        skip=arguments.skip,
        columns=arguments.columns,
        time_column=arguments.time_column,
        decimal={"point": ".", "comma": ","}.get(arguments.decimal),
        expected_channels=tuple(count * (1 + in_pairs) for count in dict.fromkeys(expected)),
        wants_rate=arguments.force_rate is None,
        on_progress=lambda done, total: progress.show("reading", "B", done, total),
    )
    return _files.open_recording(arguments.input, options)


def agreed_rate(
    arguments: argparse.Namespace,
    recording: Recording,
    *,
    scale: float = 1.0,
    system_rate: float | None = None,
    ways: int = 1,
) -> float | None:
    """The rate on which the flag, the system file and `scale` times the recording's agree.

    For a stream that is dealt to several `ways`, the flag may also be the rate of the whole stream,
    if one of the files shows that it is.
    """
    claims = []  # Each is a rate, its uncertainty and its source; the most exact comes first.
    if system_rate is not None:
        claims.append((system_rate, 0.0, arguments.system))
    if recording.rate is not None:
        source = recording.name
        if scale != 1:
            source += f" ({recording.rate:.10g} times {scale:.4g})"
        claims.append((recording.rate * scale, recording.rate_uncertainty * scale, source))

    def agrees(rate: float, claim: tuple[float, float, str]) -> bool:
        return abs(rate - claim[0]) <= claim[1] + 1e-6 * rate

    if (flag := arguments.force_rate or arguments.rate) is not None:
        rate: float = flag / ways if claims and agrees(flag / ways, claims[0]) else flag
        if arguments.force_rate:
            return rate
        claims.insert(0, (rate, 0.0, "--rate"))
    for claim in claims[1:]:
        if not agrees(claims[0][0], claim):
            raise ValueError(
                f"{claims[0][2]} gives the rate {claims[0][0]:.10g}, but {claim[2]} gives "
                f"{claim[0]:.10g}; to overrule them, use --force-rate"
            )
    return claims[0][0] if claims else None


class Output:
    """The output file. Making one checks its name, before any long work."""

    def __init__(
        self, arguments: argparse.Namespace, channels: Channels, progress: Progress, *others: str
    ) -> None:
        self._arguments, self._channels, self._progress = arguments, channels, progress
        self._source = source = channels.recording
        self._format = _files.output_format(arguments.output, arguments.output_format, source)
        _files.refuse_to_replace(arguments.output, [arguments.input, *source.companions, *others])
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
        stored = _files.stored_type(self._format, arguments.output_type, dtype)
        # A rate that was overruled leaves the file's times without meaning.
        start_time = 0.0 if arguments.force_rate else source.start_time
        self._target = Target(
            arguments.output,
            self._format,
            stored,
            signals,
            length,
            rate,
            start_time,
            source.capture,
        )

        def count(written: int) -> None:
            self._written = written
            self._progress.show("writing", " samples", written, length)

        with _files.create(self._target, source, arguments.gain, arguments.clip, count) as append:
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
        console.report(self._arguments, facts, f"{text}\n{remark}".rstrip())
