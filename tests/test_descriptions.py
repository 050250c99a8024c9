"""Responses, systems and bands."""

import pickle

import numpy as np
import pytest
import scipy.signal
from numpy.testing import assert_allclose

import mimofft as mf

pytestmark = pytest.mark.binding

F = np.array([-1.3, -0.2, 0, 0.45, 2.1])
S = 2j * np.pi * F


@pytest.mark.parametrize(
    ("response", "expected"),
    [
        (mf.delay(0.7), np.exp(-0.7 * S)),
        (mf.derivative(), S),
        (mf.derivative(3), S**3),
        (mf.hilbert(), [1j, 1j, 0, -1j, -1j]),
        (mf.fir([1, 2j], 4), 1 + 2j * np.exp(-S / 4)),
        (mf.rational([1, 0], [2, 3]), S / (2 * S + 3)),
        (mf.measured([0, 3], [1, 1 + 3j]), 1 + 1j * F),
        (mf.measured([-2, 3], [-2j, 3j]), 1j * F),
        (2 - np.float32(3) * mf.derivative() * mf.delay(1), 2 - 3 * S * np.exp(-S)),
        (-mf.derivative() + 1j - mf.derivative(2), -S + 1j - S**2),
    ],
    ids=lambda value: repr(value) if isinstance(value, mf.Response) else "",
)
def test_closed_forms_also_after_pickling_and_repr(response, expected):
    for same in (response, pickle.loads(pickle.dumps(response)), eval(repr(response), vars(mf))):
        assert_allclose(same(F), expected, atol=1e-12)


@pytest.mark.parametrize("taps", [5, 100, 3000])
@pytest.mark.parametrize("f", [np.arange(-300, 900) * 8 / 600, np.geomspace(0.01, 20, 77)])
def test_fir_on_and_off_a_grid(taps, f):
    h = np.random.default_rng(0).standard_normal(taps)
    assert_allclose(mf.fir(h, 8)(f), scipy.signal.freqz(h, worN=f, fs=8)[1], atol=1e-9)


def test_a_system_has_frequency_first():
    values = mf.System([[1, mf.derivative()], [mf.Response(np.abs), 2j], [0, 5]])(F)
    assert_allclose(values, [[[1, s], [abs(f), 2j], [0, 5]] for f, s in zip(F, S, strict=True)])


def test_a_system_keeps_its_own_taps():
    h = np.ones((1, 1, 2))
    system = mf.System.from_impulse_responses(h, 1)
    h[:] = 0
    assert system([0]).item() == 2


def test_bands_join_and_include_their_ends():
    band = mf.Band(0.3, 0.5) | mf.Band(-0.2, -0.1) | mf.Band(0.4, 0.7)
    assert band.intervals == ((-0.2, -0.1), (0.3, 0.7))
    assert eval(repr(band), vars(mf)) == band == pickle.loads(pickle.dumps(band))
    plan = mf.Plan(mf.System([[1]]), 30, period=10, band=band)
    assert plan.harmonics.tolist() == [-2, -1, 3, 4, 5, 6, 7]
    assert plan.size == 10


@pytest.mark.parametrize(
    ("entry", "band", "dtype", "expected"),
    [
        (mf.delay(0.3), None, "float32", "float32"),
        (mf.delay(0.3), range(-3, 4), "float64", "float64"),
        (mf.delay(0.3), range(-3, 5), "float32", "complex64"),
        (1j, None, "float64", "complex128"),
        (1, None, "complex64", "complex64"),
    ],
)
def test_output_is_real_exactly_when_everything_is(api, entry, band, dtype, expected):
    plan = api.Plan(mf.System([[entry]]), 8, band=band, dtype=dtype)
    assert plan.output_dtype == plan(np.ones((1, 8), dtype)).dtype == expected
    assert f"1 x 8 {dtype} -> 1 x {plan.size} {expected}" in repr(plan)


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: mf.System([1, 2]), TypeError, "list of rows"),
        (lambda: mf.System([]), ValueError, "channels .* got 0"),
        (lambda: mf.System([[1], [1, 2]]), ValueError, "row 1 has 2 entries"),
        (lambda: mf.System([[np.sin]]), TypeError, r"Response\(fn\)"),
        (lambda: mf.System([[1, np.nan]]), ValueError, r"\[0\]\[1\] must be finite"),
        (lambda: mf.System.from_impulse_responses([[1]], 1), ValueError, r"got \(1, 1\)"),
        (lambda: mf.Response(3), TypeError, "got 3"),
        (lambda: mf.Response(lambda f: f[:2])(F), ValueError, r"\(2,\) for 5"),
        (lambda: mf.delay(np.nan), ValueError, "got nan"),
        (lambda: mf.derivative(-1), ValueError, "got -1"),
        (lambda: mf.fir([1, np.inf], 1), ValueError, r"inf at index \[1\]"),
        (lambda: mf.rational([1], [0]), ValueError, "must not be zero"),
        (lambda: mf.measured([0, 2, 1], [1, 1, 1]), ValueError, "1.0 follows 2.0"),
        (lambda: mf.measured([0, 1], [1, 1])(F), ValueError, "needed at frequency -1.3"),
        (lambda: mf.Band(2, 1), ValueError, "low=2.0 and high=1.0"),
    ],
)
def test_bad_input(make, error, words):
    with pytest.raises(error, match=words):
        make()
