"""Decides which way a table lies, and tells its channels from its times and sample numbers."""

import numpy as np

from .._recording import Recording, channels_are_rows
from . import timing, words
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
    roles = _Roles(text, Series(text, table, columns, header, by_rows=False), stated)
    is_labelled = header.is_present or columns.chosen or columns.stamps or columns.time is not None
    is_open = text.options.layout or not (is_labelled or roles.begins_with_times())
    shape = table.length, len(columns.read)
    if is_open and channels_are_rows(text.name, shape, text.options, by_custom=False):
        roles = _Roles(text, Series(text, table, columns, header, by_rows=True), stated)
    recording = roles.recording(table.gap)
    if columns.without_numbers:
        listed = ", ".join(str(k + 1) for k in sorted(columns.without_numbers)[:8])
        text.warn(f"leaving out column {listed}, which holds no numbers")
    return recording


class _Roles:
    """The user's word comes first, then the header's, and last the way in which a column rises."""

    def __init__(self, text: Text, series: Series, stated: StatedRate | None) -> None:
        self._text, self._series, self._stated, self._header = text, series, stated, series.header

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
            if series.trend(first).counts and not self._series.unit(first):
                counters.append(first)
            else:
                time = first
        self._text.left_out += [f"{self._series.place(k)} (sample numbers)" for k in counters]
        channels = series.chosen or self._without_other_times(time, free)
        if not channels:
            raise self._text.error("no column is left for a channel; name one with --columns")
        self._warn_of_labels(channels)

        recording = series.select(channels)
        clock = next(iter(counters), None) if time is None else time
        if self._text.options.wants_rate:
            recording.rate, recording.rate_uncertainty = self._stated or (None, 0.0)
            if (
                clock is not None
                and series.length > 1
                and timing.is_even(self._text, series, clock, gap)
            ):
                gap = None
                if clock == time:
                    timing.set_rate(recording, self._text, series, clock, self._stated)
        if gap:
            self._text.warn(f"{gap}: one may be missing there, or what follows may not be samples")
        return recording

    def _is_named_time(self, k: int) -> bool:
        return bool(self._header and self._header.names_time(k))

    def _is_named_counter(self, k: int) -> bool:
        is_named = (
            self._header and k < len(self._header.labels) and words.is_counter(self._series.name(k))
        )
        return bool(is_named) and self._series.trend(k).counts

    def _mostly_rises(self, k: int) -> bool:
        return 4 * self._series.trend(k).falls <= self._series.length - 1

    def _named_time(self, free: list[int]) -> int | None:
        """A column called T may as well hold temperatures, so it comes last and has to rise."""
        named = sorted(filter(self._is_named_time, free), key=lambda k: self._series.name(k) == "t")
        time = next(filter(self._mostly_rises, named), next(iter(self._series.stamps), None))
        if named and time is None and not self._series.chosen:
            problem = f"{self._series.place(named[0])} is named as the time, but does not rise"
            raise self._text.error(f"{problem}; list the channels with --columns")
        for k in self._series.stamps.keys() - {time}:
            self._text.left_out.append(f"{self._series.place(k)} (time stamps)")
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
            place = self._series.place(k)
            if is_equal:
                self._text.left_out.append(f"{place} (the times again)")
            else:
                doubt = f"leaving out {place}, whose times differ from {self._series.place(time)}'s"
                self._text.warn(f"{doubt}; if it is a channel, list them with --columns")
        return [k for k in free if k not in others]

    def begins_with_times(self) -> bool:
        """Which shows that even a table that is wider than long lies in columns."""
        series, expected = self._series, self._text.options.expected_channels
        width = len(series.places)
        fits_as_rows = series.length in expected and width - 1 not in expected
        if series.length < width and (fits_as_rows or width > _WIDEST * series.length):
            return False
        first, *others = series.places.tolist()
        is_sure = series.length >= min(width, _SURE_RISE)
        return self._rises_like_times(first, others) and (is_sure or series.trend(first).is_even)

    def _rises_like_times(self, k: int, others: list[int]) -> bool:
        series = self._series
        name, unit = series.name(k), series.unit(k)
        is_channel = words.is_channel(name) or words.is_amplitude(unit) or words.is_bus(unit)
        if is_channel or not others or series.length < 3 or not series.may_rise(k):
            return False
        trend = series.trend(k)
        if trend.falls or len(series.in_step_with(k, others)) == len(others):
            return False
        if trend.is_even or (trend.length > 4 and trend.usual_share >= 0.75):
            return True
        if trend.rises < trend.length - 1:  # Times may be too coarse to rise at every sample.
            return trend.rises >= max(2 * _SURE_RISE, trend.length / 2)
        # A few values that rise unevenly are times if they look like those of a simulation.
        speeds_up = trend.length > 3 and trend.head[0] >= 0 and np.all(np.diff(trend.head, 2) >= 0)
        is_like_simulation = not name and (trend.head[0] == 0 or speeds_up)
        return trend.length >= _SURE_RISE or bool(is_like_simulation)

    def _begins_with_clock(self, free: list[int]) -> bool:
        """For a first column that is not named as one."""
        series, options = self._series, self._text.options
        if len(free) < 2 or series.length < 3 or options.layout == "rows":
            return False
        (first, *others), expected = free, options.expected_channels
        # A setting and an empty first column: the writer has left the times out.
        if self._stated and series.places[0] > 0:
            trend = series.trend(first)
            return trend.is_even and timing.unit_by_setting(trend.step, self._stated) is not None
        is_spare = len(others) in expected and len(free) not in expected
        may_be_time = is_spare and not words.is_channel(series.name(first))
        if may_be_time and series.trend(first).rises == series.length - 1:
            return True
        place = series.place(first)
        ways_out = f"say --time-column {first + 1}, or list the channels with --columns"
        if series.by_rows:
            ways_out = "say --layout rows to keep it as a channel"
        if not self._rises_like_times(first, others):
            if not expected and self._is_broken_ramp(first):
                self._text.warn(f"taking {place} as a channel, though it is a ramp; {ways_out}")
            return False
        if is_spare or any(self._repeats(first, others).values()):
            return True
        if len(free) in expected:
            problem = f"{place} rises throughout, so it could be the time or a channel"
            raise self._text.error(f"{problem}; {ways_out}")
        if not expected:
            self._text.warn(f"taking {place} as the time; to be sure, {ways_out}")
        return True

    def _is_broken_ramp(self, k: int) -> bool:
        """A sawtooth, or times that start again or are out of order."""
        series = self._series
        if series.length < _SURE_RISE or series.name(k) or not series.may_rise(k):
            return False
        return series.trend(k).falls > 0 and series.trend(k).usual_share > 0.6

    def _warn_of_labels(self, channels: list[int]) -> None:
        if not self._header:
            return
        names = [self._series.name(k) for k in channels]
        if not self._series.chosen and all(map(words.is_channel, names)) and names != sorted(names):
            self._text.warn(f"taking the channels in the order {', '.join(names)}; see --columns")
        units = [unit for k in channels if words.is_amplitude(unit := self._series.unit(k))]
        if len(set(units)) > 1:
            self._text.warn(f"the channels' units differ ({', '.join(units)}); none is scaled")
