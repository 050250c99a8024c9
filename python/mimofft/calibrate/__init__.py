"""Measures a system from its response to known signals."""

from ._interleaved import Calibration, interleaved

__all__ = ["Calibration", "interleaved"]
