"""Adapts a stream's kernels to other gains and skews, far more quickly than a new design."""

import math
from collections.abc import Sequence

import numpy as np

from .. import Band, Kernels, System
from .._types import Array, Complexes, Floats

_MOST_UNKNOWNS = 1024  # Taps behind one output.
_MOST_TAPS = 2**20


def can_retune(kernels: Kernels) -> bool:
    return kernels.taps[0].size <= _MOST_UNKNOWNS * kernels.up and kernels.taps.size <= _MOST_TAPS


class Retuner:
    """Finds the taps nearest to the given ones that respond to the inputs as those do.

    So whatever the design was asked for carries over. `kernels` undo `system` with its channels
    late by `skew` samples, and `tolerance` is the error in the response that does not matter.
    """

    def __init__(
        self,
        kernels: Kernels,
        system: System,
        skew: Floats,
        rate: float,
        bands: Sequence[Band],
        tolerance: float,
        real: bool,
    ) -> None:
        inputs, channels, length = kernels.taps.shape
        self._timing = kernels.up, kernels.down, kernels.lead
        taps = np.pad(kernels.taps, ((0, 0), (0, 0), (0, -length % kernels.up)))
        taps = taps.reshape(inputs, channels, -1, kernels.up).transpose(2, 1, 0, 3)
        self._shape, reach = taps.shape, len(taps)
        self._real = real and taps.dtype.kind != "c"

        grids = [_grid(band, rate, reach, self._real) for band in bands]
        self._gains = np.vstack([system(f * rate)[:, :, r] for r, f in enumerate(grids)])
        self._turns = 2j * np.pi * np.concatenate(grids)[:, None]
        self._waves = np.exp(self._turns * np.arange(1 - reach, reach)).T[:, None]
        # A row is a tap of a channel, and a column has those behind one phase of one output.
        taps = taps.reshape(reach * channels, -1)
        self._wanted, self._latest = self._responses(skew, taps), (skew, taps)
        levels = np.sum(np.abs(self._gains) ** 2, axis=0) + 1e-300
        self._ridge = np.diag(np.tile(levels, reach) * max(tolerance**2, 1e-13))
        self._pull = self._ridge @ taps
        # The normal equations are block Toeplitz: this places the correlations in them.
        tap, channel = np.divmod(np.arange(len(taps)), channels)
        lag = tap[:, None] - tap + reach - 1
        self._places = (lag * channels + channel[:, None]) * channels + channel

    def __call__(self, gain: Array, skew: Floats) -> Kernels:
        gains, weighted = self._weighted(skew)
        rows = weighted.reshape(-1, len(gains))
        correlations: Array = rows @ gains
        wanted: Array = rows[-len(self._pull) :] @ self._wanted
        if self._real:
            correlations, wanted = correlations.real, wanted.real
        taps = np.linalg.solve(correlations.take(self._places) + self._ridge, wanted + self._pull)
        self._latest = skew, taps
        taps = taps.reshape(self._shape).transpose(2, 1, 0, 3) / gain[:, None, None]
        return Kernels(taps.reshape(*taps.shape[:2], -1), *self._timing)

    def misfit(self) -> float:
        """The most by which the latest kernels' response to a tone departs from the design's."""
        return float(np.abs(self._responses(*self._latest) - self._wanted).max())

    def _responses(self, skew: Floats, taps: Array) -> Complexes:
        rows = self._weighted(skew)[1].reshape(-1, len(self._gains))[-len(taps) :]
        return np.asarray(rows.T.conj() @ taps)

    def _weighted(self, skew: Floats) -> tuple[Complexes, Complexes]:
        """The channels' gains (f, M), and their conjugates at each lag (lags, M, f)."""
        gains = self._gains * np.exp(self._turns * skew)
        return gains, self._waves * gains.T.conj()


def _grid(band: Band, rate: float, reach: int, real: bool) -> Floats:
    """Frequencies in cycles per sample, denser at the band's edges, where a fit strays most."""
    parts = []
    for low, high in np.array(band.intervals) / rate:
        count = math.ceil(2 * reach * (high - low)) + 8
        parts.append((low + high + (high - low) * np.cos(np.linspace(0, np.pi, count))) / 2)
    f = np.concatenate(parts)
    return f[f >= 0] if real else f
