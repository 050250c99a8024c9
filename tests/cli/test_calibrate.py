"""Each method of `mimofft calibrate`, through to `reconstruct`."""

from pathlib import Path

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose

import mimofft as mf
from converters import Converter, drifting, noise_record, tones

CONVERTER = Converter()


def test_the_report_gives_sfdr_and_sndr_and_the_plot(cli):
    n = np.arange(8192)
    tone = np.cos(2 * np.pi * 0.1234 * n)
    noise = 1e-3 / np.sqrt(2) * np.random.default_rng(0).standard_normal(8192)
    # Gains of 1 +- 0.01 in turn give one image, at -40 dB.
    np.save(
        "tone.npy", tone * (1 + 0.01 * (-1) ** n) + 1e-3 * np.cos(6 * np.pi * 0.1234 * n) + noise
    )
    report = cli.report("calibrate tone.npy --ways 2 -o adc.toml --plot spurs.png")
    assert report["sfdr"] == pytest.approx({"before": 40, "after": 60}, abs=0.4)
    assert report["sndr"] == pytest.approx({"before": 39.9, "after": 57}, abs=0.2)
    assert Path("spurs.png").read_bytes().startswith(b"\x89PNG")
    assert "SFDR 40.0 -> " in cli("calibrate tone.npy --ways 2 -o adc.toml")
    assert "not supported" in cli.fails("calibrate tone.npy --ways 2 -o new.toml --plot s.doc")


def test_blind_then_stream_up_to_the_edge_of_correct(cli):
    np.save("signal.npy", Converter(offset=0).noise(16384, snr=120))
    report = cli.report("calibrate signal.npy --ways 4 --rate 1e9 --band 0 4e8 -o adc.toml")
    assert_allclose(
        report["skew"], CONVERTER.skew / 1e9, atol=4 * max(report["uncertainty"]["skew"])
    )
    np.save("capture.npy", Converter(offset=0).capture(tones(0.4949), 8192))
    edge = cli.report("reconstruct capture.npy --system adc.toml -o x.npy --stream")["unreliable"]
    assert_allclose(
        np.load("x.npy")[0, edge:-edge], tones(0.4949)(np.arange(edge, 8192 - edge)), atol=1e-5
    )


def test_tracking(cli):
    y, truth = drifting(2**16, last=0.015)
    np.save("capture.npy", y.T.ravel())
    mf.systems.interleaved(4, rate=1).save("adc.toml", rate=0.25)
    line = "reconstruct capture.npy --interleaved --system adc.toml -o x.npy"
    assert "only with --track" in cli.fails(f"{line} --memory 4096")
    report = cli.report(f"{line} --track --memory 4096 --band 0 0.4")
    assert_allclose(report["calibration"]["skew"], [0.015, -0.015, -0.0075, 0.0075], atol=1.5e-3)
    assert np.std((np.load("x.npy")[0] - truth)[8192:-100]) < 10 ** (-55 / 20)
    assert "the last one" in cli(f"{line} --track")
    np.save("capture.npy", tones(0.031)(np.arange(2**14)))
    cli(f"{line} --track --band 0 0.4", warning="never determined a calibration")


def test_several_files(cli):
    for k, f in enumerate([0.61, 0.77, 0.93]):
        np.save(f"{k}.npy", CONVERTER.capture(tones(f), 2048))
    stated = "--frequency 0.61 --frequency 0.77 --frequency 0.93"
    report = cli.report(f"calibrate 0.npy 1.npy 2.npy --ways 4 {stated} -o adc.toml")
    assert_allclose(report["frequency"], [0.61, 0.77, 0.93])
    assert min(figure["after"] for figure in report["sfdr"]) > 150
    assert mf.System.load("adc.toml", full=True).band.intervals[1] == pytest.approx((0.505, 0.995))


def test_a_nominal_system(cli):
    gain = np.array([1, 1.1j, 0.9 + 0.3j]) / np.mean([1, 1.1j, 0.9 + 0.3j])
    nominal = mf.systems.recurrent([0, 0.3, 0.7])
    nominal.save("nominal.toml", rate=1)
    y = noise_record(nominal, 1024, (-1, 0.8), np.random.default_rng(0), real=False)
    np.save("echo.npy", y * gain[:, None])
    report = cli.report("calibrate echo.npy --system nominal.toml --band -1 0.8 -o radar.toml")
    assert_allclose(np.array(report["gain"]) @ [1, 1j], gain, atol=1e-3)
    assert_allclose(mf.System.load("radar.toml", full=True).system(0)[:, 0], gain, atol=1e-3)
    assert "+-" in cli("calibrate echo.npy --system radar.toml -o again.toml")


def test_a_sweep_through_a_sound_card(cli):
    t = np.arange(8000) / 8000
    sweep = 0.5 * np.sin(2 * np.pi * (50 * t + 1500 * t**2))
    soundfile.write("sweep.wav", sweep, 8000, "FLOAT")
    ears = [np.pad(np.convolve(sweep, h), (1600, 500)) for h in ([1, 0.5], [0.2, -0.7])]
    soundfile.write("mics.wav", np.transpose(ears), 8000, "FLOAT")
    assert "give --taps" in cli.fails("calibrate mics.wav --pilots sweep.wav -o room.toml")
    report = cli.report("calibrate mics.wav --pilots sweep.wav --taps 64 -o room.toml")
    assert 0.19 < report["delay"] <= 0.2
    assert 3000 < report["bands"][0][-1][1] < 3600
    assert_allclose(mf.System.load("room.toml")(2000)[:, 0], [1 - 0.5j, 0.2 + 0.7j], atol=1e-5)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "one of the arguments --ways --pilots --system is required"),
        ("--ways 4 --taps 9", "--taps applies only with --pilots"),
        ("--ways 4 --band 0 0.4 --frequency 0.1", "without --band"),
        ("--pilots in.npy --plot p.png", "--plot applies only with --ways"),
        ("in.npy --ways 4 --frequency 0.1", "once for each of the 2 files"),
        ("--system one.toml", "has no band"),
        ("--ways 4 --plot in.npy", "also an input"),
        ("--ways 4 --band 0 0.4", "calibrate from a tone, without --band"),
    ],
)
def test_errors(cli, flags, cause):
    np.save("in.npy", CONVERTER.capture(tones(0.031), 1024))
    assert cause in cli.fails(f"calibrate in.npy {flags} -o adc.toml")
