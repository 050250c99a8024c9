"""Joins the calibrations at several tones into one that depends on frequency."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev

from .._types import Complexes, Floats
from ._calibration import Calibration, Uncertainty

_MAX_DEGREE = 24
_LEAST_ERROR = 1e-10
# The candidates for how large the curves are, and for how fast their Chebyshev terms fall.
_SIZES = np.logspace(-8, 0, 33)
_DECAYS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)


def join(parts: Sequence[Calibration]) -> Calibration:
    rate, zones = parts[0].rate, sorted({part.zone for part in parts})
    f = np.array([part.frequency for part in parts])
    if len(zones) > 1:
        raise ValueError(
            f"the tones must lie in one Nyquist zone, but {f.min():.6g} and {f.max():.6g} lie on "
            f"either side of {zones[1] * rate / 2:.6g}"
        )
    values = np.array([[part.gain, part.skew, part.offset] for part in parts])
    if (differs := (values[:, 0] * values[0, 0] < 0).any(axis=1)).any():
        raise ValueError(
            f"captures 0 and {differs.argmax()} disagree on which ways are inverted. Each capture "
            "must start with way 0"
        )
    errors = np.array([part.uncertainty for part in parts])
    # One capture that happens to be clean must not outweigh the rest.
    shares = np.stack([np.ones_like(f), f**2, np.ones_like(f)], axis=1)[:, :, None]
    shares /= shares.sum(axis=0)
    gain, skew, offset = (shares * values).sum(axis=0)
    _require_same_start(values, errors)

    departures = values[:, 0] / gain * np.exp(2j * np.pi * f[:, None] * (values[:, 1] - skew)) - 1
    top = (zones[0] + 1) * rate / 2
    # In units of time, higher powers would leave the range of floating point.
    degree = min(_MAX_DEGREE, int(280 / max(abs(math.log10(2 * math.pi * top)), 1)))
    curves = _smooth_curves(f / top, departures, errors[:, 0].mean(axis=1), degree)
    curves[:, 0] += 1
    curves *= (2 * math.pi * top) ** -np.arange(degree + 1.0)
    return Calibration(
        gain=gain,
        offset=offset,
        skew=skew,
        rate=rate,
        frequency=f,
        residual=math.sqrt(np.mean([part.residual**2 for part in parts])),
        uncertainty=Uncertainty(*np.linalg.norm(shares * errors, axis=0)),
        _curves=curves[:, ::-1].copy(),
    )


def _require_same_start(values: Floats, errors: Floats) -> None:
    """Offsets do not depend on the tone. Gains and skews may, so they count only if both agree."""
    ways = values.shape[2]
    for k in range(1, len(values)):
        by_gain, by_skew, by_offset = map(_turned, values[0], values[k], np.hypot(*errors[[0, k]]))
        if shift := by_offset or (by_gain if by_gain == by_skew else 0):
            raise ValueError(
                f"each capture must start with the same way, but by its mismatch capture {k} "
                f"starts {shift} ways after capture 0. Drop its first {ways - shift} samples"
            )


def _turned(first: Floats, other: Floats, errors: Floats) -> int:
    """By how many ways the `other` values must be rolled, if they then clearly match the first."""
    misfits = [np.std(np.roll(other, shift) - first) for shift in range(len(first))]
    chance = math.sqrt(np.mean(errors**2)) + 1e-9 * np.abs(first).max()
    return int(np.argmin(misfits)) if misfits[0] > 5 * max(chance, min(misfits)) else 0


def _smooth_curves(x: Floats, values: Complexes, errors: Floats, degree: int) -> Floats:
    """For each column of `values`, a real polynomial in i x, lowest power first.

    Its Chebyshev terms are taken to fall geometrically, with the size and at the pace that make the
    values likeliest. So it follows them as far as their `errors` warrant, and stays tame between
    and beyond them.
    """
    k = np.arange(degree + 1)
    weights = 1 / np.tile(np.maximum(errors, _LEAST_ERROR), 2)[:, None]
    terms = chebyshev.chebvander(x, degree)
    matrix = np.vstack([terms * (k % 2 == 0), terms * (k % 2 == 1)]) * weights
    wanted = np.vstack([values.real, values.imag]) * weights
    ways = values.shape[1]

    def likeliest(decay: float) -> tuple[float, Floats]:
        scales = decay ** np.maximum(k - 1, 0)
        u, s, vt = np.linalg.svd(matrix * scales, full_matrices=False)
        seen = u.T @ wanted
        variances = 1 + (_SIZES[:, None] * s) ** 2
        # The ways' departures sum to zero, so one of them is not free.
        costs = (np.sum(seen**2, axis=1) / variances + (ways - 1) * np.log(variances)).sum(axis=1)
        best = costs.argmin()
        gains = _SIZES[best] ** 2 * s / variances[best]
        cost = costs[best] + np.sum((wanted - u @ seen) ** 2)
        return cost, scales[:, None] * (vt.T @ (gains[:, None] * seen))

    series = min(map(likeliest, _DECAYS), key=lambda option: option[0])[1]
    powers = np.zeros((degree + 1, degree + 1))
    for order in range(degree + 1):
        powers[order, : order + 1] = chebyshev.cheb2poly(np.eye(order + 1)[-1])
    return np.asarray(series.T @ powers * (-1.0) ** (k // 2))
