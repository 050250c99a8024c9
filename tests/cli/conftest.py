import json
import shlex

import numpy as np
import pytest

import mimofft as mf
from mimofft._cli import main


class CommandLine:
    """Runs `mimofft` in this process, in a folder that is empty but for two system files."""

    def __init__(self, folder, capture):
        self.folder, self._capture = folder, capture

    def _run(self, line):
        try:
            status = main(shlex.split(line))
        except SystemExit as exit:
            status = exit.code
        return status, *self._capture.readouterr()

    def __call__(self, line, warning=None):
        """The standard output of a command that succeeds, with no warning but the one named."""
        status, out, err = self._run(line)
        assert status == 0, err
        assert warning in err if warning else not err
        return out

    def report(self, line, warning=None):
        return json.loads(self(f"{line} --json", warning))

    def read(self, line, warning=None):
        """The samples and the rate that a file of two channels is taken to hold."""
        report = self.report(f"reconstruct {line} --system two.toml -o read.npy", warning)
        return np.load("read.npy"), report["input"]["rate"]

    def fails(self, line):
        """The single line of a command that fails and changes no file."""
        before = self.files()
        status, self.last_output, err = self._run(line)
        assert status in (1, 2)
        assert len(err.splitlines()) == 1, err
        assert self.files() == before
        return err

    def refuses(self, line):
        return self.fails(f"reconstruct {line} --system two.toml -o read.npy")

    def files(self):
        return {path.name: path.read_bytes() for path in self.folder.iterdir() if path.is_file()}


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    mf.System([[1]]).save("one.toml")
    mf.System([[1, 0], [0, 1]]).save("two.toml")
    return CommandLine(tmp_path, capsys)


@pytest.fixture
def pair():
    """Two channels of 50 samples that six decimals and 16-bit fractions both hold exactly."""
    return np.random.default_rng(0).integers(-60, 60, (2, 50)) / 64
