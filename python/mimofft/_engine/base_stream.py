"""The interface that `mimofft.Stream` and `mimofft.reference.Stream` share, without numerics."""

import abc
import threading
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from .._model.band import Band
from .._model.system import System
from .._types import Array, FrequencyFunction
from . import arrays
from .stream_request import MAX_CHUNK, StreamOptions, StreamRequest

_PICKLE_VERSION = 1


class Facts(NamedTuple):
    real: bool
    attenuation: float
    block: int
    latency: int
    unreliable: int
    recovery: int


class Streamer(Protocol):
    """The numerics. It takes arrays that have been checked."""

    def process(self, samples: Array, out: Array, /) -> None: ...
    def flush(self, out: Array, /) -> None: ...
    def swap_design(self, other: Any, /) -> None: ...
    def reset(self) -> None: ...
    def next_output_size(self, count: int, /) -> int: ...
    def flush_size(self) -> int: ...
    def record_size(self, count: int, /) -> int: ...
    def facts(self) -> tuple[bool, float, int, int, int, int]: ...


class BaseStream(abc.ABC):
    __slots__ = ("__weakref__", "_facts", "_lock", "_output_dtype", "_request", "_streamer")

    def __init__(
        self,
        system: System,
        *,
        rate: float | None = None,
        output_rate: float | None = None,
        band: Band | Sequence[Band] | None = None,
        attenuation: float = 120,
        block: int | None = None,
        dtype: DTypeLike | None = np.float64,
        regularization: float | FrequencyFunction | None = None,
    ) -> None:
        options = StreamOptions(
            rate=rate,
            output_rate=output_rate,
            band=band,
            attenuation=attenuation,
            block=block,
            dtype=dtype,
            regularization=regularization,
        )
        self._request = StreamRequest(system, options)
        self._streamer = self._design(self._request)
        self._facts = Facts(*self._streamer.facts())
        self._output_dtype = np.result_type(self.dtype, "f" if self._facts.real else "F")
        self._lock = threading.RLock()

    @staticmethod
    @abc.abstractmethod
    def _design(request: StreamRequest) -> Streamer: ...

    def process(self, y: ArrayLike, out: Array | None = None) -> Array:
        """Takes the next samples `(M, n)`, and returns the outputs `(R, k)` that they complete.

        k is `next_output_size(n)`. `out` must have `output_dtype` and at least k columns; the
        result is then a view of its first k. A call that raises leaves the stream as it was.
        """
        samples = arrays.as_chunk(y, self._request.channels, self.dtype)
        with self._lock:
            result = self._result(out, self._streamer.next_output_size(samples.shape[1]), y)
            self._streamer.process(samples, result)
        return result

    def flush(self) -> Array:
        """Returns the remaining outputs, as if zeros followed, and resets the stream.

        A record of n samples then has given ceil(n * output_rate / rate) outputs in all.
        """
        with self._lock:
            result = self._result(None, self._streamer.flush_size(), None)
            self._streamer.flush(result)
        return result

    def reset(self) -> None:
        """Forgets all samples. The next one is at time 0."""
        with self._lock:
            self._streamer.reset()

    def next_output_size(self, n: int) -> int:
        """How many outputs per signal `process` would return for `n` more samples."""
        return self._streamer.next_output_size(_checks.count("n", n, MAX_CHUNK, least=0))

    def swap_design(self, other: Self) -> None:
        """Exchanges systems and kernels with `other`; each stream keeps its samples and its time.

        The next output comes from the other's kernels, with no gap and no transient. The streams
        must agree in shape, rates and dtypes.
        """
        if not isinstance(other, BaseStream) or type(other._streamer) is not type(self._streamer):
            raise TypeError(f"other must be a {type(self).__module__}.Stream, got {other!r}")
        first, second = sorted((self, other), key=id)
        with first._lock, second._lock:
            self._streamer.swap_design(other._streamer)
            self._request, other._request = other._request, self._request
            self._facts, other._facts = other._facts, self._facts

    @property
    def system(self) -> System:
        """The system that the stream undoes."""
        return self._request.system

    @property
    def rate(self) -> float:
        """Samples per unit of time in one channel."""
        return self._request.rate

    @property
    def output_rate(self) -> float:
        """Outputs per unit of time; output j is the signal at j / output_rate."""
        return self._request.output_rate

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the samples."""
        return self._request.dtype

    @property
    def output_dtype(self) -> np.dtype[Any]:
        """The type of the signals: real if samples and system are, and the band is symmetric."""
        return self._output_dtype

    @property
    def attenuation(self) -> float:
        """How far, in dB, the largest error lies below a tone anywhere in the band, as checked."""
        return self._facts.attenuation

    @property
    def block(self) -> int:
        """Outputs come in batches, one for every `block` input samples."""
        return self._facts.block

    @property
    def latency(self) -> int:
        """The longest wait, in input samples, from a sample going in to its instant coming out."""
        return self._facts.latency

    @property
    def unreliable(self) -> int:
        """How many outputs at each end of a record its missing past or future may spoil."""
        return self._facts.unreliable

    @property
    def recovery(self) -> int:
        """A NaN at sample p spoils at most the instants from p - latency to before p + recovery."""
        return self._facts.recovery

    def _result(self, out: Array | None, count: int, source: object) -> Array:
        shape = self._request.inputs, count
        if out is None:
            return arrays.allocate(shape, self._output_dtype)
        if isinstance(out, np.ndarray) and out.ndim == 2 and out.shape[1] > count:
            out = out[:, :count]
        arrays.check_out(out, shape, self._output_dtype, source)
        return out

    def __repr__(self) -> str:
        request = self._request
        return (
            f"<{type(self).__module__}.Stream: {request.channels} x {self.dtype} at {self.rate:g} "
            f"-> {request.inputs} x {self.output_dtype} at {self.output_rate:g}, "
            f"{self.attenuation:.0f} dB, latency {self.latency}>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        request = self._request
        return self._restore, (_PICKLE_VERSION, request.system, request.options())

    @classmethod
    def _restore(cls, version: int, system: System, options: StreamOptions) -> Self:
        _checks.pickle_version(version, _PICKLE_VERSION, "stream")
        return cls(system, **options)
