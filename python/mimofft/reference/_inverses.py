"""The paper's B(n) and Q(n), by NumPy's linear algebra."""

from collections.abc import Iterator

import numpy as np

from .._engine.options import left_inverses
from .._errors import SingularSystemError, warn_if_ill_conditioned
from .._types import Array, Complexes, Floats, Integers
from ._problem import Problem

_SINGULAR_AMPLIFICATION = 1e13


def weights(problem: Problem) -> tuple[Complexes, bool]:
    """The paper's beta_rm(n), of shape (R, M, harmonics), and whether the output is real."""
    harmonics = problem.all_harmonics
    b = _responses(problem)
    penalty = np.zeros((problem.inputs, len(harmonics)))
    if problem.regularization:
        penalty += _on_all_harmonics(problem, problem.regularization)
    if problem.prior:
        with np.errstate(divide="ignore", over="ignore"):
            penalty += 1 / (problem.samples * np.abs(_on_all_harmonics(problem, problem.prior)))
    channel_scale = _nonzero(np.abs(b).max(axis=(0, 2)))
    input_scale = _nonzero(np.abs(b / channel_scale[:, None]).max(axis=(1, 2)))

    beta = np.zeros_like(b)
    amplification = np.zeros(len(harmonics))
    for r, k in _bins(problem):
        matrices = b[r, :, k].swapaxes(1, 2)
        if (free := (penalty[r, k] == 0).sum(axis=1)).max() > problem.channels:
            raise ValueError(
                f"the band is too wide for {problem.samples} samples: {r.shape[1]} unknowns fold "
                f"onto bin {harmonics[k[free.argmax(), 0]] % problem.samples}, but there are only "
                f"{problem.channels} channels"
            )
        q, gain = _invert(matrices, problem.noise, penalty[r, k], channel_scale, input_scale[r])
        np.maximum.at(amplification, k, gain[:, None])
        if "left_inverse" in problem.options and np.isfinite(gain).all():
            q = _own_inverse(problem, harmonics[k].min(axis=1), matrices)
        beta[r, :, k] += q / (2 if problem.average_edges else 1)
    if np.isinf(amplification).any():
        culprits = harmonics[np.isinf(amplification)]
        raise SingularSystemError(
            f"the system is singular at the frequencies {problem.frequencies(culprits[:8])}. Leave "
            "them out of `band`, or set `regularization` or `snr`",
            culprits,
        )
    worst = amplification.argmax()
    warn_if_ill_conditioned(amplification[worst], harmonics[worst] / problem.period, problem.dtype)

    real = all(np.array_equal(band, -band[::-1]) for band in problem.harmonics)
    real = real and _is_real(b) and problem.dtype.kind != "c"
    if real:  # A caller's left inverse need not be conjugate symmetric.
        beta = (beta + beta[..., ::-1].conj()) / 2
    if problem.postfilter:
        gains = _on_all_harmonics(problem, problem.postfilter)
        beta *= gains[:, None]
        real = real and _is_real(gains)
    return beta, real


def condition(problem: Problem) -> Floats:
    harmonics, b = problem.all_harmonics, _responses(problem)
    worst = np.ones(problem.samples)
    for r, k in _bins(problem):
        values = np.linalg.cond(b[r, :, k]) if r.shape[1] <= problem.channels else np.inf
        np.maximum.at(worst, harmonics[k[:, 0]] % problem.samples, values)
    return worst


def _on_all_harmonics(problem: Problem, per_input: list[Array]) -> Array:
    harmonics = problem.all_harmonics
    spread = np.zeros(
        (problem.inputs, *per_input[0].shape[:-1], len(harmonics)), per_input[0].dtype
    )
    for row, band, values in zip(spread, problem.harmonics, per_input, strict=True):
        row[..., np.searchsorted(harmonics, band)] = values
    return spread


def _responses(problem: Problem) -> Complexes:
    """b[r, m, k], and zero outside an input's band."""
    per_input = [problem.responses(r, band) for r, band in enumerate(problem.harmonics)]
    return _on_all_harmonics(problem, per_input)


def _own_inverse(problem: Problem, lowest: Integers, b: Complexes) -> Complexes:
    """The caller's inverses of the matrices `b`, given each one's lowest harmonic."""
    _, channels, unknowns = b.shape
    f = problem.frequencies(lowest)
    q = left_inverses(problem.options["left_inverse"], f, unknowns, channels)
    with np.errstate(all="ignore"):
        residual = np.abs(q @ b - np.eye(unknowns))
        holds = np.isfinite(residual) & (residual <= 1e-6 + 1e-10 * (np.abs(q) @ np.abs(b)))
    rule = "such that the largest entry of Q B - I is 0"
    problem.require("left_inverse", rule, holds.all(axis=(1, 2)), residual.max(axis=(1, 2)), lowest)
    return q.astype(complex)


def _bins(problem: Problem) -> Iterator[tuple[Integers, Integers]]:
    """The unknowns as (input, index of harmonic), one row per bin, in groups of equal length.

    The default band of even width yields its bins twice: without its lowest harmonic, and without
    its highest.
    """
    harmonics = problem.all_harmonics
    present = _on_all_harmonics(problem, [np.ones(len(band), bool) for band in problem.harmonics])
    for left_out in (0, len(harmonics) - 1) if problem.average_edges else (-1,):
        r, k = np.nonzero(present & (np.arange(len(harmonics)) != left_out))
        bins = harmonics[k] % problem.samples
        counts = np.bincount(bins)[bins]
        order = np.lexsort((k, r, bins))
        for count in np.unique(counts):
            group = order[counts[order] == count].reshape(-1, count)
            yield r[group], k[group]


def _invert(
    b: Complexes, noise: Complexes | None, penalty: Floats, rows: Floats, columns: Floats
) -> tuple[Complexes, Floats]:
    """Each bin's Q, and how much it amplifies rounding: infinitely, if the bin is singular."""
    _, channels, unknowns = b.shape
    scaled = b / rows[:, None] / columns[:, None, :]
    whitening = np.eye(channels) if noise is None else np.linalg.inv(np.linalg.cholesky(noise))
    weight = whitening * rows
    unit = np.abs(weight).max()
    weight = weight / unit
    with np.errstate(all="ignore"):
        # Only the unknowns without a penalty need the matrix to have full rank.
        free = penalty == 0
        ranked = np.concatenate([scaled * free[:, None], np.eye(unknowns) * ~free[:, None]], axis=1)
        gain = np.linalg.norm(1 / np.linalg.svd(ranked, compute_uv=False), axis=1)
        sound = gain <= _SINGULAR_AMPLIFICATION
        q = np.zeros((len(b), unknowns, channels), complex)
        if free.all() and (channels == unknowns or np.linalg.cond(weight) < 100):
            weight = np.eye(channels) if channels == unknowns else weight
            q[sound] = np.linalg.pinv(weight @ scaled[sound], 0) @ weight
        else:
            # A penalty is one more row. An infinite one leaves only that row, and so a zero.
            root = np.sqrt(penalty[sound]) / unit / columns[sound]
            shrink = 1 / np.maximum(1, root)[:, None]
            extra = np.eye(unknowns) * np.minimum(1, root)[:, None]
            stacked = np.concatenate([weight @ scaled[sound] * shrink, extra], axis=1)
            q[sound] = shrink.swapaxes(1, 2) * (_graded_pinv(stacked)[..., :channels] @ weight)
    gain = np.where(sound, np.linalg.norm(q, axis=(1, 2)), np.inf)
    return np.asarray(q / columns[:, :, None] / rows, complex), gain


def _graded_pinv(a: Complexes) -> Complexes:
    """The Moore-Penrose inverse, for rows of such different sizes that an SVD would lose some.

    Elimination with complete pivoting gives a = left @ diag(pivots) @ right, with the two outer
    factors well conditioned whatever a is (Peters and Wilkinson).
    """
    count, height, width = a.shape
    each = np.arange(count)
    left, right = np.empty_like(a), np.empty((count, width, width), complex)
    pivots = np.empty((count, width, 1), complex)
    rest, rounding = a.copy(), 1e-14 * np.abs(a).max(axis=2)
    for k in range(width):
        rest[np.abs(rest).max(axis=2) < rounding] = 0
        i, j = np.divmod(np.abs(rest).reshape(count, height * width).argmax(axis=1), width)
        pivots[:, k, 0] = rest[each, i, j]
        left[..., k], right[:, k] = rest[each, :, j] / pivots[:, k], rest[each, i] / pivots[:, k]
        rest -= rest[each, :, j][:, :, None] * right[:, k, None]
        rest[each, i] = rest[each, :, j] = 0
    adjoint = left.conj().swapaxes(1, 2)
    return np.asarray(np.linalg.solve(right, np.linalg.solve(adjoint @ left, adjoint) / pivots))


def _nonzero(scales: Floats) -> Floats:
    return np.where(scales > 0, scales, 1)


def _is_real(values: Complexes) -> bool:
    largest = np.abs(values).max(axis=-1, keepdims=True)
    return bool(np.all(np.abs(values - values[..., ::-1].conj()) <= 1e-12 * largest))
