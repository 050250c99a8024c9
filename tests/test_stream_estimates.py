"""Estimating streams, against the true inputs, closed forms and the reference's dense solve."""

import pickle

import numpy as np
import pytest

import mimofft as mf
from rooms import Scene, flat, level, scene_of, simulated_room, stream_of, wiener_errors
from streams import CROSSTALK, PAIR, TALL, WIRE, converter, noise, run, up_to
from support import random_system, random_values
from test_fitted import EVEN, cable, table

FULL = up_to(0.5)


def assert_truthful(stream, errors, slack=0.5):
    np.testing.assert_allclose(20 * np.log10(errors / stream.expected_error), 0, atol=slack)


@pytest.mark.parametrize(
    ("shape", "options", "loss"),
    [
        ((4, 2), {}, 0.5),
        ((4, 2), {"latency": 256}, 4),
        ((4, 2), {"latency": 256, "dtype": "f", "output_rate": 45e3}, 4),
        ((6, 2), {"rate": 24e3}, 2),
        ((6, 2), {"rate": 24e3, "latency": 128}, 5),
        ((2, 2), {}, 0.5),
    ],
    ids=str,
)
def test_rooms(shape, options, loss):
    """`loss` is in dB, against Wiener's filter with all the samples and no limit."""
    room = simulated_room(*shape, 1200, cutoff=300)
    stream = stream_of(room, 48e3, 19e3, snr=40, **options)
    scene = scene_of(room, 48e3, 19e3, 2**16, stream.rate)
    errors = scene.error(stream, scene.noise_at(40))
    assert_truthful(stream, errors)
    assert stream.latency <= options.get("latency", np.inf)
    assert -0.2 < level(errors) - level(wiener_errors(room, 19e3, 48e3, 40)) < loss


def test_a_room_is_refused_an_exact_stream_with_a_way_out():
    with pytest.raises(ValueError, match="give `snr`"):
        stream_of(simulated_room(1, 1, 1200, cutoff=300), 48e3, 19e3)


def test_a_cable_from_its_noisy_table():
    system = mf.System([[mf.fitted(EVEN, table(cable))]])
    stream = mf.Stream(system, rate=8e9, band=up_to(3e9), snr=60, latency=512)
    scene = Scene(lambda f: cable(f)[:, None, None], flat(3e9, 1), 3e9, 8e9, 2**15)
    errors = scene.error(stream, scene.noise_at(60))
    assert stream.latency <= 512
    assert level(errors) < -59
    assert_truthful(stream, errors, 1.5)  # It cannot know how far the fit is from the cable.


@pytest.mark.parametrize("late", [0, 1, 5])
def test_without_look_ahead_it_is_kalmans_filter(api, late):
    """x[n] = a x[n - 1] + white of variance 1, seen `late` samples late in noise of variance v."""
    a, v = 0.8, 0.5
    variance = 1
    for _ in range(100):
        variance = 1 / (1 / (a * a * variance + 1) + 1 / v)
    for _ in range(late):
        variance = a * a * variance + 1
    options = {"noise": v, "psd": lambda f: abs(1 - a * np.exp(2j * np.pi * f)) ** -2.0}
    system = mf.System([[mf.delay(late)]])
    stream = api.Stream(system, band=FULL, latency=0, **options)
    assert stream.latency == 0
    np.testing.assert_allclose(stream.expected_error**2, variance, rtol=0.02)


def test_fewer_channels_than_inputs(api):
    stream = api.Stream(mf.System([[1, 2, 0]]), band=FULL, output_rate=1, noise=3, psd=1)
    np.testing.assert_allclose(stream.expected_error**2, [7 / 8, 4 / 8, 1], rtol=2e-3)
    y = noise(stream, 100)
    np.testing.assert_allclose(run(stream, y), [[1 / 8], [2 / 8], [0]] * y, atol=1e-4)


def test_a_psd_of_zero_gives_zeros(api):
    stream = api.Stream(CROSSTALK, noise=1, psd=0)
    assert not run(stream, noise(stream, 100)).any()
    assert not stream.expected_error.any()


@pytest.mark.parametrize(
    ("system", "options"),
    [
        (CROSSTALK, {"snr": 30, "latency": 2}),
        (CROSSTALK, {"snr": 30, "latency": 6, "block": 4, "output_rate": 1.5}),
        (
            TALL,
            {"noise": [1e-3, 1e-2, 0.1], "psd": lambda f: 1 / (1 + (f[:, None] / [0.1, 1]) ** 2)},
        ),
        (PAIR, {"snr": 20, "band": mf.Band(0.2, 1.7), "dtype": "D", "latency": 0}),
        (PAIR, {"snr": 20, "band": mf.Band(0.1, 0.8), "latency": 5}),
        (PAIR, {"snr": 10, "band": up_to(1.3), "latency": 3, "postfilter": mf.derivative()}),
        (converter(), {"snr": 50}),
    ],
)
def test_core_equals_the_dense_solve(system, options):
    core, reference = (api.Stream(system, **options) for api in (mf, mf.reference))
    assert core.band == reference.band
    assert_truthful(core, reference.expected_error, 0.25)


def random_case(seed):
    rng = np.random.default_rng(seed)
    (channels, inputs), real = rng.integers(1, 4, 2), seed % 2 == 0
    system = random_system(rng, channels, inputs, real)
    edges = rng.uniform(0.1, 0.7, inputs) * max(1, channels / inputs)
    centres = rng.uniform(-2, 2, inputs) * (not real)
    corners = 10 ** rng.uniform(-1.5, 0, inputs)

    def psd(f):
        return 1 / (1 + ((f[:, None] - centres) / corners) ** 2)

    mixing = random_values(rng, (channels, channels + 1), float if real else complex)
    options = {
        "band": [mf.Band(c - e, c + e) for c, e in zip(centres, edges, strict=True)],
        "psd": psd,
        "noise": mixing @ mixing.conj().T * 10 ** rng.uniform(-4, -1),
        "dtype": rng.choice(list("fd" if real else "FD")),
        "output_rate": rng.choice([0.5, 1, 3, 147 / 128, 20001 / 2**14]),
        "latency": int(rng.choice([0, 3, 20, 100])),
    }
    reach = max(abs(centres) + edges)
    inside = lambda f: psd(f) * (abs(f[:, None] - centres) <= edges)  # noqa: E731
    return system, options, Scene(system, inside, reach, 1, 2**14, real, seed)


@pytest.mark.parametrize("seed", range(16))
def test_the_expected_error_is_true_for_any_system(seed):
    system, options, scene = random_case(seed)
    stream = mf.Stream(system, **options)
    assert stream.latency <= options["latency"]
    assert_truthful(stream, scene.error(stream, options["noise"]), 0.7)


@pytest.mark.parametrize(
    "entries",
    [
        [[1, 2], [2, 4]],
        [[0], [1]],
        [[mf.hilbert() + 1]],
        [[mf.derivative(2)]],
        [[1 + 0.5 * mf.delay(3000.3)]],
        [[mf.delay(5000.5)]],
        [[mf.rational([1, 0, 1], [1, 0.01, 1])]],
        [[mf.measured([0, 0.1, 0.101, 0.102, 0.5], [1, 1, 0, 1, 1])]],
    ],
    ids=["singular", "dead", "jump", "null", "echo", "late", "notch", "dip"],
)
@pytest.mark.parametrize("latency", [None, 16])
def test_hard_systems(entries, latency):
    system = mf.System(entries)
    stream = mf.Stream(system, band=up_to(0.4), snr=30, latency=latency)
    scene = Scene(system, flat(0.4, system.shape[1]), 0.4, 1, 2**17)
    assert_truthful(stream, scene.error(stream, scene.noise_at(30)))


@pytest.mark.parametrize("late", [1000, 3 * 2**14 - 100, 100_000])
def test_what_comes_after_the_latency_is_not_claimed(late):
    stream = mf.Stream(mf.System([[mf.delay(late)]]), snr=20, latency=0)
    assert 0.97 < stream.expected_error < 1.01


def test_a_long_delay_is_waited_for_without_memory():
    stream = mf.Stream(mf.System([[mf.delay(1e9)]]), snr=40, block=1)
    assert 1e9 <= stream.latency < 1e9 + 200
    assert stream.expected_error < 0.0101
    assert stream.attenuation > 30


@pytest.mark.parametrize("snr", [None, 40])
@pytest.mark.parametrize("late", [5, -1e20])
def test_a_delay_beyond_the_limit(late, snr):
    with pytest.raises(ValueError, match="units of time, not in samples"):
        mf.Stream(mf.System([[mf.delay(late)]]), rate=1e9, snr=snr)


def test_gains_beyond_single_precision():
    with pytest.raises(ValueError, match="overflow"):
        mf.Stream(mf.System([[1e45]]), snr=40, dtype="f")


@pytest.mark.parametrize("latency", [0, 4, 16])
def test_an_interpolator_takes_at_most_a_sample_of_a_tight_latency(latency):
    options = {"snr": 40, "block": 1, "postfilter": mf.delay(1)}
    odd = mf.Stream(WIRE, output_rate=np.pi, latency=latency, **options)
    plain = mf.Stream(WIRE, output_rate=16, latency=latency, snr=40, block=1)
    assert odd.expected_error < 1.15 * plain.expected_error


def test_a_real_system_stays_real_with_a_gap_in_one_band():
    system = mf.System([[mf.hilbert(), mf.delay(0.3)]])
    bands = [up_to(0.1), mf.Band(-0.4, -0.2) | mf.Band(0.2, 0.4)]
    assert mf.Stream(system, band=bands, snr=20, latency=8).output_dtype == np.float64


def test_keep_and_postfilter():
    options = {"keep": up_to(0.2), "postfilter": [mf.derivative(), 2 * mf.delay(7.5)]}
    stream = mf.Stream(CROSSTALK, snr=20, output_rate=0.5, latency=100, **options)
    scene = Scene(CROSSTALK, flat(0.4, 2), 0.4, 1, 2**16)

    def wanted(f):
        return np.transpose([2j * np.pi * f, 2 * np.exp(-15j * np.pi * f)] * (f <= 0.2))

    errors = scene.error(stream, scene.noise_at(20), wanted)
    assert_truthful(stream, errors)
    assert max(errors) < 0.2


def test_real_samples_with_a_one_sided_band(api):
    """They hold the other side too, which must not leak in."""
    stream = api.Stream(PAIR, band=mf.Band(0.1, 0.7), output_rate=1, snr=40)
    scene = Scene(PAIR, lambda f: ((f >= 0.1) & (f <= 0.7))[:, None] / 0.6, 0.7, 1, 2**14, False)
    y = 2 * scene.clean.real
    y += np.sqrt(np.mean(y**2) * 1e-4) * scene.rng.standard_normal(y.shape)
    error = (run(stream, y) - scene.truth(2**14))[:, 1000:-1000]
    assert_truthful(stream, np.sqrt(np.mean(abs(error) ** 2)))
    assert stream.expected_error < 0.012


@pytest.mark.parametrize("dtype", "fF")
def test_the_report_includes_the_rounding_of_single_precision(dtype):
    stream = mf.Stream(CROSSTALK, snr=200, latency=100, dtype=dtype, output_rate=3)
    scene = Scene(CROSSTALK, flat(0.4, 2), 0.4, 1, 2**13, dtype == "f")
    assert_truthful(stream, scene.error(stream, scene.noise_at(200)), 1.5)


def test_more_latency_leaves_less_error():
    room = simulated_room(2, 2, 200, cutoff=1000)
    levels = [
        level(stream_of(room, 48e3, 19e3, snr=30, latency=latency).expected_error)
        for latency in (0, 8, 64, 256, None)
    ]
    assert np.diff(levels).max() < 0
    assert levels[-1] < levels[0] - 6


def test_the_report_survives_a_pickle_and_follows_a_swap(api):
    stream, other = (api.Stream(WIRE, snr=snr, latency=63, block=32) for snr in (20, 40))
    errors = stream.expected_error
    assert pickle.loads(pickle.dumps(stream)).expected_error == errors != other.expected_error
    stream.swap_design(other)
    assert other.expected_error == errors


def test_progress_rises_and_can_end_the_design():
    shares = []

    def listener(share):
        shares.append(share)
        if share > 0 and len(shares) > 2:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        stream_of(simulated_room(6, 6, 2000), 48e3, 19e3, snr=80, progress=listener)
    assert shares == sorted(shares)
    assert 0 <= shares[0] <= shares[-1] <= 1
