"""Runs every benchmark, and writes what each prints into docs/performance.md.

python -m bench [NAME ...]

A benchmark is a module here that runs as `python -m bench.NAME` and prints Markdown. Its output
replaces what stands between `<!-- bench.NAME -->` and `<!-- end -->` on the page.
"""

import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

from .native import BUILD, ROOT

PAGE = ROOT / "docs" / "performance.md"


def benchmarks() -> list[str]:
    """In the order of the page."""
    page = PAGE.read_text()
    paths = Path(__file__).parent.glob("[!_]*.py")
    names = [path.stem for path in paths if '__name__ == "__main__"' in path.read_text()]
    return sorted(names, key=lambda name: page.find(f"<!-- bench.{name} -->") % (len(page) + 1))


def publish(name: str, output: str) -> None:
    page, start = PAGE.read_text(), f"<!-- bench.{name} -->"
    if start not in page:
        page += f"\n## {name.capitalize()}\n\n{start}\n<!-- end -->\n"
    block = f"{start}\n\n{output.strip()}\n\n<!-- end -->"
    PAGE.write_text(re.sub(f"{start}.*?<!-- end -->", lambda _: block, page, flags=re.S))
    if name == "plans":
        shutil.copy(BUILD / "performance.png", PAGE.parent / "images")


def main() -> None:
    known = benchmarks()
    if not set(sys.argv[1:]) <= set(known):
        sys.exit(f"{__doc__}\nThe names are: {' '.join(known)}")
    failed = []
    for name in sys.argv[1:] or known:
        start = time.perf_counter()
        command = [sys.executable, "-m", f"bench.{name}"]
        result = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)
        print(
            f"{result.stdout}\nbench.{name} took {time.perf_counter() - start:.0f} s\n", flush=True
        )
        if result.returncode == 0:
            publish(name, result.stdout)
        else:
            failed.append(name)
    if failed:
        sys.exit(f"These failed, and keep their old tables: {' '.join(failed)}")


if __name__ == "__main__":
    main()
