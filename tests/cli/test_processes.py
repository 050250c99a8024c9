"""Pipes, signals, terminals and full disks, with `mimofft` as a process of its own."""

import contextlib
import fcntl
import io
import os
import pty
import resource
import select
import shlex
import signal
import struct
import subprocess
import sys
import termios
from pathlib import Path
from subprocess import PIPE

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose

import mimofft as mf

LIVE = "reconstruct - --type float64 --system two.toml --rate 8000 --stream --gain 0.5"
NUMPY_ALONE = "sys.modules.update(dict.fromkeys('soundfile sigmf tqdm scipy matplotlib'.split()))"


def command(line, setup="pass"):
    root = str(Path(mf.__file__).parents[1])
    code = f"import sys; sys.path.append({root!r}); import mimofft._cli as cli; {setup}"
    return [sys.executable, "-c", f"{code}; sys.exit(cli.main())", *shlex.split(line)]


def run(line, data=b"", setup="pass", **options):
    return subprocess.run(
        command(line, setup), input=data, capture_output=True, timeout=60, **options
    )


@contextlib.contextmanager
def running(line):
    with subprocess.Popen(command(line), 0, stdin=PIPE, stdout=PIPE, stderr=PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def long_pair():
    return np.random.default_rng(0).uniform(-0.5, 0.5, (2, 40_000))


def streamed(y):
    return mf.reconstruct_record(y, mf.System([[1, 0], [0, 1]]), rate=8000).signals / 2


def test_numpy_alone_is_enough(cli, pair):
    text = "\n".join(f"{a};{b}" for a, b in pair.T).encode("utf-16")
    npy = run("resample - --size 50 -o - --output-format npy", text, NUMPY_ALONE).stdout
    raw = run("resample - --size 50 -o - --output-format raw", npy, NUMPY_ALONE).stdout
    assert_allclose(np.frombuffer(raw).reshape(-1, 2).T, pair, atol=1e-12)
    assert b"times as fast" in run("demo", setup=NUMPY_ALONE).stdout


def test_a_pipe_of_unknown_length(cli, long_pair):
    data, expected = long_pair.T.tobytes(), streamed(long_pair)
    result = run(f"{LIVE} -o -", data)
    assert_allclose(np.frombuffer(result.stdout).reshape(-1, 2).T, expected, atol=1e-12)
    assert b"2 x 40000 float64 at rate 8000 in standard output" in result.stderr
    run(f"{LIVE} -o out.npy", data, check=True)
    assert_allclose(np.load("out.npy"), expected, atol=1e-12)
    content = run(f"{LIVE} -o - --output-format wav --output-type int16", data).stdout
    assert content[:8] == b"RIFF" + struct.pack("<I", len(content) - 8)
    assert_allclose(soundfile.read(io.BytesIO(content))[0].T, expected, atol=2**-16)


def test_a_single_signal_goes_down_a_pipe_without_a_temporary_file(cli, long_pair):
    np.save("in.npy", long_pair[0])
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
    content = run("resample in.npy --size 40000 -o -", setup=no_room, check=True).stdout
    assert_allclose(np.load(io.BytesIO(content)), long_pair[:1], atol=1e-12)


def test_a_pipe_that_ends_inside_a_frame(cli, pair):
    result = run(f"{LIVE} -o out.npy", pair.tobytes()[:-3])
    assert (result.returncode, result.stderr.count(b"\n")) == (1, 1)
    assert b"standard input: truncated" in result.stderr
    assert not Path("out.npy").exists()


@pytest.mark.parametrize("closed", [1, 2])
def test_a_closed_stream_is_harmless(cli, pair, closed):
    np.save("in.npy", pair)
    run("resample in.npy --size 50 -o out.npy", preexec_fn=lambda: os.close(closed), check=True)
    assert_allclose(np.load("out.npy"), pair, atol=1e-12)


def test_a_live_pipe_gets_its_output_and_may_close(cli):
    latency = mf.Stream(mf.System([[1, 0], [0, 1]])).latency
    with running(f"{LIVE} -o -") as process:
        process.stdin.write(bytes(16 * (latency + 1) + 5))
        assert select.select([process.stdout], [], [], 30)[0]
        assert process.stdout.read(16) == bytes(16)
        process.stdout.close()
        process.stdin.write(bytes(11))
        process.stdin.close()
        assert process.wait(30) == -signal.SIGPIPE
        assert process.stderr.read() == b""


@pytest.mark.parametrize(
    ("number", "name"),
    [(signal.SIGINT, "o.npy"), (signal.SIGTERM, "o.sigmf-meta"), (signal.SIGHUP, "o.flac")],
)
def test_a_signal_leaves_the_old_file(cli, long_pair, number, name):
    if signal.getsignal(number) == signal.SIG_IGN:
        pytest.skip("the tests were started with this signal ignored")
    Path(name).write_text("old")
    before = cli.files()
    with running(f"{LIVE} -o {name}") as process:
        process.stdin.write(long_pair.tobytes())  # Returns once most of it has been read.
        assert cli.files() != before
        process.send_signal(number)
        assert process.wait(30) == -number
        assert process.stderr.read().decode() == f"mimofft: stopped by {number.name}\n"
    assert cli.files() == before


@pytest.mark.parametrize("name", ["o.npy", "o.csv", "o.raw", "o.wav", "o.flac", "o.sigmf-data"])
def test_a_full_disk_leaves_the_old_file(cli, long_pair, name):
    np.save("in.npy", long_pair[:, :10_000])
    line = f"reconstruct in.npy --system two.toml --rate 8000 -o {name}"
    cli(line)
    size, limits = Path(name).stat().st_size, resource.getrlimit(resource.RLIMIT_FSIZE)
    Path(name).write_text("old")
    for room in size // 2, size - 1:
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        try:
            message = cli.fails(line)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert message == f"mimofft: error: {name}: File too large\n"


@pytest.mark.parametrize(("setup", "shown"), [("pass", b"writing: "), (NUMPY_ALONE, b"'io' extra")])
def test_progress_at_a_terminal(cli, long_pair, setup, shown):
    np.save("in.npy", long_pair)
    ours, theirs = pty.openpty()
    with open(ours, "rb", 0) as screen, open(theirs, "wb") as terminal:
        fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
        line = "reconstruct in.npy --system two.toml -o out.npy --stream"
        impatient = f"{setup}; cli.progress._PATIENCE = 0"
        subprocess.run(command(line, impatient), stdout=PIPE, stderr=terminal, check=True)
        assert select.select([screen], [], [], 30)[0]
        assert shown in screen.read(4096)
    assert np.load("out.npy").shape == long_pair.shape
