"""How well a sampling scheme will work, before it is built.

Inputs are described by their Fourier coefficients `(R, K)` at K harmonics, which may lie outside a
plan's band. Every function that takes a plan takes a `mimofft.reference.Plan` too.
"""

from ._least_samples import least_samples
from ._prediction import aliasing_error, beta_max, expected_error
from ._simulation import fourier_series, inconsistency, simulate

__all__ = [
    "aliasing_error",
    "beta_max",
    "expected_error",
    "fourier_series",
    "inconsistency",
    "least_samples",
    "simulate",
]
