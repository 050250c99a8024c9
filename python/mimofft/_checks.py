"""Checks of single arguments. Each returns the value in the form that the package uses."""

import math
import operator
import sys
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._types import Array, Floats, FrequencyFunction

_Class = TypeVar("_Class", bound=type)

MAX_LENGTH = _core.max_length
MAX_CHANNELS = _core.max_channels
MAX_HARMONIC = _core.max_harmonic


def count(name: str, value: Any, limit: int, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    if not least <= value <= limit:
        raise ValueError(f"{name} must be from {least} to {limit}, got {value}")
    return operator.index(value)


def finite(name: str, value: Any) -> float:
    if not isinstance(value, float) and (
        np.ndim(value) or np.asarray(value).dtype.kind not in "iuf"
    ):
        raise TypeError(f"{name} must be a real number, got {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, got {value}")
    return float(value)


def positive(name: str, value: Any) -> float:
    number = finite(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, got {value}")
    return number


def not_negative(name: str, value: Any) -> float:
    number = finite(name, value)
    if number < 0:
        raise ValueError(f"{name} must not be negative, got {value}")
    return number


def numbers(name: str, value: ArrayLike, *, real: bool = False) -> Array:
    """An array of any numeric dtype, not copied if it is one already."""
    array = np.asarray(value)
    for part in value if array.ndim > 1 and isinstance(value, list | tuple) else [value]:
        if hasattr(part, "mask") and np.ma.is_masked(part):
            raise ValueError(f"{name} has masked entries; fill them first")
    if array.dtype.kind not in ("biuf" if real else "biufc"):
        raise TypeError(f"{name} must hold {'real ' * real}numbers, got dtype {array.dtype}")
    return array


def finite_array(name: str, value: ArrayLike, *, real: bool = False) -> Array:
    """A read-only copy in double precision."""
    array = numbers(name, value, real=real)
    array = array.astype(complex if array.dtype.kind == "c" else float)
    bad = ~np.isfinite(array)
    if bad.any():
        place = f" at index {np.argwhere(bad)[0].tolist()}" if array.ndim else ""
        raise ValueError(f"{name} must be finite, got {array[bad][0]}{place}")
    return frozen(array)


def vector(name: str, value: ArrayLike, *, real: bool = False) -> Array:
    array = finite_array(name, value, real=real)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"{name} must be one-dimensional and not empty, got shape {array.shape}")
    return array


def frozen(array: Array) -> Array:
    array.setflags(write=False)
    return array


def call_on_frequencies(name: str, function: FrequencyFunction, f: Floats) -> Array:
    """A caller's function of frequency; a constant result is repeated for each frequency."""
    guarded = frozen(f.view()) if f.flags.writeable else f
    with np.errstate(all="ignore"):  # Whoever uses a value that is not finite says where it is.
        values = numbers(f"the result of {name}", function(guarded))
    if values.ndim == 0:
        return np.broadcast_to(values, f.shape)
    if len(values) != len(f):
        raise ValueError(f"{name} returned shape {values.shape} for {len(f)} frequencies")
    return values


def weights_per_input(name: str, function: FrequencyFunction, f: Floats, inputs: int) -> Array:
    """A caller's regularization or prior at the frequencies `f`, with one row per input."""
    values = numbers(name, call_on_frequencies(name, function, f), real=True)
    if values.shape[1:] not in ((), (inputs,)):
        raise ValueError(
            f"{name} must return shape ({len(f)},) or ({len(f)}, {inputs}) for {len(f)} "
            f"frequencies, got {values.shape}"
        )
    return np.broadcast_to(values.T, (inputs, len(f)))


def sample_dtype(value: Any) -> np.dtype[Any]:
    """None stands for float64, as in NumPy."""
    dtype: np.dtype[Any] = np.dtype(value)
    if dtype.char not in "fdFD":
        raise TypeError(f"dtype must be float32, float64, complex64 or complex128, got {dtype}")
    return np.dtype(dtype.char)


def dtype_for(array: Array) -> np.dtype[Any]:
    """The sample dtype that holds an array's values."""
    if array.dtype.kind in "biu":
        return np.dtype(np.float64)
    return sample_dtype(np.float32 if array.dtype.char == "e" else array.dtype)


def pickle_version(version: int, supported: int, what: str) -> None:
    if version > supported:
        raise ValueError(
            f"this {what} was pickled in format {version}, but this release of mimofft reads "
            f"formats up to {supported}; upgrade mimofft"
        )


def picklable(cls: _Class) -> _Class:
    """Lets a private class pickle under its nearest public package, so that its module can move."""
    cls.__module__ = cls.__module__.partition("._")[0]
    cls.__qualname__ = f"_{cls.__name__}"
    setattr(sys.modules[cls.__module__], cls.__qualname__, cls)
    return cls
