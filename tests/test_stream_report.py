"""An exact stream is true to its report or is refused, and keeps to `latency` and `keep`."""

import re

import numpy as np
import pytest

import mimofft as mf
from rooms import level
from streams import (
    CROSSTALK,
    PAIR,
    TALL,
    WIRE,
    Tones,
    converter,
    decibels,
    noise,
    reliable,
    run,
    up_to,
)


def tone_error(stream, f, gain=1):
    """The largest, for a complex tone in the first input, which should come out with `gain`."""
    count = 2 * int(stream.unreliable * stream.rate / stream.output_rate) + 300
    y = stream.system(f)[:, :1] * np.exp(2j * np.pi * f * np.arange(count) / stream.rate)
    x = run(stream, y.real) + 1j * run(stream, y.imag)
    x[0] -= gain * np.exp(2j * np.pi * f * np.arange(x.shape[1]) / stream.output_rate)
    return abs(reliable(stream, x)).max()


def dip(rng, f, depth):
    width = 10 ** rng.uniform(-9, -2.5)
    points = [0, f - width, f, f + width, 0.5]
    return mf.measured(points, [1, 1, 1 - depth, 1, 1]), [f, f + width / 2]


def notch(rng, f, depth):
    w, width = 2 * np.pi * f, 10 ** rng.uniform(-9, -2)
    response = mf.rational([1, (1 - depth) * width * w, w * w], [1, width * w, w * w])
    return response, f * (1 + width * np.array([0, -0.5, 0.5, 2]))


def echo(rng, f, depth):
    """At a power of two, where a grid of that length sees no delay at all."""
    late = 2 ** int(rng.integers(6, 14))
    return 1 + depth * (mf.delay(late) - 1), (np.round(f * late) + np.array([0.25, 0.5])) / late


def ringing(rng, f, depth):
    """Faint taps that add up at one frequency alone."""
    count = int(10 ** rng.uniform(2, 4.5))
    taps = -2 * depth / count * np.cos(2 * np.pi * f * np.arange(count))
    return 1 + mf.fir(taps, 1), [f, f + 0.4 / count]


@pytest.mark.parametrize("trap", [dip, notch, echo, ringing])
def test_no_feature_escapes_the_check(trap):
    """Its depth is around what the attenuation allows, so that the check alone decides."""
    reports = []
    for seed in range(10):
        rng = np.random.default_rng(seed)
        attenuation = rng.uniform(50, 110)
        depth = 10 ** (-(attenuation + rng.uniform(-12, 18)) / 20)
        response, places = trap(rng, rng.uniform(0.01, 0.39), depth)
        system = mf.System([[[response], [mf.delay(0.4)]], [[response * mf.delay(0.3)]]][seed % 2])
        try:
            stream = mf.Stream(system, band=up_to(0.4), attenuation=attenuation, block=256)
        except ValueError as refusal:
            assert "cannot be reached" in str(refusal)
            continue
        found = decibels([tone_error(stream, f) for f in places])
        assert attenuation <= stream.attenuation <= found, seed
        reports.append(found - stream.attenuation)
    assert len(reports) >= 4
    assert min(reports) < 4  # Some trap has set the report.


@pytest.mark.parametrize("trap", [dip, notch, echo, ringing])
def test_nor_the_check_of_the_reference(trap):
    response, places = trap(np.random.default_rng(3), 0.123, 1e-4)
    stream = mf.reference.Stream(mf.System([[response]]), attenuation=60)
    assert 60 <= stream.attenuation <= decibels([tone_error(stream, f) for f in places]) < 90


def test_a_dip_of_one_point_in_a_long_table_is_named():
    values = np.ones(24001)
    values[50] = 0.5
    with pytest.raises(ValueError, match=r"at frequency 50\b"):
        mf.Stream(mf.System([[mf.measured(np.arange(24001.0), values)]]), rate=48e3)


def test_a_feature_of_the_postfilter_is_checked_too():
    response, (f, _) = dip(np.random.default_rng(0), 0.2, 1e-4)
    stream = mf.Stream(WIRE, postfilter=response, attenuation=70)
    assert stream.attenuation <= decibels(tone_error(stream, f, response(f))) < 86


def test_a_function_is_checked_at_the_stated_resolution(api):
    resolution = api.Stream(mf.System([[mf.Response(np.ones_like)]]), rate=10).resolution
    assert 0 < resolution < 0.011
    for centre in 0.77, 2.345:
        response = mf.Response(lambda f, c=centre: 1 - 1e-3 * (abs(abs(f) - c) < resolution))
        stream = api.Stream(mf.System([[response]]), rate=10, attenuation=40)
        assert stream.attenuation <= decibels(tone_error(stream, centre)) < 70


def test_echoes_too_far_apart_to_check():
    with pytest.raises(ValueError, match=r"1e\+07 samples apart"):
        mf.Stream(mf.System([[1 + 1e-9 * mf.delay(1e7)]]))


@pytest.mark.parametrize("block", [None, 8])
@pytest.mark.parametrize(
    ("system", "edge", "options"),
    [
        (converter(common=mf.delay(3)), 1.6, {}),
        (CROSSTALK, 0.4, {"output_rate": 1009 / 997}),
        (mf.System([[mf.delay(40.3)]]), 0.4, {}),
    ],
    ids=["converter", "interpolated", "late"],
)
def test_the_least_latency_that_is_named_is_met(api, system, edge, options, block):
    options = options | {"block": block, "attenuation": 80}
    with pytest.raises(ValueError, match="latency of 1 cannot be met") as refusal:
        api.Stream(system, latency=1, **options)
    least = int(re.search(r"least latency.* is (\d+)", str(refusal.value))[1])
    with pytest.raises(ValueError, match=rf"least latency.* is {least}\b"):
        api.Stream(system, latency=least - 1, **options)
    tones = Tones([up_to(edge)] * system.shape[1])
    for latency in least, least + 100:
        stream = api.Stream(system, latency=latency, **options)
        assert latency - 60 - 100 * (block is not None) < stream.latency <= latency
        x = run(stream, tones.samples(stream, 400))
        assert decibels(reliable(stream, tones.error(stream, x))) >= 80


@pytest.mark.parametrize(("api", "output_rate"), [(mf, 16e3), (mf, 16001), (mf.reference, 16e3)])
def test_keep_removes_what_would_alias(api, output_rate):
    options = {"rate": 48e3, "output_rate": output_rate, "attenuation": 100}
    assert tone_error(api.Stream(WIRE, **options), 15e3) < 1e-5
    stream = api.Stream(WIRE, keep=up_to(7e3), **options)
    kept = [tone_error(stream, f) for f in (0, 3210, -7e3, 7e3)]
    removed = [tone_error(stream, f, 0) for f in (9001, 15e3, -15e3, 19.2e3)]
    assert decibels(kept + removed) >= stream.attenuation >= 100


def test_keep_needs_no_guard_band_elsewhere(api):
    stream = api.Stream(WIRE, band=up_to(0.6), keep=up_to(0.2), output_rate=0.5, attenuation=80)
    assert decibels([tone_error(stream, f, f < 0.25) for f in (0.2, 0.3, 0.5, 0.6)]) >= 80


def test_keep_needs_room_for_a_filter():
    with pytest.raises(ValueError, match="aliases onto itself"):
        mf.Stream(WIRE, output_rate=0.5, keep=up_to(0.3))
    with pytest.raises(ValueError, match="lies 1 from its own aliases.*in two streams"):
        mf.Stream(WIRE, rate=48e3, output_rate=10, keep=up_to(4.5))


def test_postfilter(api):
    stream = api.Stream(PAIR, postfilter=mf.derivative() * mf.delay(2.5), attenuation=100)
    for f in 0.01, -0.3, 0.8:
        gain = 2j * np.pi * f * np.exp(-5j * np.pi * f)
        assert decibels(tone_error(stream, f, gain) / (1.6 * np.pi)) >= stream.attenuation >= 100


def test_noise_weighs_the_channels_and_is_reported(api):
    variances = np.array([1e-4, 1e-4, 1])
    plain, weighed = (api.Stream(TALL, attenuation=80, noise=v) for v in (None, variances))
    y = np.sqrt(variances)[:, None] * noise(plain, 20_000)
    errors = run(weighed, y).std(axis=1)
    assert plain.expected_error is None
    np.testing.assert_allclose(errors, weighed.expected_error, rtol=0.03)
    assert level(errors) < level(run(plain, y).std(axis=1)) - 10


@pytest.mark.parametrize("block", [None, 16, 1024])
@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
def test_a_report_that_rounding_sets_holds_for_long_tones(dtype, block):
    """Ways without skew need single taps, so all of their error is rounding."""
    gains, instants = np.array([[1], [1.1], [1.2], [1.3]]), np.arange(4)[:, None] / 4
    system = mf.System([[g * mf.delay(-t)] for (g,), (t,) in zip(gains, instants, strict=True)])
    stream = mf.Stream(system, dtype=dtype, block=block)
    part = np.asarray if dtype == np.complex64 else np.real
    for f in np.random.default_rng(0).uniform(-1.6, 1.6, 8):
        y = gains * np.exp(2j * np.pi * f * (np.arange(20_000) + instants))
        stream.reset()
        x = stream.process(part(y).astype(dtype))[0]
        error = x - part(np.exp(2j * np.pi * f * np.arange(len(x)) / 4))
        assert abs(error[stream.unreliable :]).max() < 10 ** (-stream.attenuation / 20)
