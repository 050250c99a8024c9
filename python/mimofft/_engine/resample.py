"""`scipy.signal.resample`, on the core."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._extras import import_extra
from .._types import Array
from . import arrays
from . import cache as _cache
from .plan import run


def resample(
    x: ArrayLike,
    num: int,
    t: ArrayLike | None = None,
    axis: int = 0,
    window: Any = None,
    domain: Literal["time", "freq"] = "time",
) -> Any:
    """Resamples periodic signals to `num` points along `axis`, as `scipy.signal.resample` does.

    Parameters
    ----------
    x : array
        The samples or, with `domain="freq"`, their DFT. The precision is kept.
    num : int
        The new number of points. Frequencies that they cannot hold are dropped.
    t : array, optional
        The samples' evenly spaced instants. If given, the result is `(resampled, new_instants)`.
    axis : int
        The axis to resample.
    window : array, function, or a name or tuple for `scipy.signal.get_window`, optional
        Multiplies the spectrum. An array is in the order of `numpy.fft.fftfreq`, and a function is
        called with those frequencies. Only a name needs SciPy.
    domain : "time" or "freq"
        What `x` holds.
    """
    if domain not in ("time", "freq"):
        raise ValueError(f"domain must be 'time' or 'freq', got {domain!r}")
    num = _checks.count("num", num, _checks.MAX_LENGTH)
    array = _checks.numbers("x", x)
    if not -array.ndim <= axis < array.ndim:
        raise np.exceptions.AxisError(axis, array.ndim)
    length = _checks.count("the length of x", array.shape[axis], _checks.MAX_LENGTH)
    dtype = _checks.dtype_for(array)
    executor = _executor(length, num, dtype, window, domain == "freq")
    rows = arrays.convert("x", array, dtype).swapaxes(axis, -1)[..., None, :]
    resampled = run(executor, rows)[..., 0, :].swapaxes(axis, -1)
    if t is None:
        return resampled
    instants = np.asarray(t)
    if instants.ndim == 0 or len(instants) < 2:
        raise ValueError(f"t must hold at least two instants, got shape {instants.shape}")
    return resampled, instants[0] + (instants[1] - instants[0]) * (length / num) * np.arange(num)


def _executor(
    length: int, num: int, dtype: np.dtype[Any], window: Any, from_spectrum: bool
) -> _core.Executor:
    parts = window if isinstance(window, tuple) else [window]
    constant = window is None or all(isinstance(part, str | int | float) for part in parts)
    key = ("resample", length, num, dtype, window, from_spectrum, _core.chosen_kernel())
    executor: _core.Executor | None = _cache.get(key) if constant else None
    if executor is None:
        _core.require_memory(64 * (length + num), f"resampling {length} points to {num}")
        real = dtype.kind != "c" and not from_spectrum
        table = _table(length, num, window, real)
        executor = _core.Executor(table, length, num, dtype, real, from_spectrum=from_spectrum)
        if constant:
            _cache.put(key, executor, executor.nbytes)
    return executor


def _table(length: int, num: int, window: Any, real: bool) -> _core.Table:
    kept = min(length, num)
    harmonics = np.arange(-(kept // 2), kept // 2 + 1)
    table = _core.Table(1, [harmonics])
    weights = table.values(0)[0]
    weights[:] = 1 if window is None else _window(window, length)[harmonics]
    if real and window is not None:
        # SciPy folds the window onto the positive frequencies and mirrors the product.
        even = (weights + weights[::-1]) / 2
        weights[:] = even.real + 1j * np.sign(harmonics) * even.imag
    if kept == length and length % 2 == 0:
        weights[[0, -1]] /= 2  # The input's Nyquist bin stands for both ends.
    return table


def _window(window: Any, length: int) -> Array:
    if callable(window):
        values = _checks.call_on_frequencies("window", window, np.fft.fftfreq(length).astype(float))
    elif isinstance(window, list) or getattr(window, "ndim", 0) > 0:
        values = window
    else:
        signal = import_extra("scipy.signal", "scipy", f"window={window!r}")
        values = np.fft.fftshift(signal.get_window(window, length))
    values = _checks.finite_array("window", values)
    if values.shape != (length,):
        raise ValueError(f"window must have shape ({length},), like x, got {values.shape}")
    return values
