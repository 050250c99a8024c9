from pathlib import Path

import numpy as np

import mimofft as mf

Path("pair.toml").write_text("""
version = 1

[[channel]]  # y1 = x1(t) + x2(t + 1)
responses = [1, { delay = -1.0 }]

[[channel]]  # y2 = x1'(t) + 2 x2(t)
responses = [{ derivative = 1 }, 2]
""")
system = mf.System.load("pair.toml")
assert np.allclose(system(0.25), [[1, 1j], [0.5j * np.pi, 2]])

converter = mf.System([[1], [1.02 * mf.delay(-0.5)]])
converter.save("converter.toml", offsets=[0.25, -0.5], rate=1.0)

file = mf.System.load("converter.toml", full=True)
y = np.array([[1.0] * 8, [1.02] * 8]) + [[0.25], [-0.5]]
x = mf.reconstruct(y - file.offsets[:, None], file.system, rate=file.rate, band=file.band)
assert np.allclose(x, 1)
