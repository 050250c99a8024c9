"""mimofft in plain NumPy, to read and to check the compiled core against.

It takes the same systems and arguments, but has a fold, rules and numerics of its own. It computes
in double precision, and ignores `effort`, `threads` and `batch`.
"""

from ._plan import Plan, reconstruct
from ._stream import Stream, reconstruct_record

__all__ = ["Plan", "Stream", "reconstruct", "reconstruct_record"]
