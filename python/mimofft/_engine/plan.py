"""Reconstruction on the compiled core."""

from collections.abc import Callable, Hashable
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._errors import warn_if_ill_conditioned
from .._model.band import Band
from .._model.system import System, check_system
from .._types import Array, Complexes, Floats, Integers
from . import arrays, series
from . import cache as _cache
from .base_plan import BasePlan, Shape
from .options import Options, native_options


@_core.with_quick_call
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
    snr : float, optional
        In dB, in place of `noise` and `prior`: one flat prior that gives the inputs a mean variance
        of 1, and white noise that far below the mean power of the channels.
    postfilter : Response, or a list with one per input, optional
        Applied to the result at no cost per call.
    left_inverse : function of frequency, optional
        Replaces the Moore-Penrose inverse. Given the lowest frequency in each bin, it returns
        shape (len(f), unknowns, M), the unknowns ordered by input and then by frequency.
    effort : "estimate", "measure" or "patient"
        How long to search for the fastest transforms. Measured plans vary at rounding level.
    threads : int
        The most threads that one call may use.
    batch : int, optional
        About how many frames a call will bring. Short frames then run several times as fast, but
        a frame's last bits may depend on its batch.

    Raises
    ------
    SingularSystemError
        If the samples do not determine the inputs at some frequency of the band.
    """

    __module__ = "mimofft"
    __slots__ = ("_derived", "_native", "_run")

    def _prepare(self) -> Shape:
        options = native_options(self._options, self.system.shape)
        self._native = _core.Plan(self._recorded_system._native(), self.samples, **options)
        self._run = self._native.execute().shortcut()
        self._derived: dict[str, Array] = {}
        self._warn()
        return Shape(*self._native.shape())

    def _warn(self) -> None:
        warn_if_ill_conditioned(*self._native.worst_bin(), self.dtype)

    def __call__(self, y: ArrayLike, out: Array | None = None) -> Array:
        """The signals `(..., R, size)` behind the samples `(..., M, L)`, of any strides.

        Samples of `dtype`, int8 or int16 are read where they lie; others are converted first. `out`
        must have `output_dtype` and must not overlap `y`. A NaN or an infinity spoils its own frame
        and no other.
        """
        result = self._run(y, out)
        if result is not None:
            return result
        samples = self._as_samples(y)
        if out is None:
            return run(self._native.execute(), samples)
        run(self._native.execute(), samples, self._as_out(out, y, samples.shape[:-2]))
        return out

    @property
    def simd_kernel(self) -> str:
        """The instruction set in use: "avx512", "avx2", "neon" or "portable"."""
        return self._native.instruction_set()

    @property
    def realtime_safe(self) -> bool:
        """Whether the core runs a call with no lock, system call or allocation.

        That takes `threads=1`, one call at a time, and lengths for which FFTW needs no buffer.
        """
        return self._native.realtime_safe()

    def _as_samples(self, y: ArrayLike) -> Array:
        shape = self.system.shape[0], self.samples
        return arrays.as_frames("y", y, shape, arrays.stored_dtype(y, self.dtype))

    def _once(self, make: Callable[[], Array]) -> Array:
        if make.__name__ not in self._derived:
            self._derived[make.__name__] = _checks.frozen(make())
        return self._derived[make.__name__]

    def _betas(self) -> list[Complexes]:
        return [own.reshape(self.system.shape[0], -1) for own in self._native.weights()]

    def _evaluate(self, coefficients: Array, t: Floats) -> Array:
        # Only the number that the caller gave, rate or period, is exact.
        clock = (1, self.period) if "period" in self._options else (self.rate, self.samples)
        threads = self._options["threads"]
        return series.evaluate(self.harmonics, coefficients, t, clock, self.output_dtype, threads)

    def coefficients(self, y: ArrayLike) -> Array:
        """The Fourier coefficients `(..., R, len(harmonics))`; zero outside an input's own band."""
        return run(self._native.coefficients(), self._as_samples(y))

    def adjoint(self, x: ArrayLike) -> Array:
        """The conjugate transpose of the plan: `(..., R, size)` to `(..., M, L)`."""
        return run(self._native.adjoint(), self._as_signals(x))

    def kernels(self) -> Array:
        """The interpolating functions g[r, m] at the output's instants, shape `(R, M, size)`.

        x_r(t) is the sum over m and p of y[m, p] * g[r, m](t - p / rate) / L.
        """
        channels, inputs = self.system.shape
        kernels = np.empty((inputs, channels, self.size), self.output_dtype)
        for m in range(channels):
            impulse = np.zeros((channels, self.samples), self.dtype)
            impulse[m, 0] = self.samples
            self(impulse, kernels[:, m])
        return kernels

    @property
    def harmonics(self) -> Integers:
        """The harmonics of all inputs, rising. Harmonic n has the frequency n / period."""
        return self._once(self._native.harmonics)

    @property
    def condition(self) -> Floats:
        """The 2-norm condition number of each bin's matrix, shape `(L,)`.

        Bin k holds the harmonics k mod L. An empty bin has 1, and one with more unknowns than
        channels has infinity.
        """
        return self._once(self._native.condition)

    @property
    def noise_gain(self) -> Floats:
        """Each output's RMS error per unit of standard deviation of white noise, shape `(R,)`."""
        return self._once(self._native.noise_gain)


def run(mapping: _core.FrameMap, frames: Array, out: Array | None = None) -> Array:
    """Runs arrays that have been checked."""
    result = mapping.run(frames, out)
    if result is not None:
        return result
    # Strides that are no whole number of values, or an `out` that lies between the samples.
    result = run(mapping, frames.copy())
    if out is None:
        return result
    out[...] = result
    return out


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
            _cache.put(key, plan, plan._native.bytes())
    else:
        plan._warn()
    return plan(samples)


def _cache_key(system: System, samples: int, options: Options) -> Hashable | None:
    key: list[Hashable] = [system._fingerprint, samples, _core.instruction_set()]
    for name, value in options.items():
        parts = value if isinstance(value, list) else [value]
        if not all(isinstance(part, _IMMUTABLE) for part in parts):
            return None
        # 2 and 2.0 are equal, but only one of them is a valid size.
        key += (name, type(value), *parts, *map(type, parts))
    return None if key[0] is None else tuple(key)


_IMMUTABLE = (int, float, str, range, Band, type, type(None), np.dtype, np.number)
