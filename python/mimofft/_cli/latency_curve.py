"""What more latency would buy: a stream's error against its latency."""

import contextlib
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import Stream
from .._extras import import_extra
from .progress import Progress
from .streaming import decibels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Point = tuple[int, list[float]]  # A latency, and in dB each signal's error or the worst

_POINTS = 7
_WIDEST_RANGE = 2**8  # Of the latencies that an estimate is tried at
_LEAST_ATTENUATION = 20
_MOST_LABELS = 10


def blank_figure(image_format: str) -> "Figure":
    """Made before the designs, so that a plot that cannot be written fails at once."""
    module = import_extra("matplotlib.figure", "plot", "plotting")
    figure: Figure = module.Figure(figsize=(8, 4.5), layout="constrained")
    if image_format not in figure.canvas.get_supported_filetypes():
        raise ValueError(f"the format {image_format!r} is not supported; use .png, .svg or .pdf")
    return figure


def measure(stream: Stream, options: dict[str, Any], progress: Progress) -> list[Point]:
    """Designs around `stream`. Their block is the one given or 1, which leaves the least error."""
    block = options.get("block", 1)
    if _estimates(options):
        lookahead = max(stream.latency - stream.block + 1, 1)
        most = lookahead * (4 if "latency" in options else 1)
        steps = np.geomspace(max(most / _WIDEST_RANGE, 1), most, _POINTS).round()
        trials = [{"latency": block - 1 + int(step)} for step in np.unique(steps)]
    else:
        steps = np.linspace(_LEAST_ATTENUATION, options.get("attenuation", 120), _POINTS)
        trials = [{"attenuation": step, "latency": None} for step in np.unique(steps)]
    points = []
    for done, trial in enumerate(trials):
        progress.show("trying latencies", "design", done, len(trials))
        with contextlib.suppress(ValueError):  # Such a stream does not exist, so has no point.
            points.append(
                _point(Stream(stream.system, **options | trial | {"block": block}), options)
            )
    return sorted(points)


def draw(figure: "Figure", curve: list[Point], stream: Stream, options: dict[str, Any]) -> None:
    axes = figure.add_subplot()
    latency, errors = _point(stream, options)
    for r in range(len(errors)):
        label = f"signal {r}" if _estimates(options) else "the worst tone"
        axes.plot([wait for wait, _ in curve], [own[r] for _, own in curve], "o-", label=label)
    axes.plot([latency] * len(errors), errors, "k*", ms=14, label="this stream")
    axes.set_xscale("symlog", linthresh=1)
    axes.set_xlabel("latency (samples of one channel)")
    unit = "dB re 1" if options["psd"] else "dB re the signal"
    axes.set_ylabel(f"{'RMS' if _estimates(options) else 'largest'} error ({unit})")
    axes.set_title(f"{stream.system.shape[0]} channels, {stream.system.shape[1]} inputs")
    axes.grid(alpha=0.3)
    if len(errors) <= _MOST_LABELS:
        axes.legend()


def _estimates(options: dict[str, Any]) -> bool:
    return options["snr"] is not None or options["psd"] is not None


def _point(stream: Stream, options: dict[str, Any]) -> Point:
    if _estimates(options):
        return stream.latency, [decibels(error) for error in stream.expected_error]
    return stream.latency, [-stream.attenuation]
