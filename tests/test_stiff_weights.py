"""Variances and priors that lie many decades apart, against exact rational arithmetic."""

from fractions import Fraction

import numpy as np
import pytest

import mimofft as mf
from support import relative_error

exact = np.vectorize(Fraction, otypes=[object])


def exact_estimate(gains, y, noise, prior):
    """Gauss-Jordan on the normal equations of one bin."""
    weighted = exact(gains).T / exact(noise)
    normal = weighted @ exact(gains) + (0 if prior is None else np.diag(1 / exact(prior)))
    rows = np.column_stack([normal, weighted @ exact(y)])
    for k in range(len(rows)):
        pivot = rows[k] / rows[k, k]
        rows = rows - np.outer(rows[:, k], pivot)
        rows[k] = pivot
    return rows[:, -1].astype(float)


def estimate(api, gains, y, noise, prior):
    function = None if prior is None else lambda f: prior[None]
    plan = api.Plan(mf.System(gains), 1, band=range(1), noise=noise, prior=function)
    return plan(y[:, None])[:, 0]


@pytest.mark.parametrize("with_prior", [False, True])
@pytest.mark.parametrize("seed", range(60))
def test_weights_over_sixty_decades(api, seed, with_prior):
    rng = np.random.default_rng(seed)
    inputs = int(rng.integers(1, 6))
    channels = int(rng.integers(1, 7) if with_prior else inputs + rng.integers(0, 4))
    gains, y = rng.standard_normal((channels, inputs)), rng.standard_normal(channels)
    if with_prior and seed % 2:
        gains.flat[1:] *= rng.random(gains.size - 1) < 0.6
    noise = 10.0 ** rng.uniform(-40, 0 if with_prior else 20, channels)
    prior = 10.0 ** rng.uniform(0, 20, inputs) if with_prior else None
    expected = exact_estimate(gains, y, noise, prior)
    assert relative_error(estimate(api, gains, y, noise, prior), expected) < 1e-10


@pytest.mark.parametrize("prior", [None, np.ones(3)])
@pytest.mark.parametrize("seed", range(10))
def test_two_nearly_noiseless_channels_that_say_the_same(api, seed, prior):
    rng = np.random.default_rng(seed)
    gains, y = rng.standard_normal((4, 3)), rng.standard_normal(4)
    gains[1], y[1] = 2 * gains[0], 2 * y[0]
    noise = np.array([1e-40, 3e-40, 1e-20, 1])
    expected = exact_estimate(gains, y, noise, prior)
    assert relative_error(estimate(api, gains, y, noise, prior), expected) < 1e-10
