"""Weighted least squares, Wiener estimates, post-filters and a caller's own left inverse."""

import re

import numpy as np
import pytest

import mimofft as mf
from support import (
    DTYPES,
    default_bands,
    random_system,
    random_values,
    relative_error,
    sampling_matrix,
    synthesise,
)

pytestmark = pytest.mark.binding


def random_noise(rng, channels, dtype):
    """The option, in one of its three forms, and the covariance that it means."""
    form = rng.integers(3)
    if form < 2:
        variances = rng.uniform(0.1, 3, channels if form else ())
        return variances, variances * np.eye(channels)
    root = random_values(rng, (channels, channels + 2), np.result_type(dtype, float))
    return (root @ root.conj().T,) * 2


def time_domain_estimate(y, system, bands, size, covariance, powers=None, regularization=0):
    """The textbook formulas on the whole problem, at rate 1."""
    samples = y.shape[-1]
    a = sampling_matrix(system, bands, samples, samples)
    noise = np.kron(covariance, np.eye(samples))
    if powers is None:
        weighted = np.linalg.solve(noise, a).conj().T
        penalty = samples * regularization * np.eye(a.shape[1])
        return synthesise(
            np.linalg.solve(weighted @ a + penalty, weighted @ y.ravel()), bands, size
        )
    powers = powers / (1 + samples * regularization * powers)
    cross = powers[:, None] * a.conj().T
    return synthesise(cross @ np.linalg.solve(a @ cross + noise, y.ravel()), bands, size)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("seed", range(20))
def test_noise_gives_weighted_least_squares(api, dtype, seed):
    rng = np.random.default_rng(seed)
    inputs, samples = int(rng.integers(1, 4)), int(rng.integers(1, 10))
    channels = inputs + int(rng.integers(0, 4))
    system = random_system(rng, channels, inputs, real=seed % 3)
    reaches = rng.integers(0, (samples + 1) // 2, inputs)
    band = [np.arange(-reach, reach + 1) for reach in reaches] if seed % 2 else None
    noise, covariance = random_noise(rng, channels, dtype)
    weight = 0.2 if seed % 5 == 0 else 0
    plan = api.Plan(system, samples, band=band, dtype=dtype, noise=noise, regularization=weight)
    y = random_values(rng, (channels, samples), dtype)

    expected = [
        time_domain_estimate(y, system, bands, plan.size, covariance, regularization=weight)
        for bands in ([band] if band else default_bands(system, samples))
    ]
    tolerance = 100 * np.finfo(dtype).eps * plan.condition.max() ** 2
    assert relative_error(plan(y), np.mean(expected, axis=0)) < tolerance


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("seed", range(30))
def test_prior_gives_the_wiener_estimate(api, dtype, seed):
    """Any M and R, bands up to three times too wide, and priors that are zero in places."""
    rng = np.random.default_rng(seed)
    channels, inputs, samples = (int(n) for n in rng.integers(1, [5, 5, 9]))
    system = random_system(rng, channels, inputs, real=seed % 4)
    reach = 3 * max(1, channels // inputs) * samples // 2 + 1
    lows = highs = rng.integers(0, reach, inputs)
    if seed % 3 == 0:
        lows = rng.integers(0, reach, inputs)
    bands = [np.arange(-low, high + 1) for low, high in zip(lows, highs, strict=True)]
    table = rng.uniform(0, 2, (reach, inputs)) * (rng.random((reach, inputs)) < 0.7)
    table[0, 0] = 1
    if seed % 2:
        table[:] = table[:, :1]

    def prior(f):
        return table[np.rint(np.abs(f) * samples).astype(int), 0 if seed % 2 else slice(None)]

    noise, covariance = random_noise(rng, channels, dtype)
    weight = 0.2 if seed % 5 == 0 else 0
    options = {"noise": noise, "prior": prior, "regularization": weight or None}
    plan = api.Plan(system, samples, band=bands, dtype=dtype, **options)
    y = random_values(rng, (channels, samples), dtype)

    powers = np.concatenate([table[np.abs(band), r] for r, band in enumerate(bands)])
    expected = time_domain_estimate(y, system, bands, plan.size, covariance, powers, weight)
    assert relative_error(plan(y), expected) < max(1e-11, 100 * np.finfo(dtype).eps)


@pytest.mark.parametrize("samples", [7, 8])
def test_fewer_channels_than_inputs_on_the_default_band(api, kernel, samples):
    rng = np.random.default_rng(samples)
    system, y = random_system(rng, 2, 3), rng.standard_normal((2, samples))
    x = api.reconstruct(y, system, noise=0.1, prior=2.0)
    firsts = {-(samples // 2), -((samples - 1) // 2)}
    expected = [
        time_domain_estimate(y, system, bands, samples, 0.1 * np.eye(2), np.full(3 * samples, 2.0))
        for bands in ([range(first, first + samples)] * 3 for first in firsts)
    ]
    assert x.dtype == np.float64
    assert relative_error(x, np.mean(expected, axis=0)) < 1e-12


def test_a_zero_prior_gives_zero_even_for_a_singular_system(api):
    y = np.arange(16.0).reshape(2, 8)
    assert not api.reconstruct(y, mf.System([[1, 1], [1, 1]]), noise=1, prior=0).any()


@pytest.mark.parametrize("prior", [1e12, 1e30, 1e200])
def test_a_vague_prior_gives_least_squares_or_the_least_norm(api, prior):
    rng = np.random.default_rng(0)
    tall, wide = random_system(rng, 3, 2), mf.System([[1, 2]])
    y = rng.standard_normal((3, 9))
    x = api.reconstruct(y, tall, noise=[1, 2, 3], prior=prior)
    assert relative_error(x, api.reconstruct(y, tall, noise=[1, 2, 3])) < 1e-10
    x = api.reconstruct(y[:1], wide, noise=1, prior=prior)
    assert relative_error(x, np.outer([0.2, 0.4], y[0])) < 1e-10


@pytest.mark.parametrize("noise", [1e-6, 1e-12, 1e-18, 1e-24, 1e-40])
@pytest.mark.parametrize(("channels", "inputs"), [(2, 3), (3, 5), (4, 9)])
def test_little_noise_with_more_unknowns_than_channels(api, noise, channels, inputs):
    rng = np.random.default_rng(inputs)
    system, y = random_system(rng, channels, inputs), rng.standard_normal((channels, 5))
    powers = rng.uniform(0.1, 10, inputs)
    x = api.reconstruct(y, system, noise=noise, prior=lambda f: np.tile(powers, (len(f), 1)))
    bands, covariance = [range(-2, 3)] * inputs, noise * np.eye(channels)
    expected = time_domain_estimate(y, system, bands, 5, covariance, np.repeat(powers, 5))
    assert relative_error(x, expected) < 1e-11


@pytest.mark.parametrize("prior", [None, 0.5])
def test_estimates_do_not_depend_on_a_channels_unit(api, prior):
    rng = np.random.default_rng(1)
    gains, y = rng.standard_normal((5, 2)), rng.standard_normal((5, 7))
    root = rng.standard_normal((5, 8))
    units = np.array([1e-12, 1, 1e9, 1e-3, 1e30])[:, None]
    options = {"band": range(-3, 4), "prior": prior}
    plain = api.reconstruct(y, mf.System(gains), noise=root @ root.T, **options)
    root = units * root
    scaled = api.reconstruct(units * y, mf.System(units * gains), noise=root @ root.T, **options)
    assert relative_error(scaled, plain) < 1e-12


@pytest.mark.parametrize("variance", [1e8, 1e20, 1e60])
def test_very_unequal_noise_still_recovers_clean_samples(api, variance):
    rng = np.random.default_rng(2)
    gains, x = rng.standard_normal((4, 3)), rng.standard_normal((3, 7))
    noise = [variance, 1, variance, 1 / variance]
    assert relative_error(api.reconstruct(gains @ x, mf.System(gains), noise=noise), x) < 1e-12


def test_post_filters_differentiate_and_shift_phase(api):
    system, period = mf.paper.system("S-24d"), 2 * np.pi
    y = mf.analysis.simulate(api.Plan(system, 8, period=period), [[0.5] * 2, [1, 1]], [-7, 7])
    t = 7 * np.arange(40) * period / 40

    def filtered(postfilter):
        return api.reconstruct(y, system, period=period, size=40, postfilter=postfilter)

    both = filtered([mf.derivative(), mf.hilbert()])
    assert both.dtype == np.float64
    assert relative_error(both, np.array([-7 * np.sin(t), 2 * np.sin(t)])) < 1e-13
    assert relative_error(filtered(1 + 1j * mf.hilbert()), np.outer([1, 2], np.exp(1j * t))) < 1e-13
    assert relative_error(filtered((3, 0)), np.outer([3, 0], np.cos(t))) < 1e-13


def test_a_left_inverse_can_ignore_a_channel(api):
    y = np.random.default_rng(3).standard_normal((3, 8))
    system = mf.System([[2, 0], [0, 4], [1, 1]])
    inverse = [[0.5, 0, 0], [0, 0.25, 0]]
    x = api.reconstruct(y, system, left_inverse=lambda f: np.tile(inverse, (len(f), 1, 1)))
    assert relative_error(x, y[:2] / [[2], [4]]) < 1e-14


def test_a_lopsided_left_inverse_keeps_real_data_real(api):
    def inverse(f):
        return np.stack([0.5 + f + 1j, 0.5 - f - 1j], axis=1)[:, None]

    y = np.random.default_rng(4).standard_normal((2, 9))
    options = {"band": range(-4, 5), "left_inverse": inverse}
    x = api.reconstruct(y, mf.System([[1], [1]]), **options)
    assert x.dtype == np.float64
    assert relative_error(x, api.reconstruct(y + 0j, mf.System([[1], [1]]), **options).real) < 1e-14


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"noise": [[1, 2], [2, 1]]}, ValueError, "positive definite"),
        ({"noise": [[1, 1], [1, 1]]}, ValueError, "positive definite"),
        ({"noise": [[1, 0.5], [0, 1]]}, ValueError, "symmetric"),
        ({"noise": [[1, 0.5j], [-0.5j, 1]]}, ValueError, "complex, but dtype is float64"),
        ({"noise": 1 + 1j, "dtype": complex}, ValueError, "Hermitian"),
        ({"noise": 0}, ValueError, "variance of 0"),
        ({"noise": [1, -2]}, ValueError, "channel 1 has a variance of -2"),
        ({"noise": [1, np.nan]}, ValueError, "finite"),
        ({"noise": [1, 2, 3]}, ValueError, "got shape (3,)"),
        ({"noise": "low"}, TypeError, "noise must hold numbers"),
        ({"prior": 1.0}, ValueError, "a prior needs `noise`"),
        ({"noise": 1, "prior": -1.0}, ValueError, "must not be negative"),
        ({"noise": 1, "prior": [1, 2]}, TypeError, "prior must be a real number"),
        ({"noise": 1, "prior": lambda f: f * f - 0.01}, ValueError, "-0.01 at frequency 0"),
        ({"noise": 1, "prior": lambda f: f * 0 + np.inf}, ValueError, "finite"),
        ({"noise": 1, "prior": lambda f: f + 1}, ValueError, "the same at f and -f"),
        ({"noise": 1, "prior": lambda f: f + 1j}, TypeError, "real numbers"),
        ({"noise": 1, "prior": lambda f: np.ones((len(f), 3))}, ValueError, "got (5, 3)"),
        ({"noise": 1, "prior": lambda f: np.ones(2)}, ValueError, "(2,) for 5 frequencies"),
        ({"noise": 1, "band": range(9)}, ValueError, "too wide"),
        ({"postfilter": [1, 2, 3]}, ValueError, "each of the 2 inputs, got 3"),
        ({"postfilter": np.abs}, TypeError, "Response(fn)"),
        ({"postfilter": mf.rational([1], [1, 0])}, ValueError, "finite"),
        ({"left_inverse": np.eye(2)}, TypeError, "function of frequency"),
        ({"left_inverse": np.abs}, ValueError, "shape (5, 2, 2)"),
        ({"left_inverse": lambda f: np.ones((len(f), 2, 2))}, ValueError, "Q B - I"),
        ({"left_inverse": lambda f: np.full((len(f), 2, 2), np.inf)}, ValueError, "Q B - I"),
        ({"left_inverse": np.abs, "noise": 1}, ValueError, "nothing for noise"),
    ],
)
def test_bad_options_name_their_fault(api, options, error, message):
    with pytest.raises(error, match=re.escape(message)):
        api.Plan(mf.System([[1, 0], [0, 2]]), 5, **options)
