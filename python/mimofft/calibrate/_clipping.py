"""Finds the samples at which a tone went beyond the converter's range."""

import numpy as np

from .._types import Floats
from ._tone import ToneFit, Ways, fit_tone

_MAX_REFITS = 8


def code_step(capture: Floats) -> float:
    """The least distance between two values of a capture that is not constant."""
    return float(np.diff(np.unique(capture)).min())


def fit_without_clipped(capture: Floats, rows: Ways, fit: ToneFit) -> tuple[ToneFit, int]:
    """The fit to the samples that stayed in range and the count of the rest, or `fit` and 0.

    Every sine dwells at its extremes, so many samples at the highest code prove nothing. The tone
    clips if the sine through the other samples goes clearly beyond them.
    """
    ways, length = rows.count, rows.length
    amplitude = np.abs(fit.phasors).mean()
    finest = 1e-6 * amplitude
    if fit.overshoot <= 0.7 * finest:
        return fit, 0
    step = np.clip(code_step(capture), finest, amplitude / 4)
    if fit.overshoot <= 0.7 * step:
        return fit, 0

    channel = np.arange(length) % ways
    low = np.array([capture[m::ways].min() for m in range(ways)])[channel]
    high = np.array([capture[m::ways].max() for m in range(ways)])[channel]

    def overshoot(tone: ToneFit) -> Floats:
        values = tone.values(length)
        return np.asarray(np.maximum(values - high, low - values))

    # Choosing by the fitted value, not by the noisy sample, leaves the estimates unbiased.
    at_limit = (capture == low) | (capture == high)
    inner, used = fit, ~at_limit
    for _ in range(_MAX_REFITS):
        if np.bincount(channel[used], minlength=ways).min() < 4:
            if at_limit.mean() > 0.5 and fit.overshoot > 0.15 * amplitude:
                raise ValueError(
                    f"the tone clips in {at_limit.sum()} of {length} samples, which leaves too few "
                    "to identify gain, offset and skew. Lower its level"
                )
            break
        inner = fit_tone(rows, fit.frequency, used)
        previous, used = used, overshoot(inner) < -2 * inner.noise
        if np.array_equal(previous, used):
            break

    errors = max(inner.noise, step / 12**0.5) * inner.noise_gains
    excess = overshoot(inner) - 5 * errors[channel]
    # A full-scale tone may pass the highest code by one step: 128 against 127.
    beyond = excess > max(1.05 * step, inner.noise)
    flat = beyond.sum() > 1 and at_limit[beyond].mean() > 0.75
    # Noise that is added after the clipping hides the flat top, but not a large loss.
    squashed = excess.max() > 0.05 * amplitude + step + inner.noise
    if flat or squashed:
        return inner, int((overshoot(inner) > 0).sum())
    return fit, 0
