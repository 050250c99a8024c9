"""The manual's examples run, its links lead somewhere, and the demo needs NumPy alone."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import mimofft as mf

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(text_of(page))], ids=lambda page: page.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = text_of(page)
    namespace = {"__name__": "__main__"}
    for example in EXAMPLE.finditer(text):
        lines_before = "\n" * text.count("\n", 0, example.start(1))
        exec(compile(lines_before + example[1], page, "exec"), namespace)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"```.*?```|`.*?`", "", text_of(page), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_manual_has_every_public_name():
    page = "".join(map(text_of, PAGES))
    modules = [mf, mf.io, mf.analysis, mf.calibrate, mf.dask, mf.paper, mf.plot, mf.systems]
    names = [name for module in modules for name in module.__all__]
    classes = [mf.Band, mf.Plan, mf.Response, mf.Stream, mf.System, mf.calibrate.Calibration]
    names += [name for cls in classes for name in dir(cls) if not name.startswith("_")]
    assert [name for name in names if not re.search(rf"[`. ]{name}[`.(]", page)] == []


def test_demo_with_numpy_alone():
    program = """
import sys
for name in ("scipy", "matplotlib", "dask", "soundfile", "sigmf", "tqdm", "finufft"):
    sys.modules[name] = None
from mimofft._cli import main
sys.exit(main(["demo"]))
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    errors = re.findall(r"(?:kernel\)|reference) +(\S+) +[\d.]+ us", printed)
    assert len(errors) == 2
    assert max(map(float, errors)) < 1e-10
