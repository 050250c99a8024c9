import subprocess
import sys

import numpy as np


def mimofft(line):
    subprocess.run([sys.executable, "-m", "mimofft", *line.split()], check=True)


n = np.arange(40_000)
gain = np.resize([1, 1.02, 0.98, 1], n.size)
skew = np.resize([0, 0.02, -0.03, 0.01], n.size)
offset = np.resize([2, -1.5, 0.7, 0], n.size)
for name, frequency in ("tone.bin", 0.12345), ("capture.bin", 0.37123):
    volts = gain * 110 * np.cos(2 * np.pi * frequency * (n + skew)) + offset
    volts.round().astype(np.int8).tofile(name)

mimofft("calibrate tone.bin --type int8 --ways 4 --rate 1e9 -o adc.toml")
mimofft("check adc.toml")
mimofft("reconstruct capture.bin --type int8 --system adc.toml --stream -o clean.npy")

truth = 110 * np.cos(2 * np.pi * 0.37123 * n)
assert np.std(np.fromfile("capture.bin", np.int8) - truth) > 3
assert np.std((np.load("clean.npy")[0] - truth)[100:-100]) < 0.3
