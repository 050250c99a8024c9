"""Making a plan, two threads, and ten times the work: python -m bench.scaling"""

import multiprocessing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import mimofft as mf

from .peers import bin_matrices
from .shapes import Shape, plan_for, samples_for, signals_for, system_for
from .timing import assert_same, duration, print_comparison, print_table, race

PLANNED_LENGTHS = 1024, 8192
THREADED = [
    Shape(2, 2, 64, 1, frames=10_000),
    Shape(4, 2, 1024, 4, frames=100),
    Shape(4, 2, 65536, 2),
    Shape(1, 1, 2**20, 1),
    Shape(4, 2, 1024, 4),
]
TENFOLD = [
    (Shape(4, 2, 4096, 2, frames=10), Shape(4, 2, 4096, 2, frames=100)),
    (Shape(4, 2, 2000, 2), Shape(4, 2, 20_000, 2)),
    (Shape(4, 2, 20_000, 2), Shape(4, 2, 200_000, 2)),
]


def planning() -> list[list[Any]]:
    def cells(shape: Shape) -> list[Any]:
        band = range(-shape.width // 2, shape.width // 2)
        values = system_for(shape, real=False)(np.array(band) / shape.samples) * 1j
        system = mf.System(
            [mf.Response(lambda f, known=entry: known) for entry in row]
            for row in values.transpose(1, 2, 0).copy()
        )
        plan = partial(mf.Plan, system, shape.samples, band=band, dtype=complex)
        times = race({"plan": plan, "pinv": partial(np.linalg.pinv, bin_matrices(shape, False))}, 3)
        return [duration(times["plan"]), times["pinv"] / times["plan"]]

    return [
        [f"{m},{r}", *(cell for n in PLANNED_LENGTHS for cell in cells(Shape(m, r, n, 1)))]
        for m, r in [(1, 1), (2, 2), (4, 2), (8, 4)]
    ]


def threads() -> list[list[Any]]:
    rows = []
    for shape in THREADED:
        y, x = samples_for(shape, complex), signals_for(shape, complex)
        plans = {n: plan_for(shape, complex, threads=n) for n in (1, 2)}
        assert_same(plans[2](y), plans[1](y))
        times = race({n: partial(plan, y, x) for n, plan in plans.items()})
        rows.append([shape, duration(times[1]), times[1] / times[2]])
    return rows


def tenfold_time() -> list[list[Any]]:
    rows = []
    for small, large in TENFOLD:
        times = race(
            {
                s: partial(plan_for(s, complex), samples_for(s, complex), signals_for(s, complex))
                for s in (small, large)
            }
        )
        rows.append([f"{small} to {large}", times[large] / times[small]])
    return rows


def resident(field: str) -> int:
    return int(Path("/proc/self/status").read_text().split(field + ":")[1].split()[0]) * 1024


def memory(shape: Shape) -> tuple[int, int]:
    """Resident bytes that planning and one call add to the caller's own arrays: peak, and kept."""
    plan_for(Shape(2, 2, 4096, 1), complex)  # Pages the library's code in.
    y = np.full((shape.frames, shape.channels, shape.samples), 1j)
    out = np.full((shape.frames, shape.inputs, shape.size), 1j)
    Path("/proc/self/clear_refs").write_text("5")
    before = resident("VmRSS")
    plan = plan_for(shape, complex)
    plan(y, out=out)
    return resident("VmHWM") - before, resident("VmRSS") - before


def tenfold_memory() -> list[list[Any]]:
    rows = []
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for small, large in TENFOLD:
            (before, _), (peak, kept) = (pool.apply(memory, (shape,)) for shape in (small, large))
            weights = 16 * large.channels * large.inputs * large.width
            frame = 16 * (large.channels * large.samples + large.inputs * large.size)
            sizes = (f"{size / 1e6:.1f} MB" for size in (weights, frame, kept, peak))
            rows.append([f"{small} to {large}", peak / before, *sizes])
    return rows


def main() -> None:
    print_comparison(
        "Making a plan at default effort from the responses' values, and times as fast as "
        "`numpy.linalg.pinv` of its matrices",
        ["M,R", *(name for n in PLANNED_LENGTHS for name in (f"L = {n}", "Against `pinv`"))],
        planning,
    )
    print_comparison(
        "Two threads, complex128", ["Shape", "Time on one", "Times as fast on two"], threads
    )
    print_comparison("Ten times the work", ["Shapes", "Times the time"], tenfold_time)
    if Path("/proc/self/clear_refs").exists():
        print_table(
            "Memory for ten times the work. The sizes are the larger case's, beyond the "
            "caller's arrays:",
            ["Shapes", "Times the peak", "Weights", "One frame", "Kept", "Peak"],
            tenfold_memory(),
        )


if __name__ == "__main__":
    main()
