"""A simulated interleaved converter. Time is counted in samples."""

import math

import numpy as np

import mimofft as mf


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

    def noise(self, length, seed=0, snr=60, band=(0, 0.4)):
        """A capture of noise within `band`."""
        system = mf.systems.interleaved(self.ways, rate=self.ways, skew=self.skew / self.ways)
        rng, band = np.random.default_rng(seed), np.multiply(band, self.ways)
        y = (
            noise_record(system, length // self.ways, band, rng, snr=300).T * self.gain
            + self.offset
        )
        return y.ravel() + 10 ** (-snr / 20) * rng.standard_normal(y.size)

    def errors(self, found):
        """The errors of a calibration's gains, offsets and skews, shape (3, ways)."""
        skew = found.skew * found.rate
        return np.array([found.gain - self.gain, found.offset - self.offset, skew - self.skew])


def eight_bits(values, noise=0.0, seed=0):
    noisy = values + noise * np.random.default_rng(seed).standard_normal(len(values))
    return np.clip(np.round(noisy), -128, 127).astype(np.int8)


def noise_record(system, length, band, rng, snr=60, real=True, lines=()):
    """Samples at rate 1 of Gaussian noise within `band`, with unit power and white noise added.

    They are the first half of one period, so they are not periodic themselves.
    """
    period = 2 * length
    harmonics = np.arange(np.ceil(band[0] * period), band[1] * period).astype(int)
    harmonics = harmonics[harmonics > 0] if real else harmonics
    gains = system(harmonics / period)
    shape = *lines, len(harmonics), system.shape[1], 1
    parts = (gains @ (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)))[..., 0]
    spectra = np.zeros((*lines, period, system.shape[0]), complex)
    for alias in np.unique(harmonics // period):
        these = harmonics // period == alias
        spectra[..., harmonics[these] % period, :] += parts[..., these, :]
    y = np.fft.ifft(spectra, axis=-2).swapaxes(-1, -2)[..., :length]
    noise = (rng.standard_normal(y.shape) + 1j * rng.standard_normal(y.shape)) / np.sqrt(2)
    y, noise = (y.real, np.sqrt(2) * noise.real) if real else (y, noise)
    return y / y.std() + 10 ** (-snr / 20) * noise


def departed(nominal, gain, skew):
    def entry(m, r):
        return mf.Response(
            lambda f: gain[m] * np.exp(2j * np.pi * f * skew[m]) * nominal(f)[:, m, r]
        )

    return mf.System([[entry(m, r) for r in range(nominal.shape[1])] for m in range(len(gain))])


def mismatch(rng, channels, gain, phase, skew):
    gains = (1 + rng.uniform(-gain, gain, channels)) * np.exp(
        1j * rng.uniform(-1, 1, channels) * phase
    )
    skews = rng.uniform(-skew, skew, channels)
    gains = gains if phase else gains.real
    return gains / gains.mean(), skews - skews.mean()


def mismatch_db(found, gain, skew, band):
    """The power of what a calibration leaves of the channels' differences, over the band."""
    f = np.linspace(*band, 101)[:, None]
    ratio = found.gain / gain * np.exp(2j * np.pi * f * (found.skew - skew))
    return 10 * np.log10(np.mean(np.abs(ratio / ratio.mean(axis=1, keepdims=True) - 1) ** 2))


def drifting(turns, seed=0, snr=60, first=0.01, last=0.03, offset=0.0):
    """The channels of 4 ways whose skews drift, at a full rate of 1, and the true signal.

    The signal is noise up to 0.4 that keeps clear of 0 and 0.25.
    """
    rng, length = np.random.default_rng(seed), 4 * turns
    f = np.fft.rfftfreq(length)
    spectrum = rng.standard_normal(len(f)) + 1j * rng.standard_normal(len(f))
    spectrum *= (f > 0.01) & (f < 0.4) & (np.abs(f - 0.25) > 0.01)
    spectrum /= np.fft.irfft(spectrum).std()
    late = np.tile([1, -1, -0.5, 0.5], turns) * np.linspace(first, last, length)
    terms = [np.fft.irfft(spectrum * (2j * np.pi * f) ** k) for k in range(5)]
    capture = sum(term * late**k / math.factorial(k) for k, term in enumerate(terms))
    y = capture.reshape(-1, 4).T * np.array([[1.02], [0.99], [0.98], [1.01]])
    y += offset * np.array([[1], [-0.3], [0.2], [-0.6]])
    return np.ascontiguousarray(y + 10 ** (-snr / 20) * rng.standard_normal(y.shape)), terms[0]
