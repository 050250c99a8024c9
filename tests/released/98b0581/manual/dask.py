import dask.array as da
import numpy as np

import mimofft as mf

system = mf.systems.recurrent([0, 0.45])
frames = np.random.default_rng(0).standard_normal((1000, 2, 256))

x = mf.dask.reconstruct(da.from_array(frames, chunks=(100, 2, 256)), system)
assert x.chunksize == (100, 1, 512)
assert np.allclose(x.compute(), mf.reconstruct(frames, system))

np.save("record.npy", np.random.default_rng(0).standard_normal((2, 300_000)))
record = np.load("record.npy", mmap_mode="r")

signals, unreliable = mf.dask.reconstruct_record(da.from_array(record, (2, 100_000)), system)
assert signals.shape == (1, 600_000)
assert np.array_equal(signals.compute(), mf.reconstruct_record(record, system).signals)
