"""Checks of the arrays that go into and come out of plans and streams."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._types import Array


def stored_dtype(y: ArrayLike, dtype: np.dtype[Any]) -> np.dtype[Any]:
    """What `y` must be for a core that computes in `dtype`: a digitiser's integers can stay."""
    return y.dtype if isinstance(y, np.ndarray) and y.dtype in (np.int8, np.int16) else dtype


def as_frames(name: str, value: ArrayLike, shape: tuple[int, int], dtype: np.dtype[Any]) -> Array:
    """`value` as a plain array of shape `(..., *shape)` and `dtype`, copied only to convert."""
    array = _checks.numbers(name, value)
    if array.shape[-2:] != shape:
        hint = _hint(name, array.shape[-2:] == shape[::-1], (1, *array.shape[-1:]) == shape)
        raise ValueError(
            f"{name} must have shape (..., {shape[0]}, {shape[1]}), got {array.shape}{hint}"
        )
    return convert(name, array, dtype)


def as_chunk(y: ArrayLike, channels: int, dtype: np.dtype[Any]) -> Array:
    """`y` as a plain array of shape `(channels, n)` and `dtype`, copied only to convert."""
    samples = _checks.numbers("y", y)
    if samples.ndim != 2 or len(samples) != channels:
        hint = _hint("y", samples.shape[1:] == (channels,), samples.ndim == channels == 1)
        raise ValueError(f"y must have shape ({channels}, n), got {samples.shape}{hint}")
    return convert("y", samples, dtype)


def one_shot(y: ArrayLike, channels: int, options: Any, known: type) -> Array:
    """Samples `(..., channels, L)` of any L.

    Sets their dtype in `options`, a typed dictionary of the class `known`, unless it is given.
    """
    names = known.__annotations__
    for name in options:
        if name not in names:
            raise TypeError(
                f"unexpected keyword argument {name!r}; the options are {', '.join(names)}"
            )
    samples = _checks.numbers("y", y)
    if samples.ndim < 2 or samples.shape[-2] != channels:
        hint = _hint("y", samples.ndim >= 2 and samples.shape[-1] == channels, channels == 1)
        raise ValueError(
            f"y must have shape (..., {channels}, L) for a system of {channels} channels, got "
            f"{samples.shape}{hint}"
        )
    if options.get("dtype") is None:
        options["dtype"] = _checks.dtype_for(samples)
    return samples


def _hint(name: str, transposed: bool, single_row: bool) -> str:
    if transposed:
        return f"; its transpose would fit: pass {name}.swapaxes(-1, -2)"
    return f"; a single row needs its axis too: pass {name}[..., None, :]" if single_row else ""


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
    if (nbytes := math.prod(shape) * dtype.itemsize) >= 2**24:  # The core takes less for granted.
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
