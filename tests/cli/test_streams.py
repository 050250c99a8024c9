"""The flags for estimates, latency and filtering, and the commands that stream."""

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose

import mimofft as mf

RATE, EDGE = 8000, 3000


def tone(frequency, rate, count):
    return np.cos(2 * np.pi * frequency * np.arange(count) / rate)


def decibels(error):
    return 10 * np.log10(np.mean(np.abs(error) ** 2, axis=-1))


@pytest.fixture
def room(cli):
    """Writes room.toml, and in.npy at an SNR of 40 dB. Returns the inputs and the noise power."""
    rng = np.random.default_rng(0)
    taps = rng.standard_normal((3, 2, 60)) * np.exp(-np.arange(60) / 12)
    mf.System.from_impulse_responses(taps, RATE).save(
        "room.toml", rate=RATE, band=mf.Band(-EDGE, EDGE)
    )
    count = 40_000
    spectra = np.fft.rfft(rng.standard_normal((2, count)))
    spectra[:, np.fft.rfftfreq(count, 1 / RATE) > EDGE] = 0
    spectra /= np.fft.irfft(spectra).std()
    clean = np.fft.irfft(np.einsum("mrf,rf->mf", np.fft.rfft(taps, count), spectra))
    variance = float(clean.var() / 1e4)
    np.save("in.npy", clean + np.sqrt(variance) * rng.standard_normal(clean.shape))
    return np.fft.irfft(spectra), variance


@pytest.mark.parametrize("budget", ["", "--latency 24", "--latency 40 --block 8 --threads 2"])
def test_an_estimate_has_the_error_that_check_foretells(cli, room, budget):
    flags = f"--system room.toml --stream --snr 40 {budget}"
    foretold = cli.report(f"check {flags.replace('--threads 2', '')}")
    report = cli.report(f"reconstruct in.npy -o out.npy {flags}")
    assert report["expected_error"] == foretold["expected_error"]
    assert report["latency"] == foretold["latency"]
    assert not budget or report["latency"] <= int(budget.split()[1])
    inner = slice(report["unreliable"], -report["unreliable"])
    error = decibels((np.load("out.npy") - room[0])[:, inner])
    assert_allclose(error, 20 * np.log10(report["expected_error"]), atol=1)


@pytest.mark.parametrize("mode", ["", "--stream"])
def test_noise_and_psd_say_what_snr_says(cli, room, mode):
    truth, variance = room
    command = f"reconstruct in.npy --system room.toml -o out.npy {mode}"
    errors = []
    # At an SNR of 0 dB the estimate is far from the inverse, so it depends on both values.
    for flags in "--snr 0", f"--noise {variance * 1e4} --psd {1 / (2 * EDGE)}":
        cli(f"{command} {flags}")
        errors.append(decibels(np.load("out.npy") - truth))
    assert_allclose(*errors, atol=0.2)
    assert errors[0].min() > -12


@pytest.mark.parametrize("mode", ["", "--stream"])
@pytest.mark.parametrize("gains", [[2], [2, -3]])
def test_a_postfilter_is_a_system_file(cli, mode, gains):
    mf.System([[gain * mf.delay(0.5)] for gain in gains]).save("post.toml")
    np.save("in.npy", [tone(0.1, 1, 2000)] * 2)
    cli(f"reconstruct in.npy --system two.toml --postfilter post.toml -o out.npy {mode}")
    expected = np.resize(gains, (2, 1)) * np.cos(2 * np.pi * 0.1 * (np.arange(2000) - 0.5))
    assert_allclose(np.load("out.npy")[:, 500:-500], expected[:, 500:-500], atol=1e-5)


def test_keep_filters_what_a_low_rate_would_alias(cli):
    np.save("in.npy", tone(1e3, 48e3, 24_000) + tone(15.5e3, 48e3, 24_000))
    command = "reconstruct in.npy --system one.toml --rate 48e3 --output-rate 16e3 --stream"
    edge = cli.report(f"{command} --keep -7e3 7e3 -o out.npy")["unreliable"]
    assert np.abs(np.load("out.npy")[0] - tone(1e3, 16e3, 8000))[edge:-edge].max() < 3e-6


@pytest.mark.parametrize("output_rate", [8000, 16_000, 44_100, 48_000, 48_001, 96_000])
def test_resample_converts_the_rate_without_aliases(cli, output_rate):
    wanted = [1000, 0.44 * min(output_rate, 48e3)]
    samples = np.array([tone(frequency, 48e3, 24_000) for frequency in wanted])
    if output_rate < 20e3:  # The last lies outside a stream's usual band.
        samples += sum(tone(f, 48e3, 24_000) for f in (0.56 * output_rate, 15_000, 23_900))
    soundfile.write("in.wav", samples.T / 4, 48_000, "DOUBLE")
    flags = f"--output-rate {output_rate} --stream --output-type float64"
    edge = cli.report(f"resample in.wav -o out.wav {flags}")["unreliable"]
    frames, rate = soundfile.read("out.wav")
    assert (rate, len(frames)) == (output_rate, -(-output_rate // 2))
    expected = np.array([tone(frequency, rate, len(frames)) for frequency in wanted])
    assert np.abs(4 * frames.T - expected)[:, edge:-edge].max() < 5e-6


@pytest.mark.parametrize("flags", ["--output-rate 3 --rate 2", "--size 3000 --stream"])
def test_resample_takes_a_size_or_a_rate(cli, flags):
    np.save("in.npy", np.exp(2j * np.pi * 0.1 * np.arange(2000)))
    cli(f"resample in.npy -o out.npy {flags}")
    expected = np.exp(2j * np.pi * 0.1 * np.arange(3000) / 1.5)
    assert_allclose(np.load("out.npy")[0, 500:-500], expected[500:-500], atol=2e-6)


def test_check_plots_an_estimate_against_latency(cli, room):
    report = cli.report("check room.toml --stream --snr 40 --latency 32 --plot curve.png")
    latencies = [point["latency"] for point in report["curve"]]
    errors = np.array([point["error"] for point in report["curve"]])
    assert latencies[0] < 32 < latencies[-1]
    assert (np.diff(errors, axis=0) < 0.1).all()
    assert (errors[0] > errors[-1] + 6).all()
    assert cli.files()["curve.png"].startswith(b"\x89PNG")


def test_check_tells_an_exact_streams_latency(cli):
    system = mf.systems.recurrent([0, 0.45])
    system.save("pair.toml")
    stream = mf.Stream(system, attenuation=80, block=4)
    command = "check pair.toml --stream --attenuation 80 --block 4"
    assert f"latency:    {stream.latency} samples" in cli(command)
    curve = cli.report(f"{command} --plot curve.svg")["curve"]
    assert curve[-1] == {"latency": stream.latency, "error": [-stream.attenuation]}
    assert curve[0]["latency"] < stream.latency
    assert "--latency" in cli.fails(f"{command} --latency 5 --json")
    assert '"solvable": false' in cli.last_output


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("check two.toml --latency 5", "--latency applies only with --stream"),
        ("check two.toml --output-rate 5", "--output-rate applies only with --stream"),
        ("check two.toml --stream --samples 5", "--samples is a plan's"),
        ("check two.toml --stream --snr 5 --attenuation 50", "--snr makes an estimate"),
        ("check two.toml --stream --psd 1", "--psd needs --noise"),
        ("check two.toml --psd 1", "--psd needs --noise"),
        ("check two.toml --snr 1 --noise 1", "--snr stands for --noise and --psd"),
        ("check two.toml --noise 1,2,3", "got shape (3,)"),
        ("check two.toml --noise 1,-2", "must be 0 or more, got '-2'"),
        ("check two.toml --stream --keep 0 3", "--keep must be a part of --band"),
        ("check two.toml --postfilter two.toml", "must have one input, got (2, 2)"),
        ("check two.toml --stream --plot curve.doc", "'doc' is not supported"),
        ("resample in.npy -o o.npy --output-rate 3 --stream", "needs --rate"),
        ("resample in.npy -o o.npy --output-rate 1.01 --rate 1", "not a whole number"),
        ("resample in.npy -o o.npy --size 3 --keep 0 0.1", "--keep applies only with --stream"),
    ],
)
def test_a_mistake_is_named(cli, pair, line, words):
    np.save("in.npy", pair)
    assert words in cli.fails(line)
