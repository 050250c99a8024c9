import subprocess
import sys

import dask.array as da
import numpy as np
import pytest

import mimofft as mf
from support import DTYPES, random_values

SYSTEM = mf.System([[1, 0.3 * mf.delay(0.4)], [mf.delay(-0.5), 0.2], [0.1, 1], [0, mf.delay(0.5)]])


def lazy(values, chunks):
    return da.from_array(values, chunks=chunks)


def assert_same(result, expected):
    assert (result.shape, result.dtype) == (expected.shape, expected.dtype)
    blocks = result.to_delayed().ravel()
    widths = [block.shape[-1] for block in da.compute(*blocks)]
    assert widths[: result.numblocks[-1]] == list(result.chunks[-1])
    np.testing.assert_array_equal(result.compute(num_workers=4), expected, strict=True)


@pytest.mark.parametrize("dtype", [*DTYPES, np.int16])
@pytest.mark.parametrize("chunks", [(2, 3, 4, 32), (1, 2, 3, 10), -1])
def test_frames_in_any_chunks(dtype, chunks):
    y = (100 * random_values(np.random.default_rng(0), (3, 5, 4, 32), dtype)).astype(dtype)
    result = mf.dask.reconstruct(lazy(y, chunks), SYSTEM, size=100)
    assert result.chunks[:2] == lazy(y, chunks).chunks[:2]
    expected = mf.reconstruct(y, SYSTEM, size=100)
    assert (result.shape, result.dtype) == (expected.shape, expected.dtype)
    np.testing.assert_allclose(result.compute(), expected, atol=1e4 * np.finfo(result.dtype).eps)


@pytest.mark.parametrize("output_rate", [2, 1, 160 / 147, 1 / 3, 1e-3, np.pi])
@pytest.mark.parametrize("block", [None, 7])
def test_a_record_is_the_same_to_the_last_bit_in_any_chunks_at_any_rate(output_rate, block):
    rng = np.random.default_rng(0)
    y = rng.standard_normal((4, 2000 if block else 90_001))
    y[1, 1000] = np.nan
    options = {"output_rate": output_rate, "block": block}
    expected, unreliable = mf.reconstruct_record(y, SYSTEM, **options)
    cuts = np.diff([0, 0, 1, *np.sort(rng.integers(1, y.shape[1], 30)), y.shape[1]])
    result = mf.dask.reconstruct_record(lazy(y, (3, tuple(cuts))), SYSTEM, **options)
    assert result.unreliable == unreliable
    assert result.signals.numblocks[1] > 2
    assert_same(result.signals, expected)


@pytest.mark.parametrize("dtype", [np.float32, np.complex128, np.int16])
@pytest.mark.parametrize("tau", [-300.5, 300.5])
def test_batches_of_records_with_a_long_delay_and_a_pass_band(tau, dtype):
    y = (100 * random_values(np.random.default_rng(0), (3, 1, 6000), dtype)).astype(dtype)
    system = mf.System([[mf.delay(tau)]])
    options = {"band": mf.Band(2.1, 2.8), "attenuation": 80, "block": 64}
    result = mf.dask.reconstruct_record(lazy(y, (2, 1, 100)), system, **options)
    assert_same(result.signals, mf.reconstruct_record(y, system, **options).signals)


@pytest.mark.parametrize(
    "options",
    [
        {"snr": 30, "latency": 100},
        {"noise": 0.1, "psd": lambda f: 1 / (1 + f * f), "block": 16, "threads": 2},
        {"snr": 30, "keep": mf.Band(-0.1, 0.1), "output_rate": 0.3, "block": 500},
    ],
)
def test_an_estimate_for_a_room_is_the_same_to_the_last_bit(options):
    rng = np.random.default_rng(0)
    room = mf.System.from_impulse_responses(
        rng.standard_normal((3, 2, 300)) * np.exp(-np.arange(300) / 60), 1
    )
    y = rng.standard_normal((3, 200_000))
    result = mf.dask.reconstruct_record(lazy(y, (3, 7001)), room, **options).signals
    assert result.numblocks[1] > 2
    assert_same(result, mf.reconstruct_record(y, room, **options).signals)


@pytest.mark.parametrize("length", [0, 1, 50])
def test_records_shorter_than_the_overlap(length):
    y = np.random.default_rng(0).standard_normal((4, length))
    expected = mf.reconstruct_record(y, SYSTEM).signals
    assert_same(mf.dask.reconstruct_record(lazy(y, 7), SYSTEM).signals, expected)
    assert_same(mf.dask.reconstruct_record(y, SYSTEM).signals, expected)


@pytest.mark.parametrize(
    ("call", "shape", "chunks", "needed"),
    [
        (lambda y: mf.dask.reconstruct(y, SYSTEM)[7], (100, 4, 8), (1, 4, 8), [7]),
        (
            lambda y: mf.dask.reconstruct_record(y, SYSTEM).signals[:, 1_450_000],
            (4, 10**7),
            (4, 10**5),
            [6, 7, 8],
        ),
    ],
)
def test_nothing_is_read_before_it_is_needed(call, shape, chunks, needed):
    read = []

    def load(block, block_id=None):
        read.append(sum(block_id))
        return block

    result = call(da.zeros(shape, chunks=chunks).map_blocks(load, meta=np.empty((0,) * len(shape))))
    assert read == []
    result.compute()
    assert sorted(read) == needed


@pytest.mark.parametrize("call", [mf.dask.reconstruct, mf.dask.reconstruct_record])
def test_mistakes_are_reported_at_once(call):
    y = da.ones((4, 64), chunks=16)
    with pytest.raises(ValueError, match="its transpose would fit"):
        call(y.T, SYSTEM)
    with pytest.raises(ValueError, match="compute_chunk_sizes"):
        call(y[:, y[0] > 0], SYSTEM)
    with pytest.raises(TypeError, match="imaginary parts"):
        call(y + 0j, SYSTEM, dtype=float)
    with pytest.raises(mf.SingularSystemError):
        call(y, mf.System([[1, 1]] * 4))


def test_dask_is_imported_on_first_use_and_named_if_missing():
    script = """
import sys
import mimofft as mf
assert "dask" not in sys.modules
sys.modules["dask"] = None
mf.dask.reconstruct([[1.0]], mf.System([[1]]))
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert "ImportError: mimofft.dask needs dask, which mimofft's 'dask' extra" in run.stderr
