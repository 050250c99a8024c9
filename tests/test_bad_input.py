"""Every mistake raises the fitting exception, and the message has the offending value."""

import numpy as np
import pytest

import mimofft as mf

pytestmark = pytest.mark.binding

SYSTEM = mf.System([[1, 0], [0, 1], [1, mf.delay(0.3)]])


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"samples": 0}, ValueError, "samples must be from 1 to .* got 0"),
        ({"samples": 2**40}, ValueError, "got 1099511627776"),
        ({"samples": 8.0}, TypeError, "samples must be an integer, got 8.0"),
        ({"size": -1}, ValueError, "size .* got -1"),
        ({"size": 10**30}, ValueError, "size must be from 1 to 1073741824"),
        ({"rate": 1, "period": 8}, ValueError, "not both"),
        ({"rate": 0}, ValueError, "rate must be positive, got 0"),
        ({"rate": "fast"}, TypeError, "'fast'"),
        ({"period": np.inf}, ValueError, "period must be finite, got inf"),
        ({"dtype": np.int16}, TypeError, "got int16"),
        ({"effort": "most"}, ValueError, "'most'"),
        ({"threads": 0}, ValueError, "threads .* got 0"),
        ({"regularization": -1}, ValueError, "negative, got -1"),
        ({"regularization": lambda f: f}, ValueError, "-0.5 at frequency -0.5"),
        ({"band": (-3, 3)}, TypeError, r"Band\(low, high\).*range"),
        ({"band": range(100)}, ValueError, "too wide.* 200 unknown .* 24"),
        ({"band": range(10**12)}, ValueError, "too wide"),
        ({"band": np.array([0, 8, 16])}, ValueError, "6 unknowns fold onto bin 0"),
        ({"band": mf.Band(0.01, 0.02)}, ValueError, "no harmonic; they are 0.125 apart"),
        ({"band": mf.Band(0, 1e300)}, ValueError, "must lie within"),
        ({"band": [range(3)] * 3}, ValueError, "each of the 2 inputs, got 3"),
        ({"band": np.array([0.5, 1, 2])}, TypeError, "integer array"),
    ],
)
def test_options(api, options, error, words):
    with pytest.raises(error, match=words):
        api.Plan(SYSTEM, **({"samples": 8} | options))


def test_fewer_channels_than_inputs(api):
    with pytest.raises(ValueError, match="M = 1 .* R = 2"):
        api.Plan(mf.System([[1, 2]]), 8)


def test_a_matrix_is_not_a_system(api):
    with pytest.raises(TypeError, match="mimofft.System, got ndarray"):
        api.Plan(np.eye(2), 8)


def test_a_response_that_is_not_finite_is_located(api):
    system = mf.System([[1], [mf.Response(lambda f: 1 / (f - 0.25))]])
    with pytest.raises(ValueError, match="frequency 0.25"):
        api.Plan(system, 8)


def test_more_than_the_memory():
    with pytest.raises(MemoryError, match="iB|GB|TB"):
        mf.Plan(mf.System(np.ones((1024, 1))), 2**20)
    with pytest.raises(MemoryError):
        mf.Plan(SYSTEM, 8)(np.broadcast_to(0.0, (10**13, 3, 8)))


@pytest.mark.parametrize(
    ("y", "error", "words"),
    [
        (np.zeros((8, 3)), ValueError, r"\(8, 3\); its transpose would fit"),
        (np.zeros((3, 9)), ValueError, r"\(\.\.\., 3, 8\), got \(3, 9\)$"),
        (np.zeros(8), ValueError, r"got \(8,\)"),
        (1.0, ValueError, r"got \(\)"),
        (np.zeros((3, 8), complex), TypeError, "imaginary parts would be lost"),
        (np.full((3, 8), "a"), TypeError, "must hold numbers"),
        (None, TypeError, "must hold numbers"),
        (np.ma.masked_less(np.eye(3, 8), 1), ValueError, "masked"),
        (list(np.ma.masked_less(np.eye(3, 8), 1)), ValueError, "masked"),
    ],
)
def test_samples(api, y, error, words):
    with pytest.raises(error, match=words):
        api.Plan(SYSTEM, 8)(y)


def test_one_shot_call_suggests_the_transpose(api):
    with pytest.raises(ValueError, match="transpose would fit"):
        api.reconstruct(np.zeros((100, 3)), SYSTEM)


def test_values_beyond_single_precision(api):
    with pytest.raises(ValueError, match=r"1e\+300, beyond the range of float32"):
        api.Plan(SYSTEM, 8, dtype=np.float32)(np.full((3, 8), 1e300))


@pytest.mark.parametrize("gain", [1e-60, 1e60])
def test_matrices_beyond_single_precision(gain):
    with pytest.raises(ValueError, match="outside the range"):
        mf.Plan(mf.System([[gain]]), 8, dtype=np.float32)


@pytest.mark.parametrize(
    ("out", "error", "words"),
    [
        (np.zeros((8, 2)), ValueError, "transpose would fit"),
        (np.zeros((1, 2, 8)), ValueError, r"\(2, 8\), got \(1, 2, 8\)"),
        (np.zeros((2, 8), np.float32), TypeError, "float64, got float32"),
        (np.zeros((2, 8), ">f8"), TypeError, "got >f8"),
        ([[0.0] * 8] * 2, TypeError, "got list"),
        (np.broadcast_to(0.0, (2, 8)), ValueError, "read-only"),
        (np.lib.stride_tricks.as_strided(np.zeros(9), (2, 8), (8, 8)), ValueError, "itself"),
    ],
)
def test_out(api, out, error, words):
    with pytest.raises(error, match=words):
        api.Plan(SYSTEM, 8)(np.ones((3, 8)), out=out)
    assert not np.any(out)


def test_out_may_lie_between_the_samples_but_not_on_them(api):
    plan = api.Plan(SYSTEM, 8)
    memory = np.random.default_rng(0).standard_normal((3, 16))
    y = memory[:, ::2]
    with pytest.raises(ValueError, match="overlaps the samples"):
        plan(y, out=memory[1:, 8:])
    np.testing.assert_array_equal(plan(y.copy()), plan(y, out=memory[:2, 1::2]))


def test_an_empty_batch_is_no_mistake(api):
    assert api.Plan(SYSTEM, 8)(np.zeros((4, 0, 3, 8))).shape == (4, 0, 2, 8)


def test_plans_are_immutable(api):
    plan = api.Plan(SYSTEM, 8)
    with pytest.raises(AttributeError):
        plan.size = 4
    with pytest.raises(ValueError, match="read-only"):
        plan.harmonics[0] = 1


def test_unknown_kernel(monkeypatch):
    monkeypatch.setenv("MIMOFFT_KERNEL", "mmx")
    with pytest.raises(ValueError, match="mmx.*portable"):
        mf.Plan(SYSTEM, 8)


@pytest.mark.parametrize("api", [mf, mf.reference])
def test_a_misspelt_option_is_named_with_the_right_ones(api):
    y = np.zeros((3, 8))
    with pytest.raises(TypeError, match="'output_rate'; the options are size, band, rate"):
        api.reconstruct(y, SYSTEM, output_rate=2)
    with pytest.raises(TypeError, match="'size'; the options are rate, output_rate"):
        api.reconstruct_record(y, SYSTEM, size=2)


def test_skews_in_samples_are_announced():
    with pytest.warns(UserWarning, match=r"differ by 5e\+07 sample intervals"):
        mf.systems.interleaved(3, rate=1e9, skew=[0, 0.02, -0.03])
