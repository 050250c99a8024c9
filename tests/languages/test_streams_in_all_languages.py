"""The same seeded streams through Python, C++, C and the reference, refusals included."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mimofft as mf
from languages import (
    DTYPES,
    HERMITIAN,
    INVALID,
    SINGULAR,
    in_compiled,
    in_python,
    pair,
    random_covariance,
    system_of,
)
from support import random_values

SAMPLES = 600


def random_stream(rng, channels, inputs):
    dtype = int(rng.integers(4))
    case = {"stream": 1, "channels": channels, "inputs": inputs, "samples": SAMPLES, "dtype": dtype}
    case |= {"rate": float(rng.choice([1, 48e3])), "block": int(rng.choice([1, 5, 16]))}
    return case | {"y": random_values(rng, (1, channels, SAMPLES), DTYPES[dtype])}


def random_kernels(seed):
    rng = np.random.default_rng(seed)
    inputs, channels = rng.integers(1, 4, 2).tolist()
    count = int(rng.choice([1, 30, 3000]))
    return random_stream(rng, channels, inputs) | {
        "taps": random_values(rng, (inputs, channels, count)) / np.sqrt(count),
        "ratio": rng.integers(1, 5, 2),
        "lead": int(rng.integers(count)),
    }


def random_design(seed):
    """Its samples are those of tones in the band, on which all designs must agree."""
    rng = np.random.default_rng(seed)
    inputs = int(rng.integers(1, 3))
    case = random_stream(rng, inputs + int(rng.integers(1, 3)), inputs)
    shape, rate = (case["channels"], inputs), case["rate"]
    taps = 0.15 * rng.standard_normal((*shape, 3)) + 0j
    taps[..., 0] += np.eye(*shape)
    case |= {"taps": taps, "tap_rate": rate, "echoes": rng.uniform(0, 0.2, (*shape, 2)) / [1, rate]}
    case |= {
        "band": [[-0.3 * rate, 0.3 * rate]] * inputs,
        "output_rate": rate * rng.choice([1, 1.5, 2]),
    }
    noise = 1e-4 * random_covariance(rng, case["channels"], DTYPES[case["dtype"]])
    case |= [
        {"attenuation": 70},
        {"attenuation": 70, "noise": noise, "keep": [[-0.2 * rate, 0.2 * rate]] * inputs},
        {"snr": 40, "latency": 40},
        {"noise": noise, "psd": [1 / rate, 1 / rate**3, 0], "latency": 30},
    ][seed % 4]
    if rng.random() < 0.3:
        case["postfilter"] = rng.random(inputs) / rate
    f = rate * rng.uniform(-0.18, 0.18, 5)
    tones = np.exp(2j * np.pi * f[:, None] * np.arange(SAMPLES) / rate)
    y = np.einsum("fmr,rf,fn->mn", system_of(case)(f), random_values(rng, (inputs, 5)), tones)
    dtype = np.dtype(DTYPES[case["dtype"]])
    return case | {"y": (y if dtype.kind == "c" else y.real).astype(dtype)[None]}


def refused(**changes):
    return pair(stream=1, **{"band": [[-0.3, 0.3]] * changes.get("inputs", 1)} | changes)


NULL = {"channels": 1, "taps": np.array([[[1, -1]]], complex), "tap_rate": 1}
REFUSED = {
    "a complex covariance for real samples": (INVALID, refused(noise=HERMITIAN)),
    "a psd without noise": (INVALID, refused(psd=[1, 0, 0])),
    "a negative psd": (INVALID, refused(noise=[1 + 0j], psd=[-0.01, 1, 0])),
    "snr with noise": (INVALID, refused(snr=20, noise=[1 + 0j])),
    "snr with regularization": (INVALID, refused(snr=20, regularization=[0.1, 0, 0])),
    "an absurd snr": (INVALID, refused(snr=1000)),
    "an absurd attenuation": (INVALID, refused(attenuation=5)),
    "too much for single precision": (INVALID, refused(attenuation=200, dtype=1)),
    "a negative rate": (INVALID, refused(rate=-1)),
    "a negative output rate": (INVALID, refused(output_rate=-1)),
    "fewer channels": (INVALID, refused(channels=1, inputs=2)),
    "no guard band": (INVALID, refused(band=[[-1, 1]])),
    "keeping more than the band": (INVALID, refused(keep=[[-0.4, 0.4]])),
    "too short a latency": (INVALID, refused(latency=1, output_rate=3, band=[[-0.9, 0.9]])),
    "a block beyond the latency": (INVALID, refused(snr=20, latency=3, block=8)),
    "too many post-filters": (INVALID, refused(postfilter=[0, 0, 0])),
    "a null": (SINGULAR, refused(**NULL)),
    "a tap that is NaN": (
        INVALID,
        pair(stream=1, ratio=[1, 1], taps=np.full((1, 2, 3), np.nan + 0j)),
    ),
}
CASES = {f"kernels {seed}": random_kernels(seed) for seed in range(24)}
CASES |= {f"design {seed}": random_design(seed) for seed in range(24)}
CASES |= {name: case for name, (_, case) in REFUSED.items()}


@pytest.fixture(scope="module")
def compiled():
    return in_compiled(CASES)


def run_stream(api, case, options):
    if "ratio" in case:
        kernels = mf.Kernels(case["taps"], *case["ratio"], lead=case.get("lead", 0))
        stream = api.Stream.from_kernels(kernels, **options)
    else:
        stream = api.Stream(system_of(case), **options)
    return {
        "x": np.hstack([stream.process(case["y"][0]), stream.flush()]),
        "expected_error": [] if stream.expected_error is None else stream.expected_error,
        "output_rate": stream.output_rate,
        "latency": stream.latency,
    }


@pytest.mark.parametrize("name", CASES)
def test_all_four_agree(compiled, name):
    case = CASES[name]
    core, expected = in_python(run_stream, mf, case), in_python(run_stream, mf.reference, case)
    assert core.get("status") == expected.get("status") == REFUSED.get(name, [None])[0]
    rounding = 100 * np.finfo(DTYPES[case["dtype"]]).eps
    for language, results in compiled.items():
        assert results[name].keys() == core.keys(), language
        for key, values in core.items():
            tolerance = max(rounding, 1e-9) * np.abs(values).max(initial=0)
            assert_allclose(results[name][key], values, 0, tolerance, err_msg=f"{language}: {key}")
    if name in REFUSED:
        return
    assert core["output_rate"] == pytest.approx(expected["output_rate"])
    # Exact designs differ in how much noise they let through beside the band.
    slack = 0.5 if "attenuation" in case else 0.02
    assert_allclose(core["expected_error"], expected["expected_error"], rtol=slack)
    x, wanted = (found["x"].reshape(case["inputs"], -1) for found in (core, expected))
    if "ratio" in case:
        assert_allclose(x, wanted, 0, rounding * np.abs(wanted).max())
    else:
        middle = slice(x.shape[1] // 3, -x.shape[1] // 3)
        accuracy = 1e-3 if "attenuation" in case else 2e-2
        assert_allclose(x[:, middle], wanted[:, middle], 0, accuracy * np.abs(wanted).max())
