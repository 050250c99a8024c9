import numpy as np

import mimofft as mf


def printed(f):
    n = 2 * np.pi * f
    q = np.array([[np.ones_like(n), -1j * n], [-1j * n, np.ones_like(n)]]) / (n**2 + 1)
    return q.transpose(2, 0, 1)


plan = mf.Plan(mf.paper.system("S-22d"), 51, period=2 * np.pi, left_inverse=printed)
a, harmonics = mf.paper.band_limited_inputs()
y = mf.analysis.simulate(plan, a, harmonics)
assert np.abs(plan.coefficients(y) - a).max() < 1e-13
