"""Tell whether a system can be solved, and how much it amplifies noise.

The exit status is 1 if it cannot be solved. Example:

  mimofft check radar.toml --rate 1500 --plot condition.png
"""

import argparse
import io
from pathlib import Path

from .. import Plan, SingularSystemError, System, plot
from ..io import _blockwise
from . import console, flags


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
        default=1024,
        metavar="L",
        help="samples per channel; the frequencies checked are rate / L apart (default: 1024)",
    )
    flags.add_solving(parser)
    parser.add_argument(
        "--plot",
        metavar="IMAGE",
        help="draw the condition and the noise gain against frequency, as .png, .svg or .pdf",
    )
    flags.add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    path = arguments.file or arguments.system
    file = System.load(path, full=True)
    channels, inputs = file.system.shape
    rate, length = arguments.rate or file.rate or 1.0, arguments.samples
    facts = {"channels": channels, "inputs": inputs, "rate": rate, "samples": length}
    shown = f"{rate:.10g}" if arguments.rate or file.rate else "1 (none was given)"
    heading = f"{path}: {channels} x {inputs} system at rate {shown}, {length} samples a channel"
    band = flags.band(arguments, file)
    try:
        plan = Plan(
            file.system,
            length,
            rate=arguments.rate or file.rate,
            band=band,
            regularization=arguments.regularization,
        )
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
        _blockwise.refuse_to_replace(arguments.plot, [path])
        image = io.BytesIO()
        plot.condition(plan).savefig(image, format=Path(arguments.plot).suffix[1:].lower() or "png")
        with _blockwise.open_output(arguments.plot) as target:
            target.write(image.getbuffer())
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
