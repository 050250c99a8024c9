"""Plans against their peers, the floor, and each other."""

import subprocess
from functools import partial

import numpy as np
import pytest
import scipy.signal

import mimofft as mf

from . import native
from .peers import PIPELINES, RESAMPLERS, Peers, bin_matrices
from .shapes import MAIN, OTHERS, Shape, plan_for, samples_for, system_for


def label(shape):
    """A name that pytest's `-k` can select."""
    return "_".join(map(str, shape)) + "_six" * (shape in MAIN)


def bound(plan, y):
    out = np.empty((*y.shape[:-2], plan.system.shape[1], plan.size), plan.output_dtype)
    return lambda: plan(y, out=out)


def assert_same(actual, expected):
    assert actual.dtype == expected.dtype
    error = np.abs(actual - expected).max() / np.abs(expected).max()
    assert error < 200 * np.finfo(expected.dtype).eps


def run_native(name, *arguments):
    command = [native.build(name), *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()


@pytest.mark.parametrize("dtype", ["complex128", "complex64", "float64", "float32"])
@pytest.mark.parametrize("shape", MAIN + OTHERS, ids=label)
def test_peers(race, benchmark, shape, dtype):
    y = samples_for(shape, dtype)
    default = bound(plan_for(shape, dtype), y)
    calls = {"mimofft": bound(plan_for(shape, dtype, effort="measure"), y), "default": default}
    peers = Peers(shape, y)
    calls |= {name: peers.make(name) for name in PIPELINES + RESAMPLERS * (shape.channels == 1)}
    expected = calls["mimofft"]().copy()
    for call in calls.values():
        assert_same(call(), expected)
    race(calls)
    if y.dtype.kind == "c":
        precision = "single" if dtype == "complex64" else "double"
        wisdom = native.BUILD / f"floor-{precision}.wisdom"
        seconds, version = run_native(
            "floor", precision, *shape[:3], shape.size, shape.frames, wisdom
        )
        benchmark.extra_info.update(floor=float(seconds), fftw=version)


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("shape", [s for s in MAIN + OTHERS if s.samples >= 1024], ids=label)
def test_real(race, shape, dtype):
    def contender(kind):
        plan = plan_for(shape, kind, real_system=True, effort="measure")
        return bound(plan, samples_for(shape, dtype).astype(kind))

    calls = {"real": contender(dtype), "complex": contender(np.result_type(dtype, 1j))}
    assert_same(calls["real"](), calls["complex"]().real)
    race(calls)


@pytest.mark.parametrize("dtype", ["float64", "float32", "complex128"])
@pytest.mark.parametrize("length", [2**bits for bits in range(8, 21, 2)])
@pytest.mark.parametrize("ratio", [2, 0.75])
def test_resample(race, length, ratio, dtype):
    x = samples_for(Shape(2, 1, length, 1), dtype)[0]
    calls = {
        "mimofft": partial(mf.resample, x, int(length * ratio)),
        "scipy": partial(scipy.signal.resample, x, int(length * ratio)),
    }
    assert_same(calls["mimofft"](), calls["scipy"]())
    race(calls)


def test_call(race, benchmark):
    shape = Shape(2, 2, 16, 1)
    race({"python": bound(plan_for(shape, complex), samples_for(shape, complex))})
    benchmark.extra_info["c++"] = float(run_native("call")[0])


@pytest.mark.parametrize("samples", [1024, 16384])
@pytest.mark.parametrize(
    "size", [(1, 1), (2, 2), (3, 2), (4, 1), (4, 2), (8, 4), (8, 8)], ids=label
)
def test_planning(race, size, samples):
    shape = Shape(*size, samples, 1)
    band = range(-shape.width // 2, shape.width // 2)
    values = system_for(shape, real=False)(np.array(band) / samples) * 1j
    system = mf.System(
        [mf.Response(lambda f, known=entry: known) for entry in row]
        for row in values.transpose(1, 2, 0).copy()
    )
    plan = partial(mf.Plan, system, samples, band=band, dtype=complex)
    race({"mimofft": plan, "pinv": partial(np.linalg.pinv, bin_matrices(shape, real=False))})


THREADED = [
    Shape(2, 2, 64, 1, frames=10_000),
    Shape(4, 2, 1024, 4, frames=200),
    Shape(4, 2, 65536, 2, frames=4),
    Shape(2, 1, 2**20, 1),
    Shape(1, 1, 2**20, 1),
    Shape(4, 2, 65536, 2),
    Shape(8, 4, 4096, 1),
    Shape(4, 2, 8192, 2),
    Shape(4, 2, 1024, 4),
    Shape(2, 2, 64, 4),
    Shape(2, 2, 64, 4, frames=8),
    Shape(2, 2, 64, 4, frames=64),
]


@pytest.mark.parametrize("shape", THREADED, ids=label)
def test_threads(race, shape):
    y = samples_for(shape, complex)
    plans = {str(n): plan_for(shape, complex, effort="measure", threads=n) for n in (2, 1)}
    out = plans["1"](y)  # Shared, since where an array lies moves the time of a short frame.
    assert_same(plans["2"](y), out)
    calls = {name: partial(plan, y, out) for name, plan in plans.items()}
    race(calls)
