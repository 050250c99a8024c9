"""Turns pytest-benchmark's JSON into Markdown tables of ratios, and a chart."""

from collections.abc import Iterable
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from .peers import PIPELINES, RESAMPLERS
from .shapes import MAIN, Shape

Results = list[dict[str, Any]]


def results(saved: dict[str, Any], test: str) -> Results:
    """One test's runs, each with its parameters and its measurements in one dictionary."""
    runs = [run for run in saved["benchmarks"] if run["name"].partition("[")[0] == f"test_{test}"]
    return [(run["params"] or {}) | run["extra_info"] for run in runs]


def duration(seconds: float) -> str:
    return f"{seconds * 1e6:.3g} µs" if seconds < 0.999e-3 else f"{seconds * 1e3:.3g} ms"


def table(title: str, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    names = list(header)
    cells = [[f"{c:.2f}" if isinstance(c, float) else str(c) for c in row] for row in rows]
    lines = [f"| {' | '.join(row)} |" for row in (names, ["---"] * len(names), *cells)]
    return f"### {title}\n\n" + "\n".join(lines) + "\n"


def pivot(runs: Results, row: Any, column: str, value: Any) -> list[list[Any]]:
    """One row per `row(run)`, with `value(run)` for each setting of the parameter `column`."""
    rows: dict[Any, dict[Any, Any]] = {}
    for run in runs:
        rows.setdefault(row(run), {})[run[column]] = value(run)
    columns = settings(runs, column)
    return [[name, *(cells.get(c, "") for c in columns)] for name, cells in rows.items()]


def settings(runs: Results, parameter: str) -> list[Any]:
    return list(dict.fromkeys(run[parameter] for run in runs))


def shape_of(run: dict[str, Any]) -> Shape:
    return Shape(*run["shape"])


def best_peer(run: dict[str, Any]) -> str:
    return min((name for name in PIPELINES + RESAMPLERS if name in run), key=run.__getitem__)


def gain(run: dict[str, Any]) -> float:
    return float(run[best_peer(run)] / run["mimofft"])


def peers(runs: Results) -> str:
    def with_mean(subset: Results, value: Any) -> list[list[Any]]:
        rows = pivot(subset, shape_of, "dtype", value)
        main = [row for row in rows if row[0] in MAIN]
        if len(main) < len(MAIN) or any("" in row for row in main):
            return rows
        means = (
            f"**{geometric_mean(column):.2f}**" for column in list(zip(*main, strict=True))[1:]
        )
        return [*main, ["**geometric mean**", *means], *(r for r in rows if r not in main)]

    first = {shape_of(run): run for run in reversed(runs)}
    rows = with_mean(runs, gain)
    for row in rows:
        run = first.get(row[0])
        row[1:1] = [duration(run["mimofft"]), best_peer(run)] if run else ["", ""]
    dtypes = settings(runs, "dtype")
    header = ["M,R,L,upsampling", f"time, {dtypes[0]}", "fastest peer there", *dtypes]
    floors = [run for run in runs if "floor" in run]
    closest = min(runs, key=lambda run: run["scipy.fft"] / run["default"])
    return "\n".join(
        [
            table("Times as fast as the fastest peer", header, rows),
            table(
                "Time as a multiple of the floor",
                ["M,R,L,upsampling", *settings(floors, "dtype")],
                with_mean(floors, lambda run: run["mimofft"] / run["floor"]),
            ),
            f"At default effort the smallest lead over the scipy.fft pipeline is "
            f"{closest['scipy.fft'] / closest['default']:.2f} times, at {shape_of(closest)} in "
            f"{closest['dtype']}.\n",
        ]
    )


def real(runs: Results) -> str:
    rows = pivot(runs, shape_of, "dtype", lambda run: run["complex"] / run["real"])
    header = ["M,R,L,upsampling", *settings(runs, "dtype")]
    return table("Real data: times as fast as complex data through the same system", header, rows)


def resample(runs: Results) -> str:
    def lead(run: dict[str, Any]) -> float:
        return float(run["scipy"] / run["mimofft"])

    cases = [run | {"case": f"{run['dtype']}, x{run['ratio']}"} for run in runs]
    rows = pivot(cases, lambda run: run["length"], "case", lead)
    title = (
        f"resample: times as fast as SciPy's (geometric mean {geometric_mean(map(lead, runs)):.2f})"
    )
    return table(title, ["points", *settings(cases, "case")], rows)


def call(runs: Results) -> str:
    python, native = runs[0]["python"], runs[0]["c++"]
    row = map(duration, (python, native, python - native))
    return table("A call on 2 x 16 samples", ["Python", "C++", "difference"], [row])


def planning(runs: Results) -> str:
    rows = pivot(
        runs,
        lambda run: "{},{}".format(*run["size"]),
        "samples",
        lambda run: f"{run['pinv'] / run['mimofft']:.1f} ({duration(run['mimofft'])})",
    )
    header = ["M,R", *(f"L = {samples}" for samples in settings(runs, "samples"))]
    return table("Making a plan: times as fast as numpy.linalg.pinv", header, rows)


def threads(runs: Results) -> str:
    rows = [[shape_of(run), duration(run["1"]), run["1"] / run["2"]] for run in runs]
    return table("Two threads", ["M,R,L,upsampling", "time on one", "times as fast on two"], rows)


def scaling(runs: Results) -> str:
    header = ["from", "to", "time", "peak memory", "matrices", "one frame", "kept", "peak"]
    rows = [
        [
            *(Shape(*run["shapes"][index]) for index in (0, 1)),
            f"x{run['large'] / run['small']:.1f}",
            f"x{run['large peak'] / run['small peak']:.1f}",
            *(f"{run[k] / 1e6:.1f} MB" for k in ("matrices", "frame", "large kept", "large peak")),
        ]
        for run in runs
    ]
    return table("Ten times the work", header, rows)


def markdown(saved: dict[str, Any]) -> str:
    sections = (peers, real, resample, call, planning, threads, scaling)
    return "\n".join(make(runs) for make in sections if (runs := results(saved, make.__name__)))


def draw(saved: dict[str, Any], path: Path) -> None:
    from matplotlib.figure import Figure

    runs = [run for run in results(saved, "peers") if shape_of(run) in MAIN and "floor" in run]
    if not runs:
        return
    dtypes = settings(runs, "dtype")
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    names = ("mimofft", "floor", *reversed(PIPELINES))
    colours = ("#d1495b", "#333333", "#00798c", "#66a182", "#edae49", "#b8b8b8")
    panels = figure.subplots(1, len(dtypes), sharey=True, squeeze=False)[0]
    for axes, dtype in zip(panels, dtypes, strict=True):
        own = [run for run in runs if run["dtype"] == dtype]
        for place, (name, colour) in enumerate(zip(names, colours, strict=True)):
            centres = [index + (place - 2.5) * 0.14 for index in range(len(own))]
            heights = [run[name] / run["mimofft"] for run in own]
            label = "FFTs alone" if name == "floor" else name
            axes.bar(centres, heights, 0.13, color=colour, label=label)
        axes.set_xticks(range(len(own)), [str(shape_of(run)) for run in own], fontsize=8)
        axes.set(title=dtype, xlabel="M, R, L, upsampling")
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("time relative to mimofft (less is faster)")
    panels[0].legend(frameon=False, ncols=2)
    figure.savefig(path, dpi=100)
