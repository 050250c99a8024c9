"""The rate that a table's times give."""

import math

from .._recording import Recording
from . import words
from .lines import Text
from .series import Series
from .settings import StatedRate


def is_even(text: Text, series: Series, k: int, gap: str | None) -> bool:
    """Raises if it is not, unless the column's stamps only tell when the lines were written."""
    trend, place = series.trend(k), series.place(k)
    if trend.is_even:
        if trend.is_coarse:
            text.warn(
                f"the times in {place} are too coarse to tell rounding from missing samples, and "
                "are taken as rounded"
            )
        return True
    if k in series.stamps and not trend.has_gap:
        text.warn(f"the stamps in {place} give no rate: {trend.unevenness()}")
        return False
    raise text.error(
        f"the time column does not rise evenly: {trend.unevenness()}{f'; {gap}' * bool(gap)}. If "
        "the samples are evenly spaced all the same, give their rate with --force-rate; if "
        f"{place} is a channel, list them with --columns"
    )


def set_rate(
    recording: Recording, text: Text, series: Series, k: int, stated: StatedRate | None
) -> None:
    """From the even times in column `k`, unless they only count samples."""
    trend, unit = series.trend(k), "s" if k in series.stamps else series.unit(k)
    unit = unit or (series.header.time_unit if series.header else "")
    if unit in ("sample", "samples"):
        return
    if unit and unit not in words.SECONDS:
        problem = f"unknown unit {unit!r} of the times in {series.place(k)}"
        ways_out = "give the rate with --force-rate, or list the channels with --columns"
        raise text.error(f"{problem}; {ways_out}")
    seconds = words.SECONDS[unit] if unit else unit_by_setting(trend.step, stated)
    if not seconds and trend.step > 1.1:  # Steps this long are more often milliseconds, or ticks.
        text.warn(
            f"{series.place(k)} has no unit, so its step of {trend.step:.6g} is taken as seconds; "
            "if it is not, give the rate with --force-rate"
        )
    recording.rate, recording.rate_uncertainty = trend.rate(seconds or 1)
    if stated and abs(recording.rate - stated.rate) > (
        0.01 * stated.rate + recording.rate_uncertainty + stated.uncertainty
    ):
        text.warn(
            f"a setting gives the rate {stated.rate:.10g}, but the times in {series.place(k)} give "
            f"{recording.rate:.10g}, which is used; to overrule it, use --force-rate"
        )
    recording.start_time = float(trend.head[0]) * (seconds or 1)


def unit_by_setting(step: float, stated: StatedRate | None) -> float | None:
    """The seconds, milliseconds or the like in which a step agrees with the stated rate."""
    if not (stated and step > 0):
        return None
    power = -math.log10(step) - math.log10(stated.rate)
    return next((10.0**p for p in (0, -3, -6, -9) if abs(power - p) < 0.02), None)
