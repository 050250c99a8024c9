"""What users stored or wrote with a release keeps working. tests/released/store.py has the how."""

import pickle
import pickletools
import runpy
from pathlib import Path

import numpy as np
import pytest

import mimofft as mf
from released.store import values_of

RELEASED = Path(__file__).parent / "released"


def each(pattern):
    paths = sorted(RELEASED.glob(f"*/{pattern}"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(RELEASED)))


def assert_as_released(release, name, value):
    expected = np.load(release / "values.npz")[name]
    # A stream may be designed anew, within its attenuation. One plan has single precision.
    tolerance = 1e-5 if name.startswith("stream") or name.endswith("left_inverse") else 1e-12
    scale = np.abs(expected).max()
    np.testing.assert_allclose(values_of(name, value), expected, rtol=0, atol=tolerance * scale)


@each("pickles/*.pickle")
def test_pickles_load(path):
    assert_as_released(path.parents[1], path.stem, pickle.loads(path.read_bytes()))


@each("pickles/*.pickle")
def test_new_pickles_name_no_private_module(path):
    again = pickle.dumps(pickle.loads(path.read_bytes()), protocol=2)
    names = [name for code, name, _ in pickletools.genops(again) if code.name == "GLOBAL"]
    assert [name for name in names if name.startswith("mimofft") and "._" in name.split()[0]] == []
    assert_as_released(path.parents[1], path.stem, pickle.loads(again))


@each("system.toml")
def test_system_files_load(path):
    assert_as_released(path.parent, "system_file", mf.System.load(path, full=True))


@each("manual/*.py")
def test_the_manuals_examples_run(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(path, run_name="__main__")


@each("wisdom.txt")
def test_wisdom_keeps_its_format(path, tmp_path):
    """Wisdom loads only into the build of FFTW that wrote it, which its second line names."""
    mf.save_wisdom(tmp_path / "own")
    released, own = (one.read_text().splitlines() for one in (path, tmp_path / "own"))
    assert released[0].split()[:3] == own[0].split()[:3]
    if released[1] != own[1]:
        pytest.skip("another build of FFTW")
    assert mf.load_wisdom(path)
