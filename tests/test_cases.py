"""Small inputs of the kinds that break resampling libraries, with their known answers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mimofft as mf
from support import random_system, random_values, relative_error, sampling_matrix, synthesise

IDENTITY = mf.System([[1]])


def test_nyquist_bin_is_split_and_joined_again():
    up = mf.resample([1, 2, 3, 4], 6)
    assert_allclose(up, [1, 1.383975, 2.383975, 3, 4.116025, 3.116025], atol=1e-6)
    assert_allclose(mf.resample(up, 4), [1, 2, 3, 4], atol=1e-14)
    assert_allclose(mf.resample([1, -1, 1, -1], 8), [1, 0, -1, 0, 1, 0, -1, 0], atol=1e-15)


@pytest.mark.parametrize("dtype", [float, complex])
def test_fewer_outputs_filter_in_resample_and_alias_in_reconstruct(api, dtype):
    x = np.array([1, 2, 3, 4], dtype)
    assert_allclose(mf.resample(x, 2), [1.5, 3.5], atol=1e-14)
    assert_allclose(api.reconstruct(x[None], IDENTITY, size=2), [[1, 3]], atol=1e-14)


def test_types_of_samples_give_the_same_numbers(api):
    y = np.array([[1.0, -2, 30, 4, 5]])
    expected = api.reconstruct(y, IDENTITY, size=8)
    frozen = y.copy()
    frozen.flags.writeable = False
    for same in (y.astype(np.int16), y.astype(">f8"), y.tolist(), frozen):
        result = api.reconstruct(same, IDENTITY, size=8)
        assert result.dtype == np.float64
        assert_array_equal(result, expected)
    single = api.reconstruct(y.astype(np.complex64), IDENTITY, size=8)
    assert single.dtype == np.complex64
    assert_allclose(single, expected, atol=1e-5)


@pytest.mark.parametrize(
    "layout",
    [
        np.ascontiguousarray,
        np.asfortranarray,
        lambda y: y[::-1, ::-1, ::-1, ::-1],
        lambda y: np.broadcast_to(y[:1, :, :1], y.shape),
    ],
    ids=["C", "Fortran", "reversed", "broadcast"],
)
def test_any_layout_equals_a_loop_over_slices(layout):
    rng = np.random.default_rng(0)
    y = layout(rng.standard_normal((3, 4, 5, 100)))
    plan = mf.Plan(random_system(rng, 5, 2), 100)
    assert_array_equal(plan(y), [[plan(frame.copy()) for frame in row] for row in y])


def test_large_prime_length():
    length = 450_001
    x = mf.resample(np.cos(2 * np.pi * (1234 * np.arange(length) % length) / length), 500_000)
    assert_allclose(x, np.cos(2 * np.pi * 1234 * np.arange(500_000) / 500_000), atol=1e-11)


@pytest.mark.parametrize("poison", [np.nan, np.inf])
@pytest.mark.parametrize("samples", [7, 47, 64, 1000, 4096])
@pytest.mark.parametrize("dtype", [float, complex])
def test_a_nan_spoils_only_its_own_frame(kernel, samples, dtype, poison):
    rng = np.random.default_rng(1)
    plan = mf.Plan(random_system(rng, 3, 2), samples, size=3 * samples, dtype=dtype)
    y = random_values(rng, (3, 3, samples), dtype)
    clean = plan(y)
    y[1, 2, 5] = poison
    spoilt = plan(y)
    assert not np.isfinite(spoilt[1]).any()
    assert_array_equal(spoilt[[0, 2]], clean[[0, 2]])


@pytest.mark.parametrize("effort", ["estimate", "measure", "patient"])
def test_buffers_are_neither_shared_nor_overwritten(effort):
    rng = np.random.default_rng(2)
    y = rng.standard_normal((2, 30))
    original = y.copy()
    plan = mf.Plan(random_system(rng, 2, 1), 30, effort=effort)
    first = plan(y)
    kept = first.copy()
    assert_allclose(plan(2 * y), 2 * kept)
    assert_array_equal(first, kept)
    assert_array_equal(y, original)


def test_nearly_equal_channels_keep_what_normal_equations_would_lose(api):
    matrix = np.array([[1, 1], [1, 1 + 1e-9]])
    x = np.array([[1.0], [2.0]]) * np.ones(4)
    with pytest.warns(mf.ConditioningWarning, match="digits"):
        assert_allclose(api.reconstruct(matrix @ x, mf.System(matrix)), x, atol=2e-6)


@pytest.mark.parametrize("scale", [1e-12, 1e-150, 1e150])
def test_overall_scale_does_not_matter(api, scale):
    matrix = np.array([[1, 2], [3, -1], [0.5, 0.25]])
    x = np.random.default_rng(3).standard_normal((2, 9))
    assert_allclose(api.reconstruct(scale * matrix @ x, mf.System(scale * matrix)), x, atol=1e-13)


def test_one_channels_scale_does_not_matter(api):
    matrix = np.array([[1, 2], [3e-20, -1e-20]])
    x = np.random.default_rng(4).standard_normal((2, 9))
    assert_allclose(api.reconstruct(matrix @ x, mf.System(matrix)), x, atol=1e-13)


@pytest.mark.parametrize("rate", [1e-9, 1, 1e12])
def test_units_of_time_do_not_matter(api, rate):
    system = mf.System([[1], [mf.derivative()], [mf.derivative(2)]])
    omega = 2 * np.pi * 11 / 9
    phase = omega * np.arange(9)
    y = [np.cos(phase), -omega * rate * np.sin(phase), -((omega * rate) ** 2) * np.cos(phase)]
    x = api.reconstruct(y, system, rate=rate)
    assert_allclose(x[0], np.cos(omega * np.arange(27) / 3), atol=1e-12)


def test_spectral_null_is_named_and_can_be_regularised(api):
    system = mf.System([[mf.fir([1, 1], 1)]])
    with pytest.raises(mf.SingularSystemError, match=r"0\.5.*regularization") as caught:
        api.reconstruct([[5, 3, 5, 7]], system)
    assert isinstance(caught.value, np.linalg.LinAlgError)
    assert caught.value.harmonics == [-2, 2]
    x = api.reconstruct([[5, 3, 5, 7]], system, regularization=1e-12)
    assert_allclose(x, [[1.5, 1.5, 3.5, 3.5]], atol=1e-10)


def test_deconvolution(api):
    x = api.reconstruct([[1, 2.5, 4, 5.5, 2]], mf.System([[mf.fir([1, 0.5], 1)]]))
    assert_allclose(x, [[1, 2, 3, 4, 0]], atol=1e-14)


def test_tone_above_one_channels_nyquist_frequency(api):
    skews = np.array([0, 0.02, -0.01, 0.03])
    n = np.arange(64)
    capture = np.cos(2 * np.pi * 27 * (n + skews[n % 4]) / 64)
    system = mf.System([[mf.delay(-(m + skew))] for m, skew in enumerate(skews)])
    x = api.reconstruct(capture.reshape(16, 4).T, system, period=64)
    assert_allclose(x[0], np.cos(2 * np.pi * 27 * n / 64), atol=1e-13)


RADAR = mf.System([[mf.delay(m * 1.6 / (2 * 7560))] for m in range(7)])


@pytest.mark.parametrize(("rate", "condition"), [(1350, 1), (1500, 3.88), (1574, 333)])
def test_radar_condition(api, rate, condition):
    assert_allclose(api.Plan(RADAR, 33, rate=rate).condition, condition, rtol=2e-3)


@pytest.mark.parametrize("rate", [1575, 1890])
def test_coinciding_radar_samples_are_singular(api, rate):
    with pytest.raises(mf.SingularSystemError):
        api.Plan(RADAR, 33, rate=rate)


def test_three_channels_carry_bands_of_two_lengths_and_one(api):
    rng = np.random.default_rng(5)
    system = random_system(rng, 3, 2)
    bands = [range(-16, 16), range(40, 56)]
    coefficients = random_values(rng, 48)
    y = (sampling_matrix(system, bands, 16, 16) @ coefficients).reshape(3, 16)
    x = api.reconstruct(y, system, band=bands, size=100)
    assert relative_error(x, synthesise(coefficients, bands, 100)) < 1e-12


def test_long_impulse_responses_are_undone(kernel):
    rng = np.random.default_rng(6)
    h = rng.standard_normal((2, 2, 512)) * np.exp(-np.arange(512) / 60)
    x = rng.standard_normal((2, 2205))
    y = sum(h[:, :, k] @ np.roll(x, k, axis=1) for k in range(512))
    system = mf.System.from_impulse_responses(h, 44100)
    assert relative_error(mf.reconstruct(y, system, rate=44100), x) < 1e-11


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("dtype", [np.float64, np.complex64])
@pytest.mark.parametrize("order", ["C", "F"])
def test_frames_that_share_large_matrices_equal_frames_alone(order, dtype, threads):
    rng = np.random.default_rng(7)
    plan = mf.Plan(random_system(rng, 32, 8), 512, dtype=dtype, threads=threads, regularization=1)
    y = np.array(random_values(rng, (2, 11, 32, 512), dtype), order=order)[:, ::-1]
    out = plan(y, out=np.empty((2, 11, 8, 2048), dtype, order))
    assert_array_equal(out, [[plan(frame) for frame in row] for row in y])
