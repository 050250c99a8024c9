"""Runs cases through C++ and C, by the program that CMake builds from driver.cpp, and in Python.

MIMOFFT_DRIVER names that program.
"""

import os
import subprocess
import warnings

import numpy as np

import mimofft as mf
from support import random_values

DTYPES = [np.float64, np.float32, np.complex128, np.complex64]  # In the order of C's codes
INVALID, SINGULAR = 1, 2


def flat(values):
    array = np.ascontiguousarray(values).ravel()
    return (array.view(array.real.dtype) if array.dtype.kind == "c" else array).astype(float)


def random_covariance(rng, channels, dtype):
    root = random_values(rng, (channels, 2 * channels), dtype)
    return (root @ root.conj().T / channels).astype(complex)


def pair(**changes):
    """Two channels that carry one input, or with `inputs=2` two."""
    shape = changes.get("channels", 2), changes.get("inputs", 1)
    rng = np.random.default_rng(0)
    case = {"channels": shape[0], "inputs": shape[1], "samples": 8, "frames": 1, "dtype": 0}
    case |= {"taps": rng.standard_normal((*shape, 2)) + 0j, "tap_rate": 3} | changes
    y = random_values(rng, (1, shape[0], 8), DTYPES[case["dtype"]])
    return {"echoes": np.zeros((*shape, 2)), "y": y} | case


HERMITIAN = np.array([[1, 0.5j], [-0.5j, 1]])


def in_compiled(cases):
    """For C++ and for C, each case's results."""
    text = "".join(
        "".join(
            f"{key} {' '.join(map(repr, flat(value).tolist()))}\n" for key, value in one.items()
        )
        + "end\n"
        for one in cases.values()
    )
    results = {}
    for language in "c++", "c":
        command = [os.environ["MIMOFFT_DRIVER"], language]
        answers = subprocess.check_output(command, input=text, text=True).split("end\n")[:-1]
        results[language] = {
            name: {
                key: np.array(values, float) for key, *values in map(str.split, lines.splitlines())
            }
            for name, lines in zip(cases, answers, strict=True)
        }
    return results


def system_of(case):
    return mf.System(
        [
            mf.fir(taps, case["tap_rate"]) + gain * mf.delay(tau)
            for taps, (gain, tau) in zip(*row, strict=True)
        ]
        for row in zip(case["taps"], case["echoes"], strict=True)
    )


def curve(terms):
    a, b, c = terms
    return (lambda f: a + b * f * f + c * f) if b or c else a


def bands(ends):
    return [mf.Band(low, high) for low, high in ends]


CONVERSIONS = {
    "dtype": DTYPES.__getitem__,
    "band": bands,
    "regularization": curve,
    "prior": curve,
    "psd": curve,
    "keep": bands,
    "noise": np.squeeze,
    "postfilter": lambda delays: list(map(mf.delay, delays)),
} | dict.fromkeys(
    ["size", "rate", "period", "snr", "output_rate", "attenuation", "latency", "block"],
    lambda value: value,
)


def in_python(run, api, case):
    options = {name: CONVERSIONS[name](case[name]) for name in case.keys() & CONVERSIONS}
    try:
        with warnings.catch_warnings(action="ignore", category=mf.ConditioningWarning):
            return {key: flat(value) for key, value in run(api, case, options).items()}
    except ValueError as error:
        return {"status": flat(SINGULAR if isinstance(error, mf.SingularSystemError) else INVALID)}
