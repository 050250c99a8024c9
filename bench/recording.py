"""`mimofft reconstruct --stream` on a large recording, against the same stream in memory.

python -m bench.recording [--gigabytes 4] [--folder DIR] [CASE ...]
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

import mimofft as mf

from .timing import print_table

_WAYS = 4
_CONVERTER = mf.systems.interleaved(
    _WAYS, rate=1e9, skew=[0, 3e-11, -2e-11, -1e-11], gain=[1, 1.02, 0.98, 1]
)
_BAND = mf.Band(-0.495e9, 0.495e9)  # What the command takes for a calibration's file.
_OFFSETS = [0.5, -0.25, 1, 0]
_IN_MEMORY_SAMPLES = 2**25  # Far beyond the caches.

_CASES = ("float64.npy", "float32.npy", "float32.raw", "int16.raw", "float32.wav", "int16.wav")


def _noise(dtype: str) -> np.ndarray:
    noise = np.random.default_rng(0).standard_normal(_IN_MEMORY_SAMPLES, np.float32)
    return (1000 * noise).astype(dtype)


def _in_memory(capture: np.ndarray) -> float:
    """Samples a second, from contiguous channels into a waiting array, at the best chunk size."""
    dtype = capture.dtype if capture.dtype.kind == "f" else np.float64
    y = np.ascontiguousarray(capture.reshape(-1, _WAYS).T, dtype)
    stream = mf.Stream(_CONVERTER, rate=1e9 / _WAYS, band=_BAND, dtype=dtype)
    x = np.ones((1, y.size), dtype)
    times = []
    for chunk in (2**14, 2**16, 2**20):
        stream.reset()
        start, done = time.perf_counter(), 0
        for first in range(0, y.shape[1], chunk):
            done += stream.process(y[:, first : first + chunk], x[:, done:]).shape[1]
        times.append(time.perf_counter() - start)
    return y.size / min(times)


def _command(*arguments: object) -> tuple[float, float]:
    """The seconds from start to exit, and the peak of resident megabytes."""
    # The peak is read from /proc: getrusage would count that of this process, which forks it.
    script = (
        "import sys; from mimofft._cli import main; status = main(); "
        "print(open('/proc/self/status').read()); sys.exit(status)"
    )
    start = time.perf_counter()
    result = subprocess.run(
        [sys.executable, "-c", script, *map(str, arguments)], capture_output=True, text=True
    )
    seconds = time.perf_counter() - start
    if result.returncode:
        sys.exit(result.stderr)
    return seconds, int(result.stdout.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def _save(path: Path, capture: np.ndarray, repeats: int) -> None:
    """A raw file is one stream; .npy has a row for each channel, and WAV has frames."""
    if path.suffix == ".wav":
        subtype = {"int16": "PCM_16", "float32": "FLOAT", "float64": "DOUBLE"}[capture.dtype.name]
        with soundfile.SoundFile(path, "w", 10**9 // _WAYS, _WAYS, subtype, format="RF64") as sound:
            for _ in range(repeats):
                sound.write(capture.reshape(-1, _WAYS))
        return
    rows = [capture]
    with path.open("wb") as file:
        if path.suffix == ".npy":
            rows = np.ascontiguousarray(capture.reshape(-1, _WAYS).T)
            shape = _WAYS, repeats * rows.shape[1]
            header = {"descr": capture.dtype.str, "fortran_order": False, "shape": shape}
            np.lib.format.write_array_header_1_0(file, header)
        for row in rows:
            for _ in range(repeats):
                row.tofile(file)
        os.fsync(file.fileno())


def _measure(case: str, size: float, folder: Path) -> list[str]:
    stored, _, form = case.partition(".")
    capture = _noise(stored)
    recording, system, output = folder / case, folder / "adc.toml", folder / "out.npy"
    offsets = np.divide(_OFFSETS, 2**15 if form == "wav" else 1)
    _CONVERTER.save(system, offsets=offsets, rate=1e9 / _WAYS, band=_BAND, interleaved=True)
    repeats = math.ceil(size / capture.nbytes)
    _save(recording, capture, repeats)
    speed = _in_memory(capture)
    flags = "--system", system, "--stream", "--output-type", stored, "--output-format", "npy"
    if form == "raw":
        flags += "--type", stored
    runs = [_command("reconstruct", recording, *flags, "-o", to) for to in (output, os.devnull)]
    paces = [repeats * capture.size / seconds for seconds, _ in runs]
    return [
        case,
        f"{speed / 1e6:.0f}",
        *(f"{pace / 1e6:.0f} ({pace / speed:.0%})" for pace in paces),
        f"{max(peak for _, peak in runs):.0f} MB",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=_CASES, help=f"default: {' '.join(_CASES)}")
    parser.add_argument("--gigabytes", type=float, default=4)
    parser.add_argument("--folder", help="where the files go; it needs room for twice the size")
    arguments = parser.parse_args()
    rows = []
    for case in arguments.cases:
        with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
            rows.append(_measure(case, arguments.gigabytes * 1e9, Path(folder)))
    print_table(
        f"Million samples a second, for recordings of {arguments.gigabytes:g} GB:",
        ["Input", "In memory", "To a file", "To `/dev/null`", "Peak resident memory"],
        rows,
    )


if __name__ == "__main__":
    main()
