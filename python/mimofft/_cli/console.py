"""What the commands tell the user: messages and reports."""

import argparse
import contextlib
import json
import math
import re
import sys
from typing import Any

import numpy as np

from ..io._blockwise import is_stdout

# The library's messages name its arguments, which are flags here.
_AS_FLAGS = {
    "a `prior`": "--psd",
    "a `psd`": "--psd",
    "a prior ": "--psd ",
    "a psd ": "--psd ",
    "use a `dtype` of double precision": "convert the recording to float64",
}
_ARGUMENT = re.compile(
    "`(attenuation|band|block|keep|latency|noise|output_rate|psd|rate|regularization|snr)`"
)


def in_flags(message: str) -> str:
    for words, flags in _AS_FLAGS.items():
        message = message.replace(words, flags)
    return _ARGUMENT.sub(lambda name: f"--{name[1].replace('_', '-')}", message)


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
