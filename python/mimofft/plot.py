"""Pictures of a plan or a calibration. They need matplotlib, which the `plot` extra installs."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks
from ._engine.base_plan import BasePlan
from ._extras import import_extra
from ._types import Floats, Integers
from .calibrate import Calibration
from .reference._problem import Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["condition", "spurs"]

_MOST_LABELS = 10
_LONGEST_SPECTRUM = 2**14
_LOBE = 7  # Of the spectrum's window, in bins.


def condition(plan: BasePlan, figure: "Figure | None" = None) -> "Figure":
    """Draws the condition number and each input's noise gain against frequency.

    The gain at a frequency is that of white noise in the samples; its squares over an input's band
    sum to about L times `plan.noise_gain` squared. Without a `figure` it makes one that pyplot does
    not know of; pass `pyplot.figure()` to see it in a window.
    """
    problem = Problem.of(plan)
    figure, above, below = _two_axes(figure)

    harmonics = plan.harmonics
    numbers = plan.condition[harmonics % plan.samples]
    _draw(above, harmonics, plan.period, numbers, color="black")
    if (infinite := np.isinf(numbers)).any():
        f = harmonics[infinite] / plan.period
        edge = above.get_xaxis_transform()
        above.plot(f, np.full(len(f), 0.97), "r^", ms=4, transform=edge, label="infinite")
        above.legend(loc="lower right")
    above.set_ylabel("condition number")
    above.set_title(f"{problem.channels} channels, {problem.inputs} inputs, L = {plan.samples}")

    overall = plan.noise_gain
    for r, (band, beta) in enumerate(zip(problem.harmonics, plan._betas(), strict=True)):
        label = f"input {r}: {overall[r]:.3g} overall"
        _draw(below, band, plan.period, np.linalg.norm(beta, axis=0), label=label)
    if problem.inputs <= _MOST_LABELS:
        below.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, fontsize="small")
    below.set_ylabel("noise gain")
    below.set_xlabel("frequency (cycles per unit of time)")

    for axes in above, below:
        _scale(axes)
        axes.grid(alpha=0.3)
    return figure


def spurs(calibration: Calibration, capture: ArrayLike, figure: "Figure | None" = None) -> "Figure":
    """Draws a capture's spectrum before and after correction, in dB over its highest line.

    It marks where mismatch puts spurs: the images of that line, and the offsets' lines. `figure` is
    as for `condition`.
    """
    if not isinstance(calibration, Calibration):
        raise TypeError(f"calibration must be a Calibration, got {type(calibration).__name__}")
    before = _checks.vector("capture", capture, real=True)
    figure, above, below = _two_axes(figure)
    below.sharey(above)
    ways, zone, length = (
        len(calibration.gain),
        calibration.zone,
        min(len(before), _LONGEST_SPECTRUM),
    )
    spectra = np.array([_power(x, length) for x in (before, calibration.correct(before))])
    seen = np.fft.rfftfreq(length)
    f = calibration.rate * ((zone + 1) / 2 - seen if zone % 2 else zone / 2 + seen)
    levels = 10 * np.log10(np.maximum(spectra / (spectra[1].max() + 1e-300), 1e-20))
    shifts = np.arange(1, ways) / ways
    marks = {"images": (seen[levels[1].argmax()] + shifts, "rv"), "offsets": (shifts, "gs")}
    for axes, level, title in zip((above, below), levels, ("before", "after"), strict=True):
        axes.plot(f, level, color="black", linewidth=0.6)
        for label, (places, style) in marks.items():
            bins = np.rint(np.abs(places - np.rint(places)) * length).astype(int)
            bins = np.unique(np.minimum(bins, len(f) - 1))
            axes.plot(f[bins], level[bins], style, fillstyle="none", label=label)
        axes.set_ylabel(f"{title} (dB)")
        axes.grid(alpha=0.3)
    above.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, fontsize="small")
    below.set_xlabel("frequency (cycles per unit of time)")
    return figure


def _power(signal: Floats, length: int) -> Floats:
    """The mean spectrum of pieces of that length, without their constants."""
    window = np.kaiser(length, np.pi * _LOBE)
    pieces = signal[: len(signal) // length * length].reshape(-1, length)
    pieces = (pieces - (pieces @ window / window.sum())[:, None]) * window
    return np.asarray(np.mean(np.abs(np.fft.rfft(pieces)) ** 2, axis=0))


def _two_axes(figure: "Figure | None") -> tuple["Figure", "Axes", "Axes"]:
    if figure is None:
        module = import_extra("matplotlib.figure", "plot", "plotting")
        figure = module.Figure(figsize=(8, 5.5), layout="constrained")
    above = figure.add_subplot(2, 1, 1)
    return figure, above, figure.add_subplot(2, 1, 2, sharex=above)


def _draw(axes: "Axes", harmonics: Integers, period: float, values: Floats, **style: Any) -> None:
    """A line that breaks at the band's gaps, with a dot wherever a point would stand alone."""
    gaps = np.flatnonzero(np.diff(harmonics) > 1) + 1
    f = np.insert(harmonics / period, gaps, np.nan)
    shown = np.insert(np.where(np.isfinite(values), values, np.nan), gaps, np.nan)
    missing = np.pad(np.isnan(shown), 1, constant_values=True)
    alone = missing[:-2] & missing[2:]
    axes.plot(f, shown, marker="." if alone.any() else "", markevery=alone, **style)


def _scale(axes: "Axes") -> None:
    """Logarithmic for a wide range; otherwise from 0, or rounding would look like ripple."""
    values = np.concatenate([np.asarray(line.get_ydata()) for line in axes.lines])
    values = values[values > 0]
    if len(values) and values.max() > 20 * values.min():
        axes.set_yscale("log", nonpositive="mask")
    else:
        axes.set_ylim(0, 1.25 * values.max() if len(values) else 1)
