"""How a table of text separates its fields and spells its numbers."""

import contextlib
import csv
import dataclasses
import re

from .._recording import FileError, ReadOptions

_DELIMITERS = (";", "\t", "|", ",", None)  # None stands for any run of white space.
_TO_ASCII = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
    | dict.fromkeys("\x1a\ufeff\u200b", "")
)
_REAL = r"(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?|nan|inf(?:inity)?"
_PLAIN = re.compile(rf"[+-]?(?:{_REAL})", re.IGNORECASE | re.ASCII)
_COMPLEX = re.compile(rf"\(?[+-]?(?:(?:{_REAL})[+-])?(?:{_REAL})[ij]\)?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?!\1)([.,]\d+)?")
_WHOLE_IF_GROUPED = re.compile(r"[+-]?(?:0|[1-9]\d{0,2}(?:[.,]\d{3})*)")
# A spreadsheet's #N/A or #DIV/0! stands for a value, so it must not pass for a comment.
_COMMENT = re.compile(r"\s*(?:%|//|#(?!N/A|NV\b|[A-Z/0]+[!?]|#+\s*(?:$|[,;\t])))")


@dataclasses.dataclass(frozen=True)
class Dialect:
    delimiter: str | None
    decimal: str | None = None  # None until known: either mark is taken.
    decimal_is_stated: bool = False

    def split(self, line: str) -> list[str]:
        line = line.rstrip("\n").translate(_TO_ASCII)
        if self.delimiter is None:
            if '"' not in line:
                return line.split()
            return [field.strip('" ') for field in re.findall(r'"[^"]*"|\S+', line)]
        fields = line.split(self.delimiter)
        if '"' in line:
            reader = csv.reader([line], delimiter=self.delimiter, skipinitialspace=True)
            with contextlib.suppress(csv.Error):
                fields = next(reader)
        return [field.strip() for field in fields]

    def row(self, line: str) -> list[str] | None:
        """The fields of a line, unless it is empty or a comment."""
        if _COMMENT.match(line):
            return None
        fields = self.split(line)
        # A lone "" is how a single column shows a missing value.
        return fields if any(fields) or (len(fields) == 1 and '"' in line) else None

    def number(self, field: str) -> float | complex | None:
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
        if _COMPLEX.fullmatch(field):
            with contextlib.suppress(ValueError):
                return complex(re.sub(r"i(?=\)?$)", "j", field))
        return None

    def are_numbers(self, fields: list[str]) -> list[bool]:
        """For each field that is not empty. Of a very long line, only the start is looked at."""
        return [self.number(field) is not None for field in fields[:256] if field]


def find_delimiter(lines: list[str], options: ReadOptions) -> Dialect:
    """The delimiter that splits the most lines into numbers."""

    def score(dialect: Dialect) -> tuple[int, int]:
        rows = [row for line in lines if (row := dialect.row(line[:4096])) and len(row) > 1]
        verdicts = [dialect.are_numbers(row[:64]) for row in rows]
        return sum(map(all, verdicts)), sum(map(any, verdicts))

    delimiters = list(_DELIMITERS)
    if options.decimal == "," and not any('"' in line for line in lines[-3:]):
        delimiters.remove(",")
    best = max(map(Dialect, delimiters), key=score)
    return best if any(score(best)) else Dialect(None)


def settle_decimal(
    name: str, dialect: Dialect, rows: dict[int, list[str]], headed: bool, options: ReadOptions
) -> Dialect:
    """Decides what points and commas mean, from the first rows of numbers by their line numbers."""
    if options.decimal:
        return Dialect(dialect.delimiter, options.decimal, True)
    if dialect.delimiter == "," and not headed and _commas_are_decimal(name, rows, options):
        return Dialect(";", ",")
    fields = [(n, f) for n, row in rows.items() for f in row[:256] if dialect.number(f) is not None]
    marked = [(n, field) for n, field in fields if "." in field or "," in field]
    if not marked:
        return Dialect(dialect.delimiter, "," if dialect.delimiter == ";" else ".")
    clear = [field for _, field in marked if not _WHOLE_IF_GROUPED.fullmatch(field)]
    marks = [max(".,", key=field.rfind) for field in clear or [marked[0][1]]]
    mark = max(".,", key=marks.count)
    usual = "," if dialect.delimiter == ";" else "."
    if mark != usual and all(_WHOLE_IF_GROUPED.fullmatch(field) for _, field in fields):
        line, field = marked[0]
        raise FileError(
            name,
            f"line {line}: {field!r} could be {field.replace(mark, '.', 1)} or "
            f"{field.replace(mark, '')}; name the decimal mark with --decimal point or comma",
        )
    return Dialect(dialect.delimiter, mark)


def _commas_are_decimal(name: str, rows: dict[int, list[str]], options: ReadOptions) -> bool:
    """Whether lines such as 12,5 are one number rather than two."""
    pairs = [(n, row[k], row[k + 1]) for n, row in rows.items() for k in range(0, len(row) - 1, 2)]
    fraction = re.compile(r"\d+(?:[eE][+-]?\d+)?")
    if not pairs or not all(
        re.fullmatch(r"[+-]?\d+", a) and fraction.fullmatch(b) for _, a, b in pairs
    ):
        return False
    # No program writes an integer as -0 or 05.
    telling = [pair for pair in pairs if pair[1] == "-0" or re.match(r"0\d|\d+[eE]", pair[2])]
    single = all(len(row) <= 2 for row in rows.values())
    if single and telling and not any(re.match(r"0\d", a) for _, a, _ in pairs):
        return True
    if not telling and (not single or options.expected_channels == (2,)):
        return False
    line, whole, part = (telling or pairs)[0]
    raise FileError(
        name,
        f"line {line}: '{whole},{part}' could be two numbers or one with a decimal comma; "
        "name the decimal mark with --decimal point or comma",
    )
