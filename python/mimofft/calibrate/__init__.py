"""Measures a system from its response to known signals."""

from ._interleaved import Calibration, interleaved
from ._pilots import from_pilots

__all__ = ["Calibration", "from_pilots", "interleaved"]
