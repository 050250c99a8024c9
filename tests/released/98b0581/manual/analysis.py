import numpy as np

import mimofft as mf

system, period = mf.paper.system("S-24d"), 2 * np.pi  # 4 channels, 2 inputs
assert mf.analysis.least_samples(system, range(-25, 26)) == 26

t = np.arange(512) * period / 512
x = np.array([1 / (1.1 + np.cos(t)), np.exp(2 * np.sin(5 * t))])
inputs = mf.analysis.fourier_series(x)

plan = mf.Plan(system, 26, period=period, size=512)
error = mf.analysis.aliasing_error(plan, *inputs)

y = mf.analysis.simulate(plan, *inputs)
assert np.allclose(np.sqrt(np.mean((plan(y) - x) ** 2, axis=1)), error.actual)
assert np.all(error.averaged <= error.bound)

mf.plot.condition(mf.Plan(system, 101, period=period)).savefig("condition.png", dpi=80)

def prior(f):
    return 1 / (1 + (period * f) ** 2) ** 2


noise = [0.01, 0.01, 0.01, 25.0]
options = {"period": period, "band": range(-15, 16)}
plain = mf.Plan(system, 26, **options)
weighted = mf.Plan(system, 26, noise=noise, **options)
wiener = mf.Plan(system, 26, noise=noise, prior=prior, **options)

plans = plain, weighted, wiener
errors = [mf.analysis.expected_error(plan, noise=noise, prior=prior) for plan in plans]
assert np.all(errors[0] > errors[1]) and np.all(errors[1] > errors[2])

filtered = mf.Plan(system, 26, period=period, size=512, postfilter=[mf.derivative(), mf.hilbert()])
y = mf.analysis.simulate(filtered, *mf.analysis.fourier_series([np.sin(3 * t), np.cos(20 * t)]))
assert np.allclose(filtered(y), [3 * np.cos(3 * t), np.sin(20 * t)])

from scipy.sparse.linalg import lsqr

wanted = plain(y)
found = lsqr(plain.as_operator(), wanted.ravel(), atol=1e-12, btol=1e-12, iter_lim=2000)[0]
assert np.allclose(plain(found.reshape(4, 26)), wanted)
