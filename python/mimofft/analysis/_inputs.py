"""Checks the true inputs, and passes them through a plan's system."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._engine.problem import Problem
from .._types import Complexes, Integers


def check_series(
    problem: Problem, coefficients: ArrayLike, harmonics: ArrayLike, *, batch: bool
) -> tuple[Complexes, Integers]:
    n = _checks.numbers("harmonics", harmonics)
    if n.ndim != 1 or n.size == 0:
        raise ValueError(f"harmonics must be one-dimensional and not empty, got shape {n.shape}")
    if n.dtype.kind not in "iu":
        raise TypeError(f"harmonics must be integers, got dtype {n.dtype}")
    if max(-int(n.min()), int(n.max())) > _checks.MAX_HARMONIC:
        raise ValueError(f"harmonics must lie within +-2**50, got {n.min()} to {n.max()}")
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


def gains(problem: Problem, r: int, harmonics: Integers) -> Complexes:
    """The channels' responses to input r, of shape (M, harmonics)."""
    f = problem.frequencies(harmonics)
    values = np.empty((problem.channels, len(f)), complex)
    if len(f):
        problem.system._evaluate_input(r, f, values)
    for m, k in np.argwhere(~np.isfinite(values))[:1]:
        raise ValueError(
            f"channel {m} has a gain of {values[m, k]} for input {r} at frequency {f[k]:g}, where "
            f"that input is not zero (harmonic {harmonics[k]})"
        )
    return values


def through_system(problem: Problem, r: int, a: Complexes, harmonics: Integers) -> Complexes:
    """What input r's coefficients `(..., K)` become in each channel: `(..., M, K)`."""
    # A response may be infinite or unknown where its input is silent.
    present = a.reshape(-1, len(harmonics)).any(axis=0)
    b = np.zeros((problem.channels, len(harmonics)), complex)
    b[:, present] = gains(problem, r, harmonics[present])
    return a[..., None, :] * b


def channel_spectra(problem: Problem, a: Complexes, harmonics: Integers) -> Complexes:
    """The channels' coefficients `(..., M, K)`, from all inputs' `(..., R, K)`."""
    total = np.zeros((*a.shape[:-2], problem.channels, len(harmonics)), complex)
    for r in range(problem.inputs):
        total += through_system(problem, r, a[..., r, :], harmonics)
    return total
