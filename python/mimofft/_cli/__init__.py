"""Recover signals from the samples of filtered, mixed and aliased channels."""

import argparse
import contextlib
import os
import re
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

from .. import __version__
from ..io._blockwise import STOP_SIGNALS
from . import calibrate, check, demo, reconstruct, resample
from .console import in_flags, say

_COMMANDS = (reconstruct, resample, check, calibrate, demo)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation would stop working when a later release adds a similar flag.
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=formatter, **options)
        # Before Python 3.14, argparse takes -4e8 for a flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="mimofft", description=__doc__)
    parser.add_argument("--version", action="version", version=f"mimofft {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND", title="commands")
    for module in _COMMANDS:
        text = module.__doc__ or ""
        name = module.__name__.rpartition(".")[2]
        command = commands.add_parser(name, help=text.partition("\n")[0], description=text)
        command.set_defaults(run=module.run)
        if module is not demo:
            module.configure(command)
    return parser


class _Stopped(BaseException):
    def __init__(self, number: int) -> None:
        self.signal = signal.Signals(number)


@contextlib.contextmanager
def _signals_raise() -> Iterator[None]:
    """Lets a stopped command remove its unfinished output."""
    # Under nohup, or in the background of a script, a signal is meant to be ignored.
    handlers = {n: old for n in STOP_SIGNALS if (old := signal.getsignal(n)) != signal.SIG_IGN}

    def stop(number: int, _: object) -> None:
        for other in handlers:  # A second Ctrl-C must not cut the cleaning short.
            signal.signal(other, signal.SIG_IGN)
        raise _Stopped(number)

    for number in handlers:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def _tell(kind: str, problem: object) -> None:
    text = str(problem)
    if isinstance(problem, OSError) and problem.strerror:
        text = f"{problem.filename}: {problem.strerror}" if problem.filename else problem.strerror
    say(f"{kind}: {in_flags(text) or type(problem).__name__}")


def _die_of(number: int) -> int:
    """A shell stops its loop or script only if the command died of the signal."""
    if os.name == "posix":
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
    return 128 + number


def main(argv: Sequence[str] | None = None) -> int:
    for name in "stdout", "stderr":
        if getattr(sys, name) is None:  # It was closed, as by >&-.
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    arguments = _parser().parse_args(argv)
    try:
        with _signals_raise(), warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.simplefilter("default", RuntimeWarning)
            warnings.showwarning = lambda message, *_, **__: _tell("warning", message)
            arguments.run(arguments)
            sys.stdout.flush()
    except BrokenPipeError:
        return _die_of(getattr(signal, "SIGPIPE", 13))
    except _Stopped as stopped:
        say(f"stopped by {stopped.signal.name}")
        return _die_of(stopped.signal)
    except (ValueError, TypeError, OverflowError, OSError, ImportError, MemoryError) as error:
        _tell("error", error)
        return 1
    return 0
