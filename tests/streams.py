"""Cases for the streams' tests, and tones whose samples and true values have closed forms."""

import functools
from typing import NamedTuple

import numpy as np

import mimofft as mf


def converter(common=1):
    """Four interleaved ways, each at rate 1, with skews of 3% and gain errors of 2%."""
    ways = enumerate([(0, 1), (0.03, 1.02), (-0.03, 0.98), (0.017, 1.01)])
    return mf.System([[common * gain * mf.delay(-(m + skew) / 4)] for m, (skew, gain) in ways])


FOUR_BY_TWO = mf.System(
    [
        [1, 0.3 * mf.delay(0.4)],
        [mf.delay(-0.52), 0.2 * mf.delay(1.3)],
        [-0.25 * mf.delay(0.7), 1],
        [0.1, mf.delay(-0.47)],
    ]
)
CROSSTALK = mf.System([[1, 0.3 * mf.delay(1.4)], [-0.2 * mf.delay(0.6), mf.fir([1, 0.2], 1)]])
TALL = mf.System([[1, 0.3], [mf.delay(0.3), -mf.delay(1)], [0.5 * mf.delay(-0.8), mf.delay(0.2)]])
PAIR = mf.System([[1], [mf.delay(-0.43)]])
WIRE = mf.System([[1]])


def up_to(edge):
    return mf.Band(-edge, edge)


class Case(NamedTuple):
    system: mf.System
    bands: list
    options: dict


def case(system, *bands, **options):
    return Case(system, list(bands) * (system.shape[1] // len(bands)), options)


CASES = {
    "converter": case(converter(), up_to(1.6)),
    "small block": case(converter(), up_to(1.6), block=16),
    "block of one": case(PAIR, up_to(0.7), block=1),
    "4 x 2": case(FOUR_BY_TWO, up_to(0.8)),
    "2 x 2": case(CROSSTALK, up_to(0.4)),
    "tall": case(TALL, up_to(0.4)),
    "derivative": case(mf.System([[1], [mf.derivative()]]), up_to(0.8)),
    "float32": case(FOUR_BY_TWO, up_to(0.8), dtype="f", attenuation=100),
    "complex128": case(CROSSTALK, mf.Band(-0.1, 0.6), dtype="D"),
    "complex64": case(converter(), mf.Band(-1, 2), dtype="F", attenuation=100),
    "complex system": case(
        mf.System([[1, 0.3j], [0.2, 1j * mf.delay(0.5)]]), up_to(0.4), dtype="D"
    ),
    "band-pass": case(PAIR, mf.Band(-3.9, -3.2) | mf.Band(3.2, 3.9), output_rate=8),
    "per-input bands": case(FOUR_BY_TWO, up_to(0.3), up_to(0.85)),
    "hilbert": case(mf.System([[mf.hilbert()]]), mf.Band(-0.4, -0.1) | mf.Band(0.1, 0.4)),
    "long delay": case(mf.System([[mf.delay(300.3)]]), up_to(0.4), block=32),
    "long advance": case(mf.System([[mf.delay(-300.3)]]), up_to(0.4), block=32),
    "3 : 2": case(CROSSTALK, up_to(0.4), output_rate=1.5),
    "1 : 3": case(WIRE, up_to(0.4), rate=3, output_rate=1),
    "147 : 160": case(WIRE, up_to(20e3), rate=48e3, output_rate=44.1e3),
    "primes": case(CROSSTALK, up_to(0.4), output_rate=1009 / 997, block=50),
    "complex primes": case(PAIR, mf.Band(0, 1.5), output_rate=101 / 53, dtype="F", attenuation=90),
    "200 dB": case(converter(), up_to(1.6), attenuation=200),
}


def make(name, api=mf, **changes):
    system, bands, options = CASES[name]
    return api.Stream(system, band=bands, **options | changes)


@functools.cache
def _kept(name, api):
    return make(name, api)


def shared(name, api=mf):
    """A reset stream that is designed only once."""
    stream = _kept(name, api)
    stream.reset()
    return stream


class Tones:
    """Tones at the bands' edges and between them, whose amplitudes add up to 1."""

    def __init__(self, bands, real=True, between=6):
        rng = np.random.default_rng(0)
        self.real = real
        self.tones = [
            (r, f, np.exp(2j * np.pi * rng.random()))
            for r, band in enumerate(bands)
            for low, high in band.intervals
            for f in (low, high, *rng.uniform(low, high, between))
        ]
        self.wire = mf.System(np.eye(len(bands)).tolist())

    def through(self, system, t):
        total = sum(
            np.outer(system([f])[0, :, r], amplitude * np.exp(2j * np.pi * f * t))
            for r, f, amplitude in self.tones
        )
        return (total.real if self.real else total) / len(self.tones)

    def samples(self, stream, count):
        return self.through(stream.system, np.arange(count) / stream.rate).astype(stream.dtype)

    def error(self, stream, x):
        return np.abs(x - self.through(self.wire, np.arange(x.shape[1]) / stream.output_rate))


def tones_for(name):
    return Tones(CASES[name].bands, real=np.dtype(CASES[name].options.get("dtype")).kind == "f")


def noise(stream, count):
    parts = np.random.default_rng(count).standard_normal((2, stream.system.shape[0], count))
    return (parts[0] + 1j * parts[1] if stream.dtype.kind == "c" else parts[0]).astype(stream.dtype)


def run(stream, y, cuts=()):
    parts = [stream.process(chunk) for chunk in np.split(y, cuts, axis=1)]
    return np.hstack([*parts, stream.flush()])


def reliable(stream, values):
    return values[..., stream.unreliable : values.shape[-1] - stream.unreliable]


def decibels(error):
    return -20 * np.log10(np.max(error))
