"""What the reference's design hands to its runner."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .._engine.kernels import Kernels
from .._types import Complexes
from ._blend import Intervals, Spectra


class Design(NamedTuple):
    """The instants from c to before c + 1 take the samples from c - past to c + future."""

    ratio: Fraction
    past: int
    future: int
    filters: Kernels | tuple[int, Spectra]  # Taps, or a grid's length and the spectra on it
    real: bool
    bands: Sequence[Intervals] = ()
    error: float = math.nan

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
        length, spectra = kernels
        bins = np.zeros((len(spectra), length, spectra[0][1].shape[1]), complex)
        for own, (n, values) in zip(bins, spectra, strict=True):
            turns = np.exp(2j * np.pi * n * float(instant) / length)
            np.add.at(own, n % length, values * turns[:, None])
        taps = np.fft.fft(bins, axis=1, norm="forward")[:, samples % length].swapaxes(1, 2)
        return np.asarray(taps.real if self.real else taps)

    def tabulate(self) -> Kernels:
        if isinstance(self.filters, Kernels):
            return self.filters
        up, down = self.ratio.as_integer_ratio()
        if up > 64 and up * (self.past + self.future + 1) > 2**20:
            raise ValueError(f"output_rate / rate = {up} / {down} has too many phases to tabulate")
        taps = np.stack([self.taps(Fraction(k, up))[..., ::-1] for k in range(up)], axis=-1)
        return Kernels(taps.reshape(*taps.shape[:2], -1), up, down, self.future * up)
