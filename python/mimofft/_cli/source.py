"""Opens the input that the flags describe, and settles its rate."""

import argparse
import contextlib

from ..io import _blockwise
from ..io._blockwise import Recording
from .progress import Progress


def open_input(
    arguments: argparse.Namespace, progress: Progress, expected: tuple[int, ...] = ()
) -> contextlib.AbstractContextManager[Recording]:
    """`expected` are the channel counts that the command can use, the likeliest first."""
    options = _blockwise.ReadOptions(
        type=arguments.type,
        channels=arguments.channels,
        layout=arguments.layout,
        skip=arguments.skip,
        columns=arguments.columns,
        time_column=arguments.time_column,
        decimal=arguments.decimal,
        iq=arguments.iq,
        recover=arguments.recover,
        expected_channels=tuple(dict.fromkeys(expected)),
        wants_rate=arguments.force_rate is None,
        on_progress=lambda done, total: progress.show("reading", "B", done, total),
    )
    return _blockwise.open_recording(arguments.input, options)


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
        return _blockwise.rates_agree(rate, *claim[:2])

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
