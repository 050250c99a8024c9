"""Time and memory for ten times the work."""

import multiprocessing
from pathlib import Path

import numpy as np
import pytest

from .shapes import Shape, plan_for, samples_for
from .test_speed import bound


def status(field):
    return int(Path("/proc/self/status").read_text().split(field + ":")[1].split()[0]) * 1024


def peak_memory(shape):
    """Resident bytes that planning and one call add to the caller's own arrays."""
    plan_for(Shape(2, 2, 4096, 1), complex)  # Pages the library's code in.
    y = np.full((shape.frames, shape.channels, shape.samples), 1j)
    out = np.full((shape.frames, shape.inputs, shape.size), 1j)
    Path("/proc/self/clear_refs").write_text("5")
    before = status("VmRSS")
    plan = plan_for(shape, complex)
    plan(y, out=out)
    return status("VmHWM") - before, status("VmRSS") - before


@pytest.mark.skipif(not Path("/proc/self/clear_refs").exists(), reason="needs Linux")
@pytest.mark.parametrize(
    "shapes",
    [
        (Shape(4, 2, 4096, 2, frames=20), Shape(4, 2, 4096, 2, frames=200)),
        (Shape(4, 2, 10_000, 2), Shape(4, 2, 100_000, 2)),
        (Shape(4, 2, 100_000, 2), Shape(4, 2, 1_000_000, 2)),
    ],
    ids=lambda shapes: str(shapes[1]),
)
def test_scaling(race, benchmark, shapes):
    shapes = dict(zip(["small", "large"], shapes, strict=True))
    large = shapes["large"]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for name, shape in shapes.items():
            peak, kept = pool.apply(peak_memory, (shape,))
            benchmark.extra_info.update({f"{name} peak": peak, f"{name} kept": kept})
    matrices = 16 * large.channels * large.inputs * large.width
    frame = 16 * (large.channels * large.samples + large.inputs * large.size)
    benchmark.extra_info.update(matrices=matrices, frame=frame)
    race(
        {
            name: bound(plan_for(shape, complex, effort="measure"), samples_for(shape, complex))
            for name, shape in shapes.items()
        }
    )
