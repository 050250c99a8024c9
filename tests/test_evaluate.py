"""`evaluate`, with and without FINUFFT, against sums whose phases are exact fractions."""

import sys
from fractions import Fraction

import numpy as np
import pytest

import mimofft as mf
from mimofft._engine import series as _series
from support import DTYPES, random_system, random_values, relative_error

BANDS = {
    "default": None,
    "one harmonic": np.array([0]),
    "offset": range(1000, 1500),
    "band-pass": np.r_[-1499:-1230, 1231:1500],
    "scattered": np.r_[-5000, -77:60:3, 300:560, 9001, 9003],
    "per input": [range(-150, 151), range(-5, 6)],
}


@pytest.fixture(params=["finufft", "direct"])
def method(request, monkeypatch):
    if request.param == "direct":
        monkeypatch.setitem(sys.modules, "finufft", None)
    else:
        pytest.importorskip("finufft")
    return request.param


def exact_sum(a, harmonics, t, period):
    turns = [Fraction(instant) / period for instant in t]
    phases = [
        [int(n) * u.numerator % u.denominator / u.denominator for u in turns] for n in harmonics
    ]
    return a @ np.exp(2j * np.pi * np.array(phases))


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("band", BANDS)
def test_any_instants(method, band, dtype):
    rng = np.random.default_rng(0)
    system = random_system(rng, 5, 2)
    options = {"band": BANDS[band], "dtype": dtype, "rate": 1.1, "regularization": 0.1}
    plan, mirror = mf.Plan(system, 300, **options), mf.reference.Plan(system, 300, **options)
    y, t = random_values(rng, (3, 5, 300), dtype), rng.uniform(-900, 900, (20, 15))
    expected = exact_sum(mirror.coefficients(y), plan.harmonics, t[0], 300 / Fraction(1.1))

    for x in plan.evaluate(y, t), mirror.evaluate(y, t[:1]):
        assert x.dtype == plan.output_dtype
        assert relative_error(x[..., 0, :], expected) < max(3e-13, 20 * np.finfo(dtype).eps)


@pytest.mark.parametrize("size", [1, 5000, 70001])
def test_the_outputs_own_instants(method, size):
    rng = np.random.default_rng(1)
    plan = mf.Plan(random_system(rng, 2, 1), 200, period=size, size=size)
    y = rng.standard_normal((2, 200))
    assert relative_error(plan.evaluate(y, np.arange(size)), plan(y)) < 1e-12


def test_a_large_batch_goes_in_parts(method):
    plan = mf.Plan(mf.System([[1]]), 9, period=70000, size=70000, dtype=np.float32)
    y = np.random.default_rng(2).standard_normal((70, 1, 9))
    assert relative_error(plan.evaluate(y, np.arange(70000)), plan(y)) < 1e-5


@pytest.mark.parametrize("time", [{"rate": 48000.1}, {"period": 2 * np.pi}], ids=str)
@pytest.mark.parametrize(("first", "start"), [(-100, 1.7e9), (-100, -1e15), (2**49, 1e3)])
def test_distant_instants_and_high_harmonics_lose_no_digits(method, time, first, start):
    rng = np.random.default_rng(3)
    plan = mf.Plan(mf.System([[1]]), 201, band=range(first, first + 201), **time)
    y, t = rng.standard_normal((1, 201)), start * rng.uniform(0.5, 1, 300)
    period = Fraction(time["period"]) if "period" in time else 201 / Fraction(time["rate"])
    expected = exact_sum(plan.coefficients(y), plan.harmonics, t[:30], period)
    assert relative_error(plan.evaluate(y, t)[:, :30], expected) < 1e-11


def test_a_band_spread_over_trillions_of_harmonics(method):
    rng = np.random.default_rng(4)
    band = np.r_[rng.integers(-(2**45), 2**45, 20), 2**22 - 150 : 2**22 + 150, 0]
    plan = mf.Plan(mf.System([[1]]), 64, band=band, size=1, noise=1, prior=1.0)
    y, t = rng.standard_normal((1, 64)), rng.uniform(0, 64, 300)
    expected = exact_sum(plan.coefficients(y), plan.harmonics, t[:30], 64)
    assert relative_error(plan.evaluate(y, t)[:, :30], expected) < 1e-12


def test_finufft_is_used_only_where_it_pays(monkeypatch):
    pytest.importorskip("finufft")
    calls = []
    monkeypatch.setattr(_series, "_add_by_finufft", lambda *arguments: calls.append(arguments))
    plan = mf.Plan(mf.System([[1]]), 2000)
    plan.evaluate(np.ones((1, 2000)), [0.5])
    assert not calls
    plan.evaluate(np.ones((1, 2000)), np.arange(1000))
    assert len(calls) == 1


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_sample_spoils_only_its_frame(method, bad):
    y = np.ones((3, 1, 600))
    y[1, 0, 5] = bad
    x = mf.Plan(mf.System([[1]]), 600).evaluate(y, np.linspace(0, 9, 400))
    assert not np.isfinite(x[1]).any()
    np.testing.assert_allclose(x[[0, 2]], 1)


@pytest.mark.parametrize(
    ("batch", "instants"), [((), ()), ((3,), (0,)), ((0,), (4,)), ((2, 1), (3, 2))]
)
def test_shapes(api, batch, instants):
    x = api.Plan(mf.System([[1], [2]]), 4, band=range(1)).evaluate(
        np.ones((*batch, 2, 4)), np.ones(instants)
    )
    assert x.shape == (*batch, 1, *instants)


def test_bad_instants(api):
    plan, y = api.Plan(mf.System([[1]]), 4), np.ones((1, 4))
    with pytest.raises(ValueError, match=r"t must be finite, got nan at index \[1\]"):
        plan.evaluate(y, [0, np.nan])
    with pytest.raises(TypeError, match="t must hold real numbers"):
        plan.evaluate(y, [1j])
    with pytest.raises(ValueError, match="t reaches 1e\\+300"):
        plan.evaluate(y, [1e300])
    with pytest.raises(MemoryError, match="100000 signals at 1000000 instants"):
        plan.evaluate(np.ones((10**5, 1, 4)), np.zeros(10**6))
