"""The test inputs of section 5, as `(coefficients, harmonics)`."""

import numpy as np

from .._types import Complexes, Integers
from ..analysis import fourier_series


def band_limited_inputs() -> tuple[Complexes, Integers]:
    """Section 5.1: f1 and f2 on [0, 2 pi), cut down to the harmonics -25 to 25."""
    # They jump where periods meet, so an FFT would converge slowly; Gauss's rule does not mind.
    nodes, weights = np.polynomial.legendre.leggauss(128)
    t = np.pi * (nodes + 1)
    bump = np.exp(-(t**2))
    f1 = 0.015 * (np.polyval([0.12, -1.28, -5.88, -4.38, 32.2325], t) + bump)
    f2 = 0.03 * (np.polyval([-0.3, 1.2, 1.6, -3, 35], t) + 2 * bump)
    f = np.array([f1 * np.sin(15 * t) * np.cos(1.5 - t), f2 * np.sin(2 * t) * np.cos(15 * t)])
    harmonics = np.arange(-25, 26)
    return (f * weights / 2) @ np.exp(-1j * np.outer(t, harmonics)), harmonics


def wideband_inputs() -> tuple[Complexes, Integers]:
    """Section 5.2: Re phi_1 and Re phi_2, to harmonic 200, where they have fallen to rounding."""
    z = np.exp(2j * np.pi * np.arange(401) / 401)
    phi1 = (0.08 * z**2 + 0.06 * z**10) / ((1.3 - z) * (1.5 - z))
    phi1 += (0.05 * z**3 + 0.09 * z**10) / ((1.2 + z) * (1.3 + z))
    phi2 = (0.036 * z**10 + 0.024 * z**2) / ((z - 1.3) * (1.6 - z))
    phi2 -= (0.06 * z**10 + 0.048 * z**3) / ((z + 1.2) * (z + 1.35))
    return fourier_series([phi1.real, phi2.real])
