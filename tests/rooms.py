"""Simulated rooms, and a stream's error against the true inputs on noise that fills the band."""

import numpy as np
from scipy import signal

import mimofft as mf


def simulated_room(microphones, loudspeakers, taps, seed=0, rate=48e3, cutoff=80):
    """Impulse responses (M, R, taps): a direct sound and a tail of as much energy that falls by
    60 dB, through loudspeakers that roll off below `cutoff` at 24 dB an octave."""
    rng = np.random.default_rng(seed)
    shape = microphones, loudspeakers, 1
    age = np.arange(taps) - rng.integers(taps // 200, taps // 40, shape)
    tail = rng.standard_normal(age.shape) * (age > 0) * 1e-3 ** (age / taps)
    responses = (age == 0) + tail / np.linalg.norm(tail, axis=-1, keepdims=True)
    return signal.sosfilt(signal.butter(4, cutoff, "high", fs=rate, output="sos"), responses)


class Scene:
    """One period of inputs with random phases, and the noisy samples that they give.

    `gains(f)` is (len(f), M, R), and `psd(f)` is (len(f), R) and 0 off the band. The inputs lie
    within `reach`. All of it is NumPy's FFT, so it shares nothing with the design.
    """

    def __init__(self, gains, psd, reach, rate, count, real=True, seed=0):
        self.rate, self.count, self.real = rate, count, real
        self.rng = np.random.default_rng(seed)
        highest = int(reach / rate * count)
        self.harmonics = np.arange(0 if real else -highest, highest + 1)
        self.f = self.harmonics * rate / count
        power = psd(self.f) * rate / count
        if real:
            power[1:] *= 2
        phases = self.rng.random(power.shape) * (self.harmonics[:, None] != 0)
        self.amplitudes = np.sqrt(power) * np.exp(2j * np.pi * phases)
        self.clean = self._sum(np.einsum("fmr,fr->fm", gains(self.f), self.amplitudes), count)

    def _sum(self, amplitudes, size):
        folded = np.zeros((size, amplitudes.shape[1]), complex)
        np.add.at(folded, self.harmonics % size, amplitudes)
        waves = np.fft.ifft(folded.T, norm="forward")
        if not self.real:
            return waves
        return np.sqrt(2) * waves.real - (np.sqrt(2) - 1) * amplitudes[:1].T.real

    def noise_at(self, snr):
        return np.mean(abs(self.clean) ** 2) * 10 ** (-snr / 10) * np.eye(len(self.clean))

    def samples(self, covariance):
        white = self.rng.standard_normal(self.clean.shape)
        if not self.real:
            white = (white + 1j * self.rng.standard_normal(white.shape)) / np.sqrt(2)
        return self.clean + np.linalg.cholesky(covariance) @ white

    def truth(self, size, wanted=None):
        return self._sum(self.amplitudes * (wanted(self.f) if wanted else 1), size)

    def error(self, stream, covariance, wanted=None):
        """Each output's RMS error over one period, after the gains `wanted(f)`."""
        size = round(self.count * stream.output_rate / self.rate)
        assert np.isclose(size * self.rate, self.count * stream.output_rate, rtol=1e-12, atol=0)
        first = stream.unreliable
        needed = int((2 * first + size) * self.count / size) + 2
        y = self.samples(covariance).take(range(needed), axis=1, mode="wrap").astype(stream.dtype)
        x = np.hstack([stream.process(y), stream.flush()])[:, first : first + size]
        error = x - np.roll(self.truth(size, wanted), -first, axis=1)
        return np.sqrt(np.mean(abs(error) ** 2, axis=1))


def flat(edge, inputs):
    """The psd that `snr` stands for."""
    return lambda f: np.tile((abs(f)[:, None] <= edge) / (2 * edge), inputs)


def scene_of(taps, tap_rate, edge, count, rate=None):
    """Inputs of variance 1 within +-edge, through impulse responses, sampled at `rate`."""
    rate = rate or tap_rate
    spectra = np.fft.rfft(taps, round(count * tap_rate / rate)).transpose(2, 0, 1)
    return Scene(lambda f: spectra[: len(f)], flat(edge, taps.shape[1]), edge, rate, count)


def wiener_errors(taps, edge, rate, snr, count=2**16):
    """What no filter can beat, for channels at the rate of the taps."""
    gains = np.fft.rfft(taps, count).transpose(2, 0, 1)[: int(edge / rate * count) + 1]
    noise = np.mean(np.sum(abs(gains) ** 2, axis=2)) * 10 ** (-snr / 10) * 2 * edge / rate
    information = np.eye(taps.shape[1]) + gains.conj().swapaxes(1, 2) @ gains / noise
    return np.sqrt(np.einsum("frr->r", np.linalg.inv(information)).real / len(gains))


def stream_of(taps, tap_rate, edge, api=mf, **options):
    system = mf.System.from_impulse_responses(taps, tap_rate)
    defaults = {"rate": tap_rate, "output_rate": tap_rate, "band": mf.Band(-edge, edge)}
    return api.Stream(system, **defaults | options)


def level(errors):
    """Of the outputs' mean power, in dB."""
    return 10 * np.log10(np.mean(np.square(errors)))
