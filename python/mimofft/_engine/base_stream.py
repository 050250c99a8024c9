"""The interface that `mimofft.Stream` and `mimofft.reference.Stream` share, without numerics."""

import abc
import functools
import operator
import pickle
import sys
import threading
from collections.abc import Callable, Sequence
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks, _core
from .._model.band import Band
from .._model.response import Response
from .._model.system import System, check_system
from .._types import Array, Floats, FrequencyFunction
from . import arrays
from .kernels import Kernels
from .options import Postfilter
from .stream_options import StreamOptions, plain_options

_PICKLE_VERSION = 2
_LARGEST = 2**62


class Engine(Protocol):
    """The numerics and the rules, as the C++ class has them. Threads take turns inside it."""

    def shortcut(self) -> Callable[[Any, Any], Array | None]:
        """`process(y, out)` for arrays that need no conversion. For others it returns None."""

    def process(self, samples: Array, out: None, room: int, /) -> Array | None: ...
    def flush(self) -> Array: ...
    def seek(self, sample: int, /) -> None: ...
    def swap_design(self, other: Any, /) -> None: ...
    def next_output_size(self, count: int, /) -> int: ...
    def record_size(self, count: int, /) -> int: ...
    def save(self) -> Any: ...
    def kernels(self) -> _core.Kernels: ...
    def band(self) -> Sequence[Sequence[tuple[float, float]]]: ...
    def dtype(self) -> np.dtype[Any]: ...
    def output_dtype(self) -> np.dtype[Any]: ...
    def channels(self) -> int: ...
    def inputs(self) -> int: ...
    def rate(self) -> float: ...
    def output_rate(self) -> float: ...
    def attenuation(self) -> float: ...
    def resolution(self) -> float: ...
    def expected_error(self) -> Sequence[float]: ...
    def block(self) -> int: ...
    def latency(self) -> int: ...
    def unreliable(self) -> int: ...
    def recovery(self) -> int: ...


class BaseStream(abc.ABC):
    __slots__ = ("__weakref__", "_engine", "_shortcut", "_swapping", "_system")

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
        threads: int = 1,
        noise: ArrayLike | None = None,
        psd: float | FrequencyFunction | None = None,
        snr: float | None = None,
        latency: int | None = None,
        keep: Band | Sequence[Band] | None = None,
        postfilter: Postfilter | None = None,
        progress: Callable[[float], object] | None = None,
    ) -> None:
        given = {k: v for k, v in locals().items() if k in StreamOptions.__annotations__}
        self._start(self._design(system, plain_options(given, check_system(system).shape)), system)

    @classmethod
    def from_kernels(
        cls,
        kernels: Kernels,
        *,
        rate: float | None = 1,
        block: int | None = None,
        dtype: DTypeLike | None = np.float64,
        threads: int = 1,
    ) -> Self:
        """A stream that runs any bank of filters, with no design. It may have M < R.

        Its output rate is `rate * up / down`. Its `system` and `band` are None, and its
        `attenuation` is NaN.
        """
        if not isinstance(kernels, Kernels):
            raise TypeError(f"kernels must be a mimofft.Kernels, got {type(kernels).__name__}")
        given = {"rate": rate, "block": block, "dtype": dtype, "threads": threads}
        inputs, channels, _ = kernels.taps.shape
        engine = cls._run(kernels, plain_options(given, (channels, inputs)))
        return cls.__new__(cls)._start(engine, None)

    def _start(self, engine: Engine, system: System | None) -> Self:
        self._engine, self._shortcut, self._system = engine, engine.shortcut(), system
        self._swapping = threading.RLock()
        return self

    @staticmethod
    @abc.abstractmethod
    def _design(system: System, options: dict[str, Any]) -> Engine: ...

    @staticmethod
    @abc.abstractmethod
    def _run(kernels: Kernels, options: dict[str, Any]) -> Engine: ...

    @staticmethod
    @abc.abstractmethod
    def _load(saved: Any) -> Engine: ...

    def process(self, y: ArrayLike, out: Array | None = None) -> Array:
        """Takes the next samples `(M, n)`, and returns the outputs `(R, k)` that they complete.

        k is `next_output_size(n)`. `out` must have `output_dtype` and at least k columns; the
        result is then a view of its first k. A call that raises leaves the stream as it was.
        int8 and int16 are read where they lie; other types are converted to `dtype` first.
        """
        result = self._shortcut(y, out)
        return self._convert_and_process(y, out) if result is None else result

    def _convert_and_process(self, y: ArrayLike, out: Array | None) -> Array:
        engine = self._engine
        samples = arrays.as_chunk(y, engine.channels(), arrays.stored_dtype(y, self.dtype))
        if any(stride % samples.itemsize for stride in samples.strides):
            samples = samples.copy()
        if (result := self._shortcut(samples, out)) is not None:
            return result
        if out is not None:
            count = engine.next_output_size(samples.shape[1])
            used = out[:, :count] if isinstance(out, np.ndarray) and out.ndim == 2 else out
            arrays.check_out(used, (engine.inputs(), count), self.output_dtype, y)
        result = engine.process(samples, None, sys.maxsize if out is None else out.shape[1])
        assert result is not None
        if out is None:
            return result
        used = np.asarray(out)[:, : result.shape[1]]
        used[...] = result
        return used

    def flush(self) -> Array:
        """Returns the remaining outputs, as if zeros followed, and resets the stream.

        A record of n samples then has given `record_size(n)` outputs in all.
        """
        return self._engine.flush()

    def reset(self) -> None:
        """Forgets all samples. The next one is at time 0."""
        self._engine.seek(0)

    def seek(self, sample: int) -> None:
        """Forgets all samples. The next one is number `sample`, a multiple of `block`.

        The next output is number `record_size(sample)`. From `recovery` samples on, the outputs
        have the bits that they have in the whole record.
        """
        self._engine.seek(_checks.count("sample", sample, _LARGEST, least=0))

    def next_output_size(self, n: int) -> int:
        """How many outputs per signal `process` would return for `n` more samples."""
        return self._engine.next_output_size(_checks.count("n", n, _LARGEST, least=0))

    def record_size(self, n: int) -> int:
        """How many outputs per signal a record of `n` samples has: ceil(n * output_rate / rate)."""
        return self._engine.record_size(_checks.count("n", n, _LARGEST, least=0))

    def swap_design(self, other: Self) -> None:
        """Exchanges systems and kernels with `other`; each stream keeps its samples and its time.

        The next output comes from the other's kernels, with no gap and no transient. The streams
        must agree in shape, rates, dtypes and threads.
        """
        if not isinstance(other, BaseStream) or type(other._engine) is not type(self._engine):
            raise TypeError(f"other must be a {type(self).__module__}.Stream, got {other!r}")
        first, second = sorted((self, other), key=id)
        with first._swapping, second._swapping:
            self._engine.swap_design(other._engine)
            self._system, other._system = other._system, self._system

    def kernels(self) -> Kernels:
        """The filters that run, within the design's accuracy.

        Raises ValueError if the ratio of the rates has too many phases to tabulate.
        """
        return Kernels._around(self._engine.kernels())

    @property
    def system(self) -> System | Any:
        """The system that the stream undoes; None if it was made from kernels."""
        return self._system

    @property
    def band(self) -> tuple[Band, ...] | Any:
        """Each input's band; None if the stream was made from kernels."""
        bands = ([Band(*pair) for pair in pairs] for pairs in self._engine.band())
        return tuple(functools.reduce(operator.or_, parts) for parts in bands) or None

    @property
    def rate(self) -> float:
        """Samples per unit of time in one channel."""
        return self._engine.rate()

    @property
    def output_rate(self) -> float:
        """Outputs per unit of time; output j is the signal at j / output_rate."""
        return self._engine.output_rate()

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the samples."""
        return self._engine.dtype()

    @property
    def output_dtype(self) -> np.dtype[Any]:
        """The type of the signals: real if samples and system are, and the band is symmetric."""
        return self._engine.output_dtype()

    @property
    def attenuation(self) -> float:
        """How far, in dB, the largest error lies below a tone anywhere in the band, as checked."""
        return self._engine.attenuation()

    @property
    def resolution(self) -> float:
        """The widest gap between the frequencies at which the design was checked.

        A `Response(fn)` could hide something narrower; the built-in responses cannot.
        """
        return self._engine.resolution()

    @property
    def expected_error(self) -> Floats | Any:
        """Each signal's RMS error `(R,)` against the true input, after `keep` and `postfilter`.

        It includes noise and bias. For an exact stream it is what `noise` alone causes, and None if
        that was not given.
        """
        errors = self._engine.expected_error()
        return np.array(errors) if len(errors) else None

    @property
    def block(self) -> int:
        """Outputs come in batches, one for every `block` input samples."""
        return self._engine.block()

    @property
    def latency(self) -> int:
        """The longest wait, in input samples, from a sample going in to its instant coming out."""
        return self._engine.latency()

    @property
    def unreliable(self) -> int:
        """How many outputs at each end of a record its missing past or future may spoil."""
        return self._engine.unreliable()

    @property
    def recovery(self) -> int:
        """A NaN at sample p spoils at most the instants from p - latency to before p + recovery."""
        return self._engine.recovery()

    def __repr__(self) -> str:
        accuracy = "" if np.isnan(self.attenuation) else f"{self.attenuation:.0f} dB, "
        if (errors := self.expected_error) is not None:
            accuracy = f"RMS error {errors.max():.3g}, "
        return (
            f"<{type(self).__module__}.Stream: {self._engine.channels()} x {self.dtype} at "
            f"{self.rate:g} -> {self._engine.inputs()} x {self.output_dtype} at "
            f"{self.output_rate:g}, {accuracy}latency {self.latency}>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        with self._swapping:
            system, saved = self._system, self._engine.save()
        if system is not None and system._fingerprint is None:
            system = System([map(_portable, row) for row in system._entries])
        return self._restore, (_PICKLE_VERSION, system, saved)

    def __copy__(self) -> Self:
        with self._swapping:
            return self._restore(_PICKLE_VERSION, self._system, self._engine.save())

    def __deepcopy__(self, memo: object) -> Self:
        return self.__copy__()

    @classmethod
    def _restore(cls, version: int, system: System | Any, saved: Any) -> Self:
        _checks.pickle_version(version, _PICKLE_VERSION, "stream")
        if version == 1:
            return cls(system, **saved)
        return cls.__new__(cls)._start(cls._load(saved), system)


@_checks.picklable
class LostFunction:
    """Stands for a response that could not be pickled. The kernels need it no more."""

    def __call__(self, f: Floats) -> Array:
        raise ValueError(
            "this response was a lambda or local function when its stream was pickled. The stream "
            "runs without it; to keep it in `system`, define the function in a module"
        )


def _portable(response: Response) -> Response:
    try:
        pickle.dumps(response)
    except (pickle.PicklingError, AttributeError, TypeError):
        return Response(LostFunction())
    return response
