"""Keeps what FFTW has measured, from one process to the next."""

import os

from .. import _core
from .._atomic import replacing
from .._errors import warn
from . import cache as _cache

_LARGEST_FILE = 2**26


def save_wisdom(path: str | os.PathLike[str]) -> None:
    """Saves what plans with `effort="measure"` or `"patient"` have found so far."""
    with replacing(path) as draft:
        draft.write_bytes(_core.export_wisdom().encode())


def load_wisdom(path: str | os.PathLike[str]) -> bool:
    """Lets later plans, of any effort, use saved wisdom. Returns whether it was loaded.

    A file that is missing, damaged or from another build of FFTW costs a `RuntimeWarning`.
    """
    try:
        with open(path, "rb") as file:
            if _core.import_wisdom(file.read(_LARGEST_FILE)):
                _cache.clear()
                return True
        reason = "it is damaged, or from another build of FFTW"
    except OSError as error:
        reason = str(error.strerror)
    warn(f"ignored the wisdom in {os.fspath(path)}: {reason}", RuntimeWarning)
    return False
