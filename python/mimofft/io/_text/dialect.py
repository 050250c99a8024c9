"""How a table of text separates its fields and spells its numbers."""

import contextlib
import csv
import dataclasses
import enum
import re

from .stamps import is_stamp

_TO_ASCII = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
    | dict.fromkeys("\x1a\ufeff\u200b", "")
)
_LONGEST_NUMBER = 400  # The largest double, written without an exponent, has 309 digits.
_REAL = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?|nan|inf(?:inity)?"
_PLAIN = re.compile(rf"[+-]?(?:{_REAL})", re.IGNORECASE | re.ASCII)
_COMPLEX = re.compile(rf"\(?[+-]?(?:(?:{_REAL})[+-])?(?:{_REAL})[ij]\)?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?!\1)([.,]\d+)?")
_PREFIXED = re.compile(r"[+-]?0(?:x[0-9a-f]{1,64}|b[01]{1,256})", re.IGNORECASE | re.ASCII)
_BARE_HEX = re.compile(r"[0-9a-f]{1,64}", re.IGNORECASE | re.ASCII)
# A spreadsheet's #N/A or #DIV/0! stands for a value, so it must not pass for a comment.
_HASH = r"#(?!N/A|NV\b|[A-Z/0]+[!?]|#+\s*(?:$|[,;\t]))"
COMMENT = re.compile(rf"\s*(?:%|//|[*!]+(?= +[^\W\d])|{_HASH})")
_TRAILING_COMMENT = re.compile(rf"(?<=\d)(?:\s*//|\s+{_HASH}|\s+%(?= *[^\W\d]))")
_MISSING = re.compile(r"(?i)n/?a|null|none|-{1,2}|\?|#.*[!?]|#n/a|#nv|#+|")


class Kind(enum.IntEnum):
    EMPTY = enum.auto()
    NUMBER = enum.auto()
    STAMP = enum.auto()
    WORDS = enum.auto()


@dataclasses.dataclass(frozen=True)
class Dialect:
    delimiter: str | None  # None stands for any run of white space.
    decimal: str | None = None  # None until known: either mark is taken.
    decimal_is_stated: bool = False
    hex_from: int | None = None  # The line after one that declares a column hexadecimal.

    def split(self, line: str) -> list[str]:
        line = line.rstrip("\n")
        if not line.isascii() or "\x1a" in line:
            line = line.translate(_TO_ASCII)
        if self.delimiter is None:
            if '"' not in line:
                return line.split()
            return [field.strip('" ') for field in re.findall(r'"[^"]*"|\S+', line)]
        fields = line.split(self.delimiter)
        if '"' in line:
            reader = csv.reader([line], delimiter=self.delimiter, skipinitialspace=True)
            with contextlib.suppress(csv.Error):
                fields = next(reader)
        return list(map(str.strip, fields))

    def row(self, line: str) -> list[str] | None:
        """The fields of a line, unless it is empty or a comment."""
        if COMMENT.match(line):
            return None
        fields = self.split(split_comment(line)[0])
        # A lone "" is how a single column shows a missing value.
        return fields if any(fields) or (len(fields) == 1 and '"' in line) else None

    def number(self, field: str) -> float | complex | None:
        if len(field) > _LONGEST_NUMBER:
            return None
        if (grouped := _GROUPED.fullmatch(field)) and grouped[1] != self.decimal:
            # A stray 1.250 among decimal commas is more likely a slip than 1250.
            could_be_decimal = grouped[1] in ".," and not grouped[2] and self.decimal
            if self.decimal_is_stated or not could_be_decimal:
                field = field.replace(grouped[1], "")
        if self.decimal == "," and "." in field:
            return None
        if self.decimal != ".":
            field = field.replace(",", ".")
        if _PLAIN.fullmatch(field):
            return float(field.lower().replace("d", "e"))
        if _PREFIXED.fullmatch(field):
            return float(int(field, 0))
        if _COMPLEX.fullmatch(field):
            with contextlib.suppress(ValueError):
                return complex(re.sub(r"i(?=\)?$)", "j", field))
        return None

    def kind(self, field: str, line: int = 0) -> Kind:
        if not field:
            return Kind.EMPTY
        may_be_hex = self.hex_from is not None and line >= self.hex_from
        if self.number(field) is not None or (may_be_hex and _BARE_HEX.fullmatch(field)):
            return Kind.NUMBER
        return Kind.STAMP if is_stamp(field) else Kind.WORDS


def split_comment(line: str) -> tuple[str, str]:
    """A line of numbers, and the comment that follows them."""
    if "#" in line or "%" in line or "//" in line:
        match = _TRAILING_COMMENT.search(line)
        if match and line.count('"', 0, match.start()) % 2 == 0:
            return line[: match.start()], line[match.end() :].strip() or "#"
    return line, ""


def stands_for_a_value(field: str) -> bool:
    """Whether a field that is no number is a damaged or missing one, rather than a word."""
    begins_as_number = re.match(r"[+-]?[.,]?\d(?!\S* +[^\W\d]{3})", field[:80])
    return bool(begins_as_number or _MISSING.fullmatch(field[:80]))
