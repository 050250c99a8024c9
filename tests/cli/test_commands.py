"""What each command computes and reports."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
import scipy.signal
import soundfile
from numpy.testing import assert_allclose

import mimofft as mf

SKEW, GAIN = np.array([0, 0.02, -0.03, 0.01]), np.array([1, 1.02, 0.99, 0.99])
OFFSET = np.array([0.01, -0.02, 0.03, 0])


def tone(frequency, n):
    return 0.8 * np.cos(2 * np.pi * frequency * n + 1)


def capture(frequency, length=4096):
    """A 4-way converter's recording of a tone, whose frequency is in cycles per sample."""
    n = np.arange(length)
    return GAIN[n % 4] * tone(frequency, n + SKEW[n % 4]) + OFFSET[n % 4]


@pytest.mark.parametrize("command", ["", "reconstruct", "resample", "check", "calibrate", "demo"])
def test_help(cli, command):
    assert cli(f"{command} --help").startswith(f"usage: mimofft {command}")


def test_version(cli):
    assert cli("--version") == f"mimofft {mf.__version__}\n"


def test_reconstruct_two_signals(cli):
    mf.System([[1, mf.delay(-0.1)], [mf.derivative(), 2]]).save("pair.toml")
    t, fine = np.arange(16) / 4, np.arange(40) / 10
    w = np.pi / 2
    np.save(
        "y.npy",
        [np.sin(w * t) + np.cos(3 * w * (t + 0.1)), w * np.cos(w * t) + 2 * np.cos(3 * w * t)],
    )
    for size in "--size 40", "--output-rate 10":
        report = cli.report(f"reconstruct y.npy --system pair.toml -o x.npy --rate 4 {size}")
        assert_allclose(np.load("x.npy"), [np.sin(w * fine), np.cos(3 * w * fine)], atol=1e-12)
        assert report["input"] == {"channels": 2, "samples": 16, "rate": 4}
        assert (report["output"]["samples"], report["output"]["rate"]) == (40, 10)


@pytest.mark.parametrize("flags", ["", "--band -1.4e0 -1.1 --band 1.1 1.4"])
def test_a_band_from_the_file_or_the_flags(cli, flags):
    band = mf.Band(-0.1, 0.1) if flags else mf.Band(-1.4, -1.1) | mf.Band(1.1, 1.4)
    mf.System([[1]]).save("band.toml", band=band, offsets=[3])
    np.save("y.npy", tone(1.25, np.arange(40)) + 3)
    cli(f"reconstruct y.npy --system band.toml -o x.npy {flags}")
    assert_allclose(np.load("x.npy"), [tone(1.25, np.arange(120) / 3)], atol=1e-12)


def test_a_one_sided_band_is_announced(cli):
    np.save("y.npy", tone(0.25, np.arange(40)))
    cli("reconstruct y.npy --system one.toml -o x.npy --band 0 0.3", warning="--band -F F")
    assert_allclose(np.abs(np.load("x.npy")), 0.4)


def test_resample_agrees_with_scipy(cli, pair):
    soundfile.write("in.wav", pair.T / 2, 5000, "DOUBLE")
    cli("resample in.wav -o out.wav --size 80")
    frames, rate = soundfile.read("out.wav")
    assert_allclose(frames, scipy.signal.resample(pair.T / 2, 80), atol=1e-7)
    assert rate == 8000


def test_rates_must_agree(cli, pair):
    soundfile.write("in.wav", pair.T, 8000)
    assert cli.read("in.wav --rate 8000.25")[1] == 8000.25
    assert "--rate gives the rate 44100, but in.wav gives 8000" in cli.refuses(
        "in.wav --rate 44100"
    )
    mf.System([[1, 0], [0, 1]]).save("two.toml", rate=16000)
    assert "two.toml gives the rate 16000, but in.wav gives 8000" in cli.refuses("in.wav")
    assert cli.read("in.wav --force-rate 3")[1] == 3


@pytest.mark.parametrize("flags", ["", "--rate 1e9", "--rate 2.5e8"])
def test_calibrate_then_reconstruct(cli, flags):
    np.save("tone.npy", capture(0.1234))
    report = cli.report("calibrate tone.npy --ways 4 --rate 1e9 -o adc.toml")
    for name, expected in ("gain", GAIN), ("offset", OFFSET), ("skew", SKEW / 1e9):
        assert_allclose(report[name], expected, atol=1e-9 * np.abs(expected).max())
    np.save("capture.npy", capture(1515 / 4096))
    report = cli.report(f"reconstruct capture.npy --system adc.toml -o x.npy {flags}")
    assert_allclose(np.load("x.npy"), [tone(1515 / 4096, np.arange(4096))], atol=1e-9)
    assert report["output"]["rate"] == 1e9


@pytest.mark.parametrize("columns", [1, 4])
def test_a_converter_in_one_column_or_one_per_way(cli, columns):
    soundfile.write("in.wav", capture(0.37890625).reshape(-1, columns), 8000 // columns, "DOUBLE")
    assert "full rate of 8000" in cli("calibrate in.wav --ways 4 -o adc.toml")
    cli("reconstruct in.wav --system adc.toml -o out.wav")
    frames, rate = soundfile.read("out.wav")
    assert_allclose(frames, tone(0.37890625, np.arange(4096)), atol=1e-7)
    assert rate == 8000


def test_an_incomplete_last_turn(cli, pair):
    np.save("in.npy", np.append(pair.T, 9))
    assert "101 samples do not divide among 2" in cli.refuses("in.npy --interleaved")
    assert_allclose(cli.read("in.npy --interleaved --trim")[0], pair, atol=1e-12)


def test_calibrate_reports_a_bad_tone(cli):
    np.save("flat.npy", capture(0.25))
    assert "cannot identify" in cli.fails("calibrate flat.npy --ways 4 -o adc.toml")
    np.save("loud.npy", capture(0.1234).clip(-0.7, 0.7))
    cli("calibrate loud.npy --ways 4 -o adc.toml", warning="clips")


def test_check(cli):
    mf.System([[mf.delay(m * 1.6 / (2 * 7560))] for m in range(7)]).save("radar.toml", rate=1350)
    report = cli.report("check radar.toml --samples 65")
    assert report["solvable"]
    assert_allclose([report["condition"], *report["noise_gain"]], 1)
    assert "condition:  3.878" in cli("check --system radar.toml --rate 1500 --plot c.PNG")
    assert Path("c.PNG").read_bytes().startswith(b"\x89PNG")
    assert "not supported" in cli.fails("check radar.toml --plot c.doc")


def test_check_names_the_singular_frequencies(cli):
    mf.System([[mf.fir([1, 1], 8)]]).save("null.toml", rate=8)
    assert "set --regularization" in cli.fails("check null.toml --json")
    report = json.loads(cli.last_output)
    assert (report["solvable"], report["singular_frequencies"]) == (False, [-4, 4])
    assert cli.report("check null.toml --band -3 3")["solvable"]
    assert cli.report("check null.toml --regularization 1e-6")["condition"] is None


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("resample absent.npy -o o.npy --size 4", "absent.npy: No such file"),
        ("resample . -o o.npy --size 4", "Is a directory"),
        ("resample in.npy -o no/o.npy --size 4", "no/o.npy: No such file"),
        ("resample in.npy -o o.xls --size 4", "must end in one of .npy"),
        ("resample in.npy -o o.npy --size 0", "--size: must be a whole number from 1"),
        ("resample in.npy -o o.npy --size 4 --rate nan", "--rate: must be a positive number"),
        ("resample in.npy -o ./in.npy --size 4", "also an input"),
        ("resample in.npy -o link.npy --size 4", "also an input"),
        ("resample in.npy -o o.npy --size 4 --decimal comma", "does not apply to a npy file"),
        ("reconstruct in.npy -o o.npy", "--system"),
        ("reconstruct in.npy -o o.npy --system in.npy", "binary data, not a TOML"),
        ("reconstruct in.npy -o o.npy --system two.toml --band -9 9", "too wide"),
        ("reconstruct in.npy -o o.npy --system two.toml --output-rate 0.333", "16.65 samples"),
        ("calibrate in.npy --ways 3 -o o.toml", "has 2 channels, not 1 or 3"),
        ("calibrate in.npy --ways 2 -o link.toml", "also an input"),
        ("calibrate in.npy --ways 2 -o o.WAV", "is named as a recording"),
        ("check two.toml --band -9 9", "No --rate was given"),
        ("check two.toml --band -0.5 0.5", "Both edges count"),
    ],
)
def test_mistakes_get_one_line(cli, pair, line, cause):
    np.save("in.npy", pair)
    os.symlink("in.npy", "link.npy")
    os.symlink("in.npy", "link.toml")
    assert cause in cli.fails(line)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_calibrate_then_stream(cli, dtype):
    np.save("tone.npy", capture(0.1234))
    cli("calibrate tone.npy --ways 4 --rate 1e9 -o adc.toml")
    np.save("capture.npy", capture(0.37, 300_000).astype(dtype))
    report = cli.report("reconstruct capture.npy --system adc.toml -o x.npy --stream")
    x, edge = np.load("x.npy"), report["unreliable"]
    assert (x.shape, x.dtype, report["bands"]) == ((1, 300_000), dtype, [[[-4.95e8, 4.95e8]]])
    assert 0 < edge < 2000
    assert_allclose(x[0, edge:-edge], tone(0.37, np.arange(300_000))[edge:-edge], atol=1e-6)


@pytest.mark.parametrize("flags", ["", "--stream"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("zone", [1, 2])
def test_the_system_file_keeps_the_nyquist_zone(cli, zone, dtype, flags):
    np.save("tone.npy", capture(zone / 2 + 0.2134))
    cli(f"calibrate tone.npy --ways 4 --frequency {zone / 2 + 0.2134} -o adc.toml")
    frequency = zone / 2 + 3901 / 8192
    np.save("capture.npy", capture(frequency, 8192).astype(dtype))
    cli(f"reconstruct capture.npy --system adc.toml -o x.npy --output-rate 1 {flags}")
    error = np.load("x.npy")[0] - tone(frequency, np.arange(8192))
    assert np.abs(error[2000:-2000]).max() < 2e-6


def test_a_signal_outside_the_streams_band_is_announced(cli):
    np.save("in.npy", capture(0.4537))
    cli("calibrate in.npy --ways 4 -o adc.toml")
    line = "reconstruct in.npy --system adc.toml -o x.npy --stream"
    cli(f"{line} --band -0.4 0.4", warning="100% of a result's power lies outside the band")
    cli(f"{line} --band -0.46 0.46")
    assert_allclose(np.load("x.npy")[0, 500:-500], tone(0.4537, np.arange(500, 3596)), atol=1e-6)


def test_a_stream_with_no_reliable_sample_is_announced(cli):
    np.save("in.npy", capture(0.1534, 200))
    cli("calibrate in.npy --ways 4 -o adc.toml")
    line = "reconstruct in.npy --system adc.toml -o x.npy --stream --band -0.49 0.49"
    cli(line, warning="too short")


@pytest.mark.parametrize("size", ["--size 1500", "--output-rate 12000"])
@pytest.mark.parametrize("name", ["rows.npy", "columns.npy", "in.wav", "in.txt"])
def test_streaming_in_many_blocks_matches_the_library(cli, monkeypatch, name, size):
    monkeypatch.setattr("mimofft._cli.pump._BLOCK_BYTES", 1000)
    system, band = mf.System([[1, 0.5 * mf.delay(1e-4)], [0.25, 1]]), mf.Band(-3000, 3000)
    system.save("mix.toml", offsets=[0.5, -0.25], rate=8000, band=band)
    y = np.random.default_rng(0).uniform(-1, 1, (2, 1000))
    np.save("rows.npy", y)
    np.save("columns.npy", y.T.copy())
    np.savetxt("in.txt", y.T)
    soundfile.write("in.wav", y.T, 8000, "DOUBLE")
    cli(f"reconstruct {name} --system mix.toml -o x.npy --stream {size}", "outside the band")
    centred = y - [[0.5], [-0.25]]
    expected = mf.reconstruct_record(centred, system, rate=8000, output_rate=12000, band=band)
    assert_allclose(np.load("x.npy"), expected.signals, atol=1e-12)


@pytest.mark.parametrize("flags", ["", "--stream"])
def test_a_late_nan_is_placed(cli, monkeypatch, flags):
    monkeypatch.setattr("mimofft._cli.pump._BLOCK_BYTES", 10_000)
    y = np.zeros((2, 10_000))
    y[1, 9000] = np.nan
    np.save("in.npy", y)
    np.save("turns.npy", y.T.ravel())
    Path("read.npy").write_text("old")
    assert "in.npy: sample 9000 of channel 1" in cli.refuses(f"in.npy {flags}")
    assert "turns.npy: sample 18001 (" in cli.refuses(f"turns.npy --interleaved {flags}")
