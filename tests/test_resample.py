"""`resample` against SciPy's."""

import itertools

import numpy as np
import pytest
import scipy.signal

import mimofft as mf
from support import DTYPES, random_values

pytestmark = pytest.mark.binding

PAIRS = list(itertools.product(range(1, 13), repeat=2))


def assert_like_scipy(x, num, **options):
    actual = mf.resample(x, num, **options)
    expected = scipy.signal.resample(x.astype(np.result_type(x, float)), num, **options)
    assert actual.dtype.kind == expected.dtype.kind
    assert actual.real.dtype == x.real.dtype
    tolerance = 30 * np.finfo(x.dtype).eps * max(1, np.abs(expected).max())
    assert actual.shape == expected.shape
    assert np.abs(actual - expected).max() <= tolerance, (len(x), num)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("domain", ["time", "freq"])
@pytest.mark.parametrize("window", ["none", "name", "tuple", "number", "array", "function"])
def test_all_small_pairs(dtype, domain, window):
    rng = np.random.default_rng(0)
    for length, num in PAIRS:
        windows = {
            "none": None,
            "name": "hann",
            "tuple": ("kaiser", 5.0),
            "number": 4.0,
            "array": rng.standard_normal(length),
            "function": lambda f: np.exp(f - f * f),
        }
        x = random_values(rng, length, dtype)
        assert_like_scipy(x, num, window=windows[window], domain=domain)


@pytest.mark.parametrize("dtype", DTYPES)
def test_longer_pairs(kernel, dtype):
    rng = np.random.default_rng(1)
    for length, num in itertools.permutations([64, 101, 441, 480, 1024, 6000, 16384], 2):
        assert_like_scipy(random_values(rng, length, dtype), num)


@pytest.mark.parametrize("dtype", DTYPES)
def test_every_kind_of_length(kernel, dtype):
    rng = np.random.default_rng(3)
    for length in [*range(13, 260), 11 * 13 * 17, 37 * 41, 5**5, 113 * 60, 19 * 8 * 9 * 7]:
        assert_like_scipy(random_values(rng, length, dtype), length + 1)


@pytest.mark.parametrize("axis", range(-3, 3))
def test_axes(axis):
    assert_like_scipy(random_values(np.random.default_rng(2), (5, 6, 7), float), 9, axis=axis)


def test_instants():
    x, t = np.arange(6.0), np.linspace(2, 3, 6)
    np.testing.assert_allclose(mf.resample(x, 10, t), scipy.signal.resample(x, 10, t), atol=1e-14)


def test_a_window_is_neither_changed_nor_remembered():
    x, window = np.arange(8.0), np.ones(8)
    first = mf.resample(x, 12, window=window)
    window *= 3
    np.testing.assert_allclose(mf.resample(x, 12, window=window), 3 * first, atol=1e-13)
    assert (window == 3).all()


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"num": 0}, ValueError, "num .* got 0"),
        ({"num": 2.5}, TypeError, "2.5"),
        ({"x": []}, ValueError, "length of x .* got 0"),
        ({"axis": 1}, np.exceptions.AxisError, "axis 1"),
        ({"domain": "space"}, ValueError, "'space'"),
        ({"window": np.ones(3)}, ValueError, r"\(4,\).*\(3,\)"),
        ({"t": [0]}, ValueError, "two instants"),
    ],
)
def test_bad_input(options, error, words):
    with pytest.raises(error, match=words):
        mf.resample(**({"x": np.ones(4), "num": 6} | options))


def test_arguments_that_scipy_takes():
    def lowpass_in_place(f):
        f[:] = np.abs(f) < 0.3
        return f

    x = np.random.default_rng(0).standard_normal(12)
    expected = scipy.signal.resample(x, 20, window=lowpass_in_place)
    np.testing.assert_allclose(mf.resample(x, np.array(20), window=lowpass_in_place), expected)


@pytest.mark.parametrize("options", [{}, {"window": "hann"}, {"domain": "freq"}])
@pytest.mark.parametrize("dtype", [np.longdouble, np.clongdouble])
def test_long_doubles(dtype, options):
    for length, num in (8, 8), (8, 13), (8, 6), (9, 4), (9, 12), (1, 2), (2, 1):
        parts = np.random.default_rng(0).standard_normal((2, length, 3))
        x = (parts[0] + 1j * parts[1] if dtype is np.clongdouble else parts[0]).astype(dtype) / 3
        result, expected = (f(x, num, **options) for f in (mf.resample, scipy.signal.resample))
        assert result.dtype == expected.dtype
        assert np.abs(result - expected).max() < 1e-14
    if not options and np.lib.NumpyVersion(np.__version__) >= "2.0.0":
        x = np.arange(10, dtype=dtype) / 7
        assert np.abs(mf.resample(x, 30)[::3] - x).max() < 10 * np.finfo(dtype).eps


@pytest.mark.parametrize(("dtype", "scale"), [("f4", 1e-35), ("c8", 1e-37), ("f8", 1e-306)])
def test_values_near_the_denormal_numbers(dtype, scale):
    x = np.random.default_rng(0).standard_normal((1000, 3))
    expected, scales = scipy.signal.resample(x, 1500), np.array([scale, 1, 0])
    result = mf.resample((x * scales).astype(dtype), 1500)
    assert np.all(np.abs(result - expected * scales) <= 50 * np.finfo(dtype).eps * scales)
    alone = mf.resample((x[:, 0] * scale).astype(dtype), 1500)
    assert np.abs(alone - expected[:, 0] * scale).max() <= 50 * np.finfo(dtype).eps * scale
