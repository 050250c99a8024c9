import pickle

import numpy as np
import pytest

import mimofft as mf
from converters import tones

SYSTEMS = {
    "interleaved": mf.systems.interleaved(3, rate=6, skew=[0, 0.01, 0], gain=2, bandwidth=9),
    "recurrent": mf.systems.recurrent([0, 0.1, 0.7]),
    "derivatives": mf.systems.derivatives(3),
    "radar": mf.systems.radar([-2, 0, 2], velocity=7e3, wavelength=0.03, slant_range=7e5),
}


def test_interleaved_with_skew_gain_and_bandwidth():
    rate, f = 2e9, 27 / 64 * 2e9
    skew, gain = np.array([0, 0.02, -0.01, 0.03]) / rate, np.array([1, 1.02, 0.97, 1.01])
    bandwidth = np.array([2.0, 2.1, 1.9, 2.2]) * 1e9
    t = np.arange(64) / rate
    late = t.reshape(16, 4) + skew
    y = gain * np.cos(2 * np.pi * f * late - np.arctan(f / bandwidth)) / np.hypot(1, f / bandwidth)
    system = mf.systems.interleaved(4, rate=rate, skew=skew, gain=gain, bandwidth=bandwidth)
    x = mf.reconstruct(y.T, system, rate=rate / 4)
    np.testing.assert_allclose(x[0], np.cos(2 * np.pi * f * t), atol=1e-12)


def test_an_ideal_interleaved_converter_only_reorders():
    x = tones([3 / 21, 10 / 21])(np.arange(21))
    result = mf.reconstruct(x.reshape(7, 3).T, mf.systems.interleaved(3, rate=3))
    np.testing.assert_allclose(result[0], x, atol=1e-13)


def test_recurrent():
    signal, instants = tones([0.2, 1.3]), [0.0, 0.15, 0.6]
    y = [signal(np.arange(10) + t) for t in instants]
    x = mf.reconstruct(y, mf.systems.recurrent(instants))
    np.testing.assert_allclose(x[0], signal(np.arange(30) / 3), atol=1e-12)


def test_derivatives():
    w, t = 2 * np.pi * 1.3, np.arange(10)
    y = [np.sin(w * t), w * np.cos(w * t), -(w**2) * np.sin(w * t)]
    x = mf.reconstruct(y, mf.systems.derivatives(3))
    np.testing.assert_allclose(x[0], np.sin(w * np.arange(30) / 3), atol=1e-12)


def test_radar_against_the_geometry_of_a_point_target():
    velocity, wavelength, distance, prf = 200.0, 0.03, 2e4, 100.0
    positions = np.array([-1.1, 0.4, 1.7])

    def echo(t, ahead):
        path = np.hypot(distance, velocity * t) + np.hypot(distance, velocity * t + ahead)
        beam = np.exp(-(((t + ahead / (2 * velocity)) / 0.25) ** 2))
        return beam * np.exp(-2j * np.pi * path / wavelength)

    y = [echo(np.arange(-128, 128) / prf, ahead) for ahead in positions]
    expected = echo(np.arange(-384, 384) / (3 * prf), 0)

    def error(**geometry):
        system = mf.systems.radar(positions, velocity=velocity, **geometry)
        return np.abs(mf.reconstruct(y, system, rate=prf)[0] - expected).max()

    assert error(wavelength=wavelength, slant_range=distance) < 1e-6
    assert 1e-3 < error() < 1e-2


def test_radar_samples_coincide_at_some_pulse_rates():
    system = mf.systems.radar(1.6 * np.arange(7), velocity=7560)

    def condition(prf):
        return mf.Plan(system, 15, rate=prf, dtype=complex).condition.max()

    assert [condition(prf) for prf in (1350, 1500, 1574)] == pytest.approx([1, 3.88, 333], rel=2e-3)
    for prf in (1575, 1890):
        with pytest.raises(mf.SingularSystemError):
            condition(prf)


@pytest.mark.parametrize("name", SYSTEMS)
def test_systems_pickle_and_save(name, tmp_path):
    system, f = SYSTEMS[name], np.linspace(-3, 3, 7)
    system.save(tmp_path / "system.toml")
    for copy in pickle.loads(pickle.dumps(system)), mf.System.load(tmp_path / "system.toml"):
        np.testing.assert_allclose(copy(f), system(f), rtol=1e-15)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: mf.systems.interleaved(4, rate=1, skew=[0, 1]), r"skew.*4 ways, got shape \(2,\)"),
        (lambda: mf.systems.interleaved(2, rate=1, bandwidth=[1, 0]), "bandwidth must be positive"),
        (lambda: mf.systems.interleaved(2, rate=-1), "rate must be positive"),
        (lambda: mf.systems.recurrent([]), "instants must be .* not empty"),
        (lambda: mf.systems.derivatives(0), "channels must be from 1"),
        (lambda: mf.systems.radar([0, 1], velocity=0), "velocity must be positive"),
        (lambda: mf.systems.radar([0, 1], velocity=1, wavelength=1), "both wavelength and slant"),
    ],
)
def test_bad_arguments(make, message):
    with pytest.raises(ValueError, match=message):
        make()
