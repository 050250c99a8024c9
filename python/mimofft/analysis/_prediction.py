"""A plan's error, computed from its weights. Each is an RMS over a period in continuous time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._engine.base_plan import BasePlan
from .._engine.options import noise_array
from .._types import Complexes, Floats, FrequencyFunction, Integers
from ..reference._problem import Problem
from ._inputs import channel_spectra, check_series, through_system


@_checks.picklable
class Aliasing(NamedTuple):
    """RMS errors, each of shape `(R,)`."""

    actual: Floats
    """For the inputs as they are."""
    averaged: Floats
    """Over all common shifts of the inputs against the sampling instants."""
    bound: Floats
    """Never below `averaged`."""
    paper_bound: Floats
    """The paper's bound, which lacks a factor M R and can be exceeded."""


def aliasing_error(plan: BasePlan, coefficients: ArrayLike, harmonics: ArrayLike) -> Aliasing:
    """The error of reconstructing inputs with the coefficients `(R, K)` at K harmonics.

    It includes the bias of a regularised or Wiener plan. With a post-filter, the truth is the
    filtered inputs.
    """
    problem = Problem.of(plan)
    a, n = check_series(problem, coefficients, harmonics, batch=False)
    betas = plan._betas()
    inside = np.array([np.isin(n, band) for band in problem.harmonics])
    spectra = channel_spectra(problem, a, n)
    spectra_inside = channel_spectra(problem, a * inside, n)
    stray_power = sum(
        _power(through_system(problem, r, a[r] * ~inside[r], n)) for r in range(problem.inputs)
    )
    largest = _beta_max(problem, betas)

    errors = np.empty((4, problem.inputs))
    for r, beta in enumerate(betas):
        wanted = _filtered(problem, r, a[r], n)
        lost = _power(wanted[~inside[r]])
        actual, averaged = _errors_in_band(problem, r, beta, spectra, n, wanted)
        # The paper's plans are exact on their own band; the others add this much.
        bias = np.sqrt(_errors_in_band(problem, r, beta, spectra_inside, n, wanted)[1])
        band = problem.harmonics[r][problem.average_edges :]
        folded = np.bincount(band % problem.samples).max() * largest**2 * stray_power
        terms = problem.channels * problem.inputs
        errors[:, r] = np.sqrt(lost + np.array([actual, averaged, terms * folded, folded]))
        errors[2:, r] += bias
    return Aliasing(*errors)


def beta_max(plan: BasePlan) -> float:
    """The largest entry of any bin's Q. While it stays bounded as L grows, aliasing dies away."""
    return _beta_max(Problem.of(plan), plan._betas())


def expected_error(
    plan: BasePlan,
    *,
    noise: ArrayLike | None = None,
    prior: float | FrequencyFunction | None = None,
) -> Floats:
    """Each output's expected RMS error `(R,)` for random noise and random inputs within the band.

    `noise` and `prior` are as for `Plan`, and are by default the plan's own; give others to see
    what wrong assumptions cost. The inputs' coefficients are uncorrelated. Without any prior, the
    result is the noise's share alone, which for plain least squares is the whole error.
    """
    problem = Problem.of(plan)
    covariance = (
        problem.noise if noise is None else problem.covariance(noise_array(noise, problem.channels))
    )
    if covariance is None:
        raise ValueError("this plan was made without `noise`, so give its variance here")
    powers = problem.prior if prior is None else problem.weights("prior", prior)
    betas = plan._betas()
    root = np.linalg.cholesky(covariance)
    squares = np.array([_power(root.T @ beta) / problem.samples for beta in betas])
    for source, power in enumerate(powers):
        n = problem.harmonics[source]
        amplitudes = np.broadcast_to(np.sqrt(power), n.shape)
        spectra = problem.responses(source, n) * amplitudes
        for r, beta in enumerate(betas):
            wanted = amplitudes * complex(r == source)
            if r == source and problem.postfilter:
                wanted = wanted * problem.postfilter[r]
            squares[r] += _errors_in_band(problem, r, beta, spectra, n, wanted)[1]
    return np.asarray(np.sqrt(squares))


def _power(values: Complexes) -> float:
    return float(np.vdot(values, values).real)


def _beta_max(problem: Problem, betas: list[Complexes]) -> float:
    largest = max(np.abs(beta).max() for beta in betas)
    if problem.average_edges:  # Each end holds half of its entry of Q.
        largest = max(largest, *(2 * np.abs(beta[:, [0, -1]]).max() for beta in betas))
    return float(largest)


def _filtered(problem: Problem, r: int, a: Complexes, harmonics: Integers) -> Complexes:
    """Input r's coefficients after the plan's post-filter."""
    present, filtered = a != 0, a.copy()
    if problem.postfilter and present.any():
        response = problem.options["postfilter"][r]
        filtered[present] *= problem.filter_gains(response, harmonics[present])
    return filtered


def _errors_in_band(
    problem: Problem,
    r: int,
    beta: Complexes,
    spectra: Complexes,
    harmonics: Integers,
    wanted: Complexes,
) -> tuple[float, float]:
    """The actual and the averaged squared error within output r's band.

    A shift turns each harmonic's phase at its own pace, so on average their errors add in power.
    """
    band = problem.harmonics[r]
    actual, averaged = np.zeros(len(band), complex), 0.0
    for own, true in _sharing_a_bin(band, harmonics, problem.samples):
        terms = np.einsum("mk,mk->k", beta[:, own], spectra[:, true])
        terms -= np.where(band[own] == harmonics[true], wanted[true], 0)
        np.add.at(actual, own, terms)
        averaged += _power(terms)
    return _power(actual), averaged


def _sharing_a_bin(
    band: Integers, harmonics: Integers, samples: int
) -> Iterator[tuple[Integers, Integers]]:
    """The indices of all pairs from `band` and `harmonics` that fold onto one bin, in batches."""
    order = np.argsort(band % samples, kind="stable")
    bins, wanted = band[order] % samples, harmonics % samples
    first = np.searchsorted(bins, wanted)
    counts = np.searchsorted(bins, wanted, side="right") - first
    for depth in range(counts.max()):
        true = np.flatnonzero(counts > depth)
        yield order[first[true] + depth], true
