import numpy as np

import mimofft as mf

system = mf.System([[1], [0.8 * mf.delay(0.3e-3)]])  # a row per channel, a column per input
t = np.arange(1000) / 1000
y = np.array([np.cos(2 * np.pi * 700 * t), 0.8 * np.cos(2 * np.pi * 700 * (t - 0.3e-3))])

x = mf.reconstruct(y, system, rate=1000, size=4000)  # (..., M, L) -> (..., R, size)
assert np.allclose(x, np.cos(2 * np.pi * 700 * np.arange(4000) / 4000))

plan = mf.Plan(system, 1000, rate=1000, size=4000, effort="measure")  # for many frames
plan(y, out=x)

stream = mf.Stream(system, rate=1000, output_rate=4000, band=mf.Band(-800, 800))  # not periodic
x = np.hstack([stream.process(y[:, :123]), stream.process(y[:, 123:]), stream.flush()])
