"""Coefficients, kernels, condition, noise gain, adjoint and operator, against dense matrices."""

import itertools
import sys

import numpy as np
import pytest

import mimofft as mf
from support import DTYPES, random_system, random_values, relative_error, sampling_matrix, waves

pytestmark = pytest.mark.binding

CASES = {
    "odd default": {"samples": 7, "size": 30},
    "even default": {"samples": 8},
    "few outputs": {"samples": 8, "size": 4},
    "offset": {"samples": 8, "band": range(21, 33), "size": 20},
    "per input": {"samples": 6, "band": [range(-2, 3), np.array([-9, -1, 0, 1, 9])], "size": 9},
    "wiener": {"samples": 4, "band": range(-8, 9), "noise": [1, 2, 3, 4, 5], "prior": 0.3},
    "filtered": {"samples": 6, "size": 16, "postfilter": [mf.derivative(), 1j]},
    "long": {"samples": 1024, "size": 4096},
}
SMALL = [name for name in CASES if name != "long"]


def make(api, case, dtype=np.float64):
    return api.Plan(random_system(np.random.default_rng(5), 5, 2), dtype=dtype, **CASES[case])


def as_matrix(plan):
    count = 5 * plan.samples
    return plan(np.eye(count).reshape(count, 5, -1)).reshape(count, -1).T


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("case", CASES)
def test_dot_test(api, case, dtype):
    plan, rng = make(api, case, dtype), np.random.default_rng(0)
    y = random_values(rng, (3, 5, plan.samples), dtype)
    x = random_values(rng, (3, 2, plan.size), plan.output_dtype)
    back = plan.adjoint(x)
    assert (back.shape, back.dtype) == (y.shape, plan.output_dtype)
    gap = np.vdot(x.astype(complex), plan(y)) - np.vdot(back.astype(complex), y)
    assert abs(gap) < 3 * np.finfo(dtype).eps * np.linalg.norm(x) * np.linalg.norm(plan(y))


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("case", SMALL)
def test_coefficients_sum_to_the_signals(api, case, dtype):
    plan = make(api, case, dtype)
    y = random_values(np.random.default_rng(1), (3, 5, plan.samples), dtype)
    a = plan.coefficients(y)
    assert a.dtype == np.result_type(dtype, np.complex64)
    tolerance = 50 * np.finfo(dtype).eps
    assert relative_error(a @ waves(plan.harmonics, plan.size).T, plan(y)) < tolerance


def test_coefficients_are_the_inputs_own(api):
    plan, bands = make(api, "per input", complex), CASES["per input"]["band"]
    a = random_values(np.random.default_rng(2), 10)
    y = (sampling_matrix(plan.system, bands, 6, 6) @ a).reshape(5, 6)
    expected = np.zeros((2, 7), complex)
    expected[0, 1:6], expected[1, [0, 2, 3, 4, 6]] = a[:5], a[5:]
    assert plan.harmonics.tolist() == [-9, -2, -1, 0, 1, 2, 9]
    assert relative_error(plan.coefficients(y), expected) < 1e-13


@pytest.mark.parametrize("case", ["even default", "filtered", "offset", "wiener"])
def test_theorem_3_1_sum_equals_the_fft_result(api, case):
    options = {**CASES[case], "size": 5 * CASES[case]["samples"]}
    plan = api.Plan(random_system(np.random.default_rng(3), 5, 2), **options)
    y, g = np.random.default_rng(3).standard_normal((5, plan.samples)), plan.kernels()
    places = itertools.product(range(5), range(plan.samples))
    total = sum(y[m, p] * np.roll(g[:, m], 5 * p, axis=-1) for m, p in places)
    assert relative_error(total / plan.samples, plan(y)) < 1e-13


def test_the_identitys_kernel_is_dirichlets(api):
    t = 2 * np.pi * np.arange(1, 50) / 50
    ((g,),) = api.Plan(mf.System([[1]]), 9, size=50).kernels()
    assert relative_error(g, np.append(9, np.sin(4.5 * t) / np.sin(t / 2))) < 1e-14


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("case", SMALL)
def test_noise_gain_is_the_rms_norm_of_the_rows(api, case, dtype):
    plan = make(api, case, dtype)
    rows = as_matrix(plan).reshape(2, -1)
    assert relative_error(plan.noise_gain, np.linalg.norm(rows, axis=1) / plan.size**0.5) < 1e-13


def test_condition_per_bin(api):
    system = mf.System([[1], [mf.delay(0.25)]])
    plan = api.Plan(system, 4, band=np.array([0, 1, 5, -2, 2, 6]), noise=1, prior=1.0)
    expected = [1, 1 + np.sqrt(2), np.inf, 1]  # One unknown, two, three, none.
    np.testing.assert_allclose(plan.condition, expected)


def test_condition_of_an_even_band_takes_the_worse_edge(api):
    system = mf.System([[1, 0], [0, mf.Response(lambda f: 2 + 2 * f)]])
    np.testing.assert_allclose(api.Plan(system, 4).condition, [2, 2.5, 3, 1.5])


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("case", ["even default", "offset"])
def test_operator_is_the_plans_matrix_for_any_vector(api, case, dtype):
    pytest.importorskip("scipy")
    plan, rng = make(api, case, dtype), np.random.default_rng(4)
    operator, matrix = plan.as_operator(), as_matrix(plan)
    assert (operator.shape, operator.dtype) == (matrix.shape, plan.output_dtype)
    for columns, kind in itertools.product([(), (1,), (3,)], [float, complex]):
        v, u = (random_values(rng, (count, *columns), kind) for count in matrix.shape[::-1])
        assert relative_error(operator @ v, matrix @ v) < 1e-13
        assert relative_error(operator.H @ u, matrix.conj().T @ u) < 1e-13


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("case", ["odd default", "offset"])
def test_operator_in_lsqr_and_pylops(case, dtype):
    linalg, pylops = pytest.importorskip("scipy.sparse.linalg"), pytest.importorskip("pylops")
    plan = make(mf, case, dtype)
    x = plan(random_values(np.random.default_rng(6), (5, plan.samples), dtype)).ravel()
    expected = np.linalg.pinv(as_matrix(make(mf, case)), 1e-10) @ x
    tolerance = np.finfo(dtype).eps ** 0.5
    y = linalg.lsqr(plan.as_operator(), x, atol=tolerance / 1e3, btol=tolerance / 1e3)[0]
    assert relative_error(y, expected) < tolerance

    operator = pylops.aslinearoperator(plan.as_operator())
    chain = pylops.Diagonal(np.full(len(x), 2, x.dtype), dtype=x.dtype) @ operator
    y = pylops.optimization.basic.lsqr(chain, 2 * x, niter=200, atol=1e-12, btol=1e-12)[0]
    assert relative_error(y, expected) < tolerance


def test_bad_arguments(api, monkeypatch):
    plan = make(api, "odd default")
    with pytest.raises(ValueError, match=r"x must have shape \(..., 2, 30\), got \(5, 7\)"):
        plan.adjoint(np.zeros((5, 7)))
    with pytest.raises(TypeError, match="imaginary parts"):
        plan.adjoint(np.zeros((2, 30), complex))
    with pytest.raises(ValueError, match="transpose would fit"):
        plan.coefficients(np.zeros((7, 5)))
    monkeypatch.setitem(sys.modules, "scipy.sparse.linalg", None)
    with pytest.raises(ImportError, match="'scipy' extra"):
        plan.as_operator()
