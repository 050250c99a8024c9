"""Measures a system from known signals, or from the signal that it carries."""

from ._blind import blind
from ._calibration import Calibration, Mismatch, Uncertainty
from ._interleaved import interleaved
from ._pilots import PilotFit, from_pilots
from ._tracker import Tracker

__all__ = [
    "Calibration",
    "Mismatch",
    "PilotFit",
    "Tracker",
    "Uncertainty",
    "blind",
    "from_pilots",
    "interleaved",
]
