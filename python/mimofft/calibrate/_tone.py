"""Fits one tone to the channels of an interleaved capture. Time is counted in samples."""

import dataclasses
import math

import numpy as np

from .._types import Array, Complexes, Floats

MIN_SAMPLES_PER_WAY = 8
_MAX_STEPS = 30


@dataclasses.dataclass(frozen=True)
class ToneFit:
    """Sample n of channel m is offsets[m] + Re(phasors[m] exp(2 pi i frequency (n - centre)))."""

    frequency: float
    phasors: Complexes
    offsets: Floats
    values: Floats  # The fitted capture.
    noise: float  # The standard deviation of what the fit leaves.
    noise_gains: Floats  # Each phasor's standard error, at its worst, per unit of noise.

    @property
    def errors(self) -> Floats:
        return self.noise * self.noise_gains


def beat_cycles(frequency: float, length: int, ways: int) -> float:
    """The cycles by which the tone drifts, over the capture, from a multiple of 1 / (2 ways).

    There a channel sees a constant or an alternating sequence, which has no phase of its own.
    """
    return abs(math.remainder(frequency, 0.5 / ways)) * length


def strongest_frequency(capture: Floats, ways: int) -> float:
    """The frequency of the highest spectral peak other than the offsets', within a quarter bin."""
    centred = capture.copy()
    for m in range(ways):
        centred[m::ways] -= centred[m::ways].mean()
    size = 1 << (2 * len(capture) - 1).bit_length()
    return int(np.abs(np.fft.rfft(centred, size)).argmax()) / size


def fit_tone(capture: Floats, ways: int, frequency: float, weight: Array | None = None) -> ToneFit:
    """The least-squares fit, with a `weight` for each sample, from a frequency within half a bin.

    Gauss-Newton steps move the frequency alone: all else is linear, and is solved anew each time.
    """
    length = len(capture)
    weights = _by_channel(np.ones(length) if weight is None else weight, ways)
    samples = _by_channel(capture, ways)
    time = _by_channel(np.arange(length) - length // 2, ways)
    # Taking out large offsets first keeps them from costing digits.
    means = samples.sum(axis=1) / _by_channel(np.ones(length), ways).sum(axis=1)
    samples -= means[:, None]
    step = 0.0
    for _ in range(_MAX_STEPS):
        frequency += step
        angle = 2 * np.pi * frequency * time
        basis = np.stack([np.cos(angle), np.sin(angle), np.ones_like(angle)], axis=1)
        weighted = basis * weights[:, None]
        # The small ridge matters only for a tone that identifies nothing, and is then refused.
        inverse = np.linalg.inv(weighted @ basis.swapaxes(1, 2) + 1e-15 * length * np.eye(3))
        solution = inverse @ (weighted @ samples[:, :, None])
        values = (solution * basis).sum(axis=1)
        residual = (samples - values) * weights
        slope = 2 * np.pi * time * (solution[:, 1] * basis[:, 0] - solution[:, 0] * basis[:, 1])
        slope -= (inverse @ (weighted @ slope[:, :, None]) * basis).sum(axis=1)
        curvature = np.vdot(slope * weights, slope)
        step = float(np.vdot(slope, residual) / curvature) if curvature else 0.0
        step = min(max(step, -0.25 / length), 0.25 / length)
        if abs(step) < 1e-12 / length + np.spacing(frequency):
            break
    noise = math.sqrt(np.vdot(residual, residual) / max(weights.sum() - 3 * ways - 1, 1))
    return ToneFit(
        frequency=frequency,
        phasors=solution[:, 0, 0] - 1j * solution[:, 1, 0],
        offsets=solution[:, 2, 0] + means,
        values=(values + means[:, None]).T.ravel()[:length],
        noise=noise,
        noise_gains=np.sqrt(np.linalg.norm(inverse[:, :2, :2], 2, axis=(1, 2))),
    )


def _by_channel(values: Array, ways: int) -> Floats:
    """One row per channel, with a zero at the end of those that are a sample short."""
    padded = np.pad(values, (0, -len(values) % ways))
    return np.array(padded.reshape(-1, ways).T, float, order="C")
