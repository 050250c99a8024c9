import numpy as np

import mimofft as mf

system = mf.System([[1], [mf.derivative()]])  # a signal and its slope
t = np.arange(8) / 8
y = np.array([np.sin(14 * np.pi * t), 14 * np.pi * np.cos(14 * np.pi * t)])  # 7 Hz, sampled at 8 Hz

plan = mf.Plan(system, 8, rate=8.0, size=64)
assert np.allclose(plan(y), np.sin(14 * np.pi * np.arange(64) / 64))
assert np.allclose(plan.evaluate(y, 0.123), np.sin(14 * np.pi * 0.123))
