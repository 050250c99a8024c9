"""A linear map of frames as a SciPy LinearOperator."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .. import _checks
from .._extras import import_extra
from .._types import Array


@_checks.picklable
class FrameFunction(NamedTuple):
    """A linear function, and the frames that it takes."""

    function: Callable[[Array], Array]
    shape: tuple[int, int]
    dtype: np.dtype[Any]

    def on_vectors(self, vectors: Array) -> Array:
        """Applies it to a vector, or to each column of a matrix."""
        frames = np.asarray(vectors).T.reshape(-1, *self.shape)
        if frames.dtype.kind == "c" and self.dtype.kind != "c":
            # Solvers pass complex vectors to any operator whose results are complex.
            result = self.function(frames.real) + 1j * self.function(frames.imag)
        else:
            result = self.function(frames)
        return result.reshape(len(frames), result.shape[1] * result.shape[2]).T


def linear_operator(forward: FrameFunction, adjoint: FrameFunction) -> Any:
    linalg = import_extra("scipy.sparse.linalg", "scipy", "a LinearOperator")
    return linalg.LinearOperator(
        (math.prod(adjoint.shape), math.prod(forward.shape)),
        matvec=forward.on_vectors,
        matmat=forward.on_vectors,
        rmatvec=adjoint.on_vectors,
        rmatmat=adjoint.on_vectors,
        dtype=adjoint.dtype,
    )
