import numpy as np

import mimofft as mf

rng = np.random.default_rng(0)
rate, n = 4e9, np.arange(16384)
gain = np.array([1.010, 0.992, 0.985, 1.013])[n % 4]
offset = np.array([6, -3, 2, -5])[n % 4]
skew = np.array([-1.5e-12, 4e-12, -5e-12, 2.5e-12])[n % 4]


def record(*frequencies):
    tones = np.cos(2 * np.pi * np.outer(frequencies, n / rate + skew)).mean(axis=0)
    return np.round(gain * 1950 * tones + offset + rng.normal(0, 0.5, len(n)))


calibration = mf.calibrate.interleaved(record(0.937e9), 4, rate=rate)
before = record(1.21e9, 1.37e9)
after = calibration.correct(before)


def spectrum(capture):
    magnitude = np.abs(np.fft.rfft(capture * np.kaiser(len(capture), 16)))
    return 20 * np.log10(magnitude / magnitude.max())


f = np.fft.rfftfreq(len(n), 1 / rate)
elsewhere = np.minimum(abs(f - 1.21e9), abs(f - 1.37e9)) > 2e6
assert spectrum(before)[elsewhere].max() > -35  # the largest spur
assert spectrum(after)[elsewhere].max() < -85  # the top of the noise
assert np.abs(calibration.skew - skew[:4]).max() < 5e-15

from matplotlib.figure import Figure

figure = Figure(figsize=(8, 2.7), dpi=150, layout="constrained")
left, right = figure.subplots(1, 2, sharey=True)
for axes, capture, title, color in [
    (left, before, "Two tones from a 4-way converter", "#c2452d"),
    (right, after, "The same capture, corrected", "#1f66ad"),
]:
    level = spectrum(capture)
    top = level[elsewhere].max()
    axes.plot(f / 1e9, level, color=color, linewidth=0.8)
    axes.axhline(top, color="0.3", linestyle="--", linewidth=0.7)
    axes.text(0.04, top + 3, f"\N{MINUS SIGN}{-top:.0f} dB", color="0.2")
    axes.set(title=title, xlabel="frequency (GHz)", xlim=(-0.02, 2.02), ylim=(-110, 5))
    axes.set_xticks([0, 0.5, 1, 1.5, 2])
    axes.spines[["top", "right"]].set_visible(False)
left.set_ylabel("level (dB)")
figure.savefig("converter.png")

velocity, wavelength, distance, prf = 200.0, 0.03, 20e3, 100.0
positions = [-1.0, 0.0, 1.0]  # metres ahead of the transmitter; even sampling would need 1.33


def echo(t, ahead=0.0):
    path = np.hypot(distance, velocity * t) + np.hypot(distance, velocity * t + ahead)
    beam = np.exp(-(((t + ahead / (2 * velocity)) / 0.5) ** 2))
    return beam * np.exp(-2j * np.pi * path / wavelength)


y = np.array([echo(np.arange(-256, 256) / prf, ahead) for ahead in positions])
system = mf.systems.radar(positions, velocity=velocity, wavelength=wavelength, slant_range=distance)
plan = mf.Plan(system, 512, rate=prf, dtype=complex)
x = plan(y)[0]  # at 300 Hz; leading axes of y would take all range bins in one call

t = np.arange(-768, 768) / (3 * prf)


def ghost_level(signal):
    focused = np.abs(np.correlate(signal, echo(t), "same"))
    return 20 * np.log10(focused[abs(t) > 0.5].max() / focused.max())


assert ghost_level(y.T.ravel()) > -30
assert ghost_level(x) < -60
assert plan.noise_gain[0] < 1.25  # the price of the uneven spacing

rate = 16000
room = 0.05 * rng.standard_normal((2, 2, 48)) * np.exp(-np.arange(48) / 12)  # the echoes
room[0, 0, 0] = room[1, 1, 0] = 1.0
room[0, 1, 5] = room[1, 0, 7] = 0.5  # the other loudspeaker is farther away


def listen(sources):
    heard = np.array([sum(map(np.convolve, paths, sources))[: sources.shape[1]] for paths in room])
    return heard + 1e-4 * rng.standard_normal(heard.shape)


pilots = rng.standard_normal((2, rate))
fit = mf.calibrate.from_pilots(pilots, listen(pilots), rate=rate, taps=64)
assert np.allclose(fit.residual, 1e-4, rtol=0.05)  # only the noise is left: 64 taps are enough

t = np.arange(2 * rate) / rate
sources = np.sin(2 * np.pi * np.array([200 * t + 1200 * t**2, 440 * t + 3 * np.sin(30 * t)]))
heard = listen(sources)
separated, unreliable = mf.reconstruct_record(
    heard, fit.system, rate=rate, band=mf.Band(-7000, 7000), attenuation=90
)


def error_db(signals):
    return 20 * np.log10((signals - sources)[:, unreliable:-unreliable].std() / sources.std())


assert error_db(heard) > -7
assert error_db(separated) < -70
