"""Times the contenders of one comparison in turns, so that a busy moment hits them all alike."""

import gc
import pickle
import time
import timeit
from collections.abc import Callable, Iterator
from typing import Any

import pyfftw
import pytest

from mimofft import _core
from mimofft._engine import cache as _cache

from .native import BUILD

Calls = dict[str, Callable[[], Any]]


@pytest.fixture
def race(benchmark: Any) -> Callable[[Calls], dict[str, float]]:
    """Records each call's best time in seconds, in the benchmark's `extra_info`.

    pytest-benchmark also keeps its own statistics of the first call.
    """

    def run(calls: Calls) -> dict[str, float]:
        timers = {name: timeit.Timer(call) for name, call in calls.items()}
        numbers = {name: int(2e-4 / min(t.repeat(3, 1))) + 1 for name, t in timers.items()}
        best = dict.fromkeys(calls, float("inf"))
        for _ in range(5):
            for name, timer in timers.items():
                deadline = time.perf_counter() + 0.03
                rounds = 0
                while rounds < 2 or time.perf_counter() < deadline:
                    best[name] = min(best[name], timer.timeit(numbers[name]) / numbers[name])
                    rounds += 1
        first = next(iter(calls))
        benchmark.pedantic(calls[first], rounds=10, iterations=numbers[first], warmup_rounds=1)
        benchmark.extra_info.update(best)
        return best

    return run


@pytest.fixture(autouse=True)
def fresh_start() -> None:
    """Estimated plans would otherwise profit from what earlier ones measured."""
    _cache.clear()
    _core.forget_wisdom()
    gc.collect()


@pytest.fixture(autouse=True, scope="session")
def keep_pyfftw_wisdom() -> Iterator[None]:
    """Measuring the largest of pyFFTW's plans takes minutes."""
    path = BUILD / "pyfftw.wisdom"
    if path.exists():
        pyfftw.import_wisdom(pickle.loads(path.read_bytes()))
    yield
    BUILD.mkdir(parents=True, exist_ok=True)
    path.write_bytes(pickle.dumps(pyfftw.export_wisdom()))
