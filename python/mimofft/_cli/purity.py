"""The figures by which a converter's recording of a tone is judged."""

import math
from typing import NamedTuple

import numpy as np

from .._types import Floats

_LONGEST = 2**20
# A window whose main lobe is flat to 0.01 dB, so that a spur between bins has its true height.
_FLAT_TOP = (0.21557895, -0.41663158, 0.277263158, -0.083578947, 0.006947368)


class Purity(NamedTuple):
    """In dB: the tone over the largest other line, and over all else. A constant does not count."""

    sfdr: float
    sndr: float


def purity(signal: Floats, frequency: float) -> Purity:
    """Of a tone at `frequency` cycles per sample, which need not be coherent."""
    signal = signal[:_LONGEST]
    n = np.arange(len(signal))
    angle = 2 * np.pi * (frequency * n % 1)
    basis = np.array([np.cos(angle), np.sin(angle), np.ones(len(n))])
    weights = np.linalg.lstsq(basis.T, signal, rcond=None)[0]
    rest = (signal - weights @ basis) / math.hypot(*weights[:2])
    window = np.polynomial.chebyshev.chebval(np.cos(2 * np.pi * n / len(n)), _FLAT_TOP)
    heights = np.abs(np.fft.rfft(rest * window)) * (2 / window.sum())
    # Next to half the rate a line meets its own mirror image. One on it has twice a sine's power.
    on_edge = abs((rest * window) @ (-1.0) ** n) * math.sqrt(2) / window.sum()
    spur = max(heights[:-5].max(initial=0), on_edge, heights[-5:].max() / 2, 1e-16)
    return Purity(-20 * math.log10(spur), -10 * math.log10(max(2 * np.mean(rest**2), 1e-32)))
