"""Follows the offsets of a stream's channels."""

import numpy as np

from .._types import Array, Floats
from ._fourier import adjoint
from ._shrinkage import likeliest_offsets

_FADING = 1.15  # By which the held means' variance grows from one look to the next.


class Offsets:
    """The channels' means, as far as they are not signal, and their standard errors."""

    def __init__(self, channels: int) -> None:
        self.values: Array = np.zeros(channels)
        self.errors: Floats = np.zeros(channels)
        self._window: Floats = np.empty(0)
        self._means, self._looks, self._doubts = self.values, 0, False
        # The covariances of the held means, and of those of one look.
        self._held = self._scatter = np.zeros((channels, channels))

    def look(self, samples: Array) -> bool:
        """Learns from samples (M, n). Returns True if it needs another look to believe them."""
        if resized := len(self._window) != (length := samples.shape[1]):
            window = np.square(np.sin(np.pi / length * (np.arange(length) + 0.5)) ** 2)
            self._window = window / window.sum()
        means = samples @ self._window
        if not np.abs(means).max() < 1e100:
            return False
        change = means - self._means
        jump = self._is_jump(change)
        # Weighing the means takes as long as all the rest, so it waits for news.
        if news := resized or jump or self._looks % 16 == 0:
            self._scatter = self._scatter_of(samples - means[:, None])
            jump = self._is_jump(change)
        # The end of a silence or a burst looks like a jump too, but only once.
        self._doubts = jump and self._looks > 0 and not self._doubts
        if self._doubts:
            return True
        held, scatter = _FADING * self._held.trace().real, self._scatter.trace().real
        share = 1 if jump or not held else held / (held + scatter)
        self._means = self._means + share * change
        self._held = (1 - share) ** 2 * _FADING * self._held + share**2 * self._scatter
        self._looks += 1
        if news:
            self.values, self.errors = likeliest_offsets(self._means, self._held)
        return False

    def _is_jump(self, change: Array) -> bool:
        return bool((np.abs(change) ** 2 > 25 * (self._held + self._scatter).diagonal().real).any())

    def _scatter_of(self, samples: Array) -> Array:
        """What signal and noise add to the means, judged by the frequencies next to 0."""
        channels, length = samples.shape
        near = np.arange(2, 2 + min(max(6 * channels, 24), length // 8))
        if samples.dtype.kind == "c":
            spectra = np.fft.fft(samples * self._window)[:, np.r_[near, -near]]
            return np.asarray(spectra @ adjoint(spectra) / (2 * len(near)))
        spectra = np.fft.rfft(samples * self._window)[:, near]
        return np.asarray((spectra @ adjoint(spectra)).real / len(near))
