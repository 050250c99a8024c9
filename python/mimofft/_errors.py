"""The package's own exception and warning, and the wording they share."""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import Any

import numpy as np


class SingularSystemError(np.linalg.LinAlgError):
    """The samples do not determine the inputs at some frequencies.

    `harmonics` lists every harmonic that folds onto a bin that cannot be solved.
    """

    __module__ = "mimofft"

    def __init__(self, message: str, harmonics: Iterable[int] = ()) -> None:
        super().__init__(message)
        self.harmonics = [int(n) for n in harmonics]


class ConditioningWarning(RuntimeWarning):
    """A system can be solved, but the result loses most of its precision's digits."""

    __module__ = "mimofft"


def warn(message: str, category: type[Warning]) -> None:
    """Warns at the first caller outside the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    ours = "mimofft", "contextlib"  # The latter runs our context managers.
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ours:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def warn_if_ill_conditioned(amplification: float, frequency: float, dtype: np.dtype[Any]) -> None:
    digits = 7 if dtype.char in "fF" else 16
    if amplification**2 > 10.0**digits:
        remedy = "use double precision, " if digits == 7 else ""
        warn(
            f"the system amplifies rounding {amplification:.3g} times near frequency "
            f"{frequency:.6g}, which costs about {min(np.log10(amplification), digits):.0f} of "
            f"{dtype}'s {digits} digits. To keep more, {remedy}narrow `band` or set "
            "`regularization`",
            ConditioningWarning,
        )
