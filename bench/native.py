"""Builds the benchmarks' C++ programs, against the FFTW that the library's build finds."""

import functools
import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# MIMOFFT_BUILD may name a CMake build tree that exists, which spares compiling the core again.
BUILD = ROOT / os.environ.get("MIMOFFT_BUILD", "build/bench")


@functools.cache
def build(name: str) -> Path:
    """The executable of bench/cpp/`name`.cpp."""
    search = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
    cmake = shutil.which("cmake", path=search) or "cmake"
    for arguments in (
        ["-S", str(ROOT), "-B", str(BUILD), "-DMIMOFFT_BENCH=ON"],
        ["--build", str(BUILD), "--target", name, "--parallel", str(os.cpu_count())],
    ):
        subprocess.run([cmake, *arguments], check=True, stdout=subprocess.DEVNULL)
    return BUILD / "bench" / name
