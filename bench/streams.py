"""Streams against other libraries: python -m bench.streams [converter] [room] [soxr] [scipy]

liquid-dsp, zita-convolver and soxr are left out where they are not installed.
"""

import csv
import importlib.util
import subprocess
import sys
from collections import defaultdict
from functools import partial
from statistics import geometric_mean

import numpy as np
from scipy import fft, signal

import mimofft as mf

from . import native
from .timing import print_comparison, race

CHUNKS = 2**13, 2**16, 2**19
CONVERTER = mf.System(
    [[1], [1.02 * mf.delay(-1.03 / 4)], [0.98 * mf.delay(-1.97 / 4)], [1.01 * mf.delay(-3.017 / 4)]]
)


def noise(shape, dtype, seed=0):
    parts = np.random.default_rng(seed).standard_normal((2, *shape))
    return (parts[0] + 1j * parts[1] if np.dtype(dtype).kind == "c" else parts[0]).astype(dtype)


def rows_from(program):
    printed = subprocess.check_output([native.build(program)], text=True)
    return list(csv.reader(printed.splitlines()))


def converter():
    times = defaultdict(lambda: defaultdict(dict))
    for dtype, block, call, name, nanoseconds in rows_from("stream_converter"):
        times[f"{dtype}, {block}"][call][name] = float(nanoseconds)
    rows = []
    for case, calls in times.items():
        row, liquid = [case], "-"
        for own in calls["long"], calls["block"]:
            ours = min(own.pop("mimofft rows"), own.pop("mimofft interleaved"))
            row += [ours, min(own.values()) / ours]
            liquid = own["liquid-dsp"] / ours if "liquid-dsp" in own else "-"
        rows.append([*row, liquid])
    long, short = (geometric_mean(row[column] for row in rows) for column in (2, 4))
    return [*rows, ["Geometric mean", "-", long, "-", short, "-"]]


def room():
    best = defaultdict(lambda: np.inf)
    for name, microseconds in rows_from("stream_room"):
        best[name] = min(best[name], float(microseconds))
    zita = min((best[name] for name in best if name.startswith("zita")), default=np.nan)
    pairs = {
        "zita-convolver against `Stream`; target ≥ 1.5": (zita, best["mimofft"]),
        "`Stream` against SciPy offline; target ≤ 5": against_one_transform(),
        "99.9% of our blocks against their mean; target ≤ 3": (best["99.9%"], best["mean"]),
        "Our heaviest block, at its median of ten rounds": (best["heaviest"], best["mean"]),
    }
    return [[name, f"{a:.0f}", f"{b:.0f}", a / b] for name, (a, b) in pairs.items()]


def against_one_transform():
    """Microseconds per 128 samples: ours, and SciPy's at its best length of record."""
    taps = noise((3, 8, 100_000), np.float32, seed=1)
    stream = mf.Stream.from_kernels(mf.Kernels(taps), block=128, dtype=np.float32)
    y = noise((8, 2**20), np.float32)
    expected = stream.process(y)

    def offline(y, size, spectra):
        samples = fft.rfft(y, size)
        sums = spectra[:, 0] * samples[0]
        for m in range(1, len(samples)):
            sums += spectra[:, m] * samples[m]
        return fft.irfft(sums, size, overwrite_x=True)

    def by_blocks(blocks, out):
        for block in blocks:
            stream.process(block, out)

    calls = {}
    for size in 2**18, 2**19, 2**20:
        count = size - taps.shape[-1] + 1
        calls[count] = partial(offline, y[:, :count].copy(), size, fft.rfft(taps, size))
        error = calls[count]()[:, :count] - expected[:, :count]
        assert np.abs(error).max() < 1e-5 * np.abs(expected).max(), "SciPy differs"
    blocks = [block.copy() for block in np.split(y[:, : 2**18], 2**11, axis=1)]
    calls[2**18] = partial(by_blocks, blocks, np.empty((3, 128), np.float32))
    each = {count: 128e6 * seconds / count for count, seconds in race(calls).items()}
    return each.pop(2**18), min(each.values())


def resampling():
    rows = []
    for rates in (44100, 48000), (44100, 48001), (48000, 96000):
        for case in ("HQ", np.float32, 110), ("VHQ", np.float64, 170):
            ours, theirs, errors = against_soxr(*rates, *case)
            rows.append(["{:,} to {:,}, {}".format(*rates, case[0]), ours, theirs / ours, *errors])
    return [*rows, ["Geometric mean", "-", geometric_mean(row[2] for row in rows), "-", "-"]]


def against_soxr(rate, output_rate, quality, dtype, attenuation):
    import soxr

    band = mf.Band(-0.45 * rate, 0.45 * rate)
    options = {"band": band, "dtype": dtype, "attenuation": attenuation}
    ours = mf.Stream(mf.System([[1]]), rate=rate, output_rate=output_rate, **options)
    theirs = soxr.ResampleStream(rate, output_rate, 1, dtype, quality)

    def tone(count, own_rate):
        return np.cos(2 * np.pi * (np.arange(count) * 9973 % own_rate) / own_rate)

    y = tone(max(CHUNKS), rate).astype(dtype)
    errors = []
    for x in ours.process(y[None, :20_000])[0], theirs.resample_chunk(y[:20_000]):
        errors.append(20 * np.log10(np.abs(x - tone(len(x), output_rate))[1000:].max()))
    assert errors[0] < -attenuation and errors[1] < -100, f"wrong by {errors} dB"

    calls = {}
    for count in CHUNKS:
        calls["ours", count] = partial(ours.process, y[None, :count])
        calls["soxr", count] = partial(theirs.resample_chunk, y[:count])
    times = race(calls)
    best = (min(1e9 * times[name, count] / count for count in CHUNKS) for name in ("ours", "soxr"))
    return *best, [f"{error:.0f}" for error in errors]


def polyphase():
    four_by_two = mf.System(
        [
            [1, 0.3 * mf.delay(0.4)],
            [mf.delay(-0.52), 0.2 * mf.delay(1.3)],
            [-0.25 * mf.delay(0.7), 1],
            [0.1, mf.delay(-0.47)],
        ]
    )
    crosstalk = mf.System([[1, 0.3 * mf.delay(1.4)], [-0.2 * mf.delay(0.6), mf.fir([1, 0.2], 1)]])
    cases = {
        "4-way converter": (CONVERTER, 4, np.float64),
        "4-way converter, complex128": (CONVERTER, 4, np.complex128),
        "4 x 2": (four_by_two, 2, np.float64),
        "2 x 2": (crosstalk, 1, np.float64),
        "2 x 2, rate x 147/160": (crosstalk, 147 / 160, np.float64),
        "2 x 2, rate x 1009/997": (crosstalk, 1009 / 997, np.float64),
    }
    rows = []
    for name, (system, ratio, dtype) in cases.items():
        times = against_scipy(mf.Stream(system, output_rate=ratio, dtype=dtype))
        ours = times.pop("stream")
        rows.append([name, ours, f"{min(times.values()) / ours:.0f}"])
    return rows


def against_scipy(stream):
    kernels = stream.kernels()
    up, down = kernels.up, kernels.down
    # Padded so that the delay is a whole number of outputs, and the phases are equally long.
    before = -kernels.lead % down
    h = np.pad(kernels.taps, [(0, 0), (0, 0), (before, -(before + kernels.taps.shape[-1]) % up)])

    def upfirdn(y):
        pairs = (zip(row, y, strict=True) for row in h)
        return [sum(signal.upfirdn(*pair, up, down) for pair in own) for own in pairs]

    def oaconvolve(y):
        phases = h.reshape(*h.shape[:2], -1, up).swapaxes(-1, -2)
        x = signal.oaconvolve(y[None, :, None], phases, axes=-1).sum(axis=1)
        return x.swapaxes(-1, -2).reshape(len(h), -1)

    chunks = [noise((h.shape[1], count), stream.dtype) for count in CHUNKS[:2]]
    ours = stream.process(chunks[0])
    # oaconvolve cannot skip outputs, so it has no chance where most are dropped.
    contenders = {"upfirdn": upfirdn} | ({"oaconvolve": oaconvolve} if down == 1 else {})
    for name, peer in contenders.items():
        theirs = np.array(peer(chunks[0]))[:, (kernels.lead + before) // down :]
        assert np.abs(theirs[:, : ours.shape[1]] - ours).max() < 1e-5, f"{name} differs"
    contenders["stream"] = stream.process
    times = race({(k, y.shape[1]): partial(f, y) for k, f in contenders.items() for y in chunks})
    return {name: min(1e9 * times[name, n] / n for n in CHUNKS[:2]) for name in contenders}


TABLES = {
    "converter": (
        "The 4-way converter against the best direct filter; target 2 on average, 1.5 at least",
        ["dtype, block", "Long chunks, ns", "Gain", "A block a call, ns", "Gain", "On liquid-dsp"],
        converter,
    ),
    "room": (
        "8 channels to 3 signals, 100,000 taps, float32, block 128",
        ["Time for a block", "First, µs", "Second, µs", "Ratio"],
        room,
    ),
    "soxr": (
        "One channel against soxr; target 2 on average, 1 at least",
        ["Rates, quality", "ns", "Gain", "Our error, dB", "soxr's, dB"],
        resampling,
    ),
    "scipy": ("Designs against their own kernels run by SciPy", ["Case", "ns", "Gain"], polyphase),
}


def print_tables(tables, names):
    if unknown := set(names) - set(tables):
        sys.exit(f"There is no table {unknown.pop()!r}; the names are {', '.join(tables)}")
    for name in names or tables:
        print_comparison(*tables[name])


if __name__ == "__main__":
    if importlib.util.find_spec("soxr") is None:
        del TABLES["soxr"]
    print_tables(TABLES, sys.argv[1:])
