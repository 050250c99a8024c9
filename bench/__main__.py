"""Runs the benchmarks of plans, prints the ratios, and saves the JSON and the chart.

Further arguments go to pytest, such as `-k resample`.
"""

import json
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from . import report
from .native import BUILD


def main() -> int:
    BUILD.mkdir(parents=True, exist_ok=True)
    path = BUILD / "results.json"
    options = ["-q", f"--benchmark-json={path}", "--benchmark-quiet", "--benchmark-columns=min"]
    status = pytest.main([str(Path(__file__).parent), *options, *sys.argv[1:]])
    if status != 0:
        return status
    saved = json.loads(path.read_text())
    packages = ("numpy", "scipy", "ducc0", "pyfftw")
    versions = [f"{name} {version(name)}" for name in packages]
    versions += {run["fftw"] for run in report.results(saved, "peers") if "fftw" in run}
    print(f"\n{saved['machine_info']['cpu']['brand_raw']}; {', '.join(versions)}\n")
    print(report.markdown(saved))
    report.draw(saved, BUILD / "performance.png")
    print(f"The JSON and the chart are in {BUILD}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
