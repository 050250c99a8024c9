"""Reconstruction on the compiled core."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._errors import warn_if_ill_conditioned
from .._model.band import Band
from .._model.system import System, check_system
from .._types import Array, Complexes, Floats
from . import arrays, tables
from . import cache as _cache
from . import series as _series
from .base_plan import BasePlan
from .problem import Options

_T = TypeVar("_T")


class Plan(BasePlan):
    """Does once all the work that depends on the system alone; call it on samples.

    A plan is immutable, picklable, and callable from many threads at once.

    Parameters
    ----------
    system : System
        The M x R system through which the inputs passed.
    samples : int
        L, the number of samples in each channel. They cover one period of the signals.
    size : int, optional
        Output values per signal. By default the width or span of the band. A smaller size samples
        the same signal more coarsely; it does not filter.
    band : Band, range, integer array, or a list with one of these per input, optional
        The frequencies or harmonics that the inputs contain. By default the floor(M / R) * L
        harmonics centred on 0.
    rate, period : float, optional
        Samples per unit of time in one channel, or L / rate; not both. By default `rate=1`.
    dtype : float32, float64, complex64 or complex128
        Of the samples. The output has the same precision.
    regularization : float or function of frequency, optional
        Each bin minimises |Ba - d|^2 + regularization * |a|^2.
    noise : float, (M,) or (M, M) array, optional
        The variance or covariance of the noise in a sample. It weights |Ba - d|^2.
    prior : float or function of frequency, optional
        The expected |a_r(n)|^2, of shape (len(f),) or (len(f), R). With `noise`, it gives the
        Wiener estimate, for which the band may be wider than the samples determine.
    postfilter : Response, or a list with one per input, optional
        Applied to the result at no cost per call.
    left_inverse : function of frequency, optional
        Replaces the Moore-Penrose inverse. Given the lowest frequency in each bin, it returns
        shape (len(f), unknowns, M), the unknowns ordered by input and then by frequency.
    effort : "estimate", "measure" or "patient"
        How long to search for the fastest transforms. Measured plans vary at rounding level.
    threads : int
        The most threads that one call may use.

    Raises
    ------
    SingularSystemError
        If the samples do not determine the inputs at some frequency of the band.
    """

    __module__ = "mimofft"
    __slots__ = ("_derived", "_executor", "_run", "_worst_bin")

    def _prepare(self) -> bool:
        weights = tables.weights(self._problem)
        self._worst_bin = weights.amplification, weights.worst_harmonic / self.period
        self._warn()
        real = weights.real and self.dtype.kind != "c"
        self._executor = self._make_executor(
            weights.table, self.samples, self.size, self.dtype, real
        )
        self._run = self._executor.shortcut()
        self._derived: dict[str, Any] = {}
        return real

    def _warn(self) -> None:
        warn_if_ill_conditioned(*self._worst_bin, self.dtype)

    def _make_executor(self, *arguments: Any, **options: Any) -> _core.Executor:
        options.update(effort=self._problem.effort, threads=self._problem.threads)
        return _core.Executor(*arguments, **options)

    def __call__(self, y: ArrayLike, out: Array | None = None) -> Array:
        """The signals `(..., R, size)` behind the samples `(..., M, L)`, of any strides.

        `out` must have `output_dtype` and must not overlap `y`. A NaN or an infinity spoils its own
        frame and no other.
        """
        result = self._run(y, out)
        if result is not None:
            return result
        samples = self._as_samples(y)
        if out is None:
            return run(self._executor, samples)
        run(self._executor, samples, self._as_out(out, y, samples.shape[:-2]))
        return out

    @property
    def simd_kernel(self) -> str:
        """The SIMD kernel in use: "avx512", "avx2", "neon" or "portable"."""
        return self._executor.kernel

    @property
    def realtime_safe(self) -> bool:
        """Whether the core runs a call with no lock, system call or allocation.

        That takes `threads=1`, one call at a time, and lengths for which FFTW needs no buffer.
        """
        return self._problem.threads == 1 and not self._executor.allocates

    def _once(self, name: str, make: Callable[[], _T]) -> _T:
        """Makes on first use what most callers never need, rather than keep the matrices twice."""
        if name not in self._derived:
            self._derived[name] = make()
        value: _T = self._derived[name]
        return value

    def _weights(self) -> _core.Table:
        return tables.weights(self._problem).table

    def _betas(self) -> list[Complexes]:
        table = self._weights()
        return [table.values(r) for r in range(self._problem.inputs)]

    def _evaluate(self, coefficients: Array, t: Floats) -> Array:
        return _series.evaluate(self._problem, coefficients, t, self.output_dtype)

    def coefficients(self, y: ArrayLike) -> Array:
        """The Fourier coefficients `(..., R, len(harmonics))`; zero outside an input's own band."""
        shapes = self.samples, self.size, self.dtype, False
        executor = self._once(
            "coefficients",
            lambda: self._make_executor(self._weights(), *shapes, to_coefficients=True),
        )
        return run(executor, self._as_samples(y))

    def adjoint(self, x: ArrayLike) -> Array:
        """The conjugate transpose of the plan: `(..., R, size)` to `(..., M, L)`."""
        shapes = self.size, self.samples, self.output_dtype, self._real
        executor = self._once(
            "adjoint",
            lambda: self._make_executor(self._weights().adjoint(self.samples, self.size), *shapes),
        )
        return run(executor, self._as_signals(x))

    def kernels(self) -> Array:
        """The interpolating functions g[r, m] at the output's instants, shape `(R, M, size)`.

        x_r(t) is the sum over m and p of y[m, p] * g[r, m](t - p / rate) / L.
        """
        channels = self._problem.channels
        kernels = np.empty((self._problem.inputs, channels, self.size), self.output_dtype)
        for m in range(channels):
            impulse = np.zeros((channels, self.samples), self.dtype)
            impulse[m, 0] = self.samples
            self(impulse, kernels[:, m])
        return kernels

    @property
    def condition(self) -> Floats:
        """The 2-norm condition number of each bin's matrix, shape `(L,)`.

        Bin k holds the harmonics k mod L. An empty bin has 1, and one with more unknowns than
        channels has infinity.
        """
        return self._once("condition", lambda: _checks.frozen(tables.condition(self._problem)))

    @property
    def noise_gain(self) -> Floats:
        """Each output's RMS error per unit of standard deviation of white noise, shape `(R,)`."""
        return self._once(
            "noise_gain", lambda: _checks.frozen(tables.noise_gain(self._problem, self._weights()))
        )


def run(executor: _core.Executor, samples: Array, out: Array | None = None) -> Array:
    """Runs arrays that have been checked."""
    result = executor.run(samples, out)
    assert result is not None
    return result


def reconstruct(y: ArrayLike, system: System, **options: Unpack[Options]) -> Array:
    """The signals `(..., R, size)` behind the samples `(..., M, L)` of a system's channels.

    It takes the options of `Plan`, with L and `dtype` from `y`. Recent plans are kept, unless they
    depend on an array or on a function of the caller's, which might have changed.
    """
    samples = arrays.one_shot(y, check_system(system).shape[0], options, Options)
    key = _cache_key(system, samples.shape[-1], options)
    plan: Plan | None = None if key is None else _cache.get(key)
    if plan is None:
        plan = Plan(system, samples.shape[-1], **options)
        if key is not None:
            _cache.put(key, plan, plan._executor.nbytes)
    else:
        plan._warn()
    return plan(samples)


def _cache_key(system: System, samples: int, options: Options) -> Hashable | None:
    key: list[Hashable] = [system._fingerprint, samples, _core.chosen_kernel()]
    for name, value in options.items():
        parts = value if isinstance(value, list) else [value]
        if not all(isinstance(part, _IMMUTABLE) for part in parts):
            return None
        # 2 and 2.0 are equal, but only one of them is a valid size.
        key += (name, type(value), *parts, *map(type, parts))
    return None if key[0] is None else tuple(key)


_IMMUTABLE = (int, float, str, range, Band, type, type(None), np.dtype, np.number)
