import numpy as np

import mimofft as mf

system = mf.System([[1], [mf.delay(0.3)]])
y = np.random.default_rng(0).standard_normal((2, 8))

d = np.fft.fft(y) / 8
spectrum = np.zeros(32, complex)
for k in range(8):
    n = np.array([k - 8, k])  # the harmonics of the band that fold onto bin k
    spectrum[n] = np.linalg.solve(system(n / 8)[:, :, 0].T, d[:, k])
x = np.fft.ifft(spectrum) * 32

assert np.allclose(x, mf.reconstruct(y, system, band=range(-8, 8), size=32))
