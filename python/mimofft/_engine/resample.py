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
    mapping = _mapping(length, num, dtype, window, domain == "freq")
    rows = arrays.convert("x", array, dtype).swapaxes(axis, -1)[..., None, :]
    resampled = run(mapping, rows)[..., 0, :].swapaxes(axis, -1)
    if t is None:
        return resampled
    instants = np.asarray(t)
    if instants.ndim == 0 or len(instants) < 2:
        raise ValueError(f"t must hold at least two instants, got shape {instants.shape}")
    return resampled, instants[0] + (instants[1] - instants[0]) * (length / num) * np.arange(num)


def _mapping(
    length: int, num: int, dtype: np.dtype[Any], window: Any, from_spectrum: bool
) -> _core.FrameMap:
    parts = window if isinstance(window, tuple) else [window]
    constant = window is None or all(isinstance(part, str | int | float) for part in parts)
    key = ("resample", length, num, dtype, window, from_spectrum, _core.instruction_set())
    mapping: _core.FrameMap | None = _cache.get(key) if constant else None
    if mapping is None:
        plan = _plan(length, num, dtype, window, from_spectrum)
        mapping = plan.execute()
        if constant:
            _cache.put(key, mapping, plan.bytes())
    return mapping


def _plan(
    length: int, num: int, dtype: np.dtype[Any], window: Any, from_spectrum: bool
) -> _core.Plan:
    """That of a system that changes nothing. With a period of 1, a frequency is its harmonic."""

    def gains(f: Array, _: int) -> Array:
        own: Array = _window(window, length)[f.astype(np.int64)]
        if dtype.kind == "c" or from_spectrum:
            return own
        # SciPy folds the window onto the positive frequencies and mirrors the product.
        even = (own + own[::-1]) / 2
        return np.asarray(even.real + 1j * np.sign(f) * even.imag)

    return _core.Plan(
        _core.System([[_core.Response.constant(1)]]),
        length,
        size=num,
        period=1,
        dtype=dtype,
        band=[(-(num // 2), num // 2, 1)] if num < length else [],
        postfilter=[] if window is None else [_core.Response.function(gains)],
        from_spectrum=from_spectrum,
    )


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
