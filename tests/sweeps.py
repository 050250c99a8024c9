"""Simulated rooms, and sweeps through them at 48 kHz."""

import numpy as np


def sweep(length, low=20 / 48e3, high=20e3 / 48e3):
    growth = np.log(high / low) / length
    return np.sin(2 * np.pi * low / growth * np.expm1(growth * np.arange(length)))


def heard(h, x, late, length, snr, seed=0):
    """Frames (frames, R, n) through the filters (M, R, taps)."""
    size = 2 * max(length, x.shape[-1] + h.shape[-1] + abs(late))
    spectra = np.einsum("mrk,frk->fmk", np.fft.rfft(h, size), np.fft.rfft(x, size))
    y = np.roll(np.fft.irfft(spectra), late, axis=-1)[..., :length]
    return y + y.std() * 10 ** (-snr / 20) * np.random.default_rng(seed).standard_normal(y.shape)


def error_db(fit, h, late, low, high):
    f = np.fft.rfftfreq(2**17, 1 / 48e3)
    truth = (np.fft.rfft(h, 2**17) * np.exp(-2j * np.pi * f * late / 48e3)).transpose(2, 0, 1)
    within = (low <= f) & (f <= high)
    return 20 * np.log10(
        np.linalg.norm((fit.system(f) - truth)[within]) / np.linalg.norm(truth[within])
    )


def room(shape, seed=0):
    taps = shape[-1]
    return np.random.default_rng(seed).standard_normal(shape) * np.exp(-5 * np.arange(taps) / taps)
