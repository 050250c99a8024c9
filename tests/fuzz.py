"""Fuzzes the parsers: `python tests/fuzz.py TARGET -max_total_time=60`, with atheris installed.

Any input must end in a result or a clear error, within 10 s and 1 GB. An input that does not is
saved in the current folder; name it after TARGET to run it again.
"""

import contextlib
import io
import os
import sys
import tarfile
import tempfile
import warnings
from pathlib import Path

import atheris
import numpy as np
import soundfile

with atheris.instrument_imports(include=["mimofft"]):
    import mimofft as mf
    import mimofft.io
    from mimofft.io._recording import FileError

SIGNALS = np.random.default_rng(0).uniform(-0.9, 0.9, (2, 6)).round(3)
TEXTS = [
    "Time (ms),ax,ay\n,g,g\n0,0.1,0.5\n0.5,0.3,0.2\n1,0.2,0.7\n,\n1.5,1,2\nEnd\n",
    "0 1 0 2\n1e-5 3 1e-5 1\n2e-5 2 2e-5 (1+2j)\n",
    "time;a\n2026-01-01T00:00:00.000Z;0,1\n2026-01-01T00:00:00.500Z;1.234,5\n",
    "Sample,adc[7:0]\nRadix - UNSIGNED,HEX\n0,10\n1,ff\n",
    "* Response\n0.9 // peak\n2e-5 // Sample interval (s)\n* Data\n0.1\n0.3\n",
    "Delta_X\t0.001\t0.001\nX_Value\ta\tb\tComment\n\t0.1\t0.5\n\t0.3\t0.2\n",
    'Length,3,,0,"1"\nSample rate,1,kHz,0.001,2\n,,,0.002,1\n,,,0.003,5\n',
]


def written(folder, name, **options):
    mf.io.write(folder / name, SIGNALS, rate=8000, **options)
    return (folder / name).read_bytes()


def waves(folder):
    for form, subtype in ("WAV", "PCM_24"), ("WAVEX", "FLOAT"), ("RF64", "ULAW"), ("W64", "PCM_16"):
        soundfile.write(folder / "seed", SIGNALS.T, 8000, subtype, format=form)
        yield (folder / "seed").read_bytes()
    yield written(folder, "x.wav", type="int32") + b"LIST\4\0\0\0INFOdata\x08\0\0\0" + bytes(8)


def sigmf_metadata(folder):
    capture = b'"core:sample_start": 0, "core:datetime": "2026-01-01T00:00:01.5Z"}, {'
    capture += b'"core:global_index": 9, "core:header_bytes": 0, "core:sample_start": 2'
    metadata = written(folder, "x.sigmf-meta")
    return [metadata, metadata.replace(b'"core:sample_start": 0', capture, 1)]


def archives(folder):
    written(folder, "x.sigmf-meta")
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w") as archive:
        for name in "x.sigmf-meta", "x.sigmf-data":
            archive.add(folder / name, name)
    return [content.getvalue().rstrip(b"\0") + bytes(1024)]


def system_files(folder):
    table = mf.measured([0, 1, 2], [1, 0.5j, 0.25])
    entries = [[mf.delay(0.5) * mf.fir([1, 2], 4), table], [mf.derivative() + 1j, mf.hilbert()]]
    mf.System(entries).save(folder / "x.toml", offsets=[1, 2], rate=4.0)
    return [(folder / "x.toml").read_bytes()]


def read_recording(path):
    for recover in False, True:
        # The reader's own error alone: any other ValueError is an accident.
        with contextlib.suppress(FileError, FileNotFoundError, IsADirectoryError):
            samples, rate = mf.io.read(path, recover=recover)
            assert samples.ndim == 2 and samples.size and np.isfinite(samples).all()
            assert rate is None or 0 < rate < np.inf
            return


def read_system(path):
    try:
        mf.System.load(path)
    except ValueError as error:
        assert path.name in str(error)


TARGETS = {
    "text": ("x.csv", lambda folder: [*map(str.encode, TEXTS), written(folder, "x.txt")]),
    "wav": ("x.wav", waves),
    "npy": ("x.npy", lambda folder: [written(folder, "x.npy", type=t) for t in (None, "int8")]),
    "sigmf": ("x.sigmf-meta", sigmf_metadata),
    "archive": ("x.sigmf", archives),
    "system": ("x.toml", system_files),
}


def main(target, *flags):
    warnings.simplefilter("ignore", UserWarning)
    name, seeds = TARGETS[target]
    folder = Path(tempfile.mkdtemp())
    (corpus := folder / "corpus").mkdir()
    for number, seed in enumerate(seeds(folder)):
        (corpus / str(number)).write_bytes(seed)
    warnings.simplefilter("error", RuntimeWarning)

    def try_input(content):
        (folder / name).write_bytes(content)
        (read_system if target == "system" else read_recording)(folder / name)

    inputs = [] if any(map(os.path.isfile, flags)) else [str(corpus)]
    atheris.Setup([sys.argv[0], "-timeout=10", "-rss_limit_mb=1024", *flags, *inputs], try_input)
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
