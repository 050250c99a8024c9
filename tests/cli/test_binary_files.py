""".npy, raw, WAV, FLAC and SigMF, checked against other readers and writers."""

import json
import struct
import sys
import wave
from pathlib import Path

import numpy as np
import pytest
import scipy.io.wavfile
import sigmf
import soundfile
from numpy.testing import assert_allclose

import mimofft as mf
from mimofft.io import _riff

COPY = "reconstruct --system two.toml"


def cut(name, count):
    Path(name).write_bytes(Path(name).read_bytes()[:-count])
    return name


def save_sigmf(frames, datatype, **fields):
    frames.tofile("in.sigmf-data")
    info = {"datatype": datatype, "num_channels": 2, "sample_rate": 2.5e6, **fields}
    document = sigmf.SigMFFile(
        data_file="in.sigmf-data", global_info={f"core:{key}": info[key] for key in info}
    )
    document.add_capture(0, {"core:frequency": 915e6})
    Path("in.sigmf-meta").write_text(document.dumps())
    return document


@pytest.mark.parametrize("dtype", ["i1", ">i2", "i8", "f2", "f4", ">f8", "c8", ">c16"])
@pytest.mark.parametrize(
    "arrange", [np.array, np.asfortranarray, np.transpose, lambda y: y.T.copy()]
)
def test_npy_in_any_type_and_orientation(cli, pair, dtype, arrange):
    codes = (64 * pair * (1 - 1j if "c" in dtype else 1)).astype(dtype)
    np.save("in.npy", arrange(codes))
    samples, _ = cli.read("in.npy")
    assert_allclose(samples, codes, atol=1e-4)
    assert samples.dtype == {"f2": "f4", "f4": "f4", "c8": "c8", ">c16": "c16"}.get(dtype, "f8")


def test_an_unclear_orientation_is_announced(cli, pair):
    square = pair[:, :2]
    np.save("in.npy", square)
    assert_allclose(cli.read("in.npy", warning="--layout")[0], square)
    assert_allclose(cli.read("in.npy --layout columns")[0], square.T)
    np.save("in.npy", pair.T)
    cli("resample in.npy --size 50 -o out.npy", warning="taking the columns")
    assert_allclose(np.load("out.npy"), pair, atol=1e-12)


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.zeros((3, 50)), "has 3 channels, but two.toml describes 2"),
        (np.zeros(50), "--interleaved"),
        (np.zeros((4, 50)), "--iq"),
        (np.zeros((2, 2, 50)), "shape (2, 2, 50)"),
        (np.zeros((2, 0)), "no samples"),
        (np.array([{}]), "holds object"),
        (np.array([[0, 0, np.inf], [0, np.nan, 0]]), "sample 1 of channel 1 (both counted from 0)"),
    ],
)
def test_npy_that_does_not_fit(cli, array, cause):
    np.save("in.npy", array)
    assert cause in cli.refuses("in.npy")


@pytest.mark.parametrize(
    ("name", "dtype"), [("int16", "<i2"), ("int32be", ">i4"), ("'>f4'", ">f4"), ("rf64_le", "<f8")]
)
def test_raw_holds_the_numbers_themselves(cli, pair, name, dtype):
    frames = (64 * pair.T).astype(dtype).tobytes()
    Path("in.dat").write_bytes(b"head" + frames)
    assert_allclose(cli.read(f"in.dat --type {name} --skip 4")[0], 64 * pair, atol=1e-4)
    cli(f"{COPY} in.dat --type {name} --skip 4 -o out.raw --output-type {name}")
    assert_allclose(np.fromfile("out.raw", dtype), 64 * pair.T.ravel(), atol=1e-4)


@pytest.mark.parametrize("flags", ["--type cint8", "--type ci8", "--type int8 --iq"])
def test_raw_iq(cli, pair, flags):
    (64 * pair.T).astype("i1").tofile("in.iq")
    cli(f"resample in.iq {flags} --size 50 -o out.npy")
    assert_allclose(np.load("out.npy"), [64 * (pair[0] + 1j * pair[1])], atol=1e-12)


def test_raw_needs_a_clear_type(cli, pair):
    pair.tofile("in.dat")
    assert "--type" in cli.refuses("in.dat")
    assert "unknown sample type 'i8'" in cli.refuses("in.dat --type i8")
    np.save("in.npy", pair)
    assert "--type does not apply" in cli.refuses("in.npy --type float64")
    np.savez("in.npz", pair)
    assert "ZIP" in cli.refuses("in.npz")
    for name in "in.aiff", "in.caf":
        soundfile.write(name, pair.T, 8000)
        assert "neither WAV nor FLAC" in cli.refuses(name)


@pytest.mark.parametrize(
    ("name", "subtype", "stored"),
    [
        ("WAV", "PCM_U8", "uint8"),
        ("wav", "PCM_16", "int16"),
        ("wav", "PCM_24", "int24"),
        ("wav", "PCM_32", "int32"),
        ("wav", "FLOAT", "float32"),
        ("wav", "DOUBLE", "float64"),
        ("FLAC", "PCM_16", "int16"),
        ("flac", "PCM_24", "int24"),
    ],
)
def test_audio_holds_fractions_of_full_scale(cli, pair, name, subtype, stored):
    pair[:, 0] = -1, 0
    soundfile.write(
        f"in.{name}", (pair.T * 2**15).astype("i2") if "PCM" in subtype else pair.T, 8000, subtype
    )
    samples, rate = cli.read(f"in.{name}")
    assert_allclose(samples, pair, atol=1e-6)
    cli(f"{COPY} in.{name} --size 50 -o out.{name} --output-type {stored}")
    frames, written_rate = soundfile.read(f"out.{name}")
    assert_allclose(frames.T, pair, atol=1e-6 if stored == "float32" else 1e-14)
    assert (rate, written_rate, soundfile.info(f"out.{name}").subtype) == (8000, 8000, subtype)


def test_full_scale_carries_between_raw_and_audio(cli, pair):
    codes = (pair.T * 2**15).astype("<i2").tobytes()
    Path("in.raw").write_bytes(codes)
    cli(f"{COPY} in.raw --type int16 --rate 8000 -o a.wav --output-type int16")
    with wave.open("a.wav") as file:
        assert file.readframes(99) == codes
    cli(f"{COPY} a.wav -o back.raw --output-type int16")
    assert Path("back.raw").read_bytes() == codes


def test_offsets_in_the_other_units_are_announced(cli, pair):
    codes = (pair.T * 2**15).astype("i2")
    np.save("in.npy", codes)
    scipy.io.wavfile.write("in.wav", 8000, codes)
    for offset, fits, misfits in (30, "in.npy", "in.wav"), (30 / 2**15, "in.wav", "in.npy"):
        mf.System([[1, 0], [0, 1]]).save("two.toml", offsets=[offset, 0])
        cli.read(fits)
        cli.read(misfits, warning="another format?")


def test_offsets_are_judged_by_the_samples_where_the_format_has_no_full_scale(cli, pair):
    np.save("fractions.npy", pair)
    np.save("codes.npy", pair * 2**15)
    for offset, fits, misfits in (30, "codes", "fractions"), (0.001, "fractions", "codes"):
        mf.System([[1, 0], [0, 1]]).save("two.toml", offsets=[offset, 0])
        cli.read(f"{fits}.npy")
        cli.read(f"{misfits}.npy", warning="another format?")


def test_nothing_clips_silently(cli, pair):
    pair[1, 7] = 1.5
    np.save("in.npy", pair)
    copy = f"{COPY} in.npy --rate 8000"
    assert "sample 7 of signal 1 is 1.5, outside int24's range" in cli.fails(f"{copy} -o o.flac")
    assert "would clip" in cli.fails(f"{copy} -o o.raw --output-type int8 --gain 100")
    assert "beyond what float32" in cli.fails(f"{copy} -o o.wav --gain 1e40")
    cli(f"{copy} -o o.flac --clip", warning="clipped 1 values")
    assert_allclose(soundfile.read("o.flac")[0].T, pair.clip(-1, 1), atol=2e-7)
    cli(f"{copy} -o o.flac --gain 0.5")
    assert_allclose(soundfile.read("o.flac")[0].T, pair / 2)
    cli(f"{copy} -o o.wav", warning="peak of 1.5")
    assert_allclose(soundfile.read("o.wav")[0].T, pair, atol=1e-7)
    cli(f"{copy} -o o.raw --output-type int16", warning="only 1.5 steps")


def test_audio_needs_a_whole_rate(cli, pair):
    np.save("in.npy", pair)
    line = "resample in.npy --size 51 -o o.wav --gain 0.5"
    assert "give --rate" in cli.fails(line)
    assert "not 10.2" in cli.fails(f"{line} --rate 10")
    assert "from 1 to 655350" in cli.fails(f"{line} --rate 1e6 --output-format flac")
    cli(f"{line} --rate 44110", warning="44992.2 became 44992")
    assert soundfile.info("o.wav").samplerate == 44992


@pytest.mark.parametrize("name", ["iq.wav", "iq.csv"])
def test_complex_signals_as_pairs_of_channels(cli, pair, name):
    np.save("in.npy", pair * (0.5 + 0.25j))
    cli(f"{COPY} in.npy --rate 100 -o {name}")
    assert_allclose(cli.read(f"{name} --iq")[0], pair * (0.5 + 0.25j), atol=1e-6)


def test_wav_beyond_its_size_limit_becomes_rf64(cli, pair, monkeypatch):
    monkeypatch.setattr(_riff, "MAX_DATA", 100)
    np.save("in.npy", pair)
    cli(f"{COPY} in.npy --rate 100 -o big.wav")
    assert soundfile.info("big.wav").format == "RF64"
    assert_allclose(cli.read("big.wav")[0], pair, atol=1e-6)
    assert "truncated: it ends at sample 49 of 50" in cli.refuses(cut("big.wav", 8))


@pytest.mark.parametrize("size", [0, 40, 0xFFFFFFFF, 0x7FFFF000])
def test_wav_whose_header_was_never_finished(cli, pair, size):
    soundfile.write("in.wav", (pair.T * 2**15).astype("i2"), 8000)
    content = Path("in.wav").read_bytes()
    Path("in.wav").write_bytes(content[:40] + struct.pack("<I", size) + content[44:])
    if size > 40:
        assert_allclose(cli.read("in.wav")[0], pair, atol=1e-12)
    else:
        assert "--recover" in cli.refuses("in.wav")
        assert_allclose(cli.read("in.wav --recover", warning="200 follow")[0], pair, atol=1e-12)
        assert_allclose(cli.read("in.wav --type int16 --skip 44")[0], pair * 2**15, atol=1e-9)


@pytest.mark.parametrize("name", ["in.npy", "in.wav", "in.flac", "in.sigmf-data"])
def test_every_truncation_is_noticed(cli, name):
    np.save("source.npy", np.random.default_rng(0).uniform(-0.9, 0.9, (2, 5000)))
    cli(f"{COPY} source.npy --rate 8000 -o {name}")
    whole = Path(name).read_bytes()
    for kept in (7, 30, len(whole) // 2, len(whole) - 16, len(whole) - 1):
        Path(name).write_bytes(whole[:kept])
        assert f"{name}: " in (message := cli.refuses(name))
        assert "truncated" in message


def test_truncated_raw(cli, pair):
    pair.tofile("in.raw")
    assert "at sample 49" in cli.refuses(f"{cut('in.raw', 8)} --type float64")


@pytest.mark.parametrize("name", ["in.sigmf-meta", "in.sigmf-data", "archive.sigmf"])
@pytest.mark.parametrize(
    ("datatype", "dtype"), [("ci16_be", ">i2"), ("cu8", "u1"), ("cf32_le", "<f4")]
)
def test_sigmf_input(cli, pair, name, datatype, dtype):
    parts = np.stack([pair.T, -pair.T / 2], axis=-1)
    frames = {">i2": parts * 2**15, "u1": parts * 128 + 128, "<f4": parts}[dtype].astype(dtype)
    save_sigmf(frames, datatype).archive("archive.sigmf")
    samples, rate = cli.read(name)
    assert_allclose(samples, pair * (1 - 0.5j), atol=1e-6)
    assert rate == 2.5e6


@pytest.mark.parametrize("flags", ["", "--output-type int16"])
def test_sigmf_output(cli, pair, flags):
    save_sigmf((pair.T * 1j).astype("c8", order="C"), "cf32_le")
    cli(f"{COPY} in.sigmf-meta --size 100 -o out.sigmf-meta --gain 0.5 {flags}")
    written = sigmf.fromfile("out.sigmf-meta")
    written.validate()
    assert_allclose(written.read_samples()[::2].T, pair * 0.5j, atol=1e-6)
    assert written.get_global_field("core:sample_rate") == 5e6
    assert written.get_captures()[0]["core:frequency"] == 915e6


def test_faulty_sigmf(cli, pair):
    save_sigmf(pair.T.copy(), "rf64_le")
    assert "also an input" in cli.fails(f"{COPY} in.sigmf-meta -o in.sigmf-data")
    Path("out.sigmf-meta").mkdir()
    assert "Is a directory" in cli.fails(f"{COPY} in.sigmf-meta -o out.sigmf-data")
    assert "sha512" in cli.refuses(cut("in.sigmf-data", 16))
    metadata = json.loads(Path("in.sigmf-meta").read_text())
    metadata["global"]["core:sample_rate"] = "fast"
    Path("in.sigmf-meta").write_text(json.dumps(metadata))
    assert "core:sample_rate" in cli.refuses("in.sigmf-data")
    assert "not JSON" in cli.refuses(cut("in.sigmf-meta", 5))


@pytest.mark.parametrize(("module", "name"), [("soundfile", "o.wav"), ("sigmf", "o.sigmf-meta")])
def test_a_missing_extra_is_named(cli, pair, monkeypatch, module, name):
    np.save("in.npy", pair)
    monkeypatch.setitem(sys.modules, module, None)
    assert f"needs {module}, which mimofft's 'io' extra" in cli.fails(
        f"{COPY} in.npy --rate 100 -o {name}"
    )
