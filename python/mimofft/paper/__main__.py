"""Redraws the results of the paper's section 5, and checks its claims about them."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from .._atomic import replacing
from .._extras import import_extra
from ._experiments import EXPERIMENTS


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m mimofft.paper", description=__doc__)
    parser.add_argument("folder", type=Path, help="where the figures go; made if it is missing")
    folder = parser.parse_args(argv).folder
    try:
        failures = _redraw(folder)
    except (ImportError, OSError) as error:
        parser.exit(2, f"{parser.prog}: error: {error}\n")
    print(f"\nClaims that fail: {failures}." if failures else "\nEvery claim holds.")
    return 1 if failures else 0


def _redraw(folder: Path) -> int:
    """Returns the number of claims that fail."""
    figures = import_extra("matplotlib.figure", "plot", "drawing the figures")
    folder.mkdir(parents=True, exist_ok=True)
    failures = 0
    for experiment in EXPERIMENTS:
        path = folder / f"paper-{experiment.__name__.replace('_', '-')}.png"
        print(path)
        figure = figures.Figure(layout="constrained")
        for claim in experiment(figure):
            failures += not claim.holds
            print(
                f"  {'ok  ' if claim.holds else 'FAIL'} {claim.statement} {claim.measured:.2g} "
                f"(at {'least' if claim.at_least else 'most'} {claim.limit:g})"
            )
        with replacing(path) as draft:
            figure.savefig(draft, format="png", dpi=90)
    return failures


if __name__ == "__main__":
    sys.exit(main())
