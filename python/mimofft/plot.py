"""Pictures of a plan. They need matplotlib, which the `plot` extra installs."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ._engine.base_plan import BasePlan
from ._extras import import_extra
from ._types import Floats, Integers
from .reference._problem import Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

__all__ = ["condition"]

_MOST_LABELS = 10


def condition(plan: BasePlan, figure: "Figure | None" = None) -> "Figure":
    """Draws the condition number and each input's noise gain against frequency.

    The gain at a frequency is that of white noise in the samples; its squares over an input's band
    sum to about L times `plan.noise_gain` squared. Without a `figure` it makes one that pyplot does
    not know of; pass `pyplot.figure()` to see it in a window.
    """
    problem = Problem.of(plan)
    if figure is None:
        module = import_extra("matplotlib.figure", "plot", "plotting")
        figure = module.Figure(figsize=(8, 5.5), layout="constrained")
    above = figure.add_subplot(2, 1, 1)
    below = figure.add_subplot(2, 1, 2, sharex=above)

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
