"""Keeps the stretches of a stream of samples that a tracker looks at."""

import numpy as np

from .._types import Array


class Glances:
    """Gathers up to `most` samples a channel, just before each time at which a look is due.

    Attributes
    ----------
    due : int
        The samples that are still to come before that time.
    """

    def __init__(self, channels: int, most: int, real: bool) -> None:
        self._samples = np.zeros((channels, most), float if real else complex)
        self.plan(most)

    def plan(self, wait: int) -> None:
        self.due, self._size = wait, min(wait, self._samples.shape[1])

    def take(self, samples: Array) -> Array | None:
        """Takes up to `due` samples. Returns what was gathered if they were the last."""
        count = samples.shape[1]
        self.due -= count
        if (end := self._size - self.due) > 0:
            self._samples[:, max(end - count, 0) : end] = samples[:, max(count - end, 0) :]
        return None if self.due else self._samples[:, :end]
