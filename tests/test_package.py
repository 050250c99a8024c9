"""The package's public names, and what importing it loads."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import mimofft as mf

MODULES = ["analysis", "calibrate", "dask", "paper", "plot", "reference", "systems"]
# Each layer may import itself and those before it. All other modules come before the first.
LAYERS = [
    ["_model"],
    ["_engine"],
    ["_released"],
    [*MODULES, "io"],
    ["__init__"],
    ["_cli", "__main__"],
]


def loaded_by(statement):
    program = f"import sys; {statement}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", program], text=True).split())


def test_modules_load_on_first_use():
    loaded = loaded_by("import mimofft; assert 'plot' in dir(mimofft)")
    assert "mimofft._core" in loaded
    assert not loaded & {f"mimofft.{name}" for name in MODULES}
    with pytest.raises(AttributeError, match="no attribute 'plots'"):
        mf.plots  # noqa: B018


def test_no_module_loads_an_extra():
    loaded = loaded_by("from mimofft import *; import mimofft._cli")
    assert loaded >= {f"mimofft.{name}" for name in MODULES}
    assert not loaded & {"dask", "finufft", "matplotlib", "scipy", "sigmf", "soundfile", "tqdm"}


def test_imports_run_one_way():
    root = Path(mf.__file__).parent
    layer = {name: height for height, names in enumerate(LAYERS, 1) for name in names}
    upward = []
    for path in root.rglob("*.py"):
        parts = path.relative_to(root).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                for name in [node.module] if node.module else [one.name for one in node.names]:
                    if layer.get(name.partition(".")[0], 0) > layer.get(parts[0], 0):
                        upward.append(f"{path.name} imports {name}")
    assert upward == []
