"""The interface that `mimofft.Plan` and `mimofft.reference.Plan` share, without numerics."""

import abc
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks, _core
from .._model.band import BandLike
from .._model.system import System, check_system
from .._types import Array, Complexes, Effort, Floats, FrequencyFunction, Integers
from . import arrays
from .operator import FrameFunction, linear_operator
from .options import Postfilter, plain_options
from .replay import Recorder

_PICKLE_VERSION = 2


class Shape(NamedTuple):
    """What a plan derives from its options."""

    size: int
    rate: float
    period: float
    output_dtype: np.dtype[Any]


class BasePlan(abc.ABC):
    __slots__ = ("__weakref__", "_options", "_recorded_system", "_samples", "_shape", "_system")

    def __init__(
        self,
        system: System,
        samples: int,
        *,
        size: int | None = None,
        band: BandLike | None = None,
        rate: float | None = None,
        period: float | None = None,
        dtype: DTypeLike | None = np.float64,
        regularization: float | FrequencyFunction | None = None,
        noise: ArrayLike | None = None,
        prior: float | FrequencyFunction | None = None,
        snr: float | None = None,
        postfilter: Postfilter | None = None,
        left_inverse: FrequencyFunction | None = None,
        effort: Effort = "estimate",
        threads: int = 1,
        batch: int | None = None,
    ) -> None:
        given = {
            "size": size,
            "band": band,
            "rate": rate,
            "period": period,
            "dtype": dtype,
            "regularization": regularization,
            "noise": noise,
            "prior": prior,
            "snr": snr,
            "postfilter": postfilter,
            "left_inverse": left_inverse,
            "effort": effort,
            "threads": threads,
            "batch": batch,
        }
        self._system = check_system(system)
        self._samples = _checks.count("samples", samples, _checks.MAX_LENGTH)
        recorder = Recorder()
        self._recorded_system = recorder.system(system)
        self._options = recorder.options(plain_options(given, system.shape))
        self._shape = self._prepare()
        recorder.stop()

    @abc.abstractmethod
    def _prepare(self) -> Shape:
        """Inverts the recorded system."""

    @abc.abstractmethod
    def _betas(self) -> list[Complexes]:
        """The paper's beta_rm(n): for each input r, an array of shape (M, its own harmonics)."""

    @abc.abstractmethod
    def _evaluate(self, coefficients: Array, t: Floats) -> Array:
        """The series with these coefficients, at a 1-D array of instants."""

    @abc.abstractmethod
    def __call__(self, y: ArrayLike, out: Array | None = None) -> Array: ...

    @abc.abstractmethod
    def coefficients(self, y: ArrayLike) -> Array: ...

    @abc.abstractmethod
    def adjoint(self, x: ArrayLike) -> Array: ...

    @property
    @abc.abstractmethod
    def harmonics(self) -> Integers:
        """The harmonics of all inputs, rising. Harmonic n has the frequency n / period."""

    @property
    @abc.abstractmethod
    def condition(self) -> Floats: ...

    @property
    @abc.abstractmethod
    def noise_gain(self) -> Floats: ...

    @property
    def system(self) -> System:
        """The system that the plan undoes."""
        return self._system

    @property
    def samples(self) -> int:
        """L, the number of samples in each channel."""
        return self._samples

    @property
    def size(self) -> int:
        """The number of output values per signal; value j is at time j * period / size."""
        return self._shape.size

    @property
    def rate(self) -> float:
        """Samples per unit of time in one channel."""
        return self._shape.rate

    @property
    def period(self) -> float:
        """The duration of a frame: samples / rate."""
        return self._shape.period

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of the samples."""
        dtype: np.dtype[Any] = self._options["dtype"]
        return dtype

    @property
    def output_dtype(self) -> np.dtype[Any]:
        """The type of the signals: real if samples and system are, and the band is symmetric."""
        return self._shape.output_dtype

    def evaluate(self, y: ArrayLike, t: ArrayLike) -> Array:
        """The signals at the instants `t`, in any order and any period: `(..., R, *t.shape)`.

        Many instants are much faster with FINUFFT, which the `finufft` extra installs.
        """
        instants = _checks.finite_array("t", t, real=True)
        if (farthest := float(np.abs(instants).max(initial=0))) * max(self.rate, 1) > 1e290:
            raise ValueError(f"t and t * rate must lie within +-1e290, but t reaches {farthest:g}")
        a = self.coefficients(y)
        _core.require_memory(
            float(a[..., 0].size) * instants.size * self.output_dtype.itemsize,
            f"evaluating {a[..., 0].size} signals at {instants.size} instants",
        )
        with np.errstate(invalid="ignore"):  # A NaN in y spoils its frame quietly, as in a call.
            values = self._evaluate(a, instants.ravel())
        return values.reshape(*a.shape[:-1], *instants.shape)

    def as_operator(self) -> Any:
        """A `scipy.sparse.linalg.LinearOperator` from `y.ravel()` to `plan(y).ravel()`."""
        channels, inputs = self._system.shape
        return linear_operator(
            FrameFunction(self, (channels, self.samples), self.dtype),
            FrameFunction(self.adjoint, (inputs, self.size), self.output_dtype),
        )

    def _as_samples(self, y: ArrayLike) -> Array:
        return arrays.as_frames("y", y, (self._system.shape[0], self.samples), self.dtype)

    def _as_signals(self, x: ArrayLike) -> Array:
        return arrays.as_frames("x", x, (self._system.shape[1], self.size), self.output_dtype)

    def _as_out(self, out: object, y: ArrayLike, batch: tuple[int, ...]) -> Array:
        shape = (*batch, self._system.shape[1], self.size)
        return arrays.check_out(out, shape, self.output_dtype, y)

    def __repr__(self) -> str:
        channels, inputs = self._system.shape
        return (
            f"<{type(self).__module__}.Plan: {channels} x {self.samples} {self.dtype} -> "
            f"{inputs} x {self.size} {self.output_dtype}, rate {self.rate:g}, "
            f"harmonics {self.harmonics[0]} to {self.harmonics[-1]}>"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = self._recorded_system, self.samples, self._options
        return self._restore, (_PICKLE_VERSION, *arguments)

    @classmethod
    def _restore(
        cls, version: int, system: System, samples: int, options: dict[str, Any]
    ) -> "BasePlan":
        _checks.pickle_version(version, _PICKLE_VERSION, "plan")
        return cls(system, samples, **options)


def check_plan(plan: object) -> BasePlan:
    if not isinstance(plan, BasePlan):
        raise TypeError(f"plan must be a mimofft.Plan, got {type(plan).__name__}")
    return plan
