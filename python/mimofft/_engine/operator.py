"""A plan as a SciPy LinearOperator."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._extras import import_extra
from .._types import Array

if TYPE_CHECKING:
    from .base_plan import BasePlan


def linear_operator(plan: "BasePlan") -> Any:
    linalg = import_extra("scipy.sparse.linalg", "scipy", "a LinearOperator")
    channels, inputs = plan.system.shape
    forward = functools.partial(_apply, plan, (channels, plan.samples), plan.dtype)
    backward = functools.partial(_apply, plan.adjoint, (inputs, plan.size), plan.output_dtype)
    return linalg.LinearOperator(
        (inputs * plan.size, channels * plan.samples),
        matvec=forward,
        matmat=forward,
        rmatvec=backward,
        rmatmat=backward,
        dtype=plan.output_dtype,
    )


def _apply(
    function: Callable[[Array], Array], shape: tuple[int, int], dtype: np.dtype[Any], vectors: Array
) -> Array:
    """Applies a function of frames to a vector, or to each column of a matrix."""
    frames = np.asarray(vectors).T.reshape(-1, *shape)
    if frames.dtype.kind == "c" and dtype.kind != "c":
        # Solvers pass complex vectors to any operator whose results are complex.
        result = function(frames.real) + 1j * function(frames.imag)
    else:
        result = function(frames)
    return result.reshape(len(frames), result.shape[1] * result.shape[2]).T
