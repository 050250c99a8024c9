"""The reference's rule on `noise`."""

from typing import Any

import numpy as np

from .._types import Array, Complexes


def noise_covariance(noise: Array, channels: int, dtype: np.dtype[Any]) -> Complexes:
    """The M x M matrix that a variance, M variances or a covariance stands for."""
    covariance = noise if noise.ndim == 2 else noise * np.eye(channels)
    variances = covariance.diagonal().real
    if variances.min() <= 0:
        raise ValueError(
            f"noise must be positive definite, but channel {variances.argmin()} has a "
            f"variance of {variances.min():g}"
        )
    correlation = covariance / np.outer(np.sqrt(variances), np.sqrt(variances))
    if (asymmetry := np.abs(correlation - correlation.conj().T).max()) > 1e-6:
        raise ValueError(
            f"the noise covariance must be symmetric (Hermitian), but is off by {asymmetry:.3g}"
        )
    if dtype.kind != "c":
        if np.abs(correlation.imag).max() > 1e-6:
            raise ValueError(f"the noise covariance is complex, but dtype is {dtype}")
        covariance = covariance.real
    if (smallest := np.linalg.eigvalsh(correlation)[0]) <= 1e-13:
        raise ValueError(
            "the noise covariance must be positive definite, but its correlation matrix has "
            f"an eigenvalue of {smallest:.3g}"
        )
    return np.asarray((covariance + covariance.conj().T) / 2, complex)
