"""A bank of filters, as a stream runs them."""

from typing import Any, Self

from numpy.typing import ArrayLike

from .. import _checks, _core
from .._types import Array

_PICKLE_VERSION = 1
_LARGEST = 2**62


class Kernels:
    """An immutable bank of filters from M channels y to R signals x:

        x[r, j] = sum over m and p of  taps[r, m, j * down + lead - p * up] * y[m, p]

    Parameters
    ----------
    taps : array of shape (R, M, K)
        Real or complex. It is copied, in double precision.
    up, down : int
        Outputs come at `up / down` times the rate of the samples.
    lead : int
        The tap that joins sample 0 to output 0. Those before it look ahead.
    """

    __module__ = "mimofft"
    __slots__ = ("_native",)

    def __init__(self, taps: ArrayLike, up: int = 1, down: int = 1, lead: int = 0) -> None:
        array = _checks.numbers("taps", taps)
        if array.ndim != 3:
            hint = "; one filter is taps[None, None]" if array.ndim == 1 else ""
            raise ValueError(f"taps must have shape (R, M, K), got {array.shape}{hint}")
        self._native = _core.Kernels(
            array,
            _checks.count("up", up, _LARGEST),
            _checks.count("down", down, _LARGEST),
            _checks.count("lead", lead, _LARGEST, least=-_LARGEST),
        )

    @classmethod
    def _around(cls, native: _core.Kernels) -> Self:
        kernels = cls.__new__(cls)
        kernels._native = native
        return kernels

    @property
    def taps(self) -> Array:
        """A read-only array `(R, M, K)` of float64 or complex128."""
        return self._native.taps

    @property
    def up(self) -> int:
        """Taps from one sample to the next."""
        return self._native.up

    @property
    def down(self) -> int:
        """Taps from one output to the next."""
        return self._native.down

    @property
    def lead(self) -> int:
        """The tap that joins sample 0 to output 0."""
        return self._native.lead

    def __repr__(self) -> str:
        shape = " x ".join(map(str, self.taps.shape))
        return f"<mimofft.Kernels: {shape} taps, up {self.up}, down {self.down}, lead {self.lead}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return self._restore, (_PICKLE_VERSION, self.taps, self.up, self.down, self.lead)

    @classmethod
    def _restore(cls, version: int, taps: Array, up: int, down: int, lead: int) -> Self:
        _checks.pickle_version(version, _PICKLE_VERSION, "bank of kernels")
        return cls(taps, up, down, lead)
