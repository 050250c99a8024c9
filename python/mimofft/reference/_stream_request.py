"""The reference's own rules on a stream's options."""

from typing import Any

import numpy as np

from .. import _checks
from .._model.band import Band, usual_multiple
from .._model.system import System
from .._types import Complexes, Floats, FrequencyFunction


class StreamRequest:
    """What to stream, with every default filled in."""

    def __init__(self, system: System, options: dict[str, Any]) -> None:
        self.system = system
        self.channels, self.inputs = system.shape
        if self.channels < self.inputs:
            raise ValueError(
                f"M = {self.channels} channels cannot determine R = {self.inputs} inputs: M must "
                "be at least R. A system has one row per channel; is it transposed?"
            )
        self.rate = _checks.positive("rate", options.get("rate", 1))
        self.bands = self._bands(options.get("band"))
        usual = usual_multiple(self.bands, system.shape, self.rate) * self.rate
        self.output_rate = _checks.positive("output_rate", options.get("output_rate", usual))
        self.attenuation: float = options.get("attenuation", 120)
        if not 20 <= self.attenuation <= 300:
            raise ValueError(f"attenuation must be from 20 to 300 dB, got {self.attenuation:g}")
        self.block: int | None = options.get("block")
        self.dtype = _checks.sample_dtype(options.get("dtype"))
        weight = options.get("regularization")
        if weight is not None and not callable(weight):
            weight = _checks.not_negative("regularization", weight) or None
        self.regularization = weight

    def _bands(self, bands: tuple[Band, ...] | None) -> tuple[Band, ...]:
        if bands is None:
            edge = 0.4 * (self.channels // self.inputs) * self.rate
            bands = (Band(-edge, edge),) * self.inputs
        farthest = max(abs(end) for one in bands for pair in one.intervals for end in pair)
        if farthest > 2**20 * self.rate:
            raise ValueError(
                f"the band must lie within 2**20 times the rate of {self.rate:g}, but reaches "
                f"{farthest:g}"
            )
        return bands

    def evaluate(self, r: int, f: Floats, on_band: bool) -> Complexes:
        """Each channel's response to input r, and then any regularization, as rows.

        Off the band they need not exist, and are NaN if they do not.
        """
        rows = np.empty((self.channels + (self.regularization is not None), len(f)), complex)
        try:
            self.system._evaluate_input(r, f, rows[: self.channels])
            if self.regularization is not None:
                rows[-1] = self._weights(self.regularization, r, f)
        except Exception:
            if on_band:
                raise
            rows[:] = np.nan
        return rows

    def _weights(self, weight: float | FrequencyFunction, r: int, f: Floats) -> float | Floats:
        if not callable(weight):
            return weight
        with np.errstate(all="ignore"):
            return np.asarray(
                _checks.weights_per_input("regularization", weight, f, self.inputs)[r]
            )
