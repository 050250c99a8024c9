"""System.save and System.load."""

import pickle

import numpy as np
import pytest

import mimofft as mf
from support import random_values

BY_HAND = """\
# Skews in µs
version = 1
rate = 8
band = [[-3, -1], [1, 3]]

[[channel]]
offset = 0.25
responses = [1, { gain = "2 - 1i", delay = -1 }]

[[channel]]
responses = [{ derivative = 1 }, { sum = [2, { hilbert = true }] }]
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "system.toml"


def random_response(rng, depth):
    def values(count):
        return random_values(rng, count, rng.choice(["d", "D"])) * 10.0 ** rng.integers(-20, 20)

    if depth and rng.random() < 0.7:
        left, right = random_response(rng, depth - 1), random_response(rng, depth - 1)
        return [left + right, left - right, left * right, values(1).item() * left][rng.integers(4)]
    return [
        mf.delay(rng.normal() * 1e-9),
        mf.derivative(int(rng.integers(4))),
        mf.hilbert(),
        mf.fir(values(rng.integers(1, 40)), rng.uniform(1, 2)),
        mf.fir(np.array([1, -0.0], complex), 1),
        mf.rational(values(2), values(3)),
        mf.measured([-2, 0.1, 2], values(3)),
    ][rng.integers(7)]


@pytest.mark.parametrize("seed", range(20))
def test_every_kind_round_trips_exactly(path, seed):
    rng = np.random.default_rng(seed)
    system = mf.System(
        [[random_response(rng, depth), 0.1 - 3e-300j, 1 / 3] for depth in (0, 1, 2, 3)]
    )
    system.save(path)
    loaded = mf.System.load(path)
    assert loaded._fingerprint == system._fingerprint
    np.testing.assert_array_equal(loaded([-1.3, 0.7]), system([-1.3, 0.7]))


@pytest.mark.parametrize(
    "band", [mf.Band(-1, 0.1), mf.Band(-3, -2) | mf.Band(2, 3), [mf.Band(0, 1), mf.Band(1, 2)]]
)
def test_settings_round_trip(path, band):
    system = mf.System([[1, 2], [3, 4]])
    system.save(path, offsets=[0.1, -2j], rate=1e9 / 3, band=band, interleaved=True)
    file = mf.System.load(path, full=True)
    assert (file.offsets.tolist(), *file[2:]) == ([0.1, -2j], 1e9 / 3, band, True)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_file_written_by_hand(path, codec, newline):
    path.write_bytes(BY_HAND.replace("\n", newline).encode(codec))
    system, offsets, rate, band, interleaved = mf.System.load(path, full=True)
    np.testing.assert_allclose(system(0.25), [[1, (2 - 1j) * 1j], [0.5j * np.pi, 2 - 1j]])
    assert (offsets.tolist(), rate, interleaved) == ([0.25, 0], 8, False)
    assert band == mf.Band(-3, -1) | mf.Band(1, 3)


def test_offsets_are_not_lost_silently(path):
    path.write_text(BY_HAND, encoding="utf-8")
    with pytest.warns(UserWarning, match="offsets.*full=True"):
        assert mf.System.load(path).shape == (2, 2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("delay", "dealy", r"channel\[0\]: responses\[1\]: unknown key 'dealy'; .* 'delay'"),
        ("offset", "Offsets", "unknown key 'Offsets'; did you mean 'offset'"),
        ("[[channel]]", "[[channels]]", "unknown key 'channels'; did you mean 'channel'"),
        ("version", "verison", "unknown key 'verison'; did you mean 'version'"),
        ("hilbert = true", "fir = { tap = [1], rate = 1 }", "'tap'; did you mean 'taps'"),
        ("hilbert = true", "fir = { taps = [1] }", "fir: the key 'rate' is missing"),
        ("hilbert = true", "hilbert = false", "expected true"),
        ("hilbert = true", "", "needs one of the keys"),
        ("offset = 0.25", "rate = 2", "'rate'; move it above the first"),
        ("version = 1", "", "must begin with the line: version = 1"),
        ("version = 1", "version = 3\nnovelty = 1", "version 3.*upgrade"),
        ("rate = 8", "rate = -8", "rate must be positive"),
        ("rate = 8", "rate = 8,5", "not valid TOML.*line 3"),
        ("rate = 8", "rate = true", "rate: expected a number"),
        ("rate = 8", f"rate = 1{'0' * 400}", "rate: .*too large"),
        ("rate = 8", f"rate = {'[' * 5000}", "nested too deeply"),
        ("band = [[-3, -1], [1, 3]]", "band = 3", r"band: expected \[low, high\]"),
        ("band = [[-3, -1], [1, 3]]", "bands = [[1, 3]]", "1 bands for 2 inputs"),
        ("0.25", "nan", "offsets must be finite"),
        ("[1, {", "[{", r"channel\[1\] has 2 responses, but channel\[0\] has 1"),
        ('"2 - 1i"', "\"__import__('os')\"", "gain: expected a number"),
    ],
    ids=lambda value: value[:30],
)
def test_mistakes_are_named(path, old, new, message):
    path.write_text(BY_HAND.replace(old, new), encoding="utf-8")
    with pytest.raises(ValueError, match=f"system.toml: .*{message}"):
        mf.System.load(path)


def test_a_refused_save_keeps_the_old_file(path):
    path.write_text("old")
    with pytest.raises(ValueError, match=r"entry \[1\]\[0\]: Response\(cos\) is Python code"):
        mf.System([[1], [2 * mf.Response(np.cos)]]).save(path)
    with pytest.raises(ValueError, match="3 offsets for 1 channels"):
        mf.System([[1]]).save(path, offsets=[1, 2, 3])
    with pytest.raises(TypeError, match="band must be a Band"):
        mf.System([[1]]).save(path, band=(-1, 1))
    assert path.read_text() == "old"


@pytest.mark.parametrize("depth", [64, 65, 5000])
def test_nesting_has_a_stated_limit(tmp_path, depth):
    entry = "{ delay = 0.1, sum = [" * depth + "1" + ", 1] }" * depth
    (path := tmp_path / "deep.toml").write_text(f"version = 1\n[[channel]]\nresponses = [{entry}]")
    if depth > 64:
        with pytest.raises(ValueError, match="nested 64 deep"):
            mf.System.load(path)
    else:
        pickle.loads(pickle.dumps(mf.System.load(path))).save(path)
        assert mf.System.load(path)([0]).item() == 65
