"""Dates with a time of day, and times of day alone."""

import datetime
import re

DAY = 86400

_STAMP = re.compile(
    r"(?:(?:(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)|(?P<days>\d{1,6}) days?,?"
    r"|\d\d?[-/. ](?:\d\d?|[a-z]{3})[-/. ]\d\d(?:\d\d)?),?[T _] *)?"
    r"(?P<clock>\d{1,3}:\d\d(?::\d\d)?)(?:(?:[.,]|(?<=:\d\d:\d\d):)(?P<decimals>\d{1,18}))?"
    r" ?(?P<half>[AP]M)?"
    r" ?(?:Z|UTC|GMT|(?P<sign>[+-])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)


def is_stamp(field: str) -> bool:
    return ":" in field and _parse(field) is not None


class Stopwatch:
    """Turns stamps into the seconds since the first. A double could not hold them since 1970."""

    def __init__(self, first: str) -> None:
        parsed = _parse(first)
        assert parsed is not None
        # Without `counts_days`, as where 01/02/2026 has two readings, each midnight is a new zero.
        self._seconds, self._fraction, self.counts_days = parsed

    def __call__(self, field: str) -> float | None:
        if (parsed := _parse(field.strip())) is None:
            return None
        return parsed[0] - self._seconds + (parsed[1] - self._fraction)


def _parse(field: str) -> tuple[int, float, bool] | None:
    """The whole seconds, their fraction, and whether they include the date."""
    if not (match := _STAMP.fullmatch(field)):
        return None
    parts = [int(part) for part in match["clock"].split(":")]
    # 12:30 is an hour and a minute, but 12:30.5 is a minute and a second.
    hour, minute, second = ([0, *parts] if match["decimals"] else [*parts, 0, 0][:3])[-3:]
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].upper() == "PM")
    days = int(match["days"] or 0)
    if match["year"]:
        try:
            days = datetime.date(*map(int, match.group("year", "month", "day"))).toordinal()
        except ValueError:
            return None
    zone = 3600 * int(match["hours"] or 0) + 60 * int(match["minutes"] or 0)
    seconds = DAY * days + 3600 * hour + 60 * minute + second
    seconds += zone if match["sign"] == "-" else -zone
    return seconds, float(f"0.{match['decimals'] or 0}"), bool(match["year"] or match["days"])
