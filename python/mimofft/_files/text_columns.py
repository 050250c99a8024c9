"""Tells a table's channels from its times, sample numbers and remarks."""

import dataclasses
import re
from typing import NamedTuple

import numpy as np

from .._errors import warn
from .._types import Floats
from .recording import FileError, ReadOptions
from .text_dialect import Dialect

_LEAST_RAMP = 8  # Fewer rows may rise evenly by chance.

_PREFIXES = {
    **{"": 1.0, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "nano": 1e-9, "p": 1e-12, "pico": 1e-12},
    **dict.fromkeys(["u", "\N{MICRO SIGN}", "\N{GREEK SMALL LETTER MU}", "micro"], 1e-6),
}
SECONDS = {"min": 60.0, "h": 3600.0} | {
    prefix + unit: scale
    for prefix, scale in _PREFIXES.items()
    for unit in ("s", "sec", "secs", "second", "seconds")
}
TIME = re.compile(
    r"(?:(?:elapsed|relative)[ _])?(?:time ?stamp|time|t|x-axis|seconds?|zeit|temps|tiempo)"
)
_COUNTER = re.compile(r"|#|n|i|k|x|no\.?|idx|index|row|samples?(?:[ _](?:number|index))?")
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
        named = [k for k in numeric if k < len(self.names)]
        times = [k for k in named if TIME.fullmatch(self._name_and_unit(k)[0])]
        if options.time_column:
            times = [self._find(options.time_column)]
        counters = [k for k in named if _COUNTER.fullmatch(self.names[k]) and self._counts(k)]
        channels = chosen or [k for k in numeric if k not in times + counters]
        if not (chosen or times or counters) and self._begins_with_clock(channels, options):
            first = channels.pop(0)
            if self._counts(first) and not self._name_and_unit(first)[1]:
                counters = [first]
            else:
                times = [first]
        if not channels:
            raise FileError(self.file, "no column is left for a channel; name one with --columns")
        if not chosen:
            self._warn_of_unused(set(numeric), set(filled))
        if len(set(units := [self.units[k] for k in channels if any(self.units[k : k + 1])])) > 1:
            self._warn(f"the channels' units differ ({', '.join(units)}); none is scaled")
        if not options.wants_rate:
            return Roles(channels, None, None)
        if times:
            return Roles(channels, times[0], self._seconds(times[0]))
        return (
            Roles(channels, counters[0], self._increment())
            if counters
            else Roles(channels, None, None)
        )

    def _warn(self, message: str) -> None:
        warn(f"{self.file}: {message}", UserWarning)

    def _warn_of_unused(self, numeric: set[int], filled: set[int]) -> None:
        named = {k for k, name in enumerate(self.names) if name not in ("", "start", "increment")}
        if unused := sorted((filled | named & set(range(len(self.table[0])))) - numeric):
            listed = ", ".join(str(k + 1) for k in unused[:8])
            self._warn(f"leaving out column {listed}, which holds no numbers")

    def _find(self, column: str) -> int:
        width = len(self.table[0])
        if column.isdecimal() and 1 <= int(column) <= width:
            return int(column) - 1
        if self.names[:width].count(column.lower()) == 1:
            return self.names.index(column.lower())
        known = f" and named {', '.join(self.names[:16])}" if self.names else ""
        raise FileError(self.file, f"no column {column!r}; they are numbered 1 to {width}{known}")

    def _name_and_unit(self, k: int) -> tuple[str, str]:
        name = self.names[k] if k < len(self.names) else ""
        unit = self.units[k].strip("()[] ") if k < len(self.units) else ""
        if match := re.fullmatch(r"(.*?)[ _]*[(\[](.*)[)\]]", name):
            return match[1], match[2].strip()
        if (match := re.fullmatch(r"(.*?)(?: in)?[ _/]+(\w+)", name)) and match[2] in SECONDS:
            return match[1], match[2]
        return name, unit

    def _seconds(self, k: int) -> float | None:
        unit = self._name_and_unit(k)[1] or "s"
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
