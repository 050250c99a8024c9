"""Times `Plan.evaluate` at a million instants: python -m bench.evaluate"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # One thread for the direct sum, as for FINUFFT.

import sys
import timeit
from unittest import mock

import finufft  # noqa: F401  Without it, both columns would time the direct sum.
import numpy as np

import mimofft as mf

from .timing import duration, print_table

INSTANTS = 10**6
CHECKED = 200


def measure(plan, y, t, expected):
    seconds = min(timeit.repeat(lambda: plan.evaluate(y, t), number=1, repeat=2))
    found = plan.evaluate(y, t[:5000])[:, :CHECKED]
    return duration(seconds), f"{np.abs(found - expected).max() / np.abs(expected).max():.0e}"


def main():
    rng = np.random.default_rng(0)
    system, t = mf.paper.system("S-22t"), rng.uniform(0, 2 * np.pi, INSTANTS)
    rows = []
    for samples in 51, 1024, 16384:
        y = rng.standard_normal((2, samples))
        plan = mf.Plan(system, samples, period=2 * np.pi)
        expected = mf.reference.Plan(system, samples, period=2 * np.pi).evaluate(y, t[:CHECKED])
        fast = measure(plan, y, t, expected)
        with mock.patch.dict(sys.modules, finufft=None):
            rows.append([f"{samples:,}", *fast, *measure(plan, y, t, expected)])
    print_table(
        "`evaluate` of two float64 signals at a million instants; errors are relative to the peak:",
        ["L", "With FINUFFT", "Error", "Without", "Error"],
        rows,
    )


if __name__ == "__main__":
    main()
