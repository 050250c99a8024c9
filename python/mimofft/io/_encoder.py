"""Turns results into a file's sample type. Nothing is clipped or rounded away silently."""

import numpy as np

from .._errors import warn
from .._types import Array
from ._recording import FileError
from ._target import Target


class Encoder:
    """Multiplies by `gain`. With `fractions`, 1 then becomes an integer's full scale."""

    def __init__(self, target: Target, gain: float, *, fractions: bool, clip: bool) -> None:
        self._target, self._gain, self._fractions, self._clip = target, gain, fractions, clip
        self.length = 0
        self._clipped = 0
        self._peak = 0.0

    def __call__(self, block: Array) -> Array:
        """`(signals, n)` to `(signals, n, parts)`."""
        stored = self._target.stored
        if stored.is_complex and block.dtype.kind != "c":
            block = block.astype(block.dtype.char.upper())
        values = block[..., None].view(block.real.dtype)
        with np.errstate(over="ignore", invalid="ignore"):
            if self._gain != 1:
                values = values * self._gain
            parts = self._floats(values) if stored.kind == "f" else self._integers(values)
        self.length += block.shape[1]
        return parts

    def _floats(self, values: Array) -> Array:
        parts = values.astype(self._target.stored.part, copy=False)
        self._require_finite(values, parts)
        if self._target.format == "wav":
            self._peak = max(self._peak, values.max(), -values.min())
        return parts

    def _require_finite(self, values: Array, parts: Array) -> None:
        if not (finite := np.isfinite(parts)).all():
            raise self._error(values, ~finite, f"beyond what {parts.dtype} holds; lower --gain")

    def _integers(self, values: Array) -> Array:
        stored = self._target.stored
        low = stored.midpoint - stored.full_scale
        # The largest double that converts: 2**63 - 1 is not one.
        high = np.floor(np.nextafter(stored.midpoint + stored.full_scale, 0))
        extremes = np.array([values.min(), values.max()], float)
        self._peak = max(self._peak, *np.abs(extremes))
        codes, (least, most) = self._in_steps(values), np.rint(self._in_steps(extremes))
        if not low <= least <= most <= high:
            self._require_finite(values, values)
            codes = np.rint(codes, dtype=float)
            # A fraction of exactly 1 has no code, but is one step from the last.
            beyond = (codes < low) | (codes > high + self._fractions)
            if beyond.any() and not self._clip:
                limits = "-1 to 1" if self._fractions else f"{low:.0f} to {high:.0f}"
                raise self._error(
                    values,
                    beyond,
                    f"outside {stored}'s range of {limits}, and would clip; scale it with --gain, "
                    "write floating point, or allow it with --clip",
                )
            self._clipped += int(np.count_nonzero(beyond))
            codes = codes.clip(low, high)
        return np.rint(codes, out=np.empty_like(codes, stored.part), casting="unsafe")

    def _in_steps(self, values: Array) -> Array:
        if not self._fractions:
            return values
        stored = self._target.stored
        steps: Array = np.multiply(values, stored.full_scale, dtype=float)
        return steps + stored.midpoint if stored.midpoint else steps

    def _error(self, values: Array, bad: Array, problem: str) -> FileError:
        sample, signal, part = np.argwhere(bad.swapaxes(0, 1))[0]
        place = f"sample {self.length + sample} of signal {signal}"
        value = values[signal, sample, part]
        return FileError(self._target.name, f"{place} is {value:.7g}, {problem}")

    def warn_of_losses(self) -> None:
        stored, peak = self._target.stored, self._peak
        steps = peak * stored.full_scale if self._fractions else peak
        problem = ""
        if self._clipped:
            problem = f"clipped {self._clipped} values, the largest of magnitude {peak:.7g}"
        elif stored.kind == "f" and peak > 1 + 1e-6:
            problem = f"the peak of {peak:.7g} is stored intact, but players clip at 1; see --gain"
        elif stored.kind != "f" and 0 < steps < 8:
            problem = (
                f"the peak is only {steps:.2g} steps of {stored}, so little is left; see --gain"
            )
        if problem:
            warn(f"{self._target.name}: {problem}", UserWarning)
