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

_FAINT = {"f": 2.0**-66, "d": 2.0**-930}  # Far enough above the denormal numbers.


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
    num = _checks.count("num", num[()] if isinstance(num, np.ndarray) else num, _checks.MAX_LENGTH)
    array = _checks.numbers("x", x)
    if not -array.ndim <= axis < array.ndim:
        raise np.exceptions.AxisError(axis, array.ndim)
    length = _checks.count("the length of x", array.shape[axis], _checks.MAX_LENGTH)
    rows = array.swapaxes(axis, -1)
    if array.dtype.char in "gG":
        resampled = _in_long_doubles(rows, num, window, domain == "freq")
    else:
        dtype = _checks.dtype_for(array)
        mapping = _mapping(length, num, dtype, window, domain == "freq")
        resampled = _at_any_scale(mapping, arrays.convert("x", rows, dtype))
    resampled = resampled.swapaxes(axis, -1)
    if t is None:
        return resampled
    instants = np.asarray(t)
    if instants.ndim == 0 or len(instants) < 2:
        raise ValueError(f"t must hold at least two instants, got shape {instants.shape}")
    return resampled, instants[0] + (instants[1] - instants[0]) * (length / num) * np.arange(num)


def _at_any_scale(mapping: _core.FrameMap, rows: Array) -> Array:
    """The core takes denormal numbers for zero, so rows near them are done again, scaled."""
    result = run(mapping, rows[..., None, :])[..., 0, :]
    # One value of each row clears nearly all of them, without another pass over the samples.
    faint = _FAINT[rows.dtype.char.lower()]
    if result.ndim == 1 and abs(result.item(0)) > faint:
        return result
    if (suspect := np.abs(result[..., 0]) <= faint).any():
        peaks = np.abs(rows[suspect]).max(axis=-1)
        suspect = np.array(suspect)
        suspect[suspect.copy()] = (peaks > 0) & (peaks <= faint)
        if suspect.any():
            scaled = run(mapping, (rows[suspect] / faint)[..., None, :])
            with np.errstate(under="ignore"):
                result[suspect] = scaled[..., 0, :] * faint
    return result


def _in_long_doubles(rows: Array, num: int, window: Any, from_spectrum: bool) -> Array:
    """The core has no such precision, but NumPy's FFT has from version 2 on."""
    length, kept = rows.shape[-1], min(rows.shape[-1], num)
    _core.require_memory(128.0 * (rows.size // length) * (length + num), "resampling long doubles")
    real = rows.dtype.kind != "c" and not from_spectrum
    harmonics = np.arange(-(kept // 2), kept // 2 + 1)
    terms = (rows if from_spectrum else np.fft.fft(rows))[..., harmonics].astype(np.clongdouble)
    if window is not None:
        terms *= _gains(window, length, harmonics, real)
    if kept == length and length % 2 == 0:
        terms[..., [0, -1]] /= 2  # The input's Nyquist bin stands for both ends.
    spectrum = np.zeros((*rows.shape[:-1], num), np.clongdouble)
    spectrum[..., harmonics[1:]] = terms[..., 1:]
    spectrum[..., harmonics[0]] += terms[..., 0]  # It may share a bin with the last.
    values: Array = np.fft.ifft(spectrum).astype(np.clongdouble) * num / length
    return values.real.copy() if real else values


def _mapping(
    length: int, num: int, dtype: np.dtype[Any], window: Any, from_spectrum: bool
) -> _core.FrameMap:
    parts = window if isinstance(window, tuple) else [window]
    name, extra = window, 0
    if window is not None and not all(isinstance(part, str | int | float) for part in parts):
        # An array or a function may change, so it goes by its values.
        window = _window(window, length)
        name, extra = (window.dtype, window.tobytes()), window.nbytes
    key = ("resample", length, num, dtype, name, from_spectrum, _core.instruction_set())
    mapping: _core.FrameMap | None = _cache.get(key)
    if mapping is None:
        plan = _plan(length, num, dtype, window, from_spectrum)
        mapping = plan.execute()
        _cache.put(key, mapping, plan.bytes() + extra)
    return mapping


def _plan(
    length: int, num: int, dtype: np.dtype[Any], window: Any, from_spectrum: bool
) -> _core.Plan:
    """That of a system that changes nothing. With a period of 1, a frequency is its harmonic."""

    def gains(f: Array, _: int) -> Array:
        return _gains(window, length, f.astype(np.int64), dtype.kind != "c" and not from_spectrum)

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


def _gains(window: Any, length: int, harmonics: Array, real: bool) -> Array:
    """At harmonics that run from -n to n."""
    own: Array = _window(window, length)[harmonics]
    if not real:
        return own
    # SciPy folds the window onto the positive frequencies and mirrors the product.
    even = (own + own[::-1]) / 2
    return np.asarray(even.real + 1j * np.sign(harmonics) * even.imag)


def _window(window: Any, length: int) -> Array:
    if callable(window):
        frequencies = np.fft.fftfreq(length).astype(float)
        # As in SciPy, the function may change its argument.
        values = _checks.call_on_frequencies("window", lambda f: window(f.copy()), frequencies)
    elif isinstance(window, list) or getattr(window, "ndim", 0) > 0:
        values = window
    else:
        signal = import_extra("scipy.signal", "scipy", f"window={window!r}")
        values = np.fft.fftshift(signal.get_window(window, length))
    values = _checks.finite_array("window", values)
    if values.shape != (length,):
        raise ValueError(f"window must have shape ({length},), like x, got {values.shape}")
    return values
