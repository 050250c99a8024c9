"""The rate that a setting states: above the table, in its margin, or beside its header."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from . import words
from .clock import simplest_rate
from .dialect import Dialect, split_comment
from .header import Header
from .lines import Text
from .start import Top

_SETTING = re.compile(rf"\W*(?:({words.INTERVAL})|{words.RATE})(?![^\W_])(.*)", re.DOTALL)
_NUMBER = re.compile(r"\+?(\d[\d.,]*)(e[+-]?\d+)?")
_GROUPED_HERTZ = re.compile(r"\s*[:=]\s*\d{1,3}([,'\s])\d{3}(?:\1\d{3})*\s*(?:hz|sa?/s|sps)")


class StatedRate(NamedTuple):
    rate: float
    uncertainty: float


def stated_rate(text: Text, dialect: Dialect, top: Top, header: Header) -> StatedRate | None:
    rates = {
        rate
        for line in _settings(text, top, header)
        for rate in _rates(line, dialect, header.time_unit)
    }
    if not rates:
        return None
    best = min(rates, key=lambda one: one.uncertainty)
    if all(abs(one.rate - best.rate) <= one.uncertainty + 1e-6 * best.rate for one in rates):
        return best
    if text.options.wants_rate:
        listed = " and ".join(f"{one.rate:.10g}" for one in sorted(rates)[:4])
        text.warn(f"its settings give the rates {listed}, so none of them is used")
    return None


def _settings(text: Text, top: Top, header: Header) -> Iterator[str]:
    """Each as its name and then its values."""
    for number in range(text.first_line, top.line):
        value, name = split_comment(text.head[number][:1000])
        yield f"{name} {value}" if words.tells_the_rate(name) else value
    if top.margin:
        yield from (" ".join(row[: top.margin]) for row in top.rows.values())
    # A first label with a number in it is the start of a line that was read whole above.
    for k in range(bool(re.search(r"\d", header.name(0))), len(header.labels)):
        yield " ".join([header.name(k), *header.notes(k)])


def _rates(setting: str, dialect: Dialect, time_unit: str) -> list[StatedRate]:
    """Empty, unless all of the setting is understood."""
    # Millihertz, or a slip for megahertz?
    if "mHz" in setting or not (match := _SETTING.match(setting.lower())):
        return []
    is_interval, rest = match[1] is not None, match[2]
    if (grouped := _GROUPED_HERTZ.match(rest)) and grouped[1] != dialect.decimal:
        rest = rest.replace(grouped[1], "")
    rest = rest if dialect.decimal == "," else rest.replace(",", " ")
    units = set(re.findall(r"[^\s:=;,|\"()\[\]_]+", _NUMBER.sub(" ", rest)))
    scales = words.SECONDS if is_interval else words.HERTZ
    if len(units) > 1 or not units <= scales.keys():
        return []
    scale = scales.get(next(iter(units), time_unit * is_interval), 1.0)
    rates: list[StatedRate] = []
    for number in _NUMBER.finditer(rest):
        value = _value(number[0], dialect.decimal or ".")
        if not (isinstance(value, float) and 1e-100 < value < 1e100):
            return []
        rate = 1 / (value * scale) if is_interval else value * scale
        # An interval such as 0.000021 is rounded, whereas 0.001 and most rates are exact.
        digits = re.sub(r"\D", "", number[1]).strip("0")[:17]
        spread = 0.5 / int(digits) if is_interval and len(digits) > 1 else 0.0
        tidy = simplest_rate(rate, spread if len(digits) > 4 else 4 * math.ulp(1))
        rates.append(StatedRate(tidy, spread * rate))
    return rates


def _value(number: str, decimal: str) -> complex | None:
    """One with two readings, such as 2.500, counts only if it has the table's decimal mark."""
    readings = {mark: Dialect(None, mark, decimal_is_stated=True).number(number) for mark in ".,"}
    values = set(readings.values()) - {None}
    if len(values) == 1:
        return values.pop()
    return readings[decimal] if decimal in number else None
