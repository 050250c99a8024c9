"""Predicted errors against brute force and Monte Carlo runs."""

import re

import numpy as np
import pytest

import mimofft as mf
from mimofft import analysis
from mimofft.reference._problem import Problem
from support import DTYPES, random_system, random_values, relative_error, sampling_matrix, waves

HARMONICS = np.arange(-17, 18)
PLANS = {
    "odd default": (3, {"samples": 7}),
    "even default": (4, {"samples": 6}),
    "offset": (5, {"samples": 5, "band": range(2, 11)}),
    "per input": (4, {"samples": 6, "band": [range(-8, 9), np.array([-1, 3, 22])]}),
    "regularised": (2, {"samples": 7, "regularization": 0.5}),
    "wiener": (1, {"samples": 5, "band": range(-6, 7), "noise": 0.5, "prior": 0.7}),
    "filtered": (3, {"samples": 7, "postfilter": [mf.derivative(), 2]}),
}


def make(api, name):
    channels, options = PLANS[name]
    system = random_system(np.random.default_rng(channels), channels, 2, real=False)
    return api.Plan(system, size=64, dtype=complex, **options)


def direct_samples(plan, a, harmonics):
    matrix = sampling_matrix(plan.system, [harmonics] * a.shape[-2], plan.samples, plan.period)
    return (a.reshape(*a.shape[:-2], -1) @ matrix.T).reshape(*a.shape[:-2], -1, plan.samples)


def rms_error(name, plan, y, a, harmonics):
    """Over the first axis and over 64 instants, which hold every harmonic apart."""
    if name == "filtered":
        a = a * np.array([2j * np.pi * harmonics / plan.period, np.full(len(harmonics), 2)])
    return np.sqrt(np.mean(np.abs(plan(y) - a @ waves(harmonics, 64).T) ** 2, axis=(0, 2)))


@pytest.mark.parametrize("reach", [17, 2])
@pytest.mark.parametrize("name", PLANS)
def test_aliasing_error_equals_brute_force_over_shifts(api, name, reach):
    plan, rng = make(api, name), np.random.default_rng(0)
    n = rng.permutation(np.arange(-reach, reach + 1))
    a = random_values(rng, (2, len(n)))
    shifted = a * waves(-n, 16 * plan.samples)[:16, None]
    y = direct_samples(plan, shifted, n)

    error = analysis.aliasing_error(plan, a, n)
    np.testing.assert_allclose(error.actual, rms_error(name, plan, y[:1], a[None], n), atol=1e-12)
    np.testing.assert_allclose(error.averaged, rms_error(name, plan, y, shifted, n), atol=1e-12)
    assert np.all(error.averaged <= error.bound * (1 + 1e-12))
    assert np.all(error.paper_bound <= error.bound)


@pytest.mark.parametrize("name", PLANS)
def test_the_bound_holds_for_the_worst_tone_at_every_harmonic(name):
    plan = make(mf, name)
    for n in HARMONICS:
        leak = plan(direct_samples(plan, np.eye(2)[:, :, None], [n]))[:, 0]
        worst = np.linalg.svd(leak.T, full_matrices=False)[2][0].conj()
        error = analysis.aliasing_error(plan, worst[:, None], [n])
        assert np.all(error.averaged <= error.bound * (1 + 1e-12))


def test_the_identity_folds_a_tone_once(api):
    for samples in 7, 8:
        plan = api.Plan(mf.System([[1]]), samples)
        np.testing.assert_allclose(analysis.aliasing_error(plan, [[3]], [9]), 3 * np.sqrt(2))
        assert analysis.beta_max(plan) == pytest.approx(1)


@pytest.mark.parametrize("name", PLANS)
def test_expected_error_matches_monte_carlo(api, name):
    plan, rng = make(api, name), np.random.default_rng(1)
    channels, n = plan.system.shape[0], plan.harmonics
    root = random_values(rng, (channels, channels))
    noise = root @ root.conj().T

    def prior(f):
        return np.stack([1 / (1 + f * f), np.exp(f)], axis=1)

    powers = prior(n / plan.period).T * [np.isin(n, band) for band in Problem.of(plan).harmonics]
    a = np.sqrt(powers / 2) * random_values(rng, (4000, 2, len(n)))
    y = analysis.simulate(plan, a, n, noise=noise, rng=rng)
    expected = analysis.expected_error(plan, noise=noise, prior=prior)
    np.testing.assert_allclose(rms_error(name, plan, y, a, n), expected, rtol=0.03)


def test_the_right_assumptions_give_the_least_error():
    system, noise = random_system(np.random.default_rng(2), 3, 2), [0.1, 1, 4]
    plans = [{"noise": noise, "prior": 0.1}, {"noise": noise, "prior": 1.0}, {"noise": noise}, {}]
    plans = [mf.Plan(system, 9, **options) for options in plans]
    errors = np.array([analysis.expected_error(plan, noise=noise, prior=0.1) for plan in plans])
    assert np.all(np.diff(errors, axis=0) > 0)
    np.testing.assert_array_equal(analysis.expected_error(plans[0]), errors[0])
    np.testing.assert_allclose(analysis.expected_error(plans[3], noise=4), 2 * plans[3].noise_gain)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("count", [35, 36])
def test_simulation_from_dense_samples_aliases_like_decimation(api, dtype, count):
    step = 5 if count == 35 else 4
    x = random_values(np.random.default_rng(3), (3, 2, count), dtype)
    system = mf.System([[1, mf.delay(1.0)], [mf.fir([1, -2], 1), 3]])
    plan = api.Plan(system, count // step, period=count, dtype=dtype)
    y = analysis.simulate(plan, *analysis.fourier_series(x))

    late = np.roll(x, 1, axis=-1)
    dense = np.stack([x[:, 0] + late[:, 1], x[:, 0] - 2 * late[:, 0] + 3 * x[:, 1]], axis=1)
    assert y.dtype == dtype
    assert relative_error(y, dense[..., ::step]) < 20 * np.finfo(dtype).eps


@pytest.mark.parametrize("covariance", [[[2, -1], [-1, 3]], [[2, 1j], [-1j, 3]]], ids=str)
def test_simulated_noise_has_the_covariance_asked_for(covariance):
    plan = mf.Plan(mf.System(np.eye(2)), 40000, dtype=np.result_type(np.array(covariance), float))
    y = analysis.simulate(plan, [[0], [0]], [0], noise=covariance, rng=4)
    np.testing.assert_allclose(np.cov(y), covariance, atol=0.06)
    np.testing.assert_array_equal(
        y, analysis.simulate(plan, [[0], [0]], [0], noise=covariance, rng=4)
    )
    assert not analysis.simulate(plan, [[0], [0]], [0], noise=0).any()


def test_simulation_copes_with_cancelling_terms_and_unused_poles():
    plan = mf.Plan(mf.System([[mf.rational([1], [1, 0])]]), 8, band=np.array([-1, 1]))
    y = analysis.simulate(plan, [[0.5, 0, 0.5 + 1e-16]], [-4, 0, 4])
    assert np.abs(y).max() < 1e-15
    with pytest.raises(ValueError, match="channel 0 has a gain of .* at frequency 0"):
        analysis.simulate(plan, [[1]], [0])


@pytest.mark.parametrize("name", PLANS)
def test_inconsistency_is_the_residual_before_any_post_filter(api, name):
    plan = make(api, name)
    y = random_values(np.random.default_rng(5), (2, plan.system.shape[0], plan.samples))
    a = make(api, "odd default" if name == "filtered" else name).coefficients(y)
    expected = y - direct_samples(plan, a, plan.harmonics)
    np.testing.assert_allclose(analysis.inconsistency(plan, y), expected, atol=1e-12)


@pytest.mark.parametrize("seed", range(40))
def test_least_samples_equals_a_search(seed):
    rng = np.random.default_rng(seed)
    inputs = int(rng.integers(1, 4))
    channels = inputs + int(rng.integers(0, 4))

    def stretch():
        return rng.integers(-90, 90) + np.arange(rng.integers(1, 20))

    bands = [np.union1d(stretch(), stretch()) for _ in range(inputs)]
    every = np.concatenate(bands)
    least = next(L for L in range(1, 999) if np.bincount(every % L).max() <= channels)
    assert analysis.least_samples(mf.System(np.ones((channels, inputs))), bands) == least


def test_least_samples_for_wide_bands_and_frequencies():
    assert analysis.least_samples(mf.paper.system("S-23t"), range(10**6)) == 10**6
    assert analysis.least_samples(mf.paper.system("S-24d"), mf.Band(-25, 25), period=2) == 51
    band_pass = mf.Band(-24, -21) | mf.Band(21, 24)
    assert analysis.least_samples(mf.System([[1]]), band_pass, period=1) == 10


PLAN = mf.Plan(mf.System([[1, 0], [0, 1]]), 5)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: analysis.aliasing_error(PLAN, np.ones((3, 2)), range(3)), ValueError, "(2, 3)"),
        (lambda: analysis.aliasing_error(PLAN, np.ones((1, 2, 1)), [0]), ValueError, "(1, 2, 1)"),
        (lambda: analysis.aliasing_error(PLAN, np.ones((2, 2)), [4, 4]), ValueError, "4 repeats"),
        (lambda: analysis.aliasing_error(PLAN, [[1], [1]], [0.5]), TypeError, "integers"),
        (lambda: analysis.aliasing_error(PLAN, [[1], [1]], [2**60]), ValueError, "2**50"),
        (lambda: analysis.aliasing_error(PLAN, [[], []], []), ValueError, "not empty"),
        (lambda: analysis.aliasing_error(PLAN, [[1], [np.nan]], [0]), ValueError, "finite"),
        (lambda: analysis.beta_max(PLAN.system), TypeError, "got System"),
        (lambda: analysis.simulate(PLAN, [[1], [1]], [1]), ValueError, "complex dtype"),
        (lambda: analysis.simulate(PLAN, [[1], [1]], [0], noise=-1), ValueError, "variance of -1"),
        (lambda: analysis.expected_error(PLAN), ValueError, "without `noise`"),
        (lambda: analysis.expected_error(PLAN, noise=1, prior=-1), ValueError, "negative"),
        (lambda: analysis.inconsistency(PLAN, np.ones((5, 2))), ValueError, "transpose"),
        (lambda: analysis.fourier_series(3.0), ValueError, "last axis"),
        (lambda: analysis.least_samples(PLAN.system, mf.Band(0, 1)), ValueError, "period"),
        (lambda: analysis.least_samples(mf.System([[1, 2]]), range(3)), ValueError, "2 inputs"),
    ],
)
def test_bad_input_names_its_fault(call, error, message):
    with pytest.raises(error, match=re.escape(message)):
        call()
