"""Stores one object of every kind, and what each computes. Run once, with a release installed:

    python tests/released/store.py tests/released/COMMIT

The tests then hold every later version to those files, which are never edited.
"""

import pickle
import sys
from pathlib import Path

import numpy as np

import mimofft as mf


def every_response():
    return {
        "delay": mf.delay(0.3),
        "derivative": mf.derivative(2),
        "hilbert": mf.hilbert(),
        "fir": mf.fir([1, 0.5j, -0.25], 3.0),
        "long_fir": mf.fir(np.cos(np.arange(40.0)), 2.0),
        "rational": mf.rational([1, 2], [1, 3, 5]),
        "measured": mf.measured([0, 1, 9], [1, 0.5 - 0.1j, 0.25j]),
        "combined": 2 * mf.delay(1) - mf.derivative() * (1j + mf.hilbert()),
    }


def every_object(folder):
    responses = every_response()
    whole = mf.System([response, 0.5] for response in responses.values())
    band = mf.Band(-0.8, -0.1) | mf.Band(0.1, 0.8)
    whole.save(folder / "system.toml", offsets=np.arange(8) / 8, rate=2.0, band=[band, band])
    pair = mf.System([[1], [0.8 * mf.delay(0.4)]])
    opaque = mf.System([[1], [mf.Response(lambda f: np.exp(-2.5j * f))]])
    objects = {f"response_{name}": response for name, response in responses.items()}
    objects |= {"response_function": mf.Response(np.cos), "band": band, "system": whole}
    objects["system_file"] = mf.System.load(folder / "system.toml", full=True)
    for name, api in ("core", mf), ("reference", mf.reference):
        objects |= {
            f"plan_{name}": api.Plan(pair, 12, size=30),
            f"plan_{name}_wiener": api.Plan(
                opaque,
                12,
                band=mf.Band(-1.2, 1.2),
                noise=[[0.1, 0.02], [0.02, 0.2]],
                prior=lambda f: 1 / (1 + f**2),
                regularization=0.01,
                postfilter=mf.Response(lambda f: np.cos(f)),
            ),
            f"plan_{name}_left_inverse": api.Plan(
                mf.System([[1], [2]]),
                9,
                band=range(-4, 5),
                period=2.0,
                dtype=np.complex64,
                left_inverse=lambda f: np.tile([[3.0, -1.0]], (len(f), 1, 1)),
            ),
            f"plan_{name}_edges": api.Plan(
                pair,
                4,
                left_inverse=lambda f: np.linalg.inv(
                    pair(f[:, None] + [0, 1])[..., 0].swapaxes(1, 2)
                ),
            ),
            f"stream_{name}": api.Stream(pair, output_rate=3, block=32, attenuation=140),
            f"stream_{name}_regularized": api.Stream(pair, band=band, regularization=1e-9),
        }
    tone = np.cos(2 * np.pi * 0.1234 * np.arange(4096)) * np.tile([1, 1.01, 0.98, 1], 1024)
    objects["calibration"] = mf.calibrate.interleaved(tone, 4, rate=4.0)
    objects["record"] = mf.reconstruct_record(np.ones((2, 8)), pair)
    objects["aliasing"] = mf.analysis.aliasing_error(objects["plan_core"], [[1, 2]], [3, 40])
    objects["singular"] = mf.SingularSystemError("singular", [-3, 3])
    objects["warning"] = mf.ConditioningWarning("weak")
    return objects


def values_of(name, value):
    """What an object of each kind is for, as one array."""
    f = np.linspace(-2, 2, 9)
    kind = name.partition("_")[0]
    if name == "system_file":
        bands = np.ravel([band.intervals for band in value.band])
        return np.hstack([value.system(f).ravel(), value.offsets, value.rate, bands])
    if kind in ("response", "system"):
        return value(f)
    if kind == "plan":
        y = np.cos(np.arange(2.0 * value.samples) ** 2).reshape(2, -1)
        parts = value(y), value.coefficients(y), value.adjoint(value(y)), value.noise_gain
        return np.hstack([part.ravel() for part in parts])
    if kind == "stream":
        y = (value.system(0.3) * np.exp(0.6j * np.pi * np.arange(2000))).real
        return np.hstack([value.process(y), value.flush()])[:, 2000:2100]
    if kind == "calibration":
        return np.hstack([value.gain, value.skew, value.offset, value.system(f).ravel()])
    if kind == "record":
        return np.append(value.signals, value.unreliable)
    if kind == "band":
        return np.array(value.intervals)
    if kind == "singular":
        return np.array(value.harmonics)
    return np.array(len(value.args[0]) if kind == "warning" else value)


if __name__ == "__main__":
    target = Path(sys.argv[1])
    (target / "pickles").mkdir(parents=True)
    stored = every_object(target)
    for key, one in stored.items():
        (target / "pickles" / f"{key}.pickle").write_bytes(pickle.dumps(one))
    np.savez_compressed(target / "values.npz", **{k: values_of(k, v) for k, v in stored.items()})
    mf.Plan(mf.System([[1]]), 3000, effort="measure")
    mf.save_wisdom(target / "wisdom.txt")
