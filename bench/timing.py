"""Times contenders in turns and under each instruction set, and prints Markdown tables."""

import multiprocessing
import os
import time
import timeit
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar
from unittest import mock

import numpy as np

from mimofft import _core

Call = Callable[[], Any]
_K = TypeVar("_K")
_T = TypeVar("_T")

LABELS = {"avx512": "AVX-512", "avx2": "AVX2", "neon": "NEON", "portable": "portable"}


def race(calls: dict[_K, Call], turns: int = 8, seconds: float = 0.003) -> dict[_K, float]:
    """Each call's best time in seconds. They take turns, so that a busy moment hits all alike."""
    timers = {name: timeit.Timer(call) for name, call in calls.items()}
    best = {name: min(timer.repeat(2, 1)) for name, timer in timers.items()}
    if min(best.values()) > seconds:
        turns = max(2, turns // 3)
    for _ in range(turns):
        for name, timer in timers.items():
            number, rounds = int(1e-4 / best[name]) + 1, 0
            deadline = time.perf_counter() + seconds
            while rounds < 2 or time.perf_counter() < deadline:
                best[name] = min(best[name], timer.timeit(number) / number)
                rounds += 1
    return best


def for_each_instruction_set(measure: Callable[[], _T]) -> dict[str, _T]:
    """By label, the result in a fresh process with mimofft, MKL and ducc0 held to that set."""
    results = {}
    for name in [name for name in _core.instruction_sets() if name != "portable"] or ["portable"]:
        held = {"MIMOFFT_KERNEL": name, "OPENBLAS_NUM_THREADS": "1"}
        if name == "avx2":
            held |= {"MKL_ENABLE_INSTRUCTIONS": "AVX2", "DUCC0_MAX_PSABI_LEVEL": "3"}
        context = multiprocessing.get_context("spawn")
        with mock.patch.dict(os.environ, held), ProcessPoolExecutor(1, context) as pool:
            results[LABELS[name]] = pool.submit(measure).result()
    return results


def assert_same(actual: np.ndarray, expected: np.ndarray) -> None:
    assert actual.dtype == expected.dtype
    error = np.abs(actual - expected).max() / np.abs(expected).max()
    assert error < 200 * np.finfo(expected.dtype).eps, error


def duration(seconds: float) -> str:
    for unit, size in ("µs", 1e-6), ("ms", 1e-3):
        if seconds < 999 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.3g} s"


def print_table(title: str, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    names = list(header)
    cells = [[f"{c:.2f}" if isinstance(c, float) else str(c) for c in row] for row in rows]
    lines = [f"| {' | '.join(row)} |" for row in (names, ["---"] * len(names), *cells)]
    print(f"{title}\n", *lines, "", sep="\n")


def print_comparison(title: str, header: list[str], measure: Callable[[], list[list[Any]]]) -> None:
    """`measure` gives rows of a name and figures. A cell shows each instruction set's figure."""
    results = for_each_instruction_set(measure)
    rows = [
        [
            alike[0][0],
            *(
                " / ".join(f"{c:.2f}" if isinstance(c, float) else c for c in cells)
                for cells in list(zip(*alike, strict=True))[1:]
            ),
        ]
        for alike in zip(*results.values(), strict=True)
    ]
    print_table(f"{title} ({' / '.join(results)}):", header, rows)
