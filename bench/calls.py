"""What a call costs besides its arithmetic, and `resample`: python -m bench.calls"""

import subprocess
import timeit
from functools import partial
from typing import Any

import numpy as np
import scipy.signal

import mimofft as mf

from . import native
from .shapes import Shape, aligned, plan_for, samples_for, signals_for
from .timing import assert_same, duration, print_comparison, race

RESAMPLED = [
    (dtype, ratio) for ratio in (2, 0.75) for dtype in ("float64", "float32", "complex128")
]


def from_python() -> list[list[Any]]:
    """The same plan as in cpp/call.cpp."""
    plan = mf.Plan(mf.System([[1, 0.5], [0.25, 1]]), 16, dtype=complex)
    y, x = np.ones((2, 16), complex), np.empty((2, 16), complex)
    python = cpp = float("inf")
    for _ in range(2):
        timer = timeit.Timer("plan(y, out=x)", globals={"plan": plan, "y": y, "x": x})
        python = min(python, min(timer.repeat(1500, 200)) / 200)
        cpp = min(cpp, float(subprocess.check_output(native.build("call"))))
    return [["2,2,16,1", *map(duration, (python, cpp, python - cpp))]]


def layouts() -> list[list[Any]]:
    rows = []
    for shape in (
        Shape(2, 2, 1024, 2),
        Shape(4, 1, 4096, 1),
        Shape(8, 1, 256, 1, 64),
        Shape(3, 1, 4096, 1),
        Shape(4, 2, 65536, 2),
    ):
        plan, x = plan_for(shape, np.float32), signals_for(shape, np.float32)
        y = aligned(np.round(20 * samples_for(shape, np.float32)))
        calls = {
            "planar": partial(plan, y, x),
            "offset": partial(plan, aligned(y, 16), aligned(x, 16)),
        }
        for dtype in "int16", "int8", "float32":
            calls[dtype] = partial(
                plan, aligned(y.swapaxes(-1, -2).astype(dtype)).swapaxes(-1, -2), x
            )
        expected = plan(y)
        for call in calls.values():
            np.testing.assert_array_equal(call(), expected)
        times = race(calls, turns=20)
        rows.append([shape, *(times[name] / times["planar"] for name in list(calls)[1:])])
    return rows


def resampling() -> list[list[Any]]:
    def lead(length: int, dtype: str, ratio: float) -> float:
        arguments = samples_for(Shape(2, 1, length, 1), dtype)[0], int(length * ratio)
        calls = {f: partial(f, *arguments) for f in (mf.resample, scipy.signal.resample)}
        assert_same(*(call() for call in calls.values()))
        times = race(calls)
        return times[scipy.signal.resample] / times[mf.resample]

    return [[n, *(lead(n, *case) for case in RESAMPLED)] for n in (256, 4096, 65536, 2**18)]


def main() -> None:
    print_comparison("One call", ["Shape", "Python", "C++", "Difference"], from_python)
    print_comparison(
        "Time of a float32 plan, against that for aligned, contiguous rows of floats",
        [
            "Shape",
            "16 bytes off a cache line",
            *(f"Interleaved {t}" for t in ("int16", "int8", "float32")),
        ],
        layouts,
    )
    print_comparison(
        "`resample`, times as fast as SciPy's",
        ["Points", *(f"{dtype} by {ratio}" for dtype, ratio in RESAMPLED)],
        resampling,
    )


if __name__ == "__main__":
    main()
