import numpy as np

import mimofft as mf

n = np.arange(5000)
skew = np.array([0.02, -0.03, 0.01])  # 3 ways, at a rate of 1
capture = np.cos(2 * np.pi * 0.3712 * (n + skew[n % 3]))

calibration = mf.calibrate.interleaved(capture, 3, rate=1)
assert np.allclose(calibration.skew, skew)
assert np.abs(calibration.correct(capture) - np.cos(2 * np.pi * 0.3712 * n)).max() < 1e-9

pilots = np.random.default_rng(0).standard_normal((4, 2, 64))  # 4 frames of 2 inputs
first, second = pilots[:, 0], pilots[:, 1]
y = np.stack([first + 0.5 * np.roll(second, 3, axis=-1), second], axis=1)

system, residual = mf.calibrate.from_pilots(pilots, y, rate=64)
assert np.allclose(system(5), mf.System([[1, 0.5 * mf.delay(3 / 64)], [0, 1]])(5))
assert residual.max() < 1e-12
