"""Tells a table's channels from its times, sample numbers and remarks."""

import dataclasses
import re
from typing import NamedTuple

import numpy as np

from ..._errors import warn
from ..._types import Floats
from .._recording import FileError, ReadOptions
from .dialect import Dialect

_LEAST_RAMP = 8  # Fewer rows may rise evenly by chance.

_PREFIXES = {
    **{"": 1.0, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "nano": 1e-9, "p": 1e-12, "pico": 1e-12},
    **dict.fromkeys(["u", "\N{MICRO SIGN}", "\N{GREEK SMALL LETTER MU}", "micro"], 1e-6),
}
SECONDS = {"min": 60.0, "h": 3600.0, "millis": 1e-3, "micros": 1e-6} | {
    prefix + unit: scale
    for prefix, scale in _PREFIXES.items()
    for unit in ("s", "sec", "secs", "second", "seconds")
}
TIME = re.compile(
    r"(?:(?:elapsed|relative)[ _])?(?:time ?stamp|time|t|x[-_](?:axis|value)|zeit|temps|tiempo)"
)
_COUNTER = re.compile(
    r"|#|n|i|k|x|no\.?|idx|index|row|unnamed: 0(?:\.\d+)?|samples?(?:[ _](?:number|index))?"
)
_UNIT = re.compile(r"[kmu\xb5\u03bc]?(?:v|a|pa|w)")
_CHANNEL = re.compile(r"(?:ch|chan|channel|in|y)[ _]?\w")


class Roles(NamedTuple):
    channels: list[int]
    clock: int | None  # The column that must rise evenly: times, or the samples' numbers.
    seconds: float | None  # The clock's unit, if it tells the time.


@dataclasses.dataclass(frozen=True)
class Columns:
    """A file's first rows, and the lower-case names and units above them."""

    file: str
    dialect: Dialect
    table: list[list[str]]
    names: list[str]
    units: list[str]

    def roles(self, filled: list[int], options: ReadOptions) -> Roles:
        chosen = [self._find(column) for column in options.columns or []]
        numeric = [k for k in filled if k not in chosen and self._has_numbers(k)]
        times = [k for k in numeric if self._is_named_as_time(k)]
        if options.time_column:
            times = [self._find(options.time_column)]
        elif times and not chosen:
            self._require_rise(times[0])
        named = [k for k in numeric if k < len(self.names)]
        counters = [k for k in named if _COUNTER.fullmatch(self.names[k]) and self._counts(k)]
        channels = chosen or [k for k in numeric if k not in times + counters]
        while not (chosen or times) and self._begins_with_clock(channels, options):
            first = channels.pop(0)
            is_counter = self._counts(first) and not self._name_and_unit(first)[1]
            (counters if is_counter else times).append(first)
        if not channels:
            raise FileError(self.file, "no column is left for a channel; name one with --columns")
        if not chosen:
            self._warn_of_unused(set(numeric), set(filled))
            self._warn_of_order(channels)
        self._warn_of_units(channels)
        if times and options.wants_rate:
            return Roles(channels, times[0], self._seconds(times[0]))
        if counters and options.wants_rate:
            return Roles(channels, counters[0], self._increment())
        return Roles(channels, None, None)

    def _warn(self, message: str) -> None:
        warn(f"{self.file}: {message}", UserWarning)

    def _warn_of_unused(self, numeric: set[int], filled: set[int]) -> None:
        named = {k for k, name in enumerate(self.names) if name not in ("", "start", "increment")}
        if unused := sorted((filled | named & set(range(len(self.table[0])))) - numeric):
            listed = ", ".join(str(k + 1) for k in unused[:8])
            self._warn(f"leaving out column {listed}, which holds no numbers")

    def _warn_of_order(self, channels: list[int]) -> None:
        names = [self._name_and_unit(k)[0] for k in channels]
        if all(map(_CHANNEL.fullmatch, names)) and names != sorted(names):
            self._warn(f"taking the channels in the order {', '.join(names)}; see --columns")

    def _warn_of_units(self, channels: list[int]) -> None:
        units = [unit for k in channels if _UNIT.fullmatch(unit := self._name_and_unit(k)[1])]
        if len(set(units)) > 1:
            self._warn(f"the channels' units differ ({', '.join(units)}); none is scaled")

    def _is_named_as_time(self, k: int) -> bool:
        name, unit = self._name_and_unit(k)
        return bool(TIME.fullmatch(name)) or (not name and unit in SECONDS)

    def _require_rise(self, k: int) -> None:
        """A column called T may as well hold temperatures."""
        steps = self._steps(k)
        if 4 * np.count_nonzero(steps < 0) > len(steps):
            problem = f"column {k + 1} is named as the time, but does not rise"
            raise FileError(self.file, f"{problem}; list the channels with --columns")

    def _find(self, column: str) -> int:
        width = len(self.table[0])
        if column.isdecimal() and 1 <= int(column) <= width:
            return int(column) - 1
        for names in self.names[:width], [self._name_and_unit(k)[0] for k in range(width)]:
            if column and names.count(column.lower()) == 1:
                return names.index(column.lower())
        known = f" and named {', '.join(self.names[:16])}" if self.names else ""
        raise FileError(self.file, f"no column {column!r}; they are numbered 1 to {width}{known}")

    def _name_and_unit(self, k: int) -> tuple[str, str]:
        # pandas numbers a name that comes twice, as time.1.
        name = re.sub(r"\.\d+$", "", self.names[k]) if k < len(self.names) else ""
        unit = self.units[k].strip("()[] ") if k < len(self.units) else ""
        if match := re.fullmatch(r"(.*?)[ _]*[(\[](.*)[)\]]", name):
            return match[1], match[2].strip()
        for pattern in r"(.*?)(?: ?\bin)?[ _/]+(\w+)", r"(time|)(\w{2,})":
            if (match := re.fullmatch(pattern, name)) and match[2] in SECONDS:
                return match[1], match[2]
        return name, unit

    def _seconds(self, k: int) -> float | None:
        unit, steps = self._name_and_unit(k)[1], self._steps(k)
        if not unit:
            # Steps this long are more often milliseconds, or ticks of a clock.
            if len(steps) and (step := np.median(steps)) > 1.1:
                self._warn(
                    f"column {k + 1} has no unit, so its step of {step:.6g} is taken as seconds; "
                    "if it is not, give the rate with --force-rate"
                )
            return 1.0
        if unit in ("sample", "samples"):
            return None
        if unit not in SECONDS:
            problem = f"unknown unit {unit!r} of the times in column {k + 1}"
            raise FileError(self.file, f"{problem}; give the rate with --force-rate")
        return SECONDS[unit]

    def _increment(self) -> float | None:
        """Rigol's oscilloscopes number the samples, and put their interval in the units row."""
        step = self.dialect.number(
            dict(zip(self.names, self.units, strict=False)).get("increment", "")
        )
        return step if isinstance(step, float) and 0 < step < np.inf else None

    def _has_numbers(self, k: int) -> bool:
        return any(self.dialect.number(row[k]) is not None for row in self.table)

    def _steps(self, k: int) -> Floats:
        values = [self.dialect.number(row[k]) for row in self.table]
        return np.diff([v for v in values if isinstance(v, float) and abs(v) < 1e300])

    def _counts(self, k: int) -> bool:
        steps = self._steps(k)
        return bool(np.count_nonzero(steps == 1) > 0.75 * len(steps))

    def _begins_with_clock(self, columns: list[int], options: ReadOptions) -> bool:
        """For a first column that is not named as one."""
        if len(columns) < 2 or options.layout == "rows":
            return False
        first, steps = columns[0], self._steps(columns[0])
        if len(steps) < 2 or steps.min() <= 0 or _CHANNEL.fullmatch(self._name_and_unit(first)[0]):
            return False
        expected = options.expected_channels
        if len(columns) - 1 in expected and len(columns) not in expected:
            return True
        even = np.mean(np.abs(steps / np.median(steps) - 1) < 0.1) >= 0.75
        if not even or len(steps) + 1 < _LEAST_RAMP:
            return False
        ways_out = f"say --time-column {first + 1}, or list the channels with --columns"
        if len(columns) in expected:
            problem = f"column {first + 1} rises evenly, so it could be the time or a channel"
            raise FileError(self.file, f"{problem}; {ways_out}")
        if not expected:
            self._warn(f"taking column {first + 1} as the time; to be sure, {ways_out}")
        return not expected
