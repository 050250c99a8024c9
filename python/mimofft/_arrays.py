"""Checks of the arrays that go into and come out of plans and streams."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, _core
from ._types import Array


def as_frames(name: str, value: ArrayLike, shape: tuple[int, int], dtype: np.dtype[Any]) -> Array:
    """`value` as a plain array of shape `(..., *shape)` and `dtype`, copied only to convert."""
    array = _checks.numbers(name, value)
    if array.shape[-2:] != shape:
        hint = ""
        if array.shape[-2:] == shape[::-1]:
            hint = f"; its transpose would fit: pass {name}.swapaxes(-1, -2)"
        elif shape[0] == 1 and array.shape[-1:] == shape[1:]:
            hint = f"; a single row needs its axis too: pass {name}[..., None, :]"
        raise ValueError(
            f"{name} must have shape (..., {shape[0]}, {shape[1]}), got {array.shape}{hint}"
        )
    return convert(name, array, dtype)


def convert(name: str, array: Array, dtype: np.dtype[Any]) -> Array:
    if array.dtype == dtype:
        return array
    if array.dtype.kind == "c" and dtype.kind != "c":
        raise TypeError(
            f"{name} is {array.dtype}, but dtype is {dtype}, and the imaginary parts would be "
            f"lost; use dtype={np.result_type(dtype, np.complex64)}"
        )
    _core.require_memory(array.size * dtype.itemsize, f"converting {name} to {dtype}")
    try:
        with np.errstate(over="raise"):
            return array.astype(dtype)
    except FloatingPointError:
        largest = np.nanmax(np.abs(array))
        raise ValueError(f"{name} reaches {largest:.3g}, beyond the range of {dtype}") from None


def allocate(shape: tuple[int, ...], dtype: np.dtype[Any]) -> Array:
    if (nbytes := math.prod(shape) * dtype.itemsize) > 1e9:
        _core.require_memory(nbytes, "the output")
    return np.empty(shape, dtype)


def check_out(out: object, shape: tuple[int, ...], dtype: np.dtype[Any], source: object) -> Array:
    """`out` as a plain array, if it can take a result computed from `source`."""
    if not isinstance(out, np.ndarray):
        raise TypeError(f"out must be a NumPy array, got {type(out).__name__}")
    if out.dtype != dtype:
        raise TypeError(f"out must have dtype {dtype}, got {out.dtype}")
    if out.shape != shape:
        hint = "; its transpose would fit" if out.shape[::-1] == shape else ""
        raise ValueError(f"out must have shape {shape}, got {out.shape}{hint}")
    if not out.flags.writeable:
        raise ValueError("out is read-only")
    if _may_overlap_itself(out):
        raise ValueError(f"out overlaps itself: shape {out.shape}, strides {out.strides}")
    if isinstance(source, np.ndarray) and np.shares_memory(out, source):
        raise ValueError("out overlaps the samples, which are never changed; use another array")
    return np.asarray(out)


def _may_overlap_itself(array: Array) -> bool:
    reach = array.itemsize
    for stride, length in sorted(zip(map(abs, array.strides), array.shape, strict=True)):
        if length > 1 and stride < reach:
            return array.size > 0
        reach += stride * (length - 1)
    return False
