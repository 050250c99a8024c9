"""On two worker processes with two threads each, on loopback."""

import os
import signal
import time

import dask.array as da
import distributed
import numpy as np
import pytest

import mimofft as mf

CHUNKS = 24
WAIT = 120


@pytest.fixture(scope="module")
def client():
    # A killed worker comes back, so each test starts with two.
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=2,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, distributed.Client(cluster) as client:
        yield client


@pytest.fixture(params=["frames", "record"])
def job(request):
    """Lazy samples, a function that reconstructs them, and the single-process result."""
    rng = np.random.default_rng(0)
    late = mf.Response(lambda f: np.exp(2j * np.pi * 0.52 * f))
    system = mf.System([[1], [late]])
    if request.param == "frames":
        y = rng.standard_normal((CHUNKS, 2, 256))
        expected = mf.reconstruct(y, system)
        return da.from_array(y, (1, 2, 256)), lambda y: mf.dask.reconstruct(y, system), expected
    y = rng.standard_normal((2, CHUNKS * 10007))  # Chunks shorter than a block would be joined.
    options = {"rate": 1, "output_rate": 320 / 147}
    return (
        da.from_array(y, (2, 10007)),
        lambda y: mf.dask.reconstruct_record(y, system, **options).signals,
        mf.reconstruct_record(y, system, **options).signals,
    )


def worker_pids(client):
    client.wait_for_workers(2, timeout=WAIT)
    return client.run(os.getpid)


def test_a_worker_plans_once_and_never_designs(client, job, tmp_path, monkeypatch):
    y, reconstruct, expected = job
    log = tmp_path / "plans"
    log.touch()

    def log_planning():
        def logged(original):
            def init(*arguments, **options):
                with log.open("a") as file:
                    print(os.getpid(), file=file)
                time.sleep(0.2)  # Lets the worker's other thread ask meanwhile.
                original(*arguments, **options)

            init.original = original
            return init

        for cls in mf.Plan, mf.Stream:
            cls.__init__ = logged(getattr(cls.__init__, "original", cls.__init__))

    pids = worker_pids(client)
    client.run(log_planning)
    result = reconstruct(y)
    for cls in mf.Plan, mf.Stream:
        monkeypatch.setattr(cls, "__init__", None)  # The scheduler runs here, and must not plan.
    # Adding a different number each time keeps Dask from reusing an earlier result.
    for number, workers in enumerate([None, *pids, None]):
        computed = client.compute(result + number, workers=workers).result(WAIT)
        np.testing.assert_array_equal(computed, expected + number)
    planners = pids.values() if y.ndim == 3 else []  # A stream travels with its kernels.
    assert sorted(map(int, log.read_text().split())) == sorted(planners)


def test_a_worker_is_killed_midway(client, job):
    y, reconstruct, expected = job
    pids = worker_pids(client)
    axis = int(np.argmax(y.numblocks))
    gate = distributed.Event(f"open-{axis}", client)

    def hold_back_second_half(block, block_id=None):
        if block_id[axis] >= CHUNKS // 2:
            distributed.secede()
            gate.wait(WAIT)
        return block

    result = client.persist(reconstruct(y.map_blocks(hold_back_second_half, meta=y._meta)))
    parts = distributed.futures_of(result)
    finished = next(iter(distributed.wait(parts, WAIT, return_when="FIRST_COMPLETED").done))
    (victim,) = client.who_has([finished])[finished.key]
    os.kill(pids[victim], signal.SIGKILL)

    # The gate stays shut until the scheduler has lost the victim, and the result that it held.
    deadline = time.monotonic() + WAIT
    while victim in client.nthreads():
        assert time.monotonic() < deadline
        time.sleep(0.01)
    assert sum(part.done() for part in parts) <= CHUNKS // 2 < len(parts)
    gate.set()
    np.testing.assert_array_equal(client.compute(result).result(WAIT), expected)
    assert victim not in client.who_has([finished])[finished.key]
