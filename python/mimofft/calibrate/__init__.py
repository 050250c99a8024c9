"""Measures a system from its response to known signals."""

from ._interleaved import Calibration, interleaved
from ._pilots import PilotFit, from_pilots

__all__ = ["Calibration", "PilotFit", "from_pilots", "interleaved"]
