"""The flags that say how a system is to be undone, and the options that they stand for."""

import argparse
import functools
import operator
from collections.abc import Sequence
from typing import Any

from .. import Band, System, _checks
from . import flags

_STREAM_ONLY = ("attenuation", "latency", "block", "keep")


def add_system_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the signals and the noise")
    flags.add_band(
        group,
        "--band",
        "the frequencies in the inputs, negative ones too; repeat it to join several ranges "
        "(default: the system file's, or all that the channels can hold around 0)",
    )
    group.add_argument(
        "--snr",
        type=flags.finite,
        metavar="DB",
        help="estimate with the least error, given white noise this far below the channels' power; "
        "this suits measured systems",
    )
    group.add_argument(
        "--noise",
        type=lambda text: [flags.not_negative(part) for part in text.split(",")],
        metavar="V[,V...]",
        help="the noise's variance in a sample: one for all channels, or one each",
    )
    group.add_argument(
        "--psd",
        type=flags.positive,
        metavar="P",
        help="the inputs' two-sided power per unit of frequency; with --noise, in place of --snr",
    )
    group.add_argument(
        "--regularization",
        type=flags.not_negative,
        metavar="WEIGHT",
        help="Tikhonov weight, for a system that is singular or nearly so",
    )
    add_postfilter(group)


def add_postfilter(group: Any) -> None:
    group.add_argument(
        "--postfilter",
        metavar="FILE",
        help="filter the result by a system file of one input, with one channel or one per signal",
    )


def add_stream_flags(parser: argparse.ArgumentParser, purpose: str, keep_default: str) -> None:
    group = parser.add_argument_group("streams")
    group.add_argument("--stream", action="store_true", help=purpose)
    group.add_argument(
        "--attenuation",
        type=flags.positive,
        metavar="DB",
        help="how far below the signal an exact stream keeps its error (default: 120)",
    )
    group.add_argument(
        "--latency",
        type=flags.count(_checks.MAX_LENGTH, 0),
        metavar="N",
        help="the longest wait from a sample to its output, in samples of one channel",
    )
    group.add_argument(
        "--block", type=flags.length, metavar="N", help="compute at least every N samples"
    )
    flags.add_band(
        group,
        "--keep",
        "the frequencies that are wanted; whatever else would alias onto them at the output's rate "
        f"is removed (default: {keep_default})",
    )


def refuse_unused(arguments: argparse.Namespace, *others: str) -> None:
    """A flag without effect is a mistake."""
    for name in (*_STREAM_ONLY, *others):
        if not arguments.stream and getattr(arguments, name) is not None:
            raise ValueError(f"--{name.replace('_', '-')} applies only with --stream")
    for name in "snr", "psd":
        if arguments.attenuation and getattr(arguments, name, None) is not None:
            raise ValueError(f"--attenuation is for exact streams, but --{name} makes an estimate")


def joined(ranges: Sequence[Sequence[float]] | None) -> Band | None:
    return functools.reduce(operator.or_, (Band(*pair) for pair in ranges)) if ranges else None


def postfilter(arguments: argparse.Namespace) -> System | None:
    return None if arguments.postfilter is None else System.load(arguments.postfilter)


def plan_options(arguments: argparse.Namespace, period: float) -> dict[str, Any]:
    # A harmonic holds the power in 1 / period of frequency.
    return _shared(arguments) | {"prior": arguments.psd and arguments.psd / period}


def stream_options(arguments: argparse.Namespace) -> dict[str, Any]:
    return _shared(arguments) | timing_and_accuracy(arguments) | {"psd": arguments.psd}


def timing_and_accuracy(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options that any stream takes, whatever its system."""
    given = {name: getattr(arguments, name) for name in _STREAM_ONLY}
    given["keep"] = joined(arguments.keep)
    return {name: value for name, value in given.items() if value is not None}


def _shared(arguments: argparse.Namespace) -> dict[str, Any]:
    noise = arguments.noise
    return {
        "snr": arguments.snr,
        "noise": noise[0] if noise and len(noise) == 1 else noise,
        "regularization": arguments.regularization,
        "postfilter": postfilter(arguments),
    }
