"""Frequency responses: the entries of a system."""

import cmath
import operator
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._types import Array, Complexes, Floats, FrequencyFunction

_PICKLE_VERSION = 1


class Response:
    """A linear time-invariant filter, given by a vectorised function of frequency.

    `fn` takes a 1-D array of frequencies, negative ones too, in cycles per unit of time, and
    returns the complex gain at each. Responses combine with numbers and with each other: `+` and
    `-` put filters side by side, `*` puts them in series.
    """

    __module__ = "mimofft"
    __slots__ = ("_arguments", "_fit", "_kind")
    __array_ufunc__ = None  # Makes NumPy scalars defer to __rmul__ and its kin.

    def __init__(self, fn: FrequencyFunction) -> None:
        if not callable(fn):
            raise TypeError(f"Response needs a function of frequency, got {fn!r}")
        self._kind = "function"
        self._arguments: dict[str, Any] = {"fn": fn}

    def __call__(self, f: ArrayLike) -> Complexes:
        """The gains at the frequencies `f`, in the shape of `f`."""
        frequencies = _checks.finite_array("f", f, real=True)
        return self._native()(frequencies.ravel()).reshape(frequencies.shape)

    def _native(self) -> _core.Response:
        if self._kind == "function":
            return _core.Response.function(self._call_function)
        if self._kind in ("sum", "product"):
            parts = [part._native() for part in self._arguments["parts"]]
            return _by_halves(operator.add if self._kind == "sum" else operator.mul, parts)
        if self._kind == "fitted":  # Fitting takes time, so its result is kept.
            if not hasattr(self, "_fit"):
                self._fit: _core.Response = _core.Response.fitted(**self._arguments)
            return self._fit
        native: _core.Response = getattr(_core.Response, self._kind)(**self._arguments)
        return native

    def _call_function(self, f: Floats, _: int) -> Array:
        values = _checks.call_on_frequencies("a response", self._arguments["fn"], f)
        if values.ndim != 1:
            raise ValueError(f"a response returned shape {values.shape}, expected {f.shape}")
        return values

    def _fingerprint(self) -> Hashable | None:
        """Equal only for equal responses. None for a caller's function, which may change."""
        if self._kind == "function":
            return None
        if self._kind in ("sum", "product"):
            parts = [part._fingerprint() for part in self._arguments["parts"]]
            return None if None in parts else (self._kind, *parts)
        values = self._arguments.values()
        return self._kind, *((v.dtype, v.tobytes()) if np.ndim(v) else v for v in values)

    def __add__(self, other: "Response | complex") -> "Response":
        return _combine("sum", self, other)

    def __radd__(self, other: complex) -> "Response":
        return _combine("sum", other, self)

    def __mul__(self, other: "Response | complex") -> "Response":
        return _combine("product", self, other)

    def __rmul__(self, other: complex) -> "Response":
        return _combine("product", other, self)

    def __neg__(self) -> "Response":
        return -1 * self

    def __sub__(self, other: "Response | complex") -> "Response":
        return self + -1 * other

    def __rsub__(self, other: complex) -> "Response":
        return other + -self

    def __repr__(self) -> str:
        if self._kind == "constant":
            return repr(self._arguments["value"])
        if self._kind == "function":
            fn = self._arguments["fn"]
            return f"Response({getattr(fn, '__name__', type(fn).__name__)})"
        if self._kind == "sum":
            return f"({' + '.join(map(repr, self._arguments['parts']))})"
        if self._kind == "product":
            return " * ".join(map(repr, self._arguments["parts"]))
        texts = (
            f"{name}={value!r}" if name == "tolerance" else _abridged(value)
            for name, value in self._arguments.items()
        )
        return f"{self._kind}({', '.join(texts)})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Response._restore, (_PICKLE_VERSION, self._kind, self._arguments)

    @classmethod
    def _restore(cls, version: int, kind: str, arguments: dict[str, Any]) -> "Response":
        _checks.pickle_version(version, _PICKLE_VERSION, "response")
        return _make(kind, **arguments)


def _by_halves(join: Callable[[Any, Any], Any], parts: list[_core.Response]) -> _core.Response:
    """Joins many parts, which then nest no deeper than their logarithm."""
    half = len(parts) // 2
    return (
        join(_by_halves(join, parts[:half]), _by_halves(join, parts[half:])) if half else parts[0]
    )


def _abridged(value: Any) -> str:
    if np.ndim(value) == 0:
        return repr(value)
    return repr(value.tolist()) if len(value) <= 6 else f"<{len(value)} values>"


def _make(kind: str, **arguments: Any) -> Response:
    response = Response.__new__(Response)
    response._kind, response._arguments = kind, arguments
    return response


def _is_entry(value: object) -> bool:
    return isinstance(value, Response | int | float | complex | np.number)


def as_response(value: Any, name: str) -> Response:
    """A response as it is, or a number as a constant gain."""
    if isinstance(value, Response):
        return value
    if not _is_entry(value):
        hint = "; wrap a function as Response(fn)" if callable(value) else ""
        raise TypeError(f"{name} must be a number or a Response, got {value!r}{hint}")
    number = complex(value)
    if not cmath.isfinite(number):
        raise ValueError(f"{name} must be finite, got {value}")
    return _make("constant", value=number if number.imag else number.real)


def _combine(kind: str, *operands: Any) -> Response:
    if not all(map(_is_entry, operands)):
        return NotImplemented  # type: ignore[no-any-return]
    parts: list[Response] = []
    for operand in operands:
        response = as_response(operand, "a gain")
        parts += response._arguments["parts"] if response._kind == kind else [response]
    return _make(kind, parts=tuple(parts))


def delay(tau: float) -> Response:
    """x(t - tau). A negative `tau` is an advance."""
    return _make("delay", tau=_checks.finite("tau", tau))


def derivative(order: int = 1) -> Response:
    """The derivative with respect to time: (2 pi i f) ** order."""
    return _make("derivative", order=_checks.count("order", order, 100, least=0))


def hilbert() -> Response:
    """The Hilbert transform, which turns a cosine into a sine: -i sign(f)."""
    return _make("hilbert")


def fir(taps: ArrayLike, rate: float) -> Response:
    """A filter whose tap k acts at time k / rate."""
    return _make("fir", taps=_checks.vector("taps", taps), rate=_checks.positive("rate", rate))


def rational(numerator: ArrayLike, denominator: ArrayLike) -> Response:
    """An analogue filter: two polynomials in s = 2 pi i f, highest power first, as in SciPy."""
    below = _checks.vector("denominator", denominator)
    if not below.any():
        raise ValueError(f"denominator must not be zero, got {below.tolist()}")
    return _make("rational", numerator=_checks.vector("numerator", numerator), denominator=below)


def measured(frequencies: ArrayLike, values: ArrayLike) -> Response:
    """A table of complex gains at rising frequencies, interpolated linearly.

    A table without negative frequencies describes a real filter, whose gain at -f is the conjugate
    of that at f. Nothing is extrapolated: a frequency outside the table is an error.
    """
    return _make("measured", **_table(frequencies, values))


def fitted(
    frequencies: ArrayLike, values: ArrayLike, *, tolerance: float | None = None
) -> Response:
    """A smooth response through a noisy table, such as a network analyser's.

    The table is as for `measured`. The result is defined at every frequency: beyond the table it
    levels off, which is a guess. It is the simplest curve whose RMS distance from `values` is
    within `tolerance`; by default, the one that leaves only noise.
    """
    limit = {} if tolerance is None else {"tolerance": _checks.positive("tolerance", tolerance)}
    response = _make("fitted", **_table(frequencies, values), **limit)
    response._native()
    return response


def _table(frequencies: ArrayLike, values: ArrayLike) -> dict[str, Array]:
    f = _checks.vector("frequencies", frequencies, real=True)
    gains = _checks.vector("values", values)
    if len(f) != len(gains):
        raise ValueError(f"got {len(f)} frequencies but {len(gains)} values")
    if (falls := np.flatnonzero(np.diff(f) <= 0)).size:
        raise ValueError(f"frequencies must rise, but {f[falls[0] + 1]} follows {f[falls[0]]}")
    return {"frequencies": f, "values": gains}
