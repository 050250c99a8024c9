"""A stream's options, checked. The fast path and the reference both start here."""

from collections.abc import Sequence
from typing import Any, TypedDict

import numpy as np
from numpy.typing import DTypeLike

from .. import _checks
from .._model.band import Band, check_one_per_input, usual_multiple
from .._model.system import System, check_system
from .._types import Complexes, Floats, FrequencyFunction

# This matches cpp/src/stream/streamer.cpp.
MAX_CHUNK = 2**40


class StreamOptions(TypedDict, total=False):
    rate: float | None
    output_rate: float | None
    band: Band | Sequence[Band] | None
    attenuation: float
    block: int | None
    dtype: DTypeLike | None
    regularization: float | FrequencyFunction | None


class StreamRequest:
    """What to stream, with every default filled in."""

    def __init__(self, system: System, options: StreamOptions) -> None:
        self.system = check_system(system)
        self.channels, self.inputs = system.shape
        if self.channels < self.inputs:
            raise ValueError(
                f"M = {self.channels} channels cannot determine R = {self.inputs} inputs: M must "
                "be at least R. A system has one row per channel; is it transposed?"
            )
        rate, output_rate = options["rate"], options["output_rate"]
        self.rate = 1.0 if rate is None else _checks.positive("rate", rate)
        self.bands = self._bands(options["band"])
        if output_rate is None:
            output_rate = usual_multiple(self.bands, system.shape, self.rate) * self.rate
        self.output_rate = _checks.positive("output_rate", output_rate)
        self.attenuation = _checks.finite("attenuation", options["attenuation"])
        if not 20 <= self.attenuation <= 300:
            raise ValueError(f"attenuation must be from 20 to 300 dB, got {self.attenuation:g}")
        block = options["block"]
        self.block = None if block is None else _checks.count("block", block, _checks.MAX_LENGTH)
        self.dtype = _checks.sample_dtype(options["dtype"])
        weight = options["regularization"]
        if weight is not None and not callable(weight):
            weight = _checks.not_negative("regularization", weight) or None
        self.regularization = weight

    def options(self) -> StreamOptions:
        return StreamOptions(
            rate=self.rate,
            output_rate=self.output_rate,
            band=self.bands,
            attenuation=self.attenuation,
            block=self.block,
            dtype=self.dtype,
            regularization=self.regularization,
        )

    def _bands(self, band: Any) -> tuple[Band, ...]:
        if band is None:
            edge = 0.4 * (self.channels // self.inputs) * self.rate
            band = Band(-edge, edge)
        bands = tuple(band) if isinstance(band, list | tuple) else (band,) * self.inputs
        if not all(isinstance(one, Band) for one in bands):
            raise TypeError(
                "a stream has no harmonics: its band is a Band(low, high) of frequencies, or a "
                f"list with one per input; got {band!r}"
            )
        check_one_per_input(bands, self.inputs)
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
