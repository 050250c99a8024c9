"""What the reference's design hands to its runner."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._engine.kernels import Kernels
from .._types import Complexes
from ._stream_request import Intervals
from ._tones import Tones


class Solution(NamedTuple):
    """Each output's taps are its two factors times what it should be for the tones."""

    tones: Tones
    factors: Sequence[tuple[Complexes, Complexes]]


class Design(NamedTuple):
    """The instants from c to before c + 1 take the samples from c - past to c + future."""

    ratio: Fraction
    past: int
    future: int
    filters: Kernels | Solution
    real: bool
    bands: Sequence[Intervals] = ()
    error: float = math.nan
    resolution: float = math.nan
    rms: Any = ()

    @classmethod
    def of(cls, kernels: Kernels) -> "Design":
        ratio = Fraction(kernels.up, kernels.down)
        if not 2**-20 <= ratio <= 2**20:
            raise ValueError(
                f"up / down must be from 2**-20 to 2**20, got {kernels.up} / {kernels.down}"
            )
        past = (kernels.taps.shape[-1] - 1 - kernels.lead) // kernels.up
        future = math.ceil(Fraction(kernels.lead, kernels.up))
        return cls(ratio, past, future, kernels, not np.iscomplexobj(kernels.taps))

    def taps(self, instant: Fraction) -> Complexes:
        """What an output at `instant`, from 0 to below 1, takes from the samples: (R, M, taps)."""
        samples = np.arange(-self.past, self.future + 1)
        if isinstance(kernels := self.filters, Kernels):
            k = int(instant * kernels.up) + kernels.lead - samples * kernels.up
            inside = (k >= 0) & (k < kernels.taps.shape[-1])
            return np.where(inside, kernels.taps[..., k * inside], 0)
        pairs = zip(kernels.factors, kernels.tones.outputs(float(instant)), strict=True)
        taps = np.array([inverse @ (adjoint @ wanted) for (inverse, adjoint), wanted in pairs])
        taps = taps.reshape(len(taps), -1, len(samples))
        return np.asarray(taps.real if self.real else taps)

    def tabulate(self) -> Kernels:
        if isinstance(self.filters, Kernels):
            return self.filters
        up, down = self.ratio.as_integer_ratio()
        if up > 64 and up * (self.past + self.future + 1) > 2**20:
            raise ValueError(f"output_rate / rate = {up} / {down} has too many phases to tabulate")
        taps = np.stack([self.taps(Fraction(k, up))[..., ::-1] for k in range(up)], axis=-1)
        return Kernels(taps.reshape(*taps.shape[:2], -1), up, down, self.future * up)
