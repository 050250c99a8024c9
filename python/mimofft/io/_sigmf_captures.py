"""What the captures of a SigMF recording say: where its samples lie, and when they were taken."""

import contextlib
import datetime
import itertools
import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from .._errors import warn

_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
_DATE = re.compile(
    r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d):([0-5]\d|60)(?:\.(\d{1,18}))?(Z|[+-]\d\d:?\d\d)?", re.ASCII
)
_MOST_NAMED = 4


class Captures:
    def __init__(self, name: str, metadata: dict[str, Any]) -> None:
        self._name = name
        self._all: list[dict[str, Any]] = metadata["captures"]
        rate = metadata["global"].get("core:sample_rate")
        self.rate: float | None = None if rate is None else float(rate)
        # Indices count from core:offset, though many recorders count from the file's start.
        offset = int(metadata["global"].get("core:offset", 0))
        firsts = [one["core:sample_start"] for one in self._all[:1] + metadata["annotations"][:1]]
        self.origin = offset if min(firsts, default=0) >= offset else 0

    def _start(self, capture: dict[str, Any]) -> int:
        return int(capture["core:sample_start"]) - self.origin

    def _warn(self, message: str) -> None:
        warn(f"{self._name}: {message}", UserWarning)

    def stretches(self, position: int, end: int, frame: int) -> Iterator[tuple[int, int]]:
        """The position and size of each run of samples between the captures' headers."""
        done = 0
        for capture in self._all:
            size = (self._start(capture) - done) * frame
            if position + size >= end:
                break
            if header := int(capture.get("core:header_bytes", 0)):
                yield position, size
                position, done = position + size + header, self._start(capture)
        yield position, end - position

    def warn_of_breaks(self, length: int) -> None:
        inside = [one for one in self._all if self._start(one) < length]
        if beyond := self._all[len(inside) :]:
            self._warn(
                f"leaving out the capture at sample {self._start(beyond[0])}, since the file has "
                f"only {length} samples; it may be truncated"
            )
        breaks = [
            f"at sample {self._start(later)} {change}"
            for earlier, later in itertools.pairwise(inside)
            for change in self._changes(earlier, later)
        ]
        if breaks:
            more = f"; and {len(breaks) - _MOST_NAMED} more" * (len(breaks) > _MOST_NAMED)
            listed = "; ".join(breaks[:_MOST_NAMED])
            self._warn(f"its captures are taken as one unbroken record, but {listed}{more}")

    def _changes(self, earlier: dict[str, Any], later: dict[str, Any]) -> Iterator[str]:
        before, after = earlier.get("core:frequency"), later.get("core:frequency")
        if after is not None and after != before:
            yield f"it is retuned to {after:.12g}"
        count, index = self._start(later) - self._start(earlier), "core:global_index"
        first_index = earlier.get(index, earlier["core:sample_start"])
        if index in later and (lost := later[index] - first_index - count):
            yield f"there is a gap of {lost} samples"
        elif self.rate and (then := _date(earlier)) and (now := _date(later)):
            jump = now[0] - then[0] - count / Fraction(self.rate)
            if abs(jump) > max(Fraction(1, 10 ** max(then[1], now[1])), 1 / Fraction(self.rate)):
                yield f"its date jumps to {later['core:datetime']}"

    def at_first_sample(self) -> dict[str, Any]:
        """The frequency and the date, for an output."""
        first = (*self._all, {})[0]
        facts = {key: first[key] for key in ["core:frequency"] if key in first}
        if "core:datetime" in first:
            try:
                facts["core:datetime"] = self._date_of_first_sample(first)
            except (ValueError, OverflowError) as error:
                self._warn(f"leaving out the date {str(first['core:datetime'])[:40]!r}: {error}")
        return facts

    def _date_of_first_sample(self, capture: dict[str, Any]) -> str:
        if (date := _date(capture)) is None:
            raise ValueError("it is not a date of the form 2026-01-31T12:00:00Z")
        (seconds, places), start = date, self._start(capture)
        if start:
            if not self.rate:
                raise ValueError(f"it is that of sample {start}, and there is no rate")
            seconds -= start / Fraction(self.rate)
        while places < 9 and (seconds * 10**places).denominator > 1:
            places += 3 - places % 3
        whole, fraction = divmod(round(seconds * 10**places), 10**places)
        moment = (_EPOCH + datetime.timedelta(seconds=whole)).replace(tzinfo=None)
        return f"{moment.isoformat()}{f'.{fraction:0{places}}' * bool(places)}Z"


def _date(capture: dict[str, Any]) -> tuple[Fraction, int] | None:
    """The seconds since 1970, and the decimal places to which they are stated."""
    if match := _DATE.fullmatch(str(capture.get("core:datetime")).upper()):
        minute, second, decimals, zone = match.groups("")
        with contextlib.suppress(ValueError):
            elapsed = datetime.datetime.fromisoformat(minute + (zone or "Z")) - _EPOCH
            seconds = int(elapsed.total_seconds()) + Fraction(f"{second}.{decimals}0")
            return seconds, len(decimals)
    return None
