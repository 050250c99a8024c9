"""Checks the true inputs, and passes them through a plan's system."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._model.band import check_reach
from .._types import Complexes, Integers
from ..reference._problem import Problem


def check_series(
    problem: Problem, coefficients: ArrayLike, harmonics: ArrayLike, *, batch: bool
) -> tuple[Complexes, Integers]:
    n = _checks.numbers("harmonics", harmonics)
    if n.ndim != 1 or n.size == 0:
        raise ValueError(f"harmonics must be one-dimensional and not empty, got shape {n.shape}")
    if n.dtype.kind not in "iu":
        raise TypeError(f"harmonics must be integers, got dtype {n.dtype}")
    check_reach(int(n.min()), int(n.max()))
    distinct, counts = np.unique(n, return_counts=True)
    if len(distinct) < len(n):
        raise ValueError(f"harmonics must be distinct, but {distinct[counts.argmax()]} repeats")
    a = _checks.finite_array("coefficients", coefficients)
    if (a.shape[-2:] if batch else a.shape) != (problem.inputs, len(n)):
        raise ValueError(
            f"coefficients must have shape ({'..., ' * batch}{problem.inputs}, {len(n)}) for "
            f"{problem.inputs} inputs and {len(n)} harmonics, got {a.shape}"
        )
    return a.astype(complex), n.astype(np.int64)


def through_system(problem: Problem, r: int, a: Complexes, harmonics: Integers) -> Complexes:
    """What input r's coefficients `(..., K)` become in each channel: `(..., M, K)`."""
    # A response may be infinite or unknown where its input is silent.
    present = a.reshape(-1, len(harmonics)).any(axis=0)
    b = np.zeros((problem.channels, len(harmonics)), complex)
    b[:, present] = problem.responses(r, harmonics[present])
    return a[..., None, :] * b


def channel_spectra(problem: Problem, a: Complexes, harmonics: Integers) -> Complexes:
    """The channels' coefficients `(..., M, K)`, from all inputs' `(..., R, K)`."""
    total = np.zeros((*a.shape[:-2], problem.channels, len(harmonics)), complex)
    for r in range(problem.inputs):
        total += through_system(problem, r, a[..., r, :], harmonics)
    return total
