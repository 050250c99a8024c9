"""Independent ground truth for the tests: direct sums and dense matrices, with no FFT."""

import numpy as np

import mimofft as mf

DTYPES = [np.float32, np.float64, np.complex64, np.complex128]


def random_values(rng, shape, dtype=complex):
    values = rng.standard_normal(shape)
    if np.dtype(dtype).kind == "c":
        values = values + 1j * rng.standard_normal(shape)
    return values.astype(dtype)


def random_system(rng, channels, inputs, real=True):
    """Each entry is two echoes, with delays of a few samples at rate 1."""

    def echo():
        gain = random_values(rng, (), float if real else complex).item()
        return gain * mf.delay(rng.uniform(-2, 2))

    return mf.System([[echo() + echo() for _ in range(inputs)] for _ in range(channels)])


def waves(harmonics, count):
    """exp(2 pi i n j / count), one row per instant j and one column per harmonic n."""
    return np.exp(2j * np.pi * (np.outer(np.arange(count), harmonics) % count) / count)


def sampling_matrix(system, bands, samples, period):
    """Takes all inputs' coefficients, one input after the other, to all channels' samples."""
    blocks = []
    for r, band in enumerate(bands):
        gains = system(np.asarray(band) / period)[:, :, r].T
        blocks.append((gains[:, None, :] * waves(band, samples)).reshape(-1, len(band)))
    return np.hstack(blocks)


def synthesise(coefficients, bands, size):
    parts = np.split(coefficients, np.cumsum([len(band) for band in bands])[:-1])
    return np.array([waves(band, size) @ part for band, part in zip(bands, parts, strict=True)])


def dense_solve(y, system, bands, period, size, regularization=0):
    """The least-squares signals, and the condition number of the whole problem."""
    samples = y.shape[-1]
    matrix = sampling_matrix(system, bands, samples, period)
    unknowns = matrix.shape[1]
    matrix = np.vstack([matrix, np.sqrt(samples * regularization) * np.eye(unknowns)])
    solution, _, _, singular = np.linalg.lstsq(
        matrix, np.concatenate([y.ravel(), np.zeros(unknowns)]), rcond=None
    )
    return synthesise(solution, bands, size), singular[0] / singular[-1]


def default_bands(system, samples):
    """The bands whose results a plan without `band` averages."""
    channels, inputs = system.shape
    width = channels // inputs * samples
    firsts = {-(width // 2), -((width - 1) // 2)}
    return [[range(first, first + width)] * inputs for first in firsts]


def relative_error(actual, expected):
    assert np.shape(actual) == np.shape(expected)
    return np.abs(actual - expected).max() / np.abs(expected).max()
