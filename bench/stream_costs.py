"""What a stream costs: python -m bench.stream_costs [integers] [threads] [blocks] [endurance]"""

import resource
import sys
import time
from functools import partial

import numpy as np

import mimofft as mf

from .streams import CONVERTER, noise, print_tables, rows_from
from .timing import race


def integers():
    streams = {
        "4-way converter": partial(mf.Stream, CONVERTER, attenuation=100),
        "2 x 2, 300 taps": partial(mf.Stream.from_kernels, mf.Kernels(noise((2, 2, 300), "d"))),
        "8 to 3, 64 taps": partial(mf.Stream.from_kernels, mf.Kernels(noise((3, 8, 64), "d"))),
    }
    rows = []
    for name, make in streams.items():
        for dtype in "float32", "float64":
            stream = make(dtype=dtype)
            inputs, channels, _ = stream.kernels().taps.shape
            y = np.round(20 * noise((channels, 2**16), dtype))
            out = np.empty((inputs, stream.record_size(2**17)), dtype)
            kinds = {dtype: y} | {kind: y.astype(kind, order="F") for kind in ("int8", "int16")}
            times = race({kind: partial(stream.process, own, out) for kind, own in kinds.items()})
            ratios = [times[kind] / times[dtype] for kind in ("int8", "int16")]
            rows.append([f"{name}, {dtype}", *ratios])
    return rows


def threads():
    long = mf.Kernels(noise((3, 8, 100_000), "d"))
    streams = {
        "4-way converter": (partial(mf.Stream, CONVERTER), 4),
        "8 to 3, 100,000 taps": (partial(mf.Stream.from_kernels, long, dtype="f"), 8),
    }
    rows = []
    for name, (make, channels) in streams.items():
        one, two = make(threads=1), make(threads=2)
        y = noise((channels, 2**21), one.dtype)
        out = np.empty((len(one.process(y)), one.record_size(2**22)), one.dtype)
        times = race({stream: partial(stream.process, y, out) for stream in (one, two)})
        rows.append([name, times[one] / times[two]])
    return rows


def blocks():
    rows = []
    for row in rows_from("stream_blocks"):
        median, rare, worst, denormal, _, _, idle = map(float, row[4:])
        rows.append([", ".join(row[:3]), median, rare, f"{worst:.0f}", f"{idle:.0f}", denormal])
    return rows


def endurance():
    """The tone's phases come from integers, so the truth cannot drift."""
    cycles, period, up, down = 3941, 10007, 147, 160
    stream = mf.Stream(mf.System([[mf.delay(0.25 / 48000)]]), rate=48000, output_rate=44100)
    y = np.cos(2 * np.pi * (cycles * (np.arange(period) - 0.25) % period) / period)[None]
    out = np.empty((1, 2 * period))
    start, received, written, rows = time.perf_counter(), 0, 0, []
    for goal in 10**6, 10**9:
        while received < goal:
            x = stream.process(y, out)
            received, written = received + period, written + x.shape[1]
        turns = np.arange(written - x.shape[1], written) * down * cycles % (up * period)
        error = 20 * np.log10(np.abs(x - np.cos(2 * np.pi * turns / (up * period))).max())
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        rows.append([f"{goal:,}", f"{error:.1f}", f"{peak:.1f}", time.perf_counter() - start])
    return rows


TABLES = {
    "integers": (
        "Time for interleaved integers, over that for rows of floats; target 1.15",
        ["Stream", "int8", "int16"],
        integers,
    ),
    "threads": ("Two threads against one, on a long chunk", ["Stream", "Gain"], threads),
    "blocks": (
        "Microseconds for a block of the 4-way converter, from C++",
        ["dtype, output rate, block", "Median", "99.9%", "Worst", "Idle loop", "Denormals"],
        blocks,
    ),
    "endurance": (
        "A tone at 0.39 of the rate, from 48 kHz to 44.1 kHz",
        ["Samples", "Error, dB", "Peak memory, MiB", "Seconds"],
        endurance,
    ),
}

if __name__ == "__main__":
    print_tables(TABLES, sys.argv[1:])
