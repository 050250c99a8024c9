import numpy as np

import mimofft as mf

# A 4-way interleaved converter at 1 GS/s, with 3% skew and 2% gain error.
instants = np.array([0, 1.03, 1.97, 3.017]) * 1e-9
gains = np.array([1, 1.02, 0.98, 1.01])
system = mf.System([[gain * mf.delay(-t)] for gain, t in zip(gains, instants, strict=True)])


def tone(t):
    return np.cos(2 * np.pi * 391.2345e6 * t)


y = gains[:, None] * tone(np.arange(5000) / 250e6 + instants[:, None])

options = {"rate": 250e6, "output_rate": 1e9, "band": mf.Band(-400e6, 400e6), "block": 16}
stream = mf.Stream(system, **options)
parts = [stream.process(chunk) for chunk in np.array_split(y, 37, axis=1)]
x = np.hstack([*parts, stream.flush()])

error = abs(x - tone(np.arange(20000) / 1e9))
assert error[:, stream.unreliable : -stream.unreliable].max() < 1e-6
assert stream.attenuation >= 120 and stream.latency == 21

signals, unreliable = mf.reconstruct_record(y, system, **options)
assert np.array_equal(signals, x) and unreliable == stream.unreliable

from concurrent.futures import ThreadPoolExecutor

hotter = mf.System([[2 * gain * mf.delay(-t)] for gain, t in zip(gains, instants, strict=True)])
with ThreadPoolExecutor() as pool:
    fresh = pool.submit(mf.Stream, hotter, **options)
    before = stream.process(y[:, :2500])
    stream.swap_design(fresh.result())
after = stream.process(y[:, 2500:])
assert np.allclose(2 * after, x[:, before.size : before.size + after.size], atol=1e-6)
