"""What the commands tell the user: messages, reports and progress."""

import argparse
import contextlib
import json
import math
import sys
import time
from typing import Any

import numpy as np

from .._errors import import_extra
from .._files import is_stdout

_PATIENCE = 1.0  # Seconds of work before progress is shown.

# The library's messages name its arguments, which are flags here.
_AS_FLAGS = {
    "set `regularization`, give `noise` and a `prior`,": "set --regularization,",
    ", unless `noise` and a `prior` are given": "",
    "take more samples, or give `noise` and a `prior`": "or set --regularization",
    **{f"`{name}`": f"--{name}" for name in ("band", "regularization", "attenuation", "block")},
    "`output_rate`": "--output-rate",
}


def in_flags(message: str) -> str:
    for words, flags in _AS_FLAGS.items():
        message = message.replace(words, flags)
    return message


def say(message: str) -> None:
    """One line on standard error."""
    with contextlib.suppress(OSError):  # The terminal may be gone.
        wipe = "\r\x1b[K" if sys.stderr.isatty() else ""  # Removes a progress bar.
        print(f"{wipe}mimofft: {' '.join(message.splitlines())}", file=sys.stderr, flush=True)


def report(arguments: argparse.Namespace, facts: dict[str, Any], text: str) -> None:
    """Goes to standard output, unless the result does."""
    result = getattr(arguments, "output", None) or getattr(arguments, "plot", None) or ""
    stream = sys.stderr if is_stdout(result) else sys.stdout
    print(json.dumps(_plain({"version": 1, **facts})) if arguments.json else text, file=stream)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Progress(contextlib.AbstractContextManager["Progress"]):
    """A bar for each stage of the work, at a terminal, once the work has proved long."""

    def __init__(self) -> None:
        self._wanted = sys.stderr.isatty()
        self._start = time.monotonic()
        self._bar: Any = None

    def show(
        self, stage: str, unit: str, done: int, total: int | None, *, slow: bool = False
    ) -> None:
        """`slow` says that the next call will be long in coming."""
        if not self._wanted or (time.monotonic() - self._start < _PATIENCE and not slow):
            return
        if self._bar is None or self._bar.desc != stage:
            self.close()
            try:
                tqdm = import_extra("tqdm", "io", "a progress bar").tqdm
            except ImportError as error:
                self._wanted = False
                say(f"working; {error}")
                return
            scaled = total is None or total > 1000
            self._bar = tqdm(
                desc=stage, total=total, initial=done, unit=unit, unit_scale=scaled, leave=False
            )
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def __exit__(self, *_: object) -> None:
        self.close()
