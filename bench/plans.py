"""Plans against compiled peers and the machine's limits: python -m bench.plans [SHAPE ...]

A shape is written 4,2,1024,4, with a fifth number for a batch. Without any, it runs all of them and
draws the chart.
"""

import platform
import sys
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

from mimofft import _core

from . import ffts
from .native import BUILD
from .peers import Peers
from .shapes import GROUPS, Shape, aligned, plan_for, samples_for, signals_for
from .timing import assert_same, duration, for_each_instruction_set, print_table, race

COMPLEX, REAL = ("complex128", "complex64"), ("float64", "float32")
LONG = 1024  # From this length on, real data are compared with complex ones.


class Result(NamedTuple):
    """Times in seconds."""

    measured: float
    default: float
    peers: dict[str, float]
    limits: dict[str, float]
    as_complex: float | None

    @property
    def lead(self) -> float:
        return min(self.peers.values()) / self.measured

    @property
    def distance(self) -> str:
        binding = max(self.limits, key=self.limits.__getitem__)
        return f"{self.measured / self.limits[binding]:.1f} {binding}"


Results = dict[tuple[Shape, str], Result]


def measure(shape: Shape, dtype: str) -> Result:
    _core.forget_wisdom()  # Or the default effort would profit from earlier measuring.
    y, x = samples_for(shape, dtype), signals_for(shape, dtype)
    peers = Peers(shape, y, x)
    rivals = peers.calls()
    calls = {
        "default": partial(plan_for(shape, dtype), y, x),
        "measured": partial(plan_for(shape, dtype, effort="measure"), y, x),
        **rivals,
    }
    expected = calls["measured"]().copy()
    for call in calls.values():
        x[...] = 0
        call()
        assert_same(x, expected)
    if dtype in REAL and shape.samples >= LONG:
        wide = np.result_type(dtype, 1j)
        plan = plan_for(shape, wide, real_system=True, effort="measure")
        calls["complex"] = partial(plan, aligned(y.astype(wide)), signals_for(shape, wide))
    peak, work = peers.arithmetic_limit()
    times = race(calls | {"memory": peers.memory_limit(), "peak": peak})
    return Result(
        times["measured"],
        times["default"],
        {name: times[name] for name in rivals},
        {"A": work * times["peak"], "M": times["memory"]},
        times.get("complex"),
    )


def measure_all(shapes: list[Shape]) -> Results:
    return {(shape, dtype): measure(shape, dtype) for shape in shapes for dtype in COMPLEX + REAL}


def spread(values: list[float], worst: str = "least") -> str:
    extreme = min(values) if worst == "least" else max(values)
    return f"**{geometric_mean(values):.2f}** ({extreme:.2f})"


def print_summary(runs: dict[str, Results]) -> None:
    def row(group: str, label: str) -> list[str]:
        complex_, real = (
            [runs[label][shape, dtype] for shape in GROUPS[group] for dtype in dtypes]
            for dtypes in (COMPLEX, REAL)
        )
        leads = (spread([one.lead for one in results]) for results in (complex_, real))
        default = spread([one.default / one.measured for one in complex_ + real], "most")
        return [group, label, *leads, default]

    print_table(
        "Times as fast as the best peer, as the geometric mean over the shapes and both "
        "precisions, with the worst case in brackets:",
        ["Shapes", "Instruction set", "Complex data", "Real data", "Time at default effort"],
        (row(group, label) for group in GROUPS for label in runs),
    )


def print_shapes(label: str, shapes: list[Shape], results: Results) -> None:
    def row(shape: Shape) -> list[object]:
        own = [results[shape, dtype] for dtype in COMPLEX + REAL]
        best = min(own[0].peers, key=own[0].peers.__getitem__)
        distances = ", ".join(one.distance for one in own[:2])
        return [shape, duration(own[0].measured), best, *(one.lead for one in own), distances]

    print_table(
        f"With {label}, times as fast as the best peer:",
        ["Shape", "Time, complex128", "Best peer there", *COMPLEX, *REAL, "Over the limit"],
        map(row, shapes),
    )


def print_real(shapes: list[Shape], runs: dict[str, Results]) -> None:
    columns = [(label, dtype) for label in runs for dtype in REAL]
    rows = []
    for shape in shapes:
        own = [runs[label][shape, dtype] for label, dtype in columns]
        if gains := [one.as_complex / one.measured for one in own if one.as_complex]:
            rows.append([shape, *gains])
    print_table(
        "Real data, times as fast as complex data through the same system:",
        ["Shape", *(f"{label}, {dtype}" for label, dtype in columns)],
        rows,
    )


def draw(runs: dict[str, Results], path: Path) -> None:
    from matplotlib.figure import Figure

    groups = list(GROUPS)[:3]
    figure = Figure(figsize=(8, 6), layout="constrained")
    panels = figure.subplots(
        len(groups), sharex=True, height_ratios=[len(GROUPS[g]) for g in groups]
    )
    for axes, group in zip(panels, groups, strict=True):
        shapes, height = GROUPS[group], 0.8 / len(runs)
        for index, (label, colour) in enumerate(zip(runs, ("#1f5f8b", "#8fbcdb"), strict=False)):
            leads = [
                geometric_mean(runs[label][shape, d].lead for d in COMPLEX) for shape in shapes
            ]
            places = np.arange(len(shapes)) + (index + 0.5) * height - 0.4
            bars = axes.barh(places, leads, height, color=colour, label=label)
            axes.bar_label(bars, fmt="%.1f", padding=3, fontsize=8)
        axes.axvline(1, color="#c0392b")
        axes.set_yticks(range(len(shapes)), map(str, shapes))
        axes.invert_yaxis()
        axes.set_title(group, loc="left", fontsize=10, fontweight="bold")
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].text(
        1,
        1,
        "the best peer",
        color="#c0392b",
        ha="center",
        va="bottom",
        transform=panels[0].get_xaxis_transform(),
    )
    panels[1].legend(frameon=False, loc="center right")
    panels[-1].set_xlabel("times as fast, on one core (complex data, mean of both precisions)")
    figure.supylabel("channels, inputs, samples, upsampling", fontsize=10)
    figure.suptitle("mimofft against the fastest compiled pipeline on MKL, FFTW or ducc0")
    figure.savefig(path, dpi=100)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    name = text.partition("model name")[2].partition("\n")[0].strip("\t :") or platform.machine()
    packages = [f"{p} {version(p)}" for p in ("ducc0", "numpy", "scipy") if find_spec(p)]
    return f"{name}; Python {platform.python_version()}, {', '.join(ffts.versions() + packages)}."


def main() -> None:
    chosen = [Shape(*map(int, text.split(","))) for text in sys.argv[1:]]
    shapes = chosen or [shape for group in GROUPS.values() for shape in group]
    if not ffts.available() and not find_spec("ducc0"):
        sys.exit("There is no peer to compare with; pip install mkl or ducc0")
    runs = for_each_instruction_set(partial(measure_all, shapes))
    print(f"{machine()}\n")
    if not chosen:
        print_summary(runs)
        draw(runs, BUILD / "performance.png")
    for label, results in runs.items():
        print_shapes(label, shapes, results)
    print_real(shapes, runs)


if __name__ == "__main__":
    main()
