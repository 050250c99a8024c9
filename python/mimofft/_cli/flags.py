"""The flags that several commands share."""

import argparse
import math
from collections.abc import Callable
from typing import Any

from .. import _checks
from ..io._blockwise import FORMATS, SampleType


def _number(rule: str, holds: Callable[[float], bool]) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not (math.isfinite(value) and holds(value)):
            raise argparse.ArgumentTypeError(f"must be {rule}, got {text!r}")
        return value

    return parse


finite = _number("a number", lambda value: True)
positive = _number("a positive number", lambda value: value > 0)
not_negative = _number("0 or more", lambda value: value >= 0)


def count(limit: int, least: int = 1) -> Callable[[str], int]:
    rule = f"a whole number from {least} to {limit}"
    parse = _number(rule, lambda value: value.is_integer() and least <= value <= limit)
    return lambda text: int(parse(text))


length = count(_checks.MAX_LENGTH)


def _sample_type(text: str) -> SampleType:
    try:
        return SampleType.parse(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="report in JSON")


def add_threads(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--threads",
        type=count(_checks.MAX_CHANNELS),
        metavar="N",
        help="share the arithmetic among N threads (default: 1)",
    )


def add_band(group: Any, flag: str, help: str) -> None:
    group.add_argument(
        flag, nargs=2, type=finite, action="append", metavar=("LOW", "HIGH"), help=help
    )


def add_size(parser: argparse.ArgumentParser, help: str, *, required: bool = False) -> None:
    sizes = parser.add_mutually_exclusive_group(required=required)
    sizes.add_argument("--size", type=length, metavar="N", help=help)
    sizes.add_argument("--output-rate", type=positive, metavar="R", help="in place of --size")


def whole_size(output_rate: float, samples: int, rate: float) -> int:
    """The --size that --output-rate stands for in one period."""
    size = round(exact := samples * output_rate / rate)
    if abs(size - exact) > 1e-12 * exact:
        raise ValueError(
            f"--output-rate {output_rate:.10g} makes {exact:.10g} samples of {samples}, which is "
            "not a whole number; give --size, or use --stream"
        )
    return size


def add_input(parser: argparse.ArgumentParser, rate_help: str) -> None:
    parser.add_argument(
        "input",
        metavar="IN",
        help=".npy, WAV, FLAC, SigMF, CSV or text, or raw binary with --type; - for standard input",
    )
    group = parser.add_argument_group("reading IN")
    rates = group.add_mutually_exclusive_group()
    rates.add_argument(
        "--rate", type=positive, metavar="R", help=f"{rate_help} (default: the files', or 1)"
    )
    rates.add_argument(
        "--force-rate", type=positive, metavar="R", help="as --rate, but overrules the files"
    )
    group.add_argument(
        "--type",
        type=_sample_type,
        help="raw samples: int8, uint8, int16, int24, float32, complex64, cint16 for I/Q, and so "
        "on; add 'be' for big-endian",
    )
    group.add_argument(
        "--channels", type=count(2**16), metavar="N", help="the number of channels in raw data"
    )
    group.add_argument("--iq", action="store_true", help="each two channels are I and Q of one")
    group.add_argument(
        "--layout", choices=("rows", "columns"), help="which way the channels lie in a table"
    )
    group.add_argument(
        "--skip", type=count(2**53, 0), metavar="N", help="pass over N lines of text, or raw bytes"
    )
    group.add_argument(
        "--columns",
        type=lambda text: [column.strip() for column in text.split(",")],
        metavar="A,B",
        help="the columns of text that are channels, by name or by number from 1",
    )
    group.add_argument("--time-column", metavar="A", help="the column of text that gives the rate")
    group.add_argument("--decimal", choices=("point", "comma"), help="the decimal mark in text")
    group.add_argument(
        "--recover", action="store_true", help="read what is whole in a damaged or unfinished file"
    )


def add_output(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("writing OUT")
    group.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="its extension gives the format; a .npy is (signals, size); - for standard output",
    )
    group.add_argument(
        "--output-format", choices=FORMATS, help="default: by extension, or in a pipe that of IN"
    )
    group.add_argument(
        "--output-type",
        type=_sample_type,
        metavar="TYPE",
        help="as --type (default: the result's own; float32 in WAV, int24 in FLAC)",
    )
    group.add_argument("--gain", type=finite, default=1.0, help="multiply the result by this")
    group.add_argument(
        "--clip", action="store_true", help="let integers clip, with a warning, rather than stop"
    )
