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


class StatedRate(NamedTuple):
    rate: float
    uncertainty: float


def stated_rate(text: Text, dialect: Dialect, top: Top, header: Header) -> StatedRate | None:
    rates = {rate for line in _settings(text, top, header) for rate in _rates(line, dialect)}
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
    for k in range(len(header.labels)):
        yield " ".join([header.name(k), *header.notes(k)])


def _rates(setting: str, dialect: Dialect) -> Iterator[StatedRate]:
    """Nothing, unless all of the setting is understood."""
    if not (match := _SETTING.match(setting.lower())):
        return
    is_interval = match[1] is not None
    rest = match[2] if dialect.decimal == "," else match[2].replace(",", " ")
    numbers = list(_NUMBER.finditer(rest))
    units = set(re.findall(r"[^\s:=;,|\"()\[\]_]+", _NUMBER.sub(" ", rest)))
    scales = words.SECONDS if is_interval else words.HERTZ
    if len(units) > 1 or not units <= scales.keys():
        return
    scale = scales[units.pop()] if units else 1.0
    for number in numbers:
        value = Dialect(None).number(number[0])
        if not (isinstance(value, float) and 1e-100 < value < 1e100):
            return
        rate = 1 / (value * scale) if is_interval else value * scale
        # An interval such as 0.000021 is rounded, whereas 0.001 and most rates are exact.
        digits = re.sub(r"\D", "", number[1]).strip("0")[:17]
        spread = 0.5 / int(digits) if is_interval and len(digits) > 1 else 0.0
        tidy = simplest_rate(rate, spread if len(digits) > 4 else 4 * math.ulp(1))
        yield StatedRate(tidy, spread * rate)
