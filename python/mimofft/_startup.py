"""Imported first: lets Ctrl-C end the command quietly while NumPy and the core are loading.

The command can install its own handler only after that. A program that imports the package is
left alone.
"""

import os
import signal
import sys


def _is_the_command() -> bool:
    program = (*getattr(sys, "argv", ()), "")[0]
    if program == "-m":  # Python is still looking for the module, whose name the arguments follow.
        return sys.orig_argv[-len(sys.argv) :][:1] in (["mimofft"], ["-mmimofft"])
    return os.path.basename(program) in ("mimofft", "mimofft.exe")


if _is_the_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
