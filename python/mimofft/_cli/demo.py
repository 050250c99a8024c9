"""Recover two signals from four aliased channels."""

import argparse
import timeit

import numpy as np

from .. import Plan, System, delay, derivative, reference

_SAMPLES = 1024
_RATE = 1000.0
_TONES = ([125.0, 781.25], [375.0, 906.25])


def run(_: argparse.Namespace) -> None:
    step = 1 / _RATE
    slope = derivative() * (step / np.pi)
    system = System(
        [
            [1, 0.5],
            [delay(step / 2), 0.3 * slope],
            [0.4 * delay(step / 4), delay(-step / 2)],
            [0.2 * slope, 1],
        ]
    )
    y = np.zeros((4, _SAMPLES))
    for r, tones in enumerate(_TONES):
        waves = np.exp(2j * np.pi * np.outer(tones, np.arange(_SAMPLES) * step))
        y += (system(tones)[:, :, r].T @ waves).real

    plan = Plan(system, _SAMPLES, rate=_RATE, size=4 * _SAMPLES)
    plain = reference.Plan(system, _SAMPLES, rate=_RATE, size=plan.size)
    t = np.arange(plan.size) * plan.period / plan.size
    truth = np.cos(2 * np.pi * np.multiply.outer(_TONES, t)).sum(axis=1)

    print(f"Two signals, with tones up to {np.max(_TONES):g} Hz, are mixed into four channels.")
    print(f"Each channel is sampled at {_RATE:g} Hz, so tones above {_RATE / 2:g} Hz alias.")
    print(f"Reconstructing 2 x {plan.size} values from 4 x {_SAMPLES} samples:\n")
    print(f"{'':27}{'largest error':>14}{'time per call':>16}")
    times = []
    for name, solver in (
        (f"mimofft ({plan.simd_kernel} kernel)", plan),
        ("NumPy reference", plain),
    ):
        timer = timeit.Timer("solver(y)", globals={"solver": solver, "y": y})
        times.append(min(timer.repeat(repeat=7, number=20)) / 20)
        print(f"{name:27}{np.abs(solver(y) - truth).max():14.1e}{times[-1] * 1e6:13.1f} us")
    print(f"\nmimofft is {times[1] / times[0]:.1f} times as fast as the reference.")
