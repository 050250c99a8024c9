"""A simulated interleaved converter. Time is counted in samples."""

import numpy as np


def tones(frequencies, amplitude=1.0, seed=0):
    """A sum of cosines with random phases, as a function of time."""
    frequencies = np.atleast_1d(frequencies)
    phases = np.random.default_rng(seed).uniform(0, 2 * np.pi, len(frequencies))
    return lambda t: amplitude * np.cos(2 * np.pi * np.outer(t, frequencies) + phases).sum(axis=1)


class Converter:
    def __init__(self, ways=4, skew=0.03, offset=0.02):
        gain, late, self.offset = np.random.default_rng(ways).uniform(-1, 1, (3, ways))
        self.ways = ways
        self.gain = 1 + 0.02 * (gain - gain.mean())
        self.skew = skew * (late - late.mean())
        self.offset *= offset

    def capture(self, signal, length):
        n = np.arange(length)
        m = n % self.ways
        return self.gain[m] * signal(n + self.skew[m]) + self.offset[m]

    def errors(self, found):
        """The errors of a calibration's gains, offsets and skews, shape (3, ways)."""
        skew = found.skew * found.rate
        return np.array([found.gain - self.gain, found.offset - self.offset, skew - self.skew])


def eight_bits(values, noise=0.0, seed=0):
    noisy = values + noise * np.random.default_rng(seed).standard_normal(len(values))
    return np.clip(np.round(noisy), -128, 127).astype(np.int8)
