"""Carries a steady drift forward, so that kernels suit the time for which they will run."""

import numpy as np

from .._types import Array, Floats


class Trend:
    """`weight` is the error, over the signal, that a skew of one sample causes."""

    def __init__(self, weight: float) -> None:
        self._weight = weight
        self.interrupt()

    def interrupt(self) -> None:
        """The next values do not come when the last call said."""
        self._state: Array | None = None
        self._speed: Array | None = None
        self._wait = 0

    def ahead(self, gain: Array, skew: Floats, wait: int) -> tuple[Array, Floats]:
        """The gains and skews halfway to the next call, which comes after `wait` samples."""
        state = likely = np.concatenate([gain, skew * self._weight])
        speed = None if self._state is None else (state - self._state) / self._wait
        if speed is not None and self._speed is not None:
            # Noise and jumps give speeds that disagree with the one before.
            size = max(np.vdot(speed, speed).real, np.vdot(self._speed, self._speed).real, 1e-300)
            agreement = max(np.vdot(speed, self._speed).real / size, 0)
            likely = state + speed * (agreement * wait / 2)
        self._state, self._speed, self._wait = state, speed, wait
        return likely[: len(gain)], likely[len(gain) :].real / self._weight
