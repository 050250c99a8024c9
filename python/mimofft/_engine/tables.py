"""Fills the core's tables from a problem, and reads figures off them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import _checks, _core
from .._errors import SingularSystemError, singular_system
from .._types import Complexes, Floats, Integers
from .problem import Problem


class Weights(NamedTuple):
    table: _core.Table
    real: bool
    amplification: float = 0
    worst_harmonic: int = 0


def responses(problem: Problem) -> _core.Table:
    table = _core.Table(problem.channels, problem.harmonics)
    for r, band in enumerate(problem.harmonics):
        if r == 0 or band is not problem.harmonics[r - 1]:
            f = _checks.frozen(problem.frequencies(band))
        problem.system._evaluate_input(r, f, table.values(r))
    return table


def weights(problem: Problem) -> Weights:
    table = responses(problem)
    try:
        verdict = table.invert(
            problem.samples,
            problem.period,
            problem.average_edges,
            problem.regularization,
            problem.prior,
            problem.noise,
        )
    except SingularSystemError as error:
        raise singular_system(error.harmonics, problem.period) from None
    real = verdict.real
    if problem.left_inverse is not None:
        _use_own_inverse(problem, table, real and problem.dtype.kind != "c")
    for r, gains in enumerate(problem.postfilter):
        table.filter(r, gains)
        real = real and _is_real_filter(problem.harmonics[r], gains)
    return Weights(table, real, verdict.amplification, verdict.worst_harmonic)


def _is_real_filter(band: Integers, gains: Complexes) -> bool:
    table = _core.Table(1, [band])
    table.values(0)[0] = gains
    return table.is_real()


def _bins(problem: Problem) -> Iterator[tuple[Integers, Integers, Complexes]]:
    """The bins in groups of equal numbers of unknowns, once for each variant of the default band.

    Yields the unknowns' indices among all inputs' harmonics, those harmonics, and the matrices.
    """
    table = responses(problem)
    columns = np.concatenate([table.values(r).T for r in range(problem.inputs)])
    harmonics = np.concatenate(problem.harmonics)
    bins = harmonics % problem.samples
    by_bin = np.argsort(bins, kind="stable")
    variants = [by_bin]
    if problem.average_edges:
        variants = [by_bin[harmonics[by_bin] != left_out] for left_out in harmonics[[0, -1]]]
    for kept in variants:
        counts = np.bincount(bins[kept])[bins[kept]]
        for count in np.unique(counts):
            unknowns = kept[counts == count].reshape(-1, count)
            yield unknowns, harmonics[unknowns], columns[unknowns].swapaxes(1, 2)


def _use_own_inverse(problem: Problem, table: _core.Table, real: bool) -> None:
    lengths = [len(band) for band in problem.harmonics]
    rows = np.zeros((sum(lengths), problem.channels), complex)
    for unknowns, harmonics, matrices in _bins(problem):
        inverses = problem.own_left_inverse(harmonics.min(axis=1), matrices)
        rows[unknowns] += inverses / (2 if problem.average_edges else 1)
    for r, own in enumerate(np.split(rows, np.cumsum(lengths)[:-1])):
        # A real system's mirrored inverse is an inverse too, and the mean keeps signals real.
        table.values(r)[:] = ((own + own[::-1].conj()) / 2 if real else own).T


def condition(problem: Problem) -> Floats:
    worst = np.ones(problem.samples)
    for unknowns, harmonics, matrices in _bins(problem):
        bins = harmonics[:, 0] % problem.samples
        wide = unknowns.shape[1] > problem.channels
        worst[bins] = np.maximum(worst[bins], np.inf if wide else np.linalg.cond(matrices))
    return worst


def noise_gain(problem: Problem, table: _core.Table) -> Floats:
    gains = np.empty(problem.inputs)
    for r, band in enumerate(problem.harmonics):
        # Harmonics that share both a bin and an output slot carry the same noise, and add up.
        _, group = np.unique(band % math.lcm(problem.samples, problem.size), return_inverse=True)
        sums = np.zeros((group.max() + 1, problem.channels), complex)
        np.add.at(sums, group, table.values(r).T)
        gains[r] = np.linalg.norm(sums) / math.sqrt(problem.samples)
    return gains
