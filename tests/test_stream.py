"""What a stream puts out, against closed forms and against the NumPy reference."""

import math
from fractions import Fraction

import numpy as np
import pytest

import mimofft as mf
from streams import (
    CASES,
    CROSSTALK,
    FOUR_BY_TWO,
    PAIR,
    WIRE,
    Tones,
    converter,
    decibels,
    make,
    noise,
    reliable,
    run,
    shared,
    tones_for,
    up_to,
)
from support import random_system

every_case = pytest.mark.parametrize("name", CASES)


@every_case
def test_recovers_tones(name, api):
    stream, tones = shared(name, api), tones_for(name)
    x = run(stream, tones.samples(stream, 2500))
    assert x.dtype == stream.output_dtype == stream.dtype
    assert stream.attenuation >= CASES[name].options.get("attenuation", 120)
    # The tones' own phases round at about 225 dB.
    assert decibels(reliable(stream, tones.error(stream, x))) >= min(stream.attenuation, 215)


@pytest.mark.parametrize(
    ("entries", "edge", "attenuation"),
    [
        ([[1 + 0.3 * mf.delay(0.5)]], 0.32, 120),
        ([[mf.rational([1], [0.5, 1])]], 0.29, 120),
        ([[1], [mf.delay(1.3)]], 0.33, 100),
        ([[1], [0.2 * mf.delay(1.6)]], 0.43, 140),
    ],
)
def test_a_design_that_gains_little_in_one_round_goes_on(api, entries, edge, attenuation):
    stream = api.Stream(mf.System(entries), band=up_to(edge), attenuation=attenuation)
    tones = Tones([up_to(edge)])
    x = run(stream, tones.samples(stream, 2500))
    assert decibels(reliable(stream, tones.error(stream, x))) >= attenuation


@every_case
def test_core_equals_reference(name):
    core, reference = shared(name), shared(name, mf.reference)
    for fact in "output_rate", "output_dtype", "band":
        assert getattr(core, fact) == getattr(reference, fact)
    # The designs differ off the band, and at the ends of a record.
    y = tones_for(name).samples(core, 1500)
    gap = reliable(reference, reliable(core, abs(run(core, y) - run(reference, y))))
    assert decibels(gap) >= min(core.attenuation, reference.attenuation, 215) - 6


@pytest.mark.parametrize("name", ["converter", "float32", "complex128", "primes"])
def test_every_kernel(name, kernel):
    stream, tones = make(name), tones_for(name)
    error = tones.error(stream, run(stream, tones.samples(stream, 1500)))
    assert decibels(reliable(stream, error)) >= stream.attenuation


def worst_single_tone(stream, bands, per_interval=12):
    """The attenuation of the worst complex tone: edges, near the edges, and between."""
    t = np.arange(2 * stream.block + 3 * int(stream.unreliable / stream.output_rate) + 200)
    shares = [0, 0.01, 0.99, 1, *np.random.default_rng(0).random(per_interval)]
    worst = 0
    for r, band in enumerate(bands):
        for f in np.ravel([np.interp(shares, [0, 1], pair) for pair in band.intervals]):
            y = np.outer(stream.system([f])[0, :, r], np.exp(2j * np.pi * f * t))
            x = run(stream, y.real) + 1j * run(stream, y.imag)
            x[r] -= np.exp(2j * np.pi * f * np.arange(x.shape[1]) / stream.output_rate)
            worst = max(worst, np.abs(reliable(stream, x)).max())
    return decibels(worst)


def test_the_converter_reaches_120_db_at_a_latency_of_at_most_64():
    stream = mf.Stream(converter(), band=up_to(0.4 * 4), block=32)
    assert stream.latency <= 64
    assert worst_single_tone(stream, [up_to(1.6)], 60) >= 120


def test_4_by_2_reaches_120_db():
    assert worst_single_tone(mf.Stream(FOUR_BY_TWO), [up_to(0.8)] * 2, 30) >= 120


@pytest.mark.parametrize("block", [1, 7, 64])
@pytest.mark.parametrize("attenuation", [50, 100, 170])
@pytest.mark.parametrize(
    ("system", "edge"),
    [(converter(), 1.6), (PAIR, 0.01), (random_system(np.random.default_rng(1), 5, 2), 0.7)],
    ids=["converter", "narrow", "random"],
)
def test_the_reported_attenuation_is_true_and_tight(system, edge, attenuation, block):
    # An irrational ratio puts outputs at every instant within a block.
    options = {"attenuation": attenuation, "block": block, "output_rate": 2 * np.pi}
    stream = mf.Stream(system, band=up_to(edge), **options)
    found = worst_single_tone(stream, [up_to(edge)] * system.shape[1])
    assert attenuation <= stream.attenuation <= found < stream.attenuation + 8


@every_case
def test_chunks_leave_no_trace(name):
    stream = shared(name)
    y = noise(stream, 2400)
    whole = run(stream, y)
    cuts = np.sort(np.random.default_rng(0).integers(0, 2401, 60))
    for these in cuts, np.repeat([0, *cuts, 2400], 2), np.arange(1, 1300):
        np.testing.assert_array_equal(run(stream, y, these), whole)


def test_chunks_leave_no_trace_in_the_reference():
    stream = shared("primes", mf.reference)
    y = noise(stream, 300)
    np.testing.assert_array_equal(run(stream, y, np.repeat(range(300), 2)), run(stream, y))


@pytest.mark.parametrize(
    "name", ["small block", "block of one", "1 : 3", "primes", "long delay", "long advance"]
)
def test_latency_and_next_output_size(name, api):
    stream = shared(name, api)
    ratio = Fraction(stream.output_rate / stream.rate).limit_denominator(1000)
    count = stream.latency + 2 * stream.block + 1
    ahead = [stream.next_output_size(n) for n in range(count + 1)]
    sample, totals = noise(stream, 1), [0]
    for _ in range(count):
        size = stream.next_output_size(1)
        assert stream.process(sample).shape[1] == size
        totals.append(totals[-1] + size)
    assert totals == ahead
    # Output j comes with the sample at index `arrival`, and belongs to the instant j / ratio.
    arrivals = np.repeat(range(count), np.diff(totals))
    assert max(arrival - j / ratio for j, arrival in enumerate(arrivals)) == stream.latency
    assert totals[-1] + stream.flush().shape[1] == math.ceil(count * ratio)


@pytest.mark.parametrize("block", [1, 5, 100, 5000])
def test_block_is_an_upper_limit(block):
    assert block / 2 < mf.Stream(CROSSTALK, output_rate=1.25, block=block).block <= block


@pytest.mark.parametrize(
    ("rate", "output_rate"), [(1, 2), (48000, 44100), (997, 1009), (0.3, 0.7), (1e9 + 7, 2e9 + 11)]
)
@pytest.mark.parametrize("start", [10**9, 10**15])
def test_no_drift(rate, output_rate, start):
    stream = mf.Stream(WIRE, rate=rate, output_rate=output_rate, block=200)
    ratio = Fraction(str(output_rate)) / Fraction(str(rate))
    f, blocks = Fraction(3941, 10007), start // stream.block
    first = blocks * stream.block
    stream.seek(first)

    def tone(instants):
        return np.cos([[2 * np.pi * float(f * t % 1) for t in instants]])

    x = run(stream, tone(range(first, first + 700)))
    outputs = range(math.ceil(first * ratio), math.ceil((first + 700) * ratio))
    assert decibels(reliable(stream, abs(x - tone(j / ratio for j in outputs)))) >= 120


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("name", ["small block", "4 x 2", "primes", "long delay", "long advance"])
def test_recovers_from_a_nan(name, bad, api):
    stream = shared(name, api)
    y = noise(stream, 3 * (stream.latency + stream.recovery))
    clean = run(stream, y)
    instants = np.arange(clean.shape[1]) / stream.output_rate
    for p in stream.latency + np.array([0, 1, stream.block // 2, stream.block - 1]):
        spoilt = y.copy()
        spoilt[-1, p] = bad
        x = run(stream, spoilt)
        touched = (x != clean).any(axis=0)
        assert not np.isfinite(x[:, touched]).all(axis=0).any()  # Never a wrong finite value
        assert p - stream.latency <= instants[touched].min()
        assert instants[touched].max() < p + stream.recovery


@pytest.mark.parametrize(
    "options",
    [{}, {"block": 16}, {"block": 50, "output_rate": 1009 / 257}, {"output_rate": 3.5}],
    ids=str,
)
@pytest.mark.parametrize("attenuations", [(120, 170), (170, 120)], ids=str)
def test_swap_leaves_no_gap(options, attenuations, api):
    # The new system says that the same samples came from a signal half as large and earlier.
    change = 2 * mf.delay(0.3)
    stream = api.Stream(converter(), attenuation=attenuations[0], **options)
    other = api.Stream(converter(common=change), attenuation=attenuations[1], **options)
    tones, new_system, new_latency = Tones([up_to(1.6)]), other.system, other.latency
    y = tones.samples(stream, 2500)
    before = stream.process(y[:, :1210])
    stream.swap_design(other)
    assert (stream.system, stream.latency) == (new_system, new_latency)
    x = np.hstack([before, stream.process(y[:, 1210:]), stream.flush()])
    t = np.arange(math.ceil(2500 * stream.output_rate)) / stream.output_rate
    new = np.arange(len(t)) >= before.shape[1]
    expected = tones.through(WIRE, t + 0.3 * new) / (1 + new)
    assert decibels(abs(x - expected)[:, 100:-100]) >= 120
    assert decibels(reliable(other, tones.error(other, run(other, y)))) >= 120


def test_regularization(api):
    system = mf.System([[mf.fir([1, 1], 1)]])  # A null at half the rate, in mid-band
    band = mf.Band(0.2, 0.8)
    stream = api.Stream(system, band=band, dtype=complex, regularization=0.1, attenuation=100)
    t = np.arange(1500)
    for f in 0.2, 0.43, 0.501, 0.79:
        gain, tone = system([f]).item(), np.exp(2j * np.pi * f * t)[None]
        expected = abs(gain) ** 2 / (abs(gain) ** 2 + 0.1) * tone
        assert decibels(reliable(stream, abs(run(stream, gain * tone) - expected))) >= 100


def test_a_measured_table_need_cover_only_the_band(api):
    f = np.linspace(0, 0.4, 2001)
    system = mf.System([[mf.measured(f, 1 / (1 + 2j * f))]])
    stream, tones = api.Stream(system, attenuation=100), Tones([up_to(0.4)])
    x = run(stream, tones.samples(stream, 1500))
    assert decibels(reliable(stream, tones.error(stream, x))) >= 100


def test_real_samples_with_a_one_sided_band_give_complex_signals(api):
    stream = api.Stream(WIRE, band=mf.Band(0.1, 0.4), dtype="f", attenuation=80)
    assert run(stream, noise(stream, 10)).dtype == stream.output_dtype == np.complex64


def test_whole_record(api):
    stream, tones = shared("4 x 2", api), tones_for("4 x 2")
    y = tones.samples(stream, 1201)
    x, unreliable = api.reconstruct_record(np.stack([y, -2 * y]), FOUR_BY_TWO)
    assert (x.shape, unreliable) == ((2, 2, 2402), stream.unreliable)
    np.testing.assert_array_equal(x[0], run(stream, y))
    error = tones.error(stream, x[1] / -2)
    assert decibels(reliable(stream, error)) >= 120 > 60 > decibels(error)


@pytest.mark.parametrize("count", [0, 1, 5, 2**18 + 3])
def test_records_of_any_length(count):
    y = np.ones((1, count), np.float32)
    x, unreliable = mf.reconstruct_record(y, WIRE, output_rate=1.5, attenuation=90)
    assert (x.shape, x.dtype) == ((1, math.ceil(1.5 * count)), np.float32)
    np.testing.assert_allclose(x[:, unreliable:-unreliable], 1, atol=1e-4)
