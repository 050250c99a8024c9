"""The same seeded plans through Python, C++, C and the reference, refusals included."""

import numpy as np
import pytest

import mimofft as mf
from languages import (
    DTYPES,
    HERMITIAN,
    INVALID,
    SINGULAR,
    in_compiled,
    in_python,
    pair,
    random_covariance,
    system_of,
)
from support import random_values


def random_plan(seed):
    rng = np.random.default_rng(seed)
    inputs = int(rng.integers(1, 4))
    channels, samples = inputs + int(rng.integers(0, 4)), int(rng.choice([1, 6, 17, 64, 150]))
    dtype, rate = int(rng.integers(4)), float(rng.choice([1, 0.37, 48e3]))
    count = int(rng.choice([1, 3, 40, 3000]))
    taps = random_values(rng, (channels, inputs, count), complex if seed % 3 == 0 else float)
    case = {
        "channels": channels,
        "inputs": inputs,
        "samples": samples,
        "frames": 3,
        "dtype": dtype,
        "taps": taps.astype(complex) / np.sqrt(count),
        "tap_rate": rate * rng.choice([3, np.pi]),
        "echoes": rng.uniform(-2, 2, (channels, inputs, 2)) / [1, rate],
        "y": random_values(rng, (3, channels, samples), DTYPES[dtype]),
    }
    case |= [{"rate": rate}, {"period": samples / rate}][rng.integers(2)]
    high = rng.uniform(0.1, 0.49, inputs) * (channels // inputs) * rate
    low = -high * (1 if rng.random() < 0.6 else rng.random(inputs))
    noise = [
        [0.1 + 0j],
        rng.uniform(0.1, 1, channels) + 0j,
        random_covariance(rng, channels, DTYPES[dtype]),
    ][rng.integers(3)]
    curve = [rng.uniform(0.01, 1), rng.integers(2) / rate**2, 0]
    estimators = [{}, {"noise": noise}, {"noise": noise, "prior": curve}, {"snr": 25}]
    for chance, options in (
        (0.6, {"band": np.stack([low, high], 1)}),
        (0.6, {"size": int(rng.integers(1, 300))}),
        (0.3, {"regularization": curve}),
        (0.3, {"postfilter": rng.random(inputs) / rate}),
        (1, estimators[rng.integers(4)]),
    ):
        case |= options if rng.random() < chance else {}
    return case


ACCEPTED = {
    "a zero prior": pair(noise=[1 + 0j], prior=[0, 0, 0]),
    "a complex covariance": pair(noise=HERMITIAN, dtype=2, band=[[-0.4, 0.4]]),
    "a covariance with complex rounding": pair(noise=np.eye(2) + 1e-9 * HERMITIAN),
    "fewer channels with a prior": pair(channels=1, inputs=2, noise=[1 + 0j], prior=[1, 0, 0]),
    "fewer channels with snr": pair(channels=1, inputs=2, snr=0),
    "a wide band with regularization": pair(band=[[-3, 3]], regularization=[0.1, 0, 0]),
    "an odd prior for complex samples": pair(noise=[1 + 0j], prior=[2, 0, 1], dtype=2),
    "long complex taps": pair(taps=random_values(np.random.default_rng(1), (2, 1, 10**5)) / 300),
}
REFUSED = {
    "a complex covariance for real samples": (INVALID, pair(noise=HERMITIAN)),
    "a lopsided covariance": (INVALID, pair(noise=np.array([[1, 0.5], [0, 1]]) + 0j)),
    "a singular covariance": (INVALID, pair(noise=np.ones((2, 2), complex))),
    "a negative variance": (INVALID, pair(noise=[1 + 0j, -1])),
    "a prior without noise": (INVALID, pair(prior=[1, 0, 0])),
    "a negative prior": (INVALID, pair(noise=[1 + 0j], prior=[-0.1, 1, 0])),
    "an odd prior for real samples": (INVALID, pair(noise=[1 + 0j], prior=[2, 0, 1])),
    "a negative regularization": (INVALID, pair(regularization=[-1, 0, 0])),
    "snr with noise": (INVALID, pair(snr=20, noise=[1 + 0j])),
    "an absurd snr": (INVALID, pair(snr=1000)),
    "rate and period": (INVALID, pair(rate=1, period=8)),
    "a negative rate": (INVALID, pair(rate=-1)),
    "fewer channels": (INVALID, pair(channels=1, inputs=2)),
    "a wide band": (INVALID, pair(band=[[-3, 3]])),
    "an enormous band": (INVALID, pair(band=[[0, 1e12]])),
    "a crowded bin": (INVALID, pair(inputs=2, band=[[0, 1], [0, 0.25]])),
    "an empty band": (INVALID, pair(band=[[0.01, 0.02]])),
    "a far band": (INVALID, pair(band=[[1e300, 1e300]])),
    "too many post-filters": (INVALID, pair(postfilter=[0, 0, 0])),
    "too large a size": (INVALID, pair(size=2**30 + 1)),
    "a null": (SINGULAR, pair(channels=1, taps=np.ones((1, 1, 2), complex), tap_rate=1)),
    "equal channels": (SINGULAR, pair(taps=np.ones((2, 1, 1), complex))),
}
CASES = {f"plan {seed}": random_plan(seed) for seed in range(120)} | ACCEPTED
CASES |= {name: case for name, (_, case) in REFUSED.items()}


@pytest.fixture(scope="module")
def compiled():
    return in_compiled(CASES)


def run_plan(api, case, options):
    plan = api.Plan(system_of(case), case["samples"], **options)
    x = plan(case["y"])
    results = {"x": x, "coefficients": plan.coefficients(case["y"]), "adjoint": plan.adjoint(x)}
    return results | {
        name: getattr(plan, name) for name in ("harmonics", "condition", "noise_gain")
    }


@pytest.mark.parametrize("name", CASES)
def test_all_four_agree(compiled, name):
    case = CASES[name]
    expected = in_python(run_plan, mf.reference, case)
    assert expected.get("status") == REFUSED.get(name, [None])[0]
    condition = expected.get("condition", np.ones(1))
    rounding = np.finfo(DTYPES[case["dtype"]]).eps * condition[np.isfinite(condition)].max(
        initial=1
    )
    core = in_python(run_plan, mf, case)
    for language, found in (
        ("Python", core),
        ("C++", compiled["c++"][name]),
        ("C", compiled["c"][name]),
    ):
        assert found.keys() == expected.keys(), language
        for key, values in expected.items():
            scale = np.abs(values[np.isfinite(values)]).max(initial=0)
            tolerance = 0 if key in ("status", "harmonics") else 200 * rounding * scale
            np.testing.assert_allclose(
                found[key], values, 0, tolerance, err_msg=f"{language}: {key}"
            )


def test_a_zero_prior_gives_zeros(compiled):
    assert not any(results["a zero prior"]["x"].any() for results in compiled.values())
