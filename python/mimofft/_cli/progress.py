"""The progress bar."""

import contextlib
import sys
import time
from typing import Any

from .._extras import import_extra
from .console import say

_PATIENCE = 1.0  # Seconds of work before progress is shown.


# Samples from which a single call into the core may take a second.
SLOW = 2**22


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
