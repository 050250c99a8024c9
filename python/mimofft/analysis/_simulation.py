"""From signals to samples: the direction that a plan undoes."""

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._engine import arrays
from .._engine.base_plan import BasePlan
from .._engine.options import noise_array
from .._types import Array, Complexes, Integers
from ..reference._problem import Problem
from ._inputs import channel_spectra, check_series, through_system


def fourier_series(x: ArrayLike) -> tuple[Complexes, Integers]:
    """The `(coefficients, harmonics)` of signals `(..., N)` sampled densely over one period.

    For even N, the Nyquist term is shared equally between the harmonics -N/2 and N/2.
    """
    values = _checks.finite_array("x", x)
    if values.ndim == 0 or values.shape[-1] == 0:
        raise ValueError(f"x must have samples along its last axis, got shape {values.shape}")
    count = values.shape[-1]
    harmonics = np.arange(-(count // 2), count // 2 + 1)
    a = np.fft.fft(values, norm="forward")[..., harmonics % count]
    if count % 2 == 0:
        a[..., [0, -1]] /= 2
    if values.dtype.kind != "c":
        a = (a + a[..., ::-1].conj()) / 2
    return a, harmonics


def simulate(
    plan: BasePlan,
    coefficients: ArrayLike,
    harmonics: ArrayLike,
    *,
    noise: ArrayLike | None = None,
    rng: np.random.Generator | int | None = None,
) -> Array:
    """The samples `(..., M, L)` that a plan's system gives for these inputs, aliasing included.

    `coefficients` has shape `(..., R, len(harmonics))`. `noise` adds Gaussian noise, white in time,
    of one variance, M variances or an M x M covariance; `rng` is its generator or seed. The samples
    have `plan.dtype`.
    """
    problem = Problem.of(plan)
    a, n = check_series(problem, coefficients, harmonics, batch=True)
    real = problem.dtype.kind != "c"
    y: Array = _sample(problem, a, n)
    if real:
        _require_real(problem, y, a, n)
        y = y.real
    if noise is not None and (np.ndim(noise) or noise != 0):
        covariance = problem.covariance(noise_array(noise, problem.channels))
        generator = np.random.default_rng(rng)
        white: Array = generator.standard_normal(y.shape)
        if not real:
            white = (white + 1j * generator.standard_normal(y.shape)) / np.sqrt(2)
        y = y + np.linalg.cholesky(covariance.real if real else covariance) @ white
    return np.ascontiguousarray(arrays.convert("a sample", y, problem.dtype))


def inconsistency(plan: BasePlan, y: ArrayLike) -> Array:
    """The samples `y`, less those that their reconstruction would give: `(..., M, L)`.

    It vanishes for any `y` when every bin has as many unknowns as channels, as in the default band
    when R divides M. Otherwise it shows noise, aliasing or a wrong model. A post-filter is ignored.
    """
    problem = Problem.of(plan)
    if problem.postfilter:
        options = plan._options.copy()
        options["postfilter"] = None
        plan = type(plan)(problem.system, plan.samples, **options)
    again = _sample(problem, plan.coefficients(y), plan.harmonics)
    difference = plan._as_samples(y) - (again.real if plan.output_dtype.kind != "c" else again)
    return np.asarray(difference, plan.output_dtype)


def _sample(problem: Problem, a: Complexes, harmonics: Integers) -> Complexes:
    rows = a[..., 0, 0].size * problem.channels
    _core.require_memory(48.0 * rows * (problem.samples + len(harmonics)), "the simulation")
    spectra = channel_spectra(problem, a, harmonics)
    folded = np.zeros((*spectra.shape[:-1], problem.samples), complex)
    np.add.at(folded.T, harmonics % problem.samples, spectra.T)
    return np.fft.ifft(folded, norm="forward")


def _require_real(problem: Problem, y: Complexes, a: Complexes, harmonics: Integers) -> None:
    imaginary = np.abs(y.imag).max(axis=-1)
    if (imaginary <= 1e-6 * np.abs(y).max(axis=-1)).all():
        return
    # Where terms cancel, a channel holds only their rounding, which is complex.
    terms = sum(
        np.abs(through_system(problem, r, a[..., r, :], harmonics)).sum(axis=-1)
        for r in range(problem.inputs)
    )
    if (imaginary > 1e-6 * terms).any():
        raise ValueError(
            f"the samples have imaginary parts of up to {imaginary.max():.3g}, but the plan's "
            f"dtype is {problem.dtype}. Real inputs have conjugate coefficients at n and -n; for "
            "complex inputs or a complex system, make the plan with a complex dtype"
        )
