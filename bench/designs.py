"""Measures streams' designs: their errors, their reports and their times.

python -m bench.designs [RESPONSES.npy RATE EDGE SNR LATENCY]

With arguments it measures your own impulse responses (M, R, taps), within +-EDGE.
"""

import contextlib
import sys
import time

import numpy as np

import mimofft as mf

from .native import ROOT
from .timing import duration, print_table

sys.path.append(str(ROOT / "tests"))
from rooms import Scene, flat, level, scene_of, simulated_room, stream_of

SECONDS = 8  # Of signal; a period must be several times as long as the kernels.
HEADER = ["System", "`latency`", "Error", "Expected", "Wiener plan", "Design", "Times real time"]


def timed(call):
    start = time.process_time()
    return call(), time.process_time() - start


def error_rows(name, scene, snr, design, latencies):
    noise = scene.noise_at(snr)
    plan_error = None
    for latency in latencies:
        stream, seconds = timed(lambda latency=latency: design(snr=snr, latency=latency))
        if plan_error is None:
            size = stream.record_size(scene.count)
            options = {"rate": scene.rate, "size": size, "band": stream.band, "snr": snr}
            x = mf.Plan(stream.system, scene.count, **options)(scene.samples(noise))
            plan_error = level(x - scene.truth(size))
        levels = level(scene.error(stream, noise)), level(stream.expected_error), plan_error
        _, running = timed(lambda stream=stream: stream.process(scene.clean))
        pace = scene.count / scene.rate / running
        figures = [f"{value:.1f}" for value in levels]
        yield [name, latency or "None", *figures, duration(seconds), f"{pace:.3g}"]


def room_rows(name, taps, tap_rate, edge, snr, latencies, rate=None):
    rate = rate or tap_rate
    scene = scene_of(taps, tap_rate, edge, round(SECONDS * rate), rate)

    def design(**options):
        return stream_of(taps, tap_rate, edge, rate=rate, **options)

    return error_rows(name, scene, snr, design, latencies)


def cable_rows():
    def cable(f):
        return np.exp(-0.25 * np.sqrt(f / 1e9) - 2j * np.pi * f * 5e-9)

    f = np.linspace(10e6, 4e9, 201)
    fit = mf.fitted(f, cable(f) + np.random.default_rng(0).normal(0, 1e-3, (201, 2)) @ [1, 1j])
    scene = Scene(lambda f: cable(f)[:, None, None], flat(3e9, 1), 3e9, 8e9, 2**17)

    def design(**options):
        return mf.Stream(mf.System([[fit]]), rate=8e9, band=mf.Band(-3e9, 3e9), **options)

    name = f"Cable, fitted within {level(abs(fit(scene.f) - cable(scene.f))):.0f} dB"
    return error_rows(name, scene, 60, design, [512])


def ways(count):
    errors = np.random.default_rng(0).uniform(-0.03, 0.03, (count, 2))
    return mf.System([[(1 + g) * mf.delay(-(m + t) / count)] for m, (g, t) in enumerate(errors)])


def echoing(count):
    tail = np.random.default_rng(0).standard_normal(count) * 1e-3 ** (np.arange(count) / count)
    return mf.System([[1 + mf.fir(0.1 * tail / np.linalg.norm(tail), 1)]])


def design_time(system, **options):
    """To the stream or to the refusal: the best of as many tries as fit into a second."""
    times = []
    while sum(times) < 1 and len(times) < 5:
        start = time.process_time()
        with contextlib.suppress(ValueError):
            mf.Stream(system, **options)
        times.append(time.process_time() - start)
    return min(times)


def growth_rows(name, make, sizes):
    for kind, options in ("exact", {}), ("`snr=60`", {"snr": 60}):
        mf.Stream(make(sizes[0]), **options)
        times = [design_time(make(size), **options) for size in sizes]
        power = np.log(times[-1] / times[0]) / np.log(sizes[-1] / sizes[0])
        yield [f"{name}, {kind}", *map(duration, times), power]


def main():
    if len(sys.argv) > 1:
        rate, edge, snr, latency = map(float, sys.argv[2:])
        rows = room_rows("Yours", np.load(sys.argv[1]) * 1.0, rate, edge, snr, [None, int(latency)])
        print_table("Errors in dB:", HEADER, rows)
        return
    small, large = simulated_room(4, 2, 6000), simulated_room(8, 3, 24_000)
    rows = [
        *room_rows("4 x 2, 6,000 taps", small, 48e3, 19e3, 50, [None, 1024]),
        *room_rows("8 x 3, 24,000 taps", large, 48e3, 19e3, 50, [None, 1024]),
        *room_rows("The same at half the rate", large, 48e3, 19e3, 50, [None, 512], 24e3),
        *cable_rows(),
    ]
    print_table("Simulated systems, with errors in dB:", HEADER, rows)
    for title, name, make, sizes in [
        ("interleaved ways", "Ways", ways, [16, 32, 64, 128, 256]),
        ("taps of an FIR", "Taps", echoing, [1000, 10_000, 100_000]),
    ]:
        header = ["Design", *(f"{size:,}" for size in sizes), "Grows as the power"]
        print_table(f"Design time against the {title}:", header, growth_rows(name, make, sizes))


if __name__ == "__main__":
    main()
