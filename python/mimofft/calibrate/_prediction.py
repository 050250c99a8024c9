"""Continues an interleaved capture beyond its end, by linear prediction."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._types import Floats

_ORDERS = (4, 8, 16, 32, 64, 128, 192)
_ROUNDS_PER_COEFFICIENT = 4
_HELD_BACK = 16
_MAX_GROWTH = 30
_GLANCE = 1024
_WINDOW = np.kaiser(_GLANCE, 10) / np.linalg.norm(np.kaiser(_GLANCE, 10))


def worth_predicting(capture: Floats, spill: float, tolerance: float) -> bool:
    """Whether zeros beyond the ends would do more harm than the noise that nothing can predict.

    `spill` is the share of a sample that reaches the outputs next to it.
    """
    if len(capture) < _GLANCE:
        return bool(np.abs(capture).max() > tolerance)
    ends = np.array([capture[:_GLANCE], capture[-_GLANCE:]])
    if np.abs(ends).max() <= tolerance:
        return False
    # A tenth of white noise's spectrum lies below a third of its RMS.
    heights = np.abs(np.fft.rfft(ends * _WINDOW))
    noise = 3 * np.partition(heights, _GLANCE // 20)[:, _GLANCE // 20]
    nearest = np.array([ends[0, :32], ends[1, -32:]])
    return bool((min(spill, 0.3) * np.abs(nearest).max(axis=1) > 1.5 * noise).any())


def continuation(capture: Floats, ways: int, count: int, tolerance: float) -> Floats:
    """The `count` samples that would follow. Exact for a sum of a few tones.

    High orders follow many tones; low ones learn from the latest samples alone, and so follow a
    signal that changes. The order that best predicts the capture's own last samples is taken,
    or the first that does so within `tolerance`.
    """
    held = min(_HELD_BACK, len(capture) // 8)
    known, wanted = capture[: len(capture) - held], capture[len(capture) - held :]
    errors: dict[int, float] = {}
    for order in _ORDERS:
        if order > (len(known) - order) // ways:
            break
        errors[order] = np.abs(_predict(known, ways, order, held) - wanted).sum()
        if errors[order] <= tolerance * held:
            break
    if not errors:
        return np.zeros(count)
    return _predict(capture, ways, min(errors, key=errors.__getitem__), count)


def _predict(capture: Floats, ways: int, order: int, count: int) -> Floats:
    # Each channel has its own coefficients, so the mismatch is continued along with the signal.
    rounds = sliding_window_view(capture, order + ways)[::-ways][: _ROUNDS_PER_COEFFICIENT * order]
    # A few tones leave the equations singular. LAPACK's SVD can fail on those, and a ridge cannot.
    ridge = (1e-12 * np.linalg.norm(rounds) + 1e-300) * np.eye(order, order + ways)
    triangle = np.asarray(np.linalg.qr(np.vstack([rounds, ridge]), mode="r"))[:order]
    coefficients = np.linalg.solve(triangle[:, :order], triangle[:, order:])
    limit = _MAX_GROWTH * np.abs(rounds).max()
    samples = np.concatenate([capture[-order:], np.zeros(count + ways)])
    for done in range(0, count, ways):
        following = samples[done : done + order] @ coefficients
        if np.abs(following).max() > limit:
            samples[order : order + done] *= _fade(done)
            break
        samples[order + done : order + done + ways] = following
    return samples[order : order + count]


def _fade(count: int) -> Floats:
    """Falls from 1 to 0 so smoothly that it adds almost no bandwidth."""
    steps = np.kaiser(count, 12)
    return np.asarray(1 - np.cumsum(steps) / steps.sum())
