"""Tell whether a system can be solved, and how much it amplifies noise.

With --stream, tell a stream's latency and error before any data is run.
The exit status is 1 if it cannot be solved. Examples:

  mimofft check radar.toml --rate 1500 --plot condition.png
  mimofft check room.toml --stream --snr 50 --latency 1024 --plot latency.png
"""

import argparse
import io
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .. import Plan, SingularSystemError, System, plot
from .._model.system import SystemFile
from ..io import _blockwise
from . import console, estimator, flags, latency_curve, streaming
from .progress import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SAMPLES = 1024


def configure(parser: argparse.ArgumentParser) -> None:
    names = parser.add_mutually_exclusive_group(required=True)
    names.add_argument("file", nargs="?", metavar="FILE", help="the system, in TOML")
    names.add_argument("--system", metavar="FILE", help="the same, as for reconstruct")
    parser.add_argument(
        "--rate",
        type=flags.positive,
        metavar="R",
        help="samples per unit of time in one channel (default: the file's, or 1)",
    )
    parser.add_argument(
        "--samples",
        type=flags.length,
        metavar="L",
        help=f"samples per channel; a plan's frequencies are rate / L apart (default: {_SAMPLES})",
    )
    parser.add_argument(
        "--output-rate", type=flags.positive, metavar="R", help="a stream's, as for reconstruct"
    )
    parser.add_argument(
        "--plot",
        metavar="IMAGE",
        help="draw the condition and the noise gain against frequency, or a stream's error against "
        "its latency, as .png, .svg or .pdf",
    )
    flags.add_json(parser)
    estimator.add_system_flags(parser)
    estimator.add_stream_flags(parser, "check a stream, not a plan", "all of the band")


def run(arguments: argparse.Namespace) -> None:
    estimator.refuse_unused(arguments, "output_rate")
    if arguments.stream and arguments.samples:
        raise ValueError("--samples is a plan's, and does not apply with --stream")
    path = arguments.file or arguments.system
    if arguments.plot:
        _blockwise.refuse_to_replace(arguments.plot, filter(None, [path, arguments.postfilter]))
    file = System.load(path, full=True)
    file = file._replace(
        rate=arguments.rate or file.rate, band=estimator.joined(arguments.band) or file.band
    )
    channels, inputs = file.system.shape
    facts = {"channels": channels, "inputs": inputs, "rate": file.rate or 1.0}
    shown = f"{file.rate:.10g}" if file.rate else "1 (none was given)"
    heading = f"{path}: {channels} x {inputs} system at rate {shown}"
    (_check_stream if arguments.stream else _check_plan)(arguments, file, facts, heading)


def _check_plan(
    arguments: argparse.Namespace, file: SystemFile, facts: dict[str, Any], heading: str
) -> None:
    rate, length = file.rate or 1.0, arguments.samples or _SAMPLES
    facts["samples"] = length
    heading += f", {length} samples a channel"
    options = estimator.plan_options(arguments, length / rate)
    try:
        plan = Plan(file.system, length, rate=file.rate, band=file.band, **options)
    except SingularSystemError as error:
        singular = [harmonic * rate / length for harmonic in error.harmonics]
        facts |= {"solvable": False, "singular_frequencies": singular}
        console.report(arguments, facts, f"{heading}\nsolvable:   no")
        unplotted = ". To plot it, set --regularization" if arguments.plot else ""
        raise ValueError(f"{error}{unplotted}") from None

    harmonics = plan.harmonics
    conditions = plan.condition[harmonics % length]
    worst = conditions.max()
    # Of the frequencies that share the worst bin, the one nearest to 0 is named.
    frequency = min(harmonics[conditions == worst].tolist(), key=abs) * rate / length
    if arguments.plot:
        _save(plot.condition(plan), arguments.plot)
    facts |= {
        "solvable": True,
        "condition": worst,
        "worst_frequency": frequency,
        "noise_gain": plan.noise_gain,
    }
    lines = [
        heading,
        f"solvable:   yes{', with regularization' if arguments.regularization else ''}",
        f"condition:  {worst:.4g} at worst, at frequency {frequency:.6g}",
        f"noise gain: {', '.join(f'{gain:.4g}' for gain in plan.noise_gain)}",
    ]
    console.report(arguments, facts, "\n".join(lines))


def _check_stream(
    arguments: argparse.Namespace, file: SystemFile, facts: dict[str, Any], heading: str
) -> None:
    options = estimator.stream_options(arguments) | {
        "rate": file.rate,
        "output_rate": arguments.output_rate,
        "band": streaming.band_of(file),
    }
    figure = latency_curve.blank_figure(_image_format(arguments.plot)) if arguments.plot else None
    with Progress() as progress:
        try:
            stream = streaming.design(file.system, progress, **options)
        except ValueError:
            console.report(arguments, facts | {"solvable": False}, f"{heading}\nsolvable:   no")
            raise
        facts |= {"solvable": True, "output_rate": stream.output_rate, **streaming.facts(stream)}
        if figure is not None:
            curve = latency_curve.measure(stream, options, progress)
            latency_curve.draw(figure, curve, stream, options)
            _save(figure, arguments.plot)
            facts["curve"] = [{"latency": wait, "error": errors} for wait, errors in curve]
    time = f" ({stream.latency / file.rate:.4g} units of time)" if file.rate else ""
    lines = [
        f"{heading}, streamed to rate {stream.output_rate:.10g}",
        "solvable:   yes",
        f"latency:    {stream.latency} samples{time}, with blocks of {stream.block}",
        f"accuracy:   {streaming.accuracy(stream, arguments)}",
    ]
    console.report(arguments, facts, "\n".join(lines))


def _image_format(path: str) -> str:
    return Path(path).suffix[1:].lower() or "png"


def _save(figure: "Figure", path: str) -> None:
    image = io.BytesIO()
    figure.savefig(image, format=_image_format(path))
    with _blockwise.open_output(path) as target:
        target.write(image.getbuffer())
