"""The library is a safe guest: at exit, after a fork, and under Ctrl-C."""

import os
import signal
import subprocess
import sys
import textwrap

import pytest

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")

PRELUDE = """
import os, signal, sys, threading, time, warnings
import numpy as np
import mimofft as mf

warnings.simplefilter("ignore", DeprecationWarning)  # Of a fork beside threads.
system = mf.System([[1], [mf.delay(0.4)]])
y = np.ones((2, 2**13))

def repeat_on_a_thread(action):
    done = threading.Event()
    def repeat():
        while True:
            action()
            done.set()
    threading.Thread(target=repeat, daemon=True).start()
    done.wait()

def status_in_child(action):
    if not (child := os.fork()):
        signal.alarm(30)
        action()
        os._exit(0)
    return os.waitpid(child, 0)[1]
"""


def run(program):
    result = subprocess.run(
        [sys.executable, "-c", PRELUDE + textwrap.dedent(program)], capture_output=True, timeout=120
    )
    assert (result.returncode, result.stderr.decode()) == (0, "")


def test_exit_while_daemon_threads_are_inside_calls():
    run("""
        def slow(f):
            time.sleep(0.001)
            return np.ones(len(f))

        class Lingers:  # Keeps the interpreter half finalized until every thread has come back.
            def __del__(self, sleep=time.sleep):
                sleep(0.3)

        sys.modules["lingers"] = Lingers()
        plan, stream = mf.Plan(system, 2**13, threads=2), mf.Stream(system)
        repeat_on_a_thread(lambda: plan(y))
        repeat_on_a_thread(lambda: stream.process(y))
        repeat_on_a_thread(lambda: mf.Plan(system, 4000))
        repeat_on_a_thread(lambda: mf.Plan(mf.System([[mf.Response(slow)]]), 8))
        repeat_on_a_thread(lambda: mf.Stream(system, attenuation=40))
    """)


@posix_only
def test_finufft_after_a_fork():
    pytest.importorskip("finufft")
    run("""
        plan, t = mf.Plan(system, 2**13, threads=2), np.linspace(0, 99, 50_000)
        before = plan.evaluate(y, t)
        assert "finufft" in sys.modules
        assert status_in_child(lambda: np.testing.assert_allclose(plan.evaluate(y, t), before)) == 0
    """)


@posix_only
def test_ctrl_c_ends_patient_planning():
    # Left alone, FFTW would use up its limit of a minute.
    run("""
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
        start = time.process_time()
        try:
            mf.Plan(mf.System([[1]]), 7 * 11 * 13 * 17 * 19, effort="patient", dtype=complex)
        except KeyboardInterrupt:
            assert time.process_time() - start < 8
        else:
            sys.exit("the plan was finished")
        assert np.allclose(mf.Plan(system, 16, effort="measure")(y[:, :16]), 1)
    """)


@posix_only
def test_ctrl_c_ends_a_long_design():
    # Left alone, it would take a minute.
    run("""
        room = np.random.default_rng(0).standard_normal((12, 12, 2000))
        signal.signal(signal.SIGVTALRM, signal.default_int_handler)
        signal.setitimer(signal.ITIMER_VIRTUAL, 1.5)
        start = time.process_time()
        try:
            mf.Stream(mf.System.from_impulse_responses(room, 1), snr=80)
        except KeyboardInterrupt:
            assert time.process_time() - start < 8
        else:
            sys.exit("the design was finished")
    """)


@posix_only
@pytest.mark.parametrize(
    ("command", "quiet"), [(["-m", "mimofft"], True), (["-c", "import mimofft"], False)]
)
def test_ctrl_c_during_the_imports(tmp_path, command, quiet):
    (tmp_path / "numpy.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    result = subprocess.run(
        [sys.executable, *command, "demo"],
        capture_output=True,
        cwd=tmp_path,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert result.returncode == -signal.SIGINT
    assert (result.stderr == b"") == quiet


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces this limit")
def test_a_result_of_modest_size_is_checked_too():
    run("""
        import resource
        plan, frames = mf.Plan(system, 2**13), np.broadcast_to(y, (2000, *y.shape))
        mapped = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (mapped + 2**27, -1))
        try:
            plan(frames)
        except MemoryError as error:
            assert "the output needs 250 MiB" in str(error), error
        else:
            sys.exit("it fitted")
    """)


def test_dask_with_query_planning(monkeypatch):
    pytest.importorskip("dask")
    monkeypatch.setenv("DASK_ARRAY__QUERY_PLANNING", "True")  # Dask reads it once, at import.
    run("""
        import dask.array as da
        assert da.array_expr_enabled()
        y = np.random.default_rng(0).standard_normal((4, 2, 3000))
        lazy = da.from_array(y, (2, 1, 700))
        assert np.allclose(mf.dask.reconstruct(lazy, system).compute(), mf.reconstruct(y, system))
        signals = mf.dask.reconstruct_record(lazy, system).signals
        expected = mf.reconstruct_record(y, system).signals
        assert np.array_equal(signals.compute(), expected)
        assert np.array_equal(signals[1:, :, 1500:].compute(), expected[1:, :, 1500:])
    """)
