"""Algorithm 1 of Cheng, Hu and Kou, for any band."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._engine import arrays
from .._engine.base_plan import BasePlan, Shape
from .._engine.options import Options
from .._model.system import System, check_system
from .._types import Array, Complexes, Floats, Integers
from . import _inverses
from ._problem import Problem


class Plan(BasePlan):
    """`mimofft.Plan` in plain NumPy."""

    __module__ = "mimofft.reference"
    __slots__ = ("_beta", "_problem", "_real")

    def _prepare(self) -> Shape:
        self._problem = problem = Problem.of(self)
        # beta[r, m, k] weighs channel m's spectrum in input r's coefficient at harmonics[k].
        self._beta, self._real = _inverses.weights(problem)
        dtype = self.dtype if self._real else np.result_type(self.dtype, np.complex64)
        return Shape(problem.size, problem.rate, problem.period, dtype)

    @property
    def harmonics(self) -> Integers:
        """The harmonics of all inputs, rising."""
        return self._problem.all_harmonics

    def _betas(self) -> list[Complexes]:
        places = (np.searchsorted(self.harmonics, band) for band in self._problem.harmonics)
        return [beta[:, own] for beta, own in zip(self._beta, places, strict=True)]

    def __call__(self, y: ArrayLike, out: Array | None = None) -> Array:
        """The signals `(..., R, size)` behind the samples `(..., M, L)`."""
        samples = self._as_samples(y)
        target = None if out is None else self._as_out(out, y, samples.shape[:-2])
        x = self._cast(self._synthesise(self._coefficients(samples), self.size))
        if out is None or target is None:
            return x
        target[...] = x
        return out

    def _coefficients(self, samples: Array) -> Complexes:
        # Steps 1 and 2: transform. The paper's modulation is the index n mod L below.
        d = np.fft.fft(samples.astype(complex), norm="forward")
        # Steps 3 to 5: apply each bin's left inverse, and sort the results by input and harmonic.
        a: Complexes = np.einsum(
            "rmk,...mk->...rk", self._beta, d[..., self.harmonics % self.samples]
        )
        return a

    def _synthesise(self, a: Complexes, length: int) -> Complexes:
        # Step 6: pad with zeros. If there are too few slots, harmonics add up in them.
        padded = np.zeros((*a.shape[:-1], length), complex)
        if self.harmonics[-1] - self.harmonics[0] <= length:
            padded[..., self.harmonics[1:] % length] = a[..., 1:]
            padded[..., self.harmonics[0] % length] += a[..., 0]
        else:
            np.add.at(padded.T, self.harmonics % length, a.T)
        # Step 7: transform back.
        return np.fft.ifft(padded, norm="forward")

    def _evaluate(self, coefficients: Array, t: Floats) -> Array:
        # The long double leaves more digits for a distant instant or a high harmonic.
        wide = t.astype(np.longdouble)
        turns = wide / self.period if "period" in self._options else wide * self.rate / self.samples
        blocks = np.array_split(turns % 1, 1 + len(t) * len(self.harmonics) // 2**18)
        phases = ((np.outer(self.harmonics, block) % 1).astype(float) for block in blocks)
        sums = [coefficients @ np.exp(2j * np.pi * phase) for phase in phases]
        return self._cast(np.concatenate(sums, axis=-1))

    def _cast(self, values: Complexes) -> Array:
        return (values.real if self._real else values).astype(self.output_dtype, order="C")

    def coefficients(self, y: ArrayLike) -> Array:
        """The Fourier coefficients `(..., R, len(harmonics))`."""
        a = self._coefficients(self._as_samples(y))
        return a.astype(np.result_type(self.dtype, np.complex64))

    def adjoint(self, x: ArrayLike) -> Array:
        """The conjugate transpose of the plan: `(..., R, size)` to `(..., M, L)`."""
        spectra = np.fft.fft(self._as_signals(x).astype(complex))[..., self.harmonics % self.size]
        d = np.einsum("rmk,...rk->...mk", self._beta.conj(), spectra)
        return self._cast(self._synthesise(d / self.samples, self.samples))

    def kernels(self) -> Array:
        """The interpolating functions g[r, m] at the output's instants, shape `(R, M, size)`."""
        return self._cast(self._synthesise(self._beta, self.size))

    @property
    def condition(self) -> Floats:
        """The 2-norm condition number of each bin's matrix, shape `(L,)`."""
        return _inverses.condition(self._problem)

    @property
    def noise_gain(self) -> Floats:
        """Each output's RMS error per unit of standard deviation of white noise, shape `(R,)`."""
        places = np.stack([self.harmonics % self.samples, self.harmonics % self.size])
        _, place = np.unique(places, axis=1, return_inverse=True)
        coherent = np.zeros((place.max() + 1, *self.system.shape), complex)
        np.add.at(coherent, place.ravel(), self._beta.T)
        return np.asarray(np.sqrt((np.abs(coherent) ** 2).sum(axis=(0, 1)) / self.samples))


def reconstruct(y: ArrayLike, system: System, **options: Unpack[Options]) -> Array:
    """`mimofft.reconstruct` in plain NumPy."""
    samples = arrays.one_shot(y, check_system(system).shape[0], options, Options)
    return Plan(system, samples.shape[-1], **options)(samples)
