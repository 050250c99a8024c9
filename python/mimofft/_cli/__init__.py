"""The `mimofft` command."""

import argparse
from collections.abc import Sequence

from .. import __version__
from . import demo


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="mimofft", description=__doc__)
    parser.add_argument("--version", action="version", version=f"mimofft {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    commands.add_parser("demo", help=demo.__doc__).set_defaults(run=demo.run)
    parser.parse_args(argv).run()
    return 0
