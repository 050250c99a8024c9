"""Finds where in time the response to known pilots lies. Lags count the pilots' samples."""

import math

import numpy as np

from .._types import Array, Floats
from ._fourier import Transform, moving_sum, products

_ONSET = 1e-3  # Of the peak's power.
_EARLIEST_MOVE = 2048  # A sweep's harmonics pass for responses further ahead.


class DelayFinder:
    def __init__(self, pilots: Array, step: int, taps: int) -> None:
        frames, _, self._size = pilots.shape
        self._step, self._taps = step, taps
        self._transform = Transform(2 * self._size, pilots.dtype.kind != "c")
        self._single = np.float32 if pilots.dtype.kind != "c" else np.complex64  # It is quicker.
        spectra = self._transform.forward(pilots.astype(self._single))
        power = np.sum(np.abs(spectra) ** 2, axis=0, dtype=float)
        half = max(power.shape[1] // 2048, 32 // frames)
        level = moving_sum(np.pad(power, ((0, 0), (half, half)), "reflect"), 2 * half + 1)
        level /= 2 * half + 1
        level = np.maximum(level, 1e-2 * level.mean(axis=1, keepdims=True))
        self._inverse = (spectra.conj() * (step / level).astype(np.float32)).swapaxes(0, 1)

    def profile(self, y: Array) -> Floats:
        """The power of a rough impulse response at each lag from -size to size."""
        frames, channels, _ = y.shape
        power, spaced = np.zeros(self._transform.size), np.zeros((frames, self._size), self._single)
        for m in range(channels):
            spaced[:, :: self._step] = y[:, m]
            sums = products(self._inverse, self._transform.forward(spaced)[None])[0]
            power += np.sum(np.abs(self._transform.inverse(sums)) ** 2, axis=0)
        return np.concatenate([power[-self._size :], power[: self._size + 1]])

    def first_guess(self, y: Array) -> int:
        """A little before the response's onset, or 0 if that is close or none stands out."""
        size, taps = self._size, min(self._taps, self._size)
        power = self.profile(y)
        # The median of a square is at least 0.45 of its mean. A sweep's noise lies all to one side.
        sides = np.median(np.resize(power, (2, 2, size // 2 + 1)), axis=2).min(axis=1)
        floor = max(np.median(power[size // 2 : -1 - size // 2]), *sides) / 0.45
        clear = np.where(power > (2 * math.log(len(power)) + 12) * floor, power, 0)
        if not clear.any():
            return 0
        sums = moving_sum(clear, taps)
        start = int((sums >= (1 - 1e-9) * sums.max()).argmax())
        window = clear[start : start + taps]
        onset = start + int((window >= _ONSET * window.max()).argmax()) - size
        peak, margin = start + int(window.argmax()) - size, min(taps // 8, 64 + taps // 100)
        if peak >= 0 and -32 - margin <= onset <= 2 * margin:
            return 0
        return int(max(onset - margin, start - size))

    def better_guess(self, delay: int, h: Array, residual: Array, worthwhile: float) -> int:
        """The delay that takes in most of what the filters `h` missed, if that is `worthwhile`.

        What they missed is in the residual, which no longer has the main response to drown it.
        """
        taps = self._taps
        before, pad = min(taps, _EARLIEST_MOVE), taps + 256
        power = np.pad(self.profile(residual), 2 * pad, constant_values=np.nan)
        start = delay + self._size + 2 * pad
        around = np.r_[power[start - pad : start], power[start + taps : start + taps + pad]]
        blocks = around[: len(around) // 16 * 16].reshape(-1, 16).mean(axis=1)
        if not np.isfinite(blocks).any():
            return delay
        floor = np.nanmedian(blocks)
        line = np.nan_to_num(power[start - before : start + 2 * taps] - floor)
        line[before : before + taps] = np.sum(np.abs(h) ** 2, axis=(0, 1)) - floor
        gains = moving_sum(line, taps)
        gains -= gains[before]
        chance = 4 * floor * np.sqrt(2 * np.abs(np.arange(len(gains)) - before))
        best = int((gains - chance).argmax())
        if gains[best] - chance[best] <= worthwhile:
            return delay
        # A weak skirt may lie beyond what shows, so it goes a little further if that is free.
        side = 1 if best > before else -1
        further = gains[best::side][: taps // 4 + 1] >= gains[best] * (1 - 1e-3)
        return delay + best - before + side * int(np.append(further, False).argmin() // 2)
