"""Threads, forks and pickles give the serial results."""

import multiprocessing
import os
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mimofft as mf
from support import DTYPES, random_system, random_values

SYSTEM = random_system(np.random.default_rng(0), 4, 2)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize(("frames", "samples"), [(3000, 16), (1, 65536), (3, 40000), (1, 30011)])
def test_threads_change_no_bit(frames, samples, dtype):
    y = random_values(np.random.default_rng(1), (frames, 4, samples), dtype)
    serial, threaded = (
        mf.Plan(SYSTEM, samples, dtype=dtype, threads=n, regularization=1e-3)(y) for n in (1, 3)
    )
    assert_array_equal(threaded, serial)


def test_eight_threads_share_create_and_destroy_plans():
    frames = np.random.default_rng(2).standard_normal((8, 40, 4, 256))
    shared = mf.Plan(SYSTEM, 256, threads=2)
    expected = shared(frames)

    def work(index):
        y = frames[index]
        for round_ in range(10):
            assert_array_equal(shared(y), expected[index])
            own = mf.Plan(SYSTEM, 20 + index + round_, effort="measure" if index else "estimate")
            part = y[0, :, : own.samples]
            assert_allclose(own(part), mf.reconstruct(part, SYSTEM), atol=1e-9)

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(work, range(8)))


def test_only_a_plan_for_one_thread_is_realtime_safe():
    assert [mf.Plan(SYSTEM, 64, threads=n).realtime_safe for n in (1, 2)] == [True, False]


def test_a_call_releases_the_interpreter_lock():
    plan = mf.Plan(SYSTEM, 4096)
    y, out = np.ones((4, 4096)), np.empty((2, 8192))
    go, ran = threading.Event(), threading.Event()
    other = threading.Thread(target=lambda: go.wait() and ran.set())
    other.start()
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # Now the other thread runs only if the lock is given up.
    try:
        go.set()
        assert any(plan(y, out) is out and ran.is_set() for _ in range(20_000))
    finally:
        sys.setswitchinterval(interval)
        other.join()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_fork_after_a_threaded_call_while_another_thread_plans():
    y = np.random.default_rng(3).standard_normal((64, 4, 1024))
    plan = mf.Plan(SYSTEM, 1024, threads=2)
    expected = plan(y)
    done = threading.Event()

    def keep_planning():
        while not done.is_set():
            mf.Plan(SYSTEM, 1000, threads=2)(y[..., :1000])

    def in_child():
        assert_array_equal(plan(y), expected)
        assert_allclose(mf.Plan(SYSTEM, 1024, threads=2)(y), expected, atol=1e-9)

    planner = threading.Thread(target=keep_planning)
    planner.start()
    try:
        for _ in range(5):
            child = multiprocessing.get_context("fork").Process(target=in_child, daemon=True)
            child.start()
            child.join(60)
            assert child.exitcode == 0
    finally:
        done.set()
        planner.join()


def test_a_pickle_keeps_every_option(api):
    harmonics = np.arange(-9, 12)
    options = {"size": 50, "rate": 3, "dtype": np.complex64, "noise": [1, 2, 3, 4], "prior": 0.5}
    plan = api.Plan(SYSTEM, 16, band=harmonics, postfilter=mf.derivative(), **options)
    harmonics += 1
    copy = pickle.loads(pickle.dumps(plan))
    y = random_values(np.random.default_rng(4), (4, 16), np.complex64)
    assert type(copy) is type(plan)
    assert_array_equal(copy(y), plan(y))


def test_a_singular_system_error_crosses_processes():
    with pytest.raises(mf.SingularSystemError) as caught:
        mf.Plan(mf.System([[mf.derivative()]]), 5)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), copy.harmonics) == (str(caught.value), [0])
