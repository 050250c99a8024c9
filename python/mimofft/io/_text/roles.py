"""Decides which way a table lies, and tells its channels from its times and sample numbers."""

import math

import numpy as np

from .._recording import Recording, channels_are_rows
from . import words
from .columns import Columns
from .header import Header
from .lines import Text
from .rows import Table
from .series import Series
from .settings import StatedRate

_SURE_RISE = 6  # Fewer values rise by chance once in 120 times, or more often.
_WIDEST = 16  # A table that is more times as wide as it is long has no column of times.


def assign(
    text: Text, table: Table, columns: Columns, header: Header, stated: StatedRate | None
) -> Recording:
    roles = _Roles(text, Series(text, table, columns, by_rows=False), header, stated)
    is_labelled = header.is_present or columns.chosen or columns.stamps or columns.time is not None
    if text.options.layout or not (is_labelled or roles.begins_with_even_times()):
        shape = table.length, len(columns.read)
        if channels_are_rows(text.name, shape, text.options, by_custom=False):
            if columns.chosen:
                raise text.error("--columns does not apply where the channels lie in rows")
            roles = _Roles(text, Series(text, table, columns, by_rows=True), None, stated)
    recording = roles.recording(table.gap)
    if columns.without_numbers:
        listed = ", ".join(str(k + 1) for k in sorted(columns.without_numbers)[:8])
        text.warn(f"leaving out column {listed}, which holds no numbers")
    return recording


class _Roles:
    """The user's word comes first, then the header's, and last the way in which a column rises."""

    def __init__(
        self, text: Text, series: Series, header: Header | None, stated: StatedRate | None
    ) -> None:
        self._text, self._series, self._stated = text, series, stated
        self._header = header if header and header.is_present else None

    def recording(self, gap: str | None) -> Recording:
        """`gap` says where the rows are broken, which matters unless a clock vouches for them."""
        series = self._series
        taken = {*series.chosen, *series.stamps, series.time}
        free = [k for k in series.places.tolist() if k not in taken]
        time = self._named_time(free) if series.time is None else series.time
        counters = [k for k in free if k != time and self._is_named_counter(k)]
        free = [k for k in free if k != time and k not in counters]
        while time is None and not series.chosen and self._begins_with_clock(free):
            first = free.pop(0)
            if series.trend(first).counts and not self._unit(first):
                counters.append(first)
            else:
                time = first
        self._text.left_out += [f"{self._place(k)} (sample numbers)" for k in counters]
        channels = series.chosen or self._without_other_times(time, free)
        if not channels:
            raise self._text.error("no column is left for a channel; name one with --columns")
        self._warn_of_labels(channels)

        recording = series.select(channels)
        clock = next(iter(counters), None) if time is None else time
        if self._text.options.wants_rate:
            recording.rate, recording.rate_uncertainty = self._stated or (None, 0.0)
            if clock is not None and series.length > 1 and self._is_even(clock, gap):
                gap = None
                if clock == time and (seconds := self._seconds(clock)):
                    recording.rate, recording.rate_uncertainty = series.trend(clock).rate(seconds)
                    recording.start_time = float(series.trend(clock).head[0]) * seconds
        if gap:
            self._text.warn(f"{gap}: one may be missing there, or what follows may not be samples")
        return recording

    def _place(self, k: int) -> str:
        return f"{self._series.word} {k + 1}"

    def _name(self, k: int) -> str:
        return self._header.name(k) if self._header else ""

    def _unit(self, k: int) -> str:
        return self._header.unit(k) if self._header else ""

    def _is_named_time(self, k: int) -> bool:
        return bool(self._header and self._header.names_time(k))

    def _is_named_counter(self, k: int) -> bool:
        is_named = self._header and k < len(self._header.labels) and words.is_counter(self._name(k))
        return bool(is_named) and self._series.trend(k).counts

    def _mostly_rises(self, k: int) -> bool:
        return 4 * self._series.trend(k).falls <= self._series.length - 1

    def _named_time(self, free: list[int]) -> int | None:
        """A column called T may as well hold temperatures, so it comes last and has to rise."""
        named = sorted(filter(self._is_named_time, free), key=lambda k: self._name(k) == "t")
        time = next(filter(self._mostly_rises, named), next(iter(self._series.stamps), None))
        if named and time is None and not self._series.chosen:
            problem = f"{self._place(named[0])} is named as the time, but does not rise"
            raise self._text.error(f"{problem}; list the channels with --columns")
        for k in self._series.stamps.keys() - {time}:
            self._text.left_out.append(f"{self._place(k)} (time stamps)")
        return time

    def _repeats(self, time: int, others: list[int]) -> dict[int, bool]:
        """Some programs give each channel its own column of times, just before it."""
        candidates = [k for k in others[:-1] if k - 1 != time]
        return self._series.in_step_with(time, candidates) if self._series.length > 2 else {}

    def _without_other_times(self, time: int | None, free: list[int]) -> list[int]:
        if time is None:
            return free
        named = [k for k in free if self._is_named_time(k) and self._mostly_rises(k)]
        others = dict.fromkeys(named, False) | self._series.in_step_with(time, named)
        others |= self._repeats(time, free)
        for k, is_equal in others.items():
            if is_equal:
                self._text.left_out.append(f"{self._place(k)} (the times again)")
            else:
                doubt = (
                    f"leaving out {self._place(k)}, whose times differ from {self._place(time)}'s"
                )
                self._text.warn(f"{doubt}; if it is a channel, list them with --columns")
        return [k for k in free if k not in others]

    def begins_with_even_times(self) -> bool:
        """Which shows that even a table that is wider than long lies in columns."""
        series, expected = self._series, self._text.options.expected_channels
        first, width = int(series.places[0]), len(series.places)
        fits_as_rows = series.length in expected and width - 1 not in expected
        if series.length < width and (fits_as_rows or width > _WIDEST * series.length):
            return False
        return (
            width > 1
            and self._rises_like_times(first)
            and (series.length >= min(width, _SURE_RISE) or series.trend(first).is_even)
        )

    def _rises_like_times(self, k: int) -> bool:
        if self._series.length < 3 or not self._series.may_rise(k):
            return False
        trend = self._series.trend(k)
        if trend.falls or words.is_channel(self._name(k)) or words.is_amplitude(self._unit(k)):
            return False
        if self._stated:
            return trend.counts or self._unit_by_setting(k) is not None
        if trend.is_even:
            return True
        if trend.rises < trend.length - 1:  # Times may be too coarse to rise at every sample.
            return trend.rises >= max(2 * _SURE_RISE, trend.length / 2)
        # A few values that rise unevenly are times if they look like those of a simulation.
        speeds_up = trend.length > 3 and trend.head[0] >= 0 and np.all(np.diff(trend.head, 2) >= 0)
        return trend.length >= _SURE_RISE or bool(
            not self._name(k) and (trend.head[0] == 0 or speeds_up)
        )

    def _begins_with_clock(self, free: list[int]) -> bool:
        """For a first column that is not named as one."""
        series, expected = self._series, self._text.options.expected_channels
        names_time = self._header and any(map(self._is_named_time, range(len(self._header.labels))))
        if len(free) < 2 or series.length < 3 or (names_time and self._stated):
            return False
        first = free[0]
        is_spare = len(free) - 1 in expected and len(free) not in expected
        may_be_time = is_spare and not words.is_channel(self._name(first))
        if may_be_time and series.trend(first).rises == series.length - 1:
            return True
        if not self._rises_like_times(first):
            return False
        if is_spare or any(self._repeats(first, free[1:]).values()):
            return True
        ways_out = f"say --time-column {first + 1}, or list the channels with --columns"
        if series.word == "row":
            ways_out = "give the file a header and a column for each channel"
        if len(free) in expected:
            problem = f"{self._place(first)} rises throughout, so it could be the time or a channel"
            raise self._text.error(f"{problem}; {ways_out}")
        if not expected and (series.trend(first).is_even or not self._text.options.wants_rate):
            self._text.warn(f"taking {self._place(first)} as the time; to be sure, {ways_out}")
        return True

    def _is_even(self, k: int, gap: str | None) -> bool:
        """Raises if it is not, unless the column's stamps only tell when the lines were written."""
        trend = self._series.trend(k)
        if trend.is_even:
            if trend.is_coarse:
                self._text.warn(
                    f"the times in {self._place(k)} are too coarse to tell rounding from missing "
                    "samples, and are taken as rounded"
                )
            return True
        if k in self._series.stamps and not trend.has_gap:
            self._text.warn(f"the stamps in {self._place(k)} give no rate: {trend.unevenness()}")
            return False
        raise self._text.error(
            f"the time {self._series.word} does not rise evenly: {trend.unevenness()}"
            f"{f'; {gap}' * bool(gap)}. If the samples are evenly spaced all the same, give their "
            f"rate with --force-rate; if {self._place(k)} is a channel, list them with --columns"
        )

    def _seconds(self, k: int) -> float | None:
        """The unit of the times, or None if they only count."""
        unit, step = self._unit(k), self._series.trend(k).step
        if k in self._series.stamps:
            return 1.0
        if unit in ("sample", "samples"):
            return None
        if not unit and (implied := self._unit_by_setting(k)):
            return implied
        if not unit:
            if step > 1.1:  # Steps this long are more often milliseconds, or ticks of a clock.
                self._text.warn(
                    f"{self._place(k)} has no unit, so its step of {step:.6g} is taken as seconds; "
                    "if it is not, give the rate with --force-rate"
                )
            return 1.0
        if unit not in words.SECONDS:
            problem = f"unknown unit {unit!r} of the times in {self._place(k)}"
            raise self._text.error(f"{problem}; give the rate with --force-rate")
        return words.SECONDS[unit]

    def _unit_by_setting(self, k: int) -> float | None:
        """The seconds, milliseconds or the like in which a column agrees with the stated rate."""
        if not (self._stated and self._series.trend(k).step > 1e-200):
            return None
        power = -math.log10(self._series.trend(k).step) - math.log10(self._stated.rate)
        return next((10.0**p for p in (0, -3, -6, -9) if abs(power - p) < 0.02), None)

    def _warn_of_labels(self, channels: list[int]) -> None:
        if not self._header:
            return
        names = [self._name(k) for k in channels]
        if not self._series.chosen and all(map(words.is_channel, names)) and names != sorted(names):
            self._text.warn(f"taking the channels in the order {', '.join(names)}; see --columns")
        units = [unit for k in channels if words.is_amplitude(unit := self._unit(k))]
        if len(set(units)) > 1:
            self._text.warn(f"the channels' units differ ({', '.join(units)}); none is scaled")
