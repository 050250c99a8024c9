"""Files put together byte by byte, from their formats' specifications."""

import io
import json
import os
import stat
import struct
import tarfile

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

import mimofft as mf
from mimofft import _atomic
from mimofft._cli import main

CODES = np.random.default_rng(0).integers(-30000, 30000, (40, 2)).astype("<i2")
FRACTIONS = CODES.T / 2**15


def chunk(name, content, size=None):
    padding = bytes(len(content) % 2)
    return name + struct.pack("<I", len(content) if size is None else size) + content + padding


def wav(*chunks, channels=2, bits=16, slot=2, encoding=1):
    frame = channels * slot
    form = struct.pack("<HHIIHH", encoding, channels, 8000, 8000 * frame, frame, bits)
    return chunk(b"RIFF", b"WAVE" + chunk(b"fmt ", form) + b"".join(chunks))


def encoded(frames, **options):
    content = io.BytesIO()
    soundfile.write(content, frames, 8000, **options)
    return content.getvalue()


INFO = chunk(b"LIST", b"INFO" + chunk(b"ISFT", b"recorder\0"))


@pytest.mark.parametrize("repeats", [1, 1000])
@pytest.mark.parametrize(
    "arrange", [lambda v: v, lambda v: v << 8, lambda v: v & 0xFFFFFF], ids=["low", "top", "zeroed"]
)
def test_24_bits_in_4_bytes(read, arrange, repeats):
    for values in [4194304, -2097152, 0, 1048576], [-8388608, 8388607, 1, -3]:
        data = arrange(np.array(values * repeats, "<i4")).tobytes()
        content = wav(chunk(b"data", data), channels=1, bits=24, slot=4)
        assert_array_equal(read(content).samples * 2**23, [values * repeats])


def test_a_format_that_changes_between_chunks(read):
    data = chunk(b"data", CODES.tobytes())
    assert read(wav(data, wav()[12:], data)).samples.shape == (2, 80)
    with pytest.raises(ValueError, match="change their format"):
        read(wav(data, wav(channels=1)[12:], data))


def test_24_bits_that_could_lie_either_way(read):
    content = wav(chunk(b"data", struct.pack("<2i", 256, -768)), channels=1, bits=24, slot=4)
    read(content, "256 times too large")


@pytest.mark.parametrize("tail", [b"", INFO])
@pytest.mark.parametrize("silent", [False, True])
@pytest.mark.parametrize("size", [0, 80, 156, 176])
def test_a_wrong_count_needs_recover(read, size, silent, tail):
    codes = CODES.copy()
    codes[20:] *= not silent
    content = wav(chunk(b"data", codes.tobytes(), size), tail)
    with pytest.raises(ValueError, match="--recover"):
        read(content)
    samples, rate = read(content, "reading all whole frames", recover=True)
    assert_array_equal(samples * 2**15, codes.T)
    assert rate == 8000


@pytest.mark.parametrize("size", [0x7FFF0000, 0x7FFFFFFF, 0x7FFFEFFC, 0xFFFFFFFF, 0xFFFFFFDB])
def test_wav_from_a_pipe(read, size):
    content = wav(chunk(b"data", CODES.tobytes(), size))
    assert_array_equal(read(content).samples, FRACTIONS)
    assert_array_equal(read(content + INFO).samples, FRACTIONS)
    with pytest.raises(ValueError, match="inside sample 39"):
        read(content[:-2])


@pytest.mark.parametrize(
    "tail", [INFO, INFO[:-4], chunk(b"wxyz", b"odd"), b"ID3\3\0" + bytes(40), b"TAG" + bytes(125)]
)
def test_metadata_after_the_samples(read, tail):
    assert_array_equal(read(wav(chunk(b"data", CODES.tobytes())) + tail).samples, FRACTIONS)


def test_a_second_file_is_not_dropped_in_silence(read):
    read(2 * wav(chunk(b"data", CODES.tobytes())), "204 bytes from byte 204")


@pytest.mark.parametrize(("subtype", "encoding", "slot"), [("PCM_16", 1, 2), ("ULAW", 7, 1)])
def test_several_chunks_of_samples(read, subtype, encoding, slot):
    data = encoded(CODES, format="RAW", subtype=subtype)
    expected = soundfile.read(io.BytesIO(encoded(CODES, format="WAV", subtype=subtype)))[0].T
    pieces = [
        chunk(b"kiwi", bytes(10)) + chunk(b"data", data[k : k + 20]) for k in range(0, 160, 20)
    ]
    content = wav(*pieces, bits=8 * slot, slot=slot, encoding=encoding)
    assert_array_equal(read(content).samples, expected)


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize(
    "subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ALAW"]
)
@pytest.mark.parametrize("form", ["WAV", "WAVEX", "RF64", "W64", "RIFX", "BW64"])
def test_every_container_reads_as_in_libsndfile(read, form, subtype, channels):
    frames = np.random.default_rng(1).uniform(-1, 1, (33, channels))
    options = {"RIFX": {"format": "WAV", "endian": "BIG"}, "BW64": {"format": "RF64"}}
    content = encoded(frames, subtype=subtype, **options.get(form, {"format": form}))
    expected = soundfile.read(io.BytesIO(content), always_2d=True)[0].T
    samples, rate = read(b"BW64" + content[4:] if form == "BW64" else content, name="in.w64")
    assert_array_equal(samples, expected)
    assert rate == 8000


@pytest.mark.parametrize("subtype", ["IMA_ADPCM", "MS_ADPCM", "GSM610"])
def test_compressed_wav(read, subtype):
    content = encoded(np.sin(np.arange(3000) / 9) / 2, format="WAV", subtype=subtype)
    assert_array_equal(read(content).samples[0], soundfile.read(io.BytesIO(content), 9999)[0])


def test_flac_of_unknown_length_or_cut_short(read):
    codes = np.random.default_rng(2).integers(-9999, 9999, (10_000, 2)).astype("i2")
    whole = encoded(codes, format="FLAC")
    unknown = whole[:22] + bytes(4) + whole[26:]
    assert_array_equal(read(unknown).samples * 2**15, codes.T)
    for content in whole[:-500], unknown[:-500]:
        with pytest.raises(ValueError, match="--recover"):
            read(content)
        assert_array_equal(read(content, "8192", recover=True).samples * 2**15, codes[:8192].T)


@pytest.mark.parametrize(
    ("name", "rate", "cause"), [("o.wav", 1e9, "byte rate"), ("o.flac", 65537, "multiples of 10")]
)
def test_a_rate_that_the_header_cannot_hold(tmp_path, name, rate, cause):
    with pytest.raises(ValueError, match=cause):
        mf.io.write(tmp_path / name, FRACTIONS, rate=rate)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "kind", "dtype"),
    [
        *[(f"in.{name}", None, "i1") for name in ("cs8", "CS8")],
        ("in.cs16", None, "<i2"),
        ("in.cf32", None, "<f4"),
        ("in.bin", "cs8", "i1"),
        ("in.bin", "cs16", "<i2"),
        ("in.dat", "sc16", "<i2"),
        ("in.cs8", "fc32", "<f4"),
    ],
)
def test_the_types_of_software_radio(read, name, kind, dtype):
    content = np.array([49, 44, 50, 10], dtype).tobytes()  # As bytes, these spell a line of text.
    assert read(content, name=name, type=kind).samples.tolist() == [[49 + 44j, 50 + 10j]]


def test_cu8_is_centred(read, tmp_path):
    samples = read(bytes([128, 192, 0, 128]), name="in.cu8").samples
    assert samples.tolist() == [[0.5j, -1]]
    mf.io.write(tmp_path / "out.cu8", samples)
    assert (tmp_path / "out.cu8").read_bytes() == bytes([128, 192, 0, 128])


@pytest.mark.parametrize(("kind", "order"), [("int24", "little"), ("int24be", "big")])
def test_raw_24_bits(read, tmp_path, kind, order):
    values = [-(2**23), 2**23 - 1, -1, 70000]
    content = b"".join(value.to_bytes(3, order, signed=True) for value in values)
    samples = read(content, name="in.raw", type=kind, channels=2).samples
    assert samples.T.ravel().tolist() == values
    mf.io.write(tmp_path / "out.raw", samples, type=kind)
    assert (tmp_path / "out.raw").read_bytes() == content


def test_recover_raw_and_npy(read):
    cut = read(CODES.tobytes()[:-1], "sample 39", "in.raw", type="int16", channels=2, recover=True)
    assert_array_equal(cut.samples, CODES[:39].T)
    for array in CODES.T, CODES.T.copy():
        np.save(content := io.BytesIO(), array)
        kept = 38 if array.flags.f_contiguous else 37
        cut = read(content.getvalue()[:-5], "truncated", recover=True)
        assert_array_equal(cut.samples, CODES[:kept].T)


def sigmf_metadata(*captures, **fields):
    def core(names):
        return {f"core:{name}": value for name, value in names.items()}

    fields = {"datatype": "ri16_le", "version": "1.2.0", "sample_rate": 2, **fields}
    return json.dumps(
        {"global": core(fields), "captures": [*map(core, captures)], "annotations": []}
    )


@pytest.fixture
def read_sigmf(read, tmp_path):
    def read_sigmf(*captures, data=None, warning=None, recover=False, **fields):
        (tmp_path / "in.sigmf-data").write_bytes(data or CODES[:, 0].tobytes())
        metadata = sigmf_metadata(*captures, **fields)
        return read(metadata, warning, "in.sigmf-meta", recover=recover).samples

    return read_sigmf


@pytest.mark.parametrize(
    ("start", "fields", "given", "written"),
    [
        (2, {}, "2026-01-01T00:00:01Z", "2026-01-01T00:00:00Z"),
        (3, {}, "2026-01-01T00:00:01Z", "2025-12-31T23:59:59.500Z"),
        (102, {"offset": 100}, "2026-01-01T00:00:01.123456789Z", "2026-01-01T00:00:00.123456789Z"),
        (0, {}, "2026-01-01T01:00:00.50+01:00", "2026-01-01T00:00:00.50Z"),
        (0, {}, "yesterday", None),
        (0, {}, "2026-13-45T00:00:00Z", None),
    ],
)
def test_the_output_is_dated_at_its_first_sample(
    read_sigmf, tmp_path, capsys, start, fields, given, written
):
    warning = None if written else "leaving out the date"
    read_sigmf({"sample_start": start, "datetime": given}, warning=warning, **fields)
    source, output = tmp_path / "in.sigmf-meta", tmp_path / "out.sigmf-meta"
    assert main(["resample", str(source), "--size", "40", "-o", str(output)]) == 0
    assert json.loads(output.read_text())["captures"][0].get("core:datetime") == written


def test_headers_between_captures(read_sigmf):
    data = CODES[:, 0].tobytes()
    captures = {"sample_start": 0, "header_bytes": 3}, {"sample_start": 10, "header_bytes": 5}
    samples = read_sigmf(*captures, data=b"abc" + data[:20] + b"defgh" + data[20:])
    assert_array_equal(samples, FRACTIONS[:1])


@pytest.mark.parametrize(
    ("later", "warning"),
    [
        ({"sample_start": 10, "global_index": 110, "frequency": 1e6}, None),
        ({"sample_start": 10, "datetime": "2026-01-01T00:00:05Z"}, None),
        ({"sample_start": 10, "global_index": 150}, "at sample 10 there is a gap of 40"),
        ({"sample_start": 12, "frequency": 2e6}, "at sample 12 it is retuned to 2000000"),
        ({"sample_start": 10, "datetime": "2026-01-01T00:01:00Z"}, "at sample 10 its date jumps"),
        ({"sample_start": 99, "header_bytes": 4}, "leaving out the capture at sample 99"),
    ],
)
def test_a_break_between_captures_is_named(read_sigmf, later, warning):
    first = {"sample_start": 0, "global_index": 100, "frequency": 1e6}
    first["datetime"] = "2026-01-01T00:00:00Z"
    assert_array_equal(read_sigmf(first, later, warning=warning), FRACTIONS[:1])


def test_a_required_extension_is_refused_by_name(read_sigmf):
    extension = {"name": "packed", "version": "1.0.0", "optional": True}
    read_sigmf(extensions=[extension])
    with pytest.raises(ValueError, match="'packed'"):
        read_sigmf(extensions=[extension | {"optional": False}])


def test_an_archive_made_on_a_mac(read):
    members = {"x.sigmf-meta": sigmf_metadata().encode(), "x.sigmf-data": CODES[:, 0].tobytes()}
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w") as archive:
        for name, data in [*members.items(), *((f"._{name}", b"\0\5") for name in members)]:
            member = tarfile.TarInfo(f"x/{name}")
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    assert_array_equal(read(content.getvalue(), name="x.sigmf").samples, FRACTIONS[:1])


@pytest.mark.parametrize("name", ["x.npy", "x.wav", "x.flac", "x.csv", "x.txt", "x.sigmf-meta"])
def test_what_is_written_reads_back(tmp_path, name):
    mf.io.write(tmp_path / name, FRACTIONS, rate=8000)
    result = mf.io.read(tmp_path / name)
    mf.io.write(tmp_path / name, -FRACTIONS, rate=8000)
    assert_array_equal(result.samples, FRACTIONS)
    assert result.samples.flags.writeable
    assert result.rate == (None if name == "x.npy" else 8000)


def test_integers_keep_their_full_scale(tmp_path):
    mf.io.write(tmp_path / "x.wav", CODES.T, rate=8000, type=np.int16)
    assert_array_equal(soundfile.read(tmp_path / "x.wav", dtype="int16")[0], CODES)
    mf.io.write(tmp_path / "x.npy", CODES[:, 0])
    assert np.load(tmp_path / "x.npy").dtype == np.int16


def test_the_options_are_the_flags(read):
    content = wav(chunk(b"data", CODES.tobytes()), channels=1)
    samples, rate = read(content, interleaved=True, channels=2)
    assert_array_equal(samples, FRACTIONS)
    assert rate == 4000
    assert read(content, interleaved=True, channels=3, trim=True).samples.shape == (3, 26)
    assert_allclose(read(wav(chunk(b"data", CODES.tobytes())), iq=True)[0], [[1, 1j]] @ FRACTIONS)
    assert read(content, force_rate=5).rate == 5
    with pytest.raises(ValueError, match="8000, not 5"):
        read(content, rate=5)
    with pytest.raises(ValueError, match="--skip does not apply") as error:
        read(content, skip=4)
    assert error.value.__notes__ == ["In Python, --skip is the keyword skip="]


@pytest.mark.parametrize(
    ("signals", "cause"),
    [
        ([0, np.nan], "sample 1 of channel 0"),
        ([[[1]]], "shape"),
        ([], "no samples"),
        ([2.0], "clip"),
    ],
)
def test_what_cannot_be_written_leaves_no_file(tmp_path, signals, cause):
    with pytest.raises(ValueError, match=cause):
        mf.io.write(tmp_path / "x.flac", signals, rate=8000)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(os.name != "posix", reason="modes are POSIX's")
@pytest.mark.parametrize("mode", [0o600, 0o644, 0o400])
def test_a_draft_is_as_private_as_the_file_that_it_replaces(tmp_path, mode):
    (path := tmp_path / "x.npy").touch(mode)
    with _atomic.replacing(path) as draft:
        assert draft.stat().st_mode & 0o077 == 0
    assert stat.S_IMODE(path.stat().st_mode) == mode
