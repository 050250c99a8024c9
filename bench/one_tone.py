"""Compares calibration from one tone with ADCToolbox's: python -m bench.one_tone

Both libraries get the same simulated capture and the tone's exact frequency, and correct it with
their own estimates. ADCToolbox is credited with the best of its methods in each case. It is also
shown with the true mismatch and without the ends, which spares it the need for a coherent tone.
"""

import time
import tracemalloc
from functools import partial
from importlib.metadata import version

import numpy as np
from adctoolbox.timeinterleave import calibrate_foreground, extract_mismatch_sine

import mimofft as mf

from .timing import duration, print_table, race

WAYS, LENGTH, AMPLITUDE = 4, 8192, 120
GAIN = np.array([1.02, 0.99, 0.98, 1.01])
OFFSET = np.array([1.5, -0.8, 0.3, -1.1])
SKEW = np.array([-0.006, 0.025, -0.030, 0.011])
CYCLES = [245, 901, 3031, 4095]
END_DISTANCES = [0, 10, 100, 400, 800]
METHODS = [{"skew_method": "fft"}] + [
    {"skew_method": "farrow", "n_taps": n} for n in (7, 31, 63, 127)
]


def tone(t, f):
    return AMPLITUDE * np.cos(2 * np.pi * f * t + 0.7)


def record(f, rng=None, length=LENGTH):
    """Clean, or with `rng` in 8 bits with half a step of noise."""
    n = np.arange(length)
    capture = GAIN[n % WAYS] * tone(n + SKEW[n % WAYS], f) + OFFSET[n % WAYS]
    return capture if rng is None else np.round(capture + rng.normal(0, 0.5, length))


def ours(capture, f):
    return mf.calibrate.interleaved(capture, WAYS, rate=1, frequency=f).correct(capture)


def theirs(capture, f, method):
    return calibrate_foreground(
        capture, WAYS, extract_mismatch_sine(capture, WAYS, 1, f), 1, **method
    )


def error_db(signal, f, part=slice(None)):
    error = (signal - tone(np.arange(len(signal)), f))[part]
    return 10 * np.log10(np.mean(error**2) / (AMPLITUDE**2 / 2))


def correction_rows():
    truth = {"gain": GAIN, "offset": OFFSET, "skew": SKEW}
    middle = slice(LENGTH // 4, -LENGTH // 4)
    for name, detuning, rng in [
        ("clean, coherent", 0, None),
        ("clean, not coherent", -0.37, None),
        ("8 bits, coherent", 0, np.random.default_rng(0)),
    ]:
        for cycles in CYCLES:
            f = (cycles + detuning) / LENGTH
            capture = record(f, rng)
            others = [theirs(capture, f, method) for method in METHODS]
            helped = [calibrate_foreground(capture, WAYS, truth, 1, **method) for method in METHODS]
            errors = [
                error_db(capture, f),
                error_db(ours(capture, f), f),
                min(error_db(other, f) for other in others),
                min(error_db(other, f, middle) for other in helped),
            ]
            yield [name, f"{f:.4f}", *(f"{error:.1f}" for error in errors)]


def estimation_rows(trials=300):
    rng = np.random.default_rng(1)
    # Fixing the mean of the gains, or of the skews, takes one channel's share of the variance.
    gain_bound = np.sqrt((0.25 + 1 / 12) * 2 * (WAYS - 1) / LENGTH) / AMPLITUDE
    offset_bound = np.sqrt((0.25 + 1 / 12) * WAYS / LENGTH)
    for cycles in (901, 900.63, 3031, 3030.63):
        f = cycles / LENGTH
        errors = []
        for _ in range(trials):
            capture = record(f, rng)
            own = mf.calibrate.interleaved(capture, WAYS, rate=1)
            other = extract_mismatch_sine(capture, WAYS, 1, f)
            found = [
                [own.gain, own.offset, own.skew],
                [other[k] for k in ("gain", "offset", "skew")],
            ]
            errors.append(np.subtract(found, [GAIN, OFFSET, SKEW]))
        bounds = [gain_bound, offset_bound, gain_bound / (2 * np.pi * f)]
        ratios = np.sqrt(np.mean(np.square(errors), axis=(0, 3))) / bounds
        yield [f"{cycles}", *(", ".join(f"{r:.2f}" for r in library) for library in ratios)]


def time_rows():
    """Against ADCToolbox's default method, and its shortest Farrow filter."""
    for length in LENGTH, 10**5, 10**6, 10**7:
        f = (int(0.11 * length) | 1) / length
        for kind, rng in ("clean", None), ("8 bits", np.random.default_rng(0)):
            capture = record(f, rng, length)
            calls = {k: partial(theirs, capture, f, METHODS[k]) for k in (0, 1)}
            times = race(calls | {"own": partial(ours, capture, f)}, turns=8 * (length < 10**7))
            own = times.pop("own")
            tracemalloc.start()
            ours(capture, f)
            peak = tracemalloc.get_traced_memory()[1] / length
            tracemalloc.stop()
            ratios = [own / other for other in times.values()]
            yield [f"{length:,}, {kind}", duration(own), *ratios, f"{peak:.0f}"]


def many_ways_rows(length=2**16, f=0.3712):
    n = np.arange(length)
    for ways in (2, 16, 64, 256):
        skew = np.random.default_rng(ways).uniform(-0.03, 0.03, ways)
        capture = tone(n + (skew - skew.mean())[n % ways], f)
        clock = [time.perf_counter()]
        found = mf.calibrate.interleaved(capture, ways, rate=1)
        clock.append(time.perf_counter())
        for _ in range(2):
            corrected = found.correct(capture)
            clock.append(time.perf_counter())
        times = [f"{1e3 * seconds:.0f}" for seconds in np.diff(clock)]
        yield [f"{ways}", f"{error_db(corrected, f):.0f}", *times]


def end_rows():
    """Band-limited noise, which cannot be predicted beyond the capture's ends."""
    rng = np.random.default_rng(2)
    f, phase = rng.uniform(0, 0.49, 2000), rng.uniform(0, 2 * np.pi, 2000)
    n = np.arange(LENGTH)
    wanted, skewed = (
        np.cos(2 * np.pi * np.outer(t, f) + phase).sum(axis=1) for t in (n, n + SKEW[n % WAYS])
    )
    found = mf.calibrate.interleaved(record(0.37), WAYS, rate=1)
    error = found.correct(GAIN[n % WAYS] * skewed + OFFSET[n % WAYS]) - wanted
    parts = [skewed - wanted, *(error[k : LENGTH - k] for k in END_DISTANCES)]
    yield [f"{20 * np.log10(np.abs(part).max() / wanted.std()):.0f}" for part in parts]


def main():
    print(", ".join(f"{name} {version(name)}" for name in ("adctoolbox", "numpy")), end=".\n\n")
    libraries = ["mimofft", "ADCToolbox"]
    print_table(
        "RMS error of the whole record against the true tone, in dB:",
        ["Capture", "Frequency / rate", "Uncorrected", *libraries, "ADCToolbox, helped"],
        correction_rows(),
    )
    print_table(
        "RMS error of gain, offset and skew in 8-bit data, over the Cramer-Rao bound:",
        ["Cycles in the capture", "mimofft, frequency unknown", "ADCToolbox, frequency known"],
        estimation_rows(),
    )
    print_table(
        "Time to estimate and correct:",
        [
            "Samples",
            "Time",
            "Over ADCToolbox's FFT method",
            "Over its 7-tap Farrow filter",
            "Peak bytes a sample",
        ],
        time_rows(),
    )
    print_table(
        "More ways, with 65,536 samples:",
        ["Ways", "Error in dB", "Estimate, ms", "First correction, ms", "Later ones, ms"],
        many_ways_rows(),
    )
    print_table(
        "Largest error over the RMS of noise, in dB, by the samples left out at each end:",
        ["Skew uncorrected", *map(str, END_DISTANCES)],
        end_rows(),
    )


if __name__ == "__main__":
    main()
