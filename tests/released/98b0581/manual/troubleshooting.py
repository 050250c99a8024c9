import numpy as np

import mimofft as mf

system = mf.System([[mf.fir([1, 1], 1)]])  # has a null at half the rate
try:
    plan = mf.Plan(system, 8)
except mf.SingularSystemError as error:
    plan = mf.Plan(system, 8, size=8, band=np.setdiff1d(np.arange(-4, 5), error.harmonics))
assert plan.harmonics.tolist() == [-3, -2, -1, 0, 1, 2, 3]
