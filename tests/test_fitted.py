"""`fitted`, against the closed forms that its tables were drawn from."""

import pickle

import numpy as np
import pytest

import mimofft as mf

pytestmark = pytest.mark.binding


def cable(f, delay=5e-9):
    return np.exp(-0.25 * np.sqrt(abs(f) / 1e9) - 2j * np.pi * f * delay)


def echoing(f):
    return cable(f) / (1 - 0.1 * cable(f, 4e-9))


def resonant(f):
    s = 1j * f / 1.5e9
    return np.exp(-2j * np.pi * f * 2e-9) * (s * s + 0.02 * s + 1) / (s * s + 0.1 * s + 1)


def high_pass(f):
    return 1j * f / (1j * f + 3e5) / (1 + 1j * f / 1e9) * np.exp(-2j * np.pi * f * 3e-9)


EVEN = np.linspace(10e6, 4e9, 201)


def table(truth, f=EVEN, noise=1e-3, seed=0):
    return truth(f) + noise * np.random.default_rng(seed).standard_normal((len(f), 2)) @ [1, 1j]


def decibels(error):
    return 10 * np.log10(np.mean(abs(error) ** 2))


@pytest.mark.parametrize("seed", range(5))
def test_a_cable_is_fitted_far_below_its_noise_and_down_to_zero(seed):
    f = np.linspace(-3e9, 3e9, 6001)
    error = mf.fitted(EVEN, table(cable, seed=seed))(f) - cable(f)
    assert decibels(error) < -67
    assert decibels(abs(error).max()) < -52


@pytest.mark.parametrize(
    ("truth", "f", "noise", "limit"),
    [
        (echoing, EVEN, 1e-3, -55),
        (resonant, EVEN, 1e-3, -57),
        (resonant, np.linspace(0, 4e9, 1601), 0, -140),
        (lambda f: cable(f, 33e-9), EVEN, 1e-3, -67),
        (lambda f: 1e-30 * cable(f, -4e-9), EVEN, 1e-33, -667),
        (high_pass, np.geomspace(1e4, 4e9, 401), 1e-3, -59),
        (cable, np.linspace(2e9, 3e9, 101), 1e-3, -65),
        (lambda f: resonant(f + 1e9), np.linspace(-1e9, 1e9, 201), 1e-3, -59),
    ],
    ids=["echo", "notch", "clean", "long", "tiny", "logarithmic", "band-pass", "two-sided"],
)
def test_other_tables(truth, f, noise, limit):
    fit = mf.fitted(f, table(truth, f, noise))
    between = (f[1:] + f[:-1]) / 2
    assert decibels(fit(between) - truth(between)) < limit
    everywhere = np.concatenate([np.linspace(0, 20e9, 2001), [1e300]])
    assert abs(fit([everywhere, -everywhere])).max() < 2 * abs(truth(f)).max()
    if f[0] >= 0:
        np.testing.assert_allclose(fit(-everywhere), fit(everywhere).conj(), rtol=1e-14)


@pytest.mark.parametrize("late", [6e-9, 10e-9, 14e-9])
@pytest.mark.parametrize("size", [0.02, 0.25])
def test_a_late_reflection_is_not_taken_for_noise(size, late):
    def truth(f):
        return cable(f) * (1 + size * cable(f, late))

    between = (EVEN[1:] + EVEN[:-1]) / 2
    assert decibels(mf.fitted(EVEN, table(truth))(between) - truth(between)) < -45


@pytest.mark.parametrize("tolerance", [3e-2, 2e-3, 1e-3, 1e-9])
def test_tolerance_bounds_the_distance_from_the_table(tolerance):
    values = table(echoing)
    misfit = decibels(mf.fitted(EVEN, values, tolerance=tolerance)(EVEN) - values)
    assert misfit <= decibels(tolerance)
    assert tolerance < 1e-6 or misfit > decibels(tolerance) - 6


def test_two_points_and_zeros():
    np.testing.assert_allclose(mf.fitted([0, 1], [2, 2])([0.3, 7]), 2)
    assert mf.fitted([0, 1, 2], [0, 0, 0])(0.5) == 0


@pytest.mark.parametrize(
    ("f", "values", "tolerance", "message"),
    [
        ([1], [1], None, "at least 2"),
        ([1, 0], [1, 1], None, "must rise"),
        ([0, 1], [1], None, "2 frequencies but 1"),
        ([0, 1], [1, np.nan], None, "finite"),
        ([0, 1], [1, 1], -1, "tolerance"),
        (EVEN, table(cable), 1e-30, "no smooth fit comes within"),
        (EVEN, table(cable) + 0.9 * cable(EVEN, 35e-9), None, "too coarse"),
        (EVEN, table(cable, noise=3), None, "too coarse or too noisy"),
    ],
)
def test_refusals(f, values, tolerance, message):
    with pytest.raises(ValueError, match=message):
        mf.fitted(f, values, tolerance=tolerance)


@pytest.mark.parametrize("tolerance", [None, 2e-3])
def test_files_and_pickles(tmp_path, tolerance):
    system = mf.System([[1 + 2 * mf.fitted(EVEN, table(cable), tolerance=tolerance)]])
    system.save(tmp_path / "new.toml")
    assert "version = 2" in (tmp_path / "new.toml").read_text()
    for again in mf.System.load(tmp_path / "new.toml"), pickle.loads(pickle.dumps(system)):
        np.testing.assert_array_equal(again(EVEN * 1.1), system(EVEN * 1.1))
    mf.System([[mf.measured(EVEN, table(cable))]]).save(tmp_path / "old.toml")
    assert "version = 1" in (tmp_path / "old.toml").read_text()
