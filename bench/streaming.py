"""Measures streams: python -m bench.streaming [throughput] [blocks] [endurance]

Exits with 1 if a target is missed.
"""

import resource
import subprocess
import sys
import time
import timeit
from fractions import Fraction

import numpy as np
import scipy
from scipy import signal

import mimofft as mf

from . import native

CONVERTER = mf.System(
    [[1], [1.02 * mf.delay(-1.03 / 4)], [0.98 * mf.delay(-1.97 / 4)], [1.01 * mf.delay(-3.017 / 4)]]
)
FOUR_BY_TWO = mf.System(
    [
        [1, 0.3 * mf.delay(0.4)],
        [mf.delay(-0.52), 0.2 * mf.delay(1.3)],
        [-0.25 * mf.delay(0.7), 1],
        [0.1, mf.delay(-0.47)],
    ]
)
CROSSTALK = mf.System([[1, 0.3 * mf.delay(1.4)], [-0.2 * mf.delay(0.6), mf.fir([1, 0.2], 1)]])

# The system, output_rate / rate, the dtype and the attenuation.
CASES = {
    "4-way converter": (CONVERTER, Fraction(4), np.float64, 120),
    "4-way converter, float32": (CONVERTER, Fraction(4), np.float32, 100),
    "4-way converter, complex128": (CONVERTER, Fraction(4), np.complex128, 120),
    "4 x 2": (FOUR_BY_TWO, Fraction(2), np.float64, 120),
    "2 x 2": (CROSSTALK, Fraction(1), np.float64, 120),
    "2 x 2, rate x 147/160": (CROSSTALK, Fraction(147, 160), np.float64, 120),
    "2 x 2, rate x 1009/997": (CROSSTALK, Fraction(1009, 997), np.float64, 120),
}
CHUNKS = 2**13, 2**16, 2**19


def kernels_of(system, ratio, attenuation):
    """The stream's kernels `(R, M, taps)` at the common multiple of the rates, and their delay.

    They are cut as short as the attenuation allows, by the rule that the stream itself follows.
    """
    up, down, centre = ratio.numerator, ratio.denominator, 200
    impulses = np.zeros((system.shape[0], system.shape[0], 2 * centre))
    impulses[..., centre] = np.eye(system.shape[0])
    h = mf.reconstruct_record(impulses, system, output_rate=up, attenuation=attenuation).signals
    h = h.swapaxes(0, 1)
    energy = (h**2).sum(axis=1).reshape(len(h), -1, up).max(axis=(0, 2))
    allowed = (10 ** (-attenuation / 20) / 4) ** 2 / 2
    first = up * np.searchsorted(np.cumsum(energy), allowed)
    end = up * (len(energy) - np.searchsorted(np.cumsum(energy[::-1]), allowed))
    first -= (first - up * centre) % down  # So that the delay is a whole number of outputs
    return np.ascontiguousarray(h[..., first:end]), (up * centre - first) // down


def by_upfirdn(h, y, ratio):
    signals = []
    for kernels in h:
        parts = (
            signal.upfirdn(kernel, row, ratio.numerator, ratio.denominator)
            for kernel, row in zip(kernels, y, strict=True)
        )
        total = next(parts)
        for part in parts:
            total += part
        signals.append(total)
    return signals


def by_oaconvolve(h, y, ratio):
    """In polyphase form, which transforms each channel once and no stuffed zeros."""
    phases = h.reshape(*h.shape[:2], -1, ratio.numerator).swapaxes(-1, -2)
    x = signal.oaconvolve(y[None, :, None], phases, axes=-1).sum(axis=1)
    return x.swapaxes(-1, -2).reshape(len(h), -1)


def speeds(calls):
    """Each call's best millions of samples a channel per second, at its best length of chunk."""
    best = dict.fromkeys(calls, 0.0)
    for _ in range(5):
        for name, by_chunk in calls.items():
            for chunk, call in by_chunk.items():
                seconds = min(timeit.repeat(call, number=1, repeat=max(1, 2**17 // chunk)))
                best[name] = max(best[name], chunk / seconds / 1e6)
    return best


def compare(system, ratio, dtype, attenuation):
    stream = mf.Stream(system, output_rate=float(ratio), dtype=dtype, attenuation=attenuation)
    h, delay = kernels_of(system, ratio, attenuation)
    h = h.astype(np.finfo(dtype).dtype)
    noise = np.random.default_rng(0).standard_normal((2, system.shape[0], max(CHUNKS)))
    y = (noise[0] + 1j * noise[1] if stream.dtype.kind == "c" else noise[0]).astype(dtype)
    chunks = {chunk: y[:, :chunk].copy() for chunk in CHUNKS}

    # oaconvolve cannot skip outputs, so it has no chance where most are dropped.
    peers = [by_upfirdn, by_oaconvolve] if ratio.denominator == 1 else [by_upfirdn]
    ours = stream.process(chunks[min(CHUNKS)])
    for peer in peers:
        theirs = np.array(peer(h, chunks[min(CHUNKS)], ratio))[:, delay : delay + ours.shape[1]]
        assert theirs.dtype == ours.dtype
        assert np.abs(theirs - ours).max() < 10 * 10 ** (-attenuation / 20), "not the same kernels"

    calls = {"stream": {n: lambda y=y: stream.process(y) for n, y in chunks.items()}}
    for peer in peers:
        calls[peer] = {n: lambda y=y, peer=peer: peer(h, y, ratio) for n, y in chunks.items()}
    return h.shape[-1] // ratio.numerator, speeds(calls)


def throughput():
    print(f"Millions of samples a channel per second; SciPy {scipy.__version__}\n")
    print("| Case | Taps | `Stream` | `upfirdn` | `oaconvolve` | Ratio |\n" + "|---" * 6 + "|")
    met = True
    for name, case in CASES.items():
        taps, found = compare(*case)
        cells = [
            f"{found[k]:.1f}" if k in found else "" for k in ("stream", by_upfirdn, by_oaconvolve)
        ]
        ratio = found.pop("stream") / max(found.values())
        print(f"| {name} | {taps} | {' | '.join(cells)} | {ratio:.1f} |", flush=True)
        met &= ratio >= 3
    return met


def blocks():
    print("Microseconds per block of the 4-way converter, from C++\n")
    print(
        "| dtype | Output rate | Block | Latency | Median | 99.9% | Worst | Worst, idle loop "
        "| Median, denormals |\n" + "|---" * 9 + "|"
    )
    met = True
    for line in subprocess.check_output([native.build("blocks")], text=True).splitlines():
        case, times = line.split()[:4], list(map(float, line.split()[4:]))
        median, rare, worst, denormal, _, _, idle = times
        cells = f"{median:.2f} | {rare:.1f} | {worst:.0f} | {idle:.0f} | {denormal:.2f}"
        print(f"| {' | '.join(case)} | {cells} |")
        met &= denormal < 1.1 * median
    return met


def endurance():
    """A tone from 48 kHz to 44.1 kHz. Its phases come from integers, so the truth cannot drift."""
    cycles, period, up, down = 3941, 10007, 147, 160
    stream = mf.Stream(mf.System([[mf.delay(0.25 / 48000)]]), rate=48000, output_rate=44100)
    y = np.cos(2 * np.pi * (cycles * (np.arange(period) - 0.25) % period) / period)[None]
    out = np.empty((1, 2 * period))
    print("| Samples | Error | Peak memory | Time |\n" + "|---" * 4 + "|")
    start, received, written, rows = time.perf_counter(), 0, 0, []
    for goal in 10 ** np.arange(6, 10):
        while received < goal:
            x = stream.process(y, out)
            received, written = received + period, written + x.shape[1]
        turns = np.arange(written - x.shape[1], written) * down * cycles % (up * period)
        error = 20 * np.log10(np.abs(x - np.cos(2 * np.pi * turns / (up * period))).max())
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"| {goal:,} | {error:.1f} dB | {peak:.1f} MiB | {time.perf_counter() - start:.2f} s |"
        )
        rows.append((error, peak))
    errors, peaks = zip(*rows, strict=True)
    return max(errors) < -120 and peaks[-1] - peaks[0] < 1


def main():
    # Endurance goes first, while the peak memory is still its own.
    parts = {part.__name__: part for part in (endurance, throughput, blocks)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__)
    missed = []
    for name, part in parts.items():
        if name in (sys.argv[1:] or parts):
            missed += [] if part() else [name]
            print()
    if missed:
        sys.exit(f"Missed the target of: {', '.join(missed)}")


if __name__ == "__main__":
    main()
