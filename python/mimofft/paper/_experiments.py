"""The experiments of section 5. Each draws one figure, and yields the claims made about it."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import analysis
from .._engine.plan import Plan
from .._model.response import Response
from .._types import Array, Complexes, Floats, Integers
from ._signals import band_limited_inputs, wideband_inputs
from ._systems import system

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PERIOD = 2 * np.pi
_DENSE = 512
_DENSE_TIMES = np.arange(_DENSE) * _PERIOD / _DENSE
_DERIVATIVE_SCHEMES = ("S-22d", "S-23d", "S-24d")
_TRIALS = 400
_WIDTH = 9.0


class Claim(NamedTuple):
    statement: str
    measured: float
    limit: float
    at_least: bool = False

    @property
    def holds(self) -> bool:
        return self.measured >= self.limit if self.at_least else self.measured <= self.limit


def exact_recovery(figure: "Figure") -> Iterator[Claim]:
    a, n = band_limited_inputs()
    truth = _dense(a, n)
    totals = {"S-22d": 102, "S-22t": 102, "S-23t": 153, "S-23d": 153, "S-24d": 104}
    for name, total in totals.items():
        plan = _plan(name, analysis.least_samples(system(name), n))
        y = analysis.simulate(plan, a, n)
        yield Claim(f"{name} needs {total} samples: difference", abs(y.size - total), 0)
        yield Claim(f"{name} is exact: largest error", np.abs(plan(y) - truth).max(), 1e-11)

    plan = _plan("S-22t", len(n))
    y = analysis.simulate(plan, a, n)
    axes = _grid(figure, "Exact recovery: S-22t, L = 51", 4, "t", height=1.7)
    outputs = _dense_outputs(plan, a, n)
    for r, (inputs, channel, result, error) in enumerate(axes.T):
        inputs.plot(_DENSE_TIMES, truth[r], color="black", lw=1)
        inputs.set_ylabel(f"input $x_{r + 1}$")
        channel.plot(_DENSE_TIMES, outputs[r], color="grey", lw=1)
        channel.plot(_sample_times(plan), y[r].real, "C0.")
        channel.set_ylabel(f"$y_{r + 1}$, samples")
        result.plot(_DENSE_TIMES, plan(y)[r].real, "C1", lw=1)
        result.set_ylabel(rf"recovered $\hat x_{r + 1}$")
        error.plot(_DENSE_TIMES, 1e15 * (plan(y)[r].real - truth[r]), "C3", lw=0.7)
        error.set_ylabel("error / $10^{-15}$")


def consistent(figure: "Figure") -> Iterator[Claim]:
    error, difference = _draw_consistency(figure, "S-22t")
    yield Claim("S-22t at L = 15 misses the inputs: largest error", error, 0.1, at_least=True)
    yield Claim("S-22t gives its samples back: largest difference", difference, 1e-12)


def inconsistent(figure: "Figure") -> Iterator[Claim]:
    _, difference = _draw_consistency(figure, "S-23t")
    yield Claim("S-23t does not: largest difference", difference, 0.01, at_least=True)
    plan = _plan("S-23t", 151)
    later = np.abs(analysis.inconsistency(plan, analysis.simulate(plan, *wideband_inputs()))).max()
    yield Claim("the difference fades: L = 151 over L = 15", later / difference, 1e-3)


def error_bounds(figure: "Figure") -> Iterator[Claim]:
    axes = _grid(figure, "Aliasing error", 3, "total number of samples", sharex=False)
    lengths = np.arange(11, 132, 2)
    curves = {"actual": "C0-", "averaged": "C1--", "corrected bound": "k-", "paper's bound": "k:"}
    for name, row in zip(_DERIVATIVE_SCHEMES, axes, strict=True):
        errors = _aliasing(name, lengths)
        actual, averaged, bound, paper_bound = errors
        for r, panel in enumerate(row):
            for (label, style), values in zip(curves.items(), errors, strict=True):
                panel.semilogy(system(name).shape[0] * lengths, values[:, r], style, label=label)
            panel.set_ylabel(f"{name}: RMS error of $x_{r + 1}$")
        gap = np.abs(averaged / actual - 1)[lengths > 80].max()
        yield Claim(f"{name}, averaged nears actual: relative gap for L > 80", gap, 0.02)
        ratio = (np.maximum(actual, averaged) / np.minimum(bound, paper_bound)).max()
        yield Claim(f"{name}, both stay below the bounds: largest ratio", ratio, 1)
        fall = (errors[:, -1] / errors[:, 0]).max()
        yield Claim(f"{name}, all tend to 0: L = 131 over L = 11", fall, 2e-3)
    axes[0, 0].legend(fontsize="small")


def schemes_compared(figure: "Figure") -> Iterator[Claim]:
    (axes,) = _grid(figure, "Actual error of three schemes", 1, "L", height=3.2)
    lengths = np.arange(11, 102, 2)
    two, three, four = errors = [_aliasing(name, lengths)[0] for name in _DERIVATIVE_SCHEMES]
    for r, panel in enumerate(axes):
        for name, style, values in zip(_DERIVATIVE_SCHEMES, ("-", "--", "-"), errors, strict=True):
            panel.semilogy(lengths, values[:, r], style, label=name)
        panel.set_ylabel(f"RMS error of $x_{r + 1}$")
    axes[0].legend()
    yield Claim("S-24d is best at every L: largest ratio", (four / np.minimum(two, three)).max(), 1)
    yield Claim("S-23d is level with S-22d: relative gap", np.abs(three / two - 1).max(), 0.05)


def noise_level(figure: "Figure") -> Iterator[Claim]:
    (axes,) = _grid(figure, "Noisy samples: S-22d, L = 51", 1, r"$\sigma$", height=3.2)
    a, _ = band_limited_inputs()
    rng = np.random.default_rng(1)
    sigmas = np.linspace(0.05, 0.5, 10)
    plan = _plan("S-22d", 51)
    wieners = [_plan("S-22d", 51, noise=s**2, prior=lambda _: np.abs(a.T) ** 2) for s in sigmas]
    plain = np.array([_noisy_error(plan, sigma, rng) for sigma in sigmas])
    line = np.outer(sigmas, plan.noise_gain)
    wiener = np.array([_noisy_error(*pair, rng) for pair in zip(wieners, sigmas, strict=True)])
    expected = np.array([analysis.expected_error(each) for each in wieners])
    _draw_trials(axes, sigmas, plain, line, "C0", "least squares")
    _draw_trials(axes, sigmas, wiener, expected, "C1", "Wiener")
    yield Claim("the error is linear in sigma: relative gap", np.abs(plain / line - 1).max(), 0.08)


def oversampling(figure: "Figure") -> Iterator[Claim]:
    title = r"Oversampling and a low-pass filter: S-22d, $\sigma$ = 0.05"
    (axes,) = _grid(figure, title, 1, "L", height=3.2)
    rng = np.random.default_rng(2)
    lengths = np.array([53, 81, 121, 181, 271, 405, 605, 909])
    low_pass = Response(lambda f: np.abs(f) * _PERIOD < 26.5)
    plans = [_plan("S-22d", int(samples), postfilter=low_pass) for samples in lengths]
    errors = np.array([_noisy_error(plan, 0.05, rng) for plan in plans])
    expected = np.array([analysis.expected_error(plan, noise=0.05**2) for plan in plans])
    _draw_trials(axes, lengths, errors, expected, "C0", "filtered")
    yield Claim("the error falls as L grows: largest ratio", (errors[1:] / errors[:-1]).max(), 1)
    slopes = np.polyfit(np.log(lengths), np.log(errors), 1)[0]
    yield Claim("ever more slowly, as L ** -0.5: gap in exponent", np.abs(slopes + 0.5).max(), 0.03)


EXPERIMENTS: tuple[Callable[["Figure"], Iterator[Claim]], ...] = (
    exact_recovery,
    consistent,
    inconsistent,
    error_bounds,
    schemes_compared,
    noise_level,
    oversampling,
)


def _plan(name: str, samples: int, **options: Any) -> Plan:
    """A plan for the paper's band, which is lopsided when its width is even."""
    width = system(name).shape[0] // 2 * samples
    band = range(-(width // 2), width - width // 2)
    return Plan(system(name), samples, period=_PERIOD, band=band, size=_DENSE, **options)


def _dense(a: Complexes, harmonics: Integers) -> Floats:
    return np.asarray((a @ np.exp(1j * np.outer(harmonics, _DENSE_TIMES))).real)


def _dense_outputs(plan: Plan, a: Complexes, harmonics: Integers) -> Floats:
    return _dense(np.einsum("kmr,rk->mk", plan.system(harmonics / _PERIOD), a), harmonics)


def _sample_times(plan: Plan) -> Floats:
    return np.arange(plan.samples) / plan.rate


def _aliasing(name: str, lengths: Integers) -> Floats:
    """Indexed by kind of error, length and input."""
    inputs = wideband_inputs()
    errors = [analysis.aliasing_error(_plan(name, int(samples)), *inputs) for samples in lengths]
    return np.swapaxes(errors, 0, 1)


def _noisy_error(plan: Plan, sigma: float, rng: np.random.Generator) -> Floats:
    a, n = band_limited_inputs()
    y = analysis.simulate(plan, [a] * _TRIALS, n, noise=sigma**2, rng=rng)
    return np.asarray(np.sqrt(np.mean(np.abs(plan(y) - _dense(a, n)) ** 2, axis=(0, 2))))


def _grid(
    figure: "Figure", title: str, rows: int, xlabel: str, height: float = 2.4, sharex: bool = True
) -> Array:
    """One column per input."""
    figure.set_size_inches(_WIDTH, rows * height)
    figure.suptitle(title)
    axes: Array = figure.subplots(rows, 2, sharex=sharex, squeeze=False)
    for panel in axes.flat:
        panel.grid(alpha=0.3)
    for panel in axes[-1]:
        panel.set_xlabel(xlabel)
    return axes


def _draw_consistency(figure: "Figure", name: str) -> tuple[float, float]:
    """Returns the largest error of the signals, and that of the samples which they would give."""
    a, n = wideband_inputs()
    plan = _plan(name, 15)
    y = analysis.simulate(plan, a, n)
    difference = analysis.inconsistency(plan, y)
    figure.set_size_inches(_WIDTH, 4.8)
    figure.suptitle(f"Consistency: {name}, L = 15")
    top, bottom = figure.subfigures(2, 1, squeeze=False)[:, 0]
    truth, recovered = _dense(a, n), plan(y)
    for r, panel in enumerate(top.subplots(1, 2)):
        panel.plot(_DENSE_TIMES, truth[r], color="black", lw=1, label="input")
        panel.plot(_DENSE_TIMES, recovered[r], "C1", label="reconstruction")
        panel.set_ylabel(f"$x_{r + 1}$")
    top.axes[0].legend(fontsize="small", ncols=2)
    for m, panel in enumerate(bottom.subplots(1, len(y))):
        panel.plot(_sample_times(plan), y[m], "ko", mfc="none", label="samples")
        panel.plot(_sample_times(plan), y[m] - difference[m], "C1x", label="sampled again")
        panel.set(xlabel="t", ylabel=f"$y_{m + 1}$")
    bottom.axes[0].legend(fontsize="small")
    return np.abs(recovered - truth).max(), np.abs(difference).max()


def _draw_trials(
    axes: Array, x: Array, measured: Floats, expected: Floats, colour: str, label: str
) -> None:
    for r, panel in enumerate(axes):
        panel.plot(x, expected[:, r], colour, label=f"{label}, predicted")
        panel.plot(x, measured[:, r], f"{colour}o", mfc="none", label=f"{label}, {_TRIALS} trials")
        panel.set_ylabel(f"RMS error of $x_{r + 1}$")
        panel.set_ylim(bottom=0)
    axes[0].legend(fontsize="small")
