"""The plan cache and FFTW's wisdom."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mimofft as mf
from mimofft import _core
from mimofft._engine import cache as _cache

Y = np.arange(1.0, 8)[None]


@pytest.fixture(autouse=True)
def empty_cache():
    _cache.clear()


def test_equal_problems_share_a_plan_and_different_ones_do_not():
    for _ in range(2):
        for taps in ([1, 0.5], [1, 0.25]):
            for options in ({}, {"size": 9}, {"rate": 2}, {"band": mf.Band(-0.2, 0.2)}):
                system = mf.System([[mf.fir(taps, 1)]])
                expected = mf.reference.reconstruct(Y, system, **options)
                assert_allclose(mf.reconstruct(Y, system, **options), expected, atol=1e-13)
        assert len(_cache._entries) == 8


def test_a_function_that_changes_is_asked_again():
    gain = [1]
    system = mf.System([[mf.Response(lambda f: gain[0])]])
    assert_allclose(mf.reconstruct(Y, system), Y)
    gain[0] = 2
    assert_allclose(mf.reconstruct(Y, system), Y / 2)


def test_a_cached_plan_still_warns_and_checks():
    system = mf.System([[1, 1], [1, 1 + 1e-10]])
    for _ in range(2):
        with pytest.warns(mf.ConditioningWarning):
            mf.reconstruct(np.ones((2, 4)), system, size=4)
    with pytest.raises(TypeError, match="4.0"):
        mf.reconstruct(np.ones((2, 4)), system, size=4.0)


def test_the_cache_is_bounded(monkeypatch):
    for num in range(1, 40):
        mf.resample(Y[0], num)
    assert len(_cache._entries) == _cache.MAX_ENTRIES
    monkeypatch.setattr(_cache, "MAX_BYTES", 500_000)
    for num in range(10_000, 10_010):
        mf.resample(Y[0], num)
    assert 0 < sum(size for _, size in _cache._entries.values()) <= 500_000


@pytest.fixture
def wisdom(tmp_path):
    _core.forget_wisdom()
    for dtype in (np.float32, np.float64):
        # Lengths with no common factor go to FFTW.
        mf.Plan(mf.System([[1]]), 90, size=1001, dtype=dtype, effort="measure")
    mf.save_wisdom(tmp_path / "wisdom")
    _core.forget_wisdom()
    return tmp_path / "wisdom"


def test_wisdom_comes_back(wisdom):
    def entries(text):
        return sorted(line for line in text.splitlines() if line.startswith("  ("))

    assert not entries(_core.export_wisdom())
    assert mf.load_wisdom(wisdom)
    assert entries(_core.export_wisdom()) == entries(wisdom.read_text()) != []


def with_new_checksum(text):
    """As another build would have saved it: whole, so only the build can be held against it."""
    body, checksum = text.partition(b"\n")[2], 0xCBF29CE484222325
    for byte in body:
        checksum = (checksum ^ byte) * 0x100000001B3 % 2**64
    return b"mimofft wisdom 1 %x\n" % checksum + body


def test_the_checksum_is_fnv_1a(wisdom):
    assert with_new_checksum(wisdom.read_bytes()) == wisdom.read_bytes()


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: b"",
        lambda text: text[: len(text) // 2],
        lambda text: with_new_checksum(text.replace(b"fftw-3", b"fftw-2")),
        lambda text: text.replace(b" 0 #x", b" 1 #x", 1),
        lambda text: bytes(range(256)),
    ],
    ids=["empty", "truncated", "stale", "edited", "binary"],
)
def test_bad_wisdom_costs_a_warning(wisdom, damage):
    wisdom.write_bytes(damage(wisdom.read_bytes()))
    with pytest.warns(RuntimeWarning, match="damaged, or from another build"):
        assert not mf.load_wisdom(wisdom)
    assert_allclose(mf.resample(np.ones(90), 90), 1)


def test_missing_wisdom_costs_a_warning(tmp_path):
    with pytest.warns(RuntimeWarning, match="No such file"):
        assert not mf.load_wisdom(tmp_path / "absent")
