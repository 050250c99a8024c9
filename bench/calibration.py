"""Calibration without a tone, under drift, from several tones and from sweeps.

python -m bench.calibration [ROOM.npy]

ROOM.npy has impulse responses [microphone, loudspeaker, tap] at 48 kHz, to use in place of
simulated ones. The simulators are those of the tests.
"""

import sys
import time

import numpy as np
from tests import sweeps
from tests.converters import departed, drifting, mismatch, mismatch_db, noise_record

import mimofft as mf

from .timing import duration, print_table, race

RADAR = mf.systems.radar(2.2 * np.arange(5), velocity=5)
CONVERTER, BAND = mf.systems.interleaved(4, rate=1), mf.Band(-0.4, 0.4)


def blind_trial(seed, system, length, edge, snr, limits):
    """The mismatch before and after in dB, and each error over its stated uncertainty."""
    rng, channels = np.random.default_rng(seed), system.shape[0]
    gain, skew = mismatch(rng, channels, *limits)
    y = noise_record(departed(system, gain, skew), length, (-edge, edge), rng, snr, not limits[1])
    found = mf.calibrate.blind(y, system, rate=1, band=mf.Band(-edge, edge))
    before = mismatch_db(found, found.gain * gain, found.skew + skew, (-edge, edge))
    errors = np.abs([found.gain - gain, found.skew - skew]) / found.uncertainty[:2]
    return before, mismatch_db(found, gain, skew, (-edge, edge)), *np.mean(errors**2, axis=1)


def blind_rows(trials=50):
    cases = {
        f"{m} ways": (
            mf.systems.interleaved(m, rate=m),
            2**16 // m,
            0.4 * m,
            60,
            (0.02, 0, 0.03 / m),
        )
        for m in (2, 4, 8, 16)
    }
    cases["4 ways, 2,048 samples"] = cases["4 ways"][0], 512, *cases["4 ways"][2:]
    cases["4 ways, 30 dB"] = *cases["4 ways"][:3], 30, cases["4 ways"][4]
    cases["Radar"] = RADAR, 8192, 1.8, 20, (0.1, 0.6, 0)
    cases["Radar with skews"] = RADAR, 8192, 1.8, 20, (0.1, 0.6, 0.02)
    for name, case in cases.items():
        before, after, *scores = np.transpose([blind_trial(k, *case) for k in range(trials)])
        levels = np.median(before), *np.quantile(after, [0.5, 0.9, 1])
        yield [name, *(f"{level:.1f}" for level in levels), *np.sqrt(np.mean(scores, axis=1))]


def tracking_rows():
    for power, memory in (22, 2**14), (24, 2**14), (24, 2**16):
        y, truth = drifting(2**power // 4)
        tracker = mf.calibrate.Tracker(CONVERTER, rate=0.25, band=BAND, memory=memory)
        x = np.hstack([tracker.process(y), tracker.flush()])[0]
        error = (x - truth)[: -tracker.unreliable] ** 2
        worst = np.add.reduceat(error[2**16 :], np.arange(0, len(error) - 2**16, 2**12)).max()
        levels = [f"{10 * np.log10(level):.1f}" for level in (error.mean(), worst / 2**12)]
        plain = mf.Stream(tracker.calibration.system, rate=0.25, band=BAND)
        chunks, out = np.split(y, y.shape[1] // 2**16, axis=1), np.empty((1, 2**19))

        def run(stream, out, chunks=chunks):
            stream.reset()
            return [stream.process(chunk, out) for chunk in chunks]

        ratios = []
        for place in None, out:
            times = race({s: lambda s=s, place=place: run(s, place) for s in (tracker, plain)})
            ratios.append(times[plain] / times[tracker])
        yield [
            f"2^{power}",
            f"{memory:,}",
            *levels,
            *ratios,
            f"{y.size / times[tracker] / 1e6:.0f}",
        ]


def several_tones_rows(length=8192):
    rng, n = np.random.default_rng(0), np.arange(length)
    gain, skew = mismatch(rng, 4, 0.02, 0, 0.03)
    corners, tones = 0.6 * np.array([1.05, 0.95, 1.02, 0.97]), np.linspace(0.0213, 0.4713, 8)

    def capture(f, noise=0.0):
        factors = gain / (1 + 1j * f / corners) * np.exp(2j * np.pi * f * skew)
        return (factors[n % 4] * np.exp(2j * np.pi * f * n)).real + rng.normal(0, noise, length)

    def worst(correct):
        levels = []
        for f in np.linspace(tones[0], tones[-1], 57):
            basis = np.array([np.cos(2 * np.pi * f * n), np.sin(2 * np.pi * f * n)]).T
            weights, left = np.linalg.lstsq(basis, correct(capture(f)), rcond=None)[:2]
            levels.append(left[0] / (weights @ weights * length / 2))
        return f"{10 * np.log10(max(levels)):.1f}"

    for snr in np.inf, 70, 60, 50:
        captures = [capture(f, 10 ** (-snr / 20) / 2**0.5) for f in tones]
        one, all_ = (mf.calibrate.interleaved(c, 4, rate=1) for c in (captures[4], captures))
        name = f"{snr} dB" if snr < np.inf else "No noise"
        yield [name, worst(np.asarray), worst(one.correct), worst(all_.correct)]


def sweep_rows(path):
    h = np.load(path) / 1.0 if path else sweeps.room((6, 2, 12000))
    late, sweep = 9600, np.pad(sweeps.sweep(5 * 48000), (0, 24000))
    long = sweeps.room((1, 1, 100_000))
    for name, responses, pilots, taps in (
        ("6 x 2, a frame for each loudspeaker", h, np.eye(2)[:, :, None] * sweep, 12288),
        ("6 x 2, in turn in one frame", h, np.hstack(np.eye(2)[:, :, None] * sweep)[None], 12288),
        ("1 x 1, simulated", long, np.pad(sweep, (0, 96000))[None, None], 101_000),
    ):
        y = sweeps.heard(responses, pilots, late, pilots.shape[2], snr=60)
        start = time.perf_counter()
        fit = mf.calibrate.from_pilots(pilots, y, rate=48e3, taps=taps)
        seconds = time.perf_counter() - start
        error = sweeps.error_db(fit, responses, late, 100, 18e3)
        yield [name, f"{taps:,}", f"{fit.delay * 48e3:,.0f}", f"{error:.1f}", duration(seconds)]


def main():
    print_table(
        "Blind: the mismatch in dB, and the RMS of the errors over their stated `uncertainty`:",
        ["Case", "Before", "After, median", "9 in 10", "Worst", "Gains", "Skews"],
        blind_rows(),
    )
    print_table(
        "Tracking: the output's error in dB, and the throughput:",
        [
            *("Samples", "`memory`", "Whole record", "Worst 4,096 outputs"),
            *("Over a plain stream's", "With `out=`", "With `out=`, million samples a second"),
        ],
        tracking_rows(),
    )
    print_table(
        "Several tones: all spurs together in dB, at the worst frequency:",
        ["SNR of the tones", "Uncorrected", "One tone", "8 tones"],
        several_tones_rows(),
    )
    print_table(
        "A sweep of 5 s:",
        ["Room", "`taps`", "`delay` in samples", "Error in dB", "Time"],
        sweep_rows(sys.argv[1] if sys.argv[1:] else None),
    )


if __name__ == "__main__":
    main()
