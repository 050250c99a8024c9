"""Keeps of an estimate only what stands out from its own error, since the rest would do harm."""

import numpy as np

from .._types import Array, Floats
from ._subspace import Guess

_SPREADS = np.r_[0, np.logspace(-12, 1, 53)]  # Of offsets, as variances over the largest in sight.
_NEEDED_EVIDENCE = 6  # For each further claim, as twice the logarithm of a likelihood ratio.


def likeliest_offsets(means: Array, scatter: Array) -> tuple[Array, Floats]:
    """The offsets and their standard errors, from the channels' means and the covariance of those.

    Subtracting a mean that is mostly signal would add spurs. So the offsets are taken to have a
    common level and a random part, as large as makes the means likeliest, and each combination of
    the means counts only as far as it stands out from the signal.
    """
    channels = len(means)
    scale = max(float(np.abs(means).max()) ** 2, float(np.trace(scatter).real), 1e-300)
    least, offsets = np.inf, means
    for level in 0, abs(means.mean()) ** 2:
        if level > 1e6 * np.trace(scatter).real:  # Far beyond doubt, and it would cost digits.
            level, centre = 0, means.mean()
        else:
            centre = 0
        spread = float(np.abs(means - centre).max()) ** 2 + float(np.trace(scatter).real)
        variances, axes = np.linalg.eigh(scatter + level)
        parts = axes.conj().T @ (means - centre)
        totals = np.maximum(variances, 1e-28 * scale) + spread * _SPREADS[:, None]
        costs = (np.abs(parts) ** 2 / totals + np.log(totals)).sum(axis=1)
        costs += _NEEDED_EVIDENCE * ((_SPREADS > 0) + int(level > 0))
        best = costs.argmin()
        if costs[best] < least:
            weights = axes @ (parts / totals[best])
            offsets = centre + spread * _SPREADS[best] * weights + level * weights.sum()
            least = costs[best]
    # What was left out may have been offset after all.
    variance = scatter.diagonal().real + np.abs(means - offsets) ** 2
    return offsets + np.zeros(channels, means.dtype), np.sqrt(variance)


def without_chance_skews(guess: Guess, covariance: Floats) -> tuple[Floats, Floats]:
    """A step that takes back skews which are mostly noise, and the covariance after it.

    The channels of an array may have no skew at all, and fitting some spoils their phases too. The
    step is the posterior's mean if the skews are either zero, or random with a spread of any order
    of magnitude. The covariance does not count on zero: for it, all spreads are equally likely.
    Skews that stand out stay as they are, and so do those of real channels, which have no phases.
    """
    free = guess.bins.channels - 1
    effects = guess.freedom[-free - 1 :, -free:].real
    variances, axes = np.linalg.eigh(covariance[-free:, -free:])
    parts = axes.T @ np.linalg.lstsq(effects, guess.skew, rcond=None)[0]
    if guess.bins.real or not variances[0] > 0 or np.mean(parts**2) > 1e3 * variances[-1]:
        return np.zeros(len(covariance)), covariance
    spreads = variances[-1] * np.r_[0, np.logspace(-5, 5, 41)]
    totals = variances + spreads[:, None]
    costs = (parts**2 / totals + np.log(totals)).sum(axis=1)
    likelihoods = np.exp((costs.min() - costs) / 2)
    links = covariance[:, -free:] @ axes
    steps = -(parts / totals) @ links.T
    odds = likelihoods * np.where(spreads > 0, 1, len(spreads))
    step = odds @ steps / odds.sum()
    odds = likelihoods * np.sqrt(spreads) / (likelihoods @ np.sqrt(spreads))
    scatter = (steps - step).T * odds @ (steps - step)
    return step, covariance - links * (odds @ (1 / totals)) @ links.T + scatter
