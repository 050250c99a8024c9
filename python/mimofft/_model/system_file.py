"""The system file: a system's entries and settings as TOML. It is data, and is never executed."""

import contextlib
import difflib
import functools
import operator
import os
import textwrap
import tomllib
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import _checks, _encoding
from .._types import Array
from . import response as _response
from .band import Band
from .response import Response

_VERSION = 2  # It adds `fitted`. A file without that is written as version 1.
_MAX_BYTES = 2**30
# Evaluating, saving and pickling a response all recurse, and Python's stack is short.
_MAX_NESTING = 64
_TOO_DEEP = f"it is nested too deeply: sums and products may be nested {_MAX_NESTING} deep"

# The kinds that take several arguments, each written as a table. The first two keys are required.
_TABLES = {
    "fir": ("taps", "rate"),
    "rational": ("numerator", "denominator"),
    "measured": ("frequencies", "values"),
    "fitted": ("frequencies", "values", "tolerance"),
}
_NUMBER_KEYS = ("rate", "tolerance")
_KINDS = ("gain", "delay", "derivative", "hilbert", *_TABLES, "sum", "product")
_FILE_KEYS = ("version", "rate", "band", "bands", "interleaved", "channel")
_CHANNEL_KEYS = ("responses", "offset")

Entries: TypeAlias = Sequence[Sequence[Response]]


class Settings(NamedTuple):
    """What a file says beside the responses."""

    offsets: Array | None
    rate: float | None
    band: Band | list[Band] | None
    interleaved: bool


def _checked(entries: Entries, settings: Settings) -> Settings:
    offsets, rate, band, interleaved = settings
    channels, inputs = len(entries), len(entries[0])
    if offsets is not None:
        offsets = _checks.vector("offsets", offsets)
        if len(offsets) != channels:
            raise ValueError(f"got {len(offsets)} offsets for {channels} channels")
    if isinstance(band, list | tuple) and all(isinstance(one, Band) for one in band):
        if len(band) != inputs:
            raise ValueError(f"got {len(band)} bands for {inputs} inputs")
    elif not isinstance(band, Band | None):
        raise TypeError(f"band must be a Band, or a list with one per input, got {band!r}")
    if not isinstance(interleaved, bool):
        raise TypeError(f"interleaved must be true or false, got {interleaved!r}")
    rate = None if rate is None else _checks.positive("rate", rate)
    return Settings(offsets, rate, band, interleaved)


def as_text(entries: Entries, settings: Settings) -> str:
    offsets, rate, band, interleaved = _checked(entries, settings)
    lines = [
        "# A mimofft system: one [[channel]] per channel, with its response to each input.",
        f"version = {2 if any(_is_fitted(entry) for row in entries for entry in row) else 1}",
    ]
    if rate is not None:
        lines.append(f"rate = {rate!r}  # in one channel")
    if isinstance(band, Band):
        lines.append(f"band = {_band_text(band)}")
    elif band is not None:
        lines.append(f"bands = [{', '.join(map(_band_text, band))}]")
    if interleaved:
        lines.append("interleaved = true")
    for m, row in enumerate(entries):
        lines += ["", "[[channel]]"]
        if offsets is not None:
            lines.append(f"offset = {_value_text(offsets[m].item())}")
        texts = []
        for r, entry in enumerate(row):
            with _at(f"entry [{m}][{r}]"):
                texts.append(_entry_text(entry))
        lines.append(f"responses = {_list_text(texts)}")
    return "\n".join(lines) + "\n"


def _is_fitted(entry: Response) -> bool:
    return entry._kind == "fitted" or any(map(_is_fitted, entry._arguments.get("parts", ())))


def _band_text(band: Band) -> str:
    pairs = [list(pair) for pair in band.intervals]
    return repr(pairs if len(pairs) > 1 else pairs[0])


def _list_text(items: list[str], separator: str = ",\n") -> str:
    if len(line := ", ".join(items)) <= 84:
        return f"[{line}]"
    body = separator.join(items)
    if "\n" not in separator:
        body = textwrap.fill(body, 92, break_on_hyphens=False)
    return f"[\n{textwrap.indent(body, '  ')},\n]"


def _value_text(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return _list_text([_value_text(item) for item in value.tolist()], ", ")
    return f'"{value.real!r}{value.imag:+}j"' if isinstance(value, complex) else repr(value)


def _entry_text(entry: Response) -> str:
    if entry._kind == "constant":
        return _value_text(entry._arguments["value"])
    factors = entry._arguments["parts"] if entry._kind == "product" else [entry]
    if len({factor._kind for factor in factors}) < len(factors):
        factors = [entry]  # A table holds each key once.
    return f"{{ {', '.join(map(_factor_text, factors))} }}"


def _factor_text(factor: Response) -> str:
    kind, arguments = factor._kind, factor._arguments
    if kind == "function":
        raise ValueError(
            f"{factor!r} is Python code, which a system file never holds. Tabulate it as "
            "measured(f, response(f)), or build it from delay, fir, rational and their kin"
        )
    if kind in ("sum", "product"):
        return f"{kind} = {_list_text([_entry_text(part) for part in arguments['parts']])}"
    if kind in _TABLES:
        pairs = (f"{key} = {_value_text(value)}" for key, value in arguments.items())
        return f"{kind} = {{ {', '.join(pairs)} }}"
    if kind == "hilbert":
        return "hilbert = true"
    (value,) = arguments.values()
    return f"{'gain' if kind == 'constant' else kind} = {_value_text(value)}"


def read(path: str | os.PathLike[str]) -> tuple[Entries, Settings]:
    """Raises a ValueError that names the file and the place in it."""
    with Path(path).open("rb") as file, _at(os.fspath(path)):
        start = file.read(4096)
        if "\0" in _encoding.decode(start):
            raise ValueError("this is binary data, not a TOML system file")
        if len(rest := file.read(_MAX_BYTES)) == _MAX_BYTES:
            raise ValueError(f"a system file must be smaller than {_MAX_BYTES} bytes")
        try:
            document = tomllib.loads(_encoding.decode(start + rest))
            if _nesting(document) > _MAX_NESTING:
                raise ValueError(_TOO_DEEP)
            return _document(document)
        except tomllib.TOMLDecodeError as error:
            raise ValueError(f"not valid TOML: {error}") from None
        except RecursionError:
            raise ValueError(_TOO_DEEP) from None


def _nesting(value: Any) -> int:
    if isinstance(value, dict):
        depths = [(key in ("sum", "product")) + _nesting(item) for key, item in value.items()]
        return max(depths, default=0)
    items = value if isinstance(value, list) else []
    return max([_nesting(item) for item in items if isinstance(item, dict | list)], default=0)


@contextlib.contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError, OverflowError) as error:
        raise ValueError(f"{place}: {error}") from None


def _table(value: Any, keys: Collection[str], required: Collection[str] = ()) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError(f"expected a table with {', '.join(required or keys)}, got {value!r:.60}")
    for key in value:
        if key in keys:
            continue
        if key in _FILE_KEYS and keys is _CHANNEL_KEYS:
            hint = "move it above the first [[channel]]"
        elif close := difflib.get_close_matches(key.lower(), keys, n=1):
            hint = f"did you mean {close[0]!r}?"
        else:
            hint = f"the keys here are {', '.join(keys)}"
        raise ValueError(f"unknown key {key!r}; {hint}")
    if missing := [key for key in required if key not in value]:
        raise ValueError(f"the key {missing[0]!r} is missing")
    return value


def _list(value: Any, name: str, convert: Callable[[Any], Any]) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise ValueError(
            f"{name} must be a list in [brackets] of one item or more, got {value!r:.60}"
        )
    items = []
    try:
        for item in value:
            items.append(convert(item))
    except (ValueError, TypeError, OverflowError) as error:
        raise ValueError(f"{name}[{len(items)}]: {error}") from None
    return items


def _number(value: Any) -> Any:
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            number = complex(value.replace(" ", "").replace("i", "j"))
            return number if "j" in value or "i" in value else number.real
    elif isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    raise ValueError(f'expected a number such as 0.5 or "1+2j", got {value!r:.60}')


def _document(document: dict[str, Any]) -> tuple[Entries, Settings]:
    version = document.get("version")
    if type(version) is int and version > _VERSION:
        raise ValueError(
            f"the file has version {version}, but this release of mimofft reads versions up to "
            f"{_VERSION}; upgrade mimofft"
        )
    _table(document, _FILE_KEYS)
    if type(version) is not int or version < 1:
        found = "" if version is None else f", not {version!r:.60}"
        raise ValueError(f"the file must begin with the line: version = 1{found}")
    if not isinstance(document.get("channel"), list):
        raise ValueError("each channel needs a section that begins with [[channel]]")
    entries, offsets = zip(*_list(document["channel"], "channel", _channel), strict=True)
    _checks.count("the number of channels", len(entries), _checks.MAX_CHANNELS)
    for m, row in enumerate(entries):
        if len(row) != len(entries[0]):
            raise ValueError(
                f"channel[{m}] has {len(row)} responses, but channel[0] has {len(entries[0])}; "
                "each needs one per input"
            )
    band: Band | list[Band] | None = None
    if "band" in document and "bands" in document:
        raise ValueError("give band or bands, not both")
    if "band" in document:
        with _at("band"):
            band = _band(document["band"])
    if "bands" in document:
        band = _list(document["bands"], "bands", _band)
    settings = Settings(
        np.array([o or 0.0 for o in offsets]) if any(o is not None for o in offsets) else None,
        _key_number(document, "rate"),
        band,
        document.get("interleaved", False),
    )
    return entries, _checked(entries, settings)


def _key_number(table: dict[str, Any], key: str) -> Any:
    with _at(key):
        return _number(table[key]) if key in table else None


def _band(value: Any) -> Band:
    nested = isinstance(value, list) and value and isinstance(value[0], list)
    pairs = value if nested else [value]
    if not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
        raise ValueError(f"expected [low, high], or a list of such pairs, got {value!r:.60}")
    return functools.reduce(operator.or_, (Band(*map(_number, pair)) for pair in pairs))


def _channel(value: Any) -> tuple[list[Response], complex | None]:
    table = _table(value, _CHANNEL_KEYS, ["responses"])
    return _list(table["responses"], "responses", _entry), _key_number(table, "offset")


def _entry(value: Any) -> Response:
    if not isinstance(value, dict):
        return _response.as_response(_number(value), "a gain")
    if not _table(value, _KINDS):
        raise ValueError(f"a response needs one of the keys {', '.join(_KINDS)}")
    return functools.reduce(operator.mul, (_factor(kind, value) for kind in value))


def _factor(kind: str, table: dict[str, Any]) -> Response:
    value = table[kind]
    if kind in ("sum", "product"):
        join = operator.add if kind == "sum" else operator.mul
        joined: Response = functools.reduce(join, _list(value, kind, _entry))
        return joined
    with _at(kind):
        if kind == "gain":
            return _response.as_response(_number(value), "a gain")
        if kind == "delay":
            return _response.delay(_number(value))
        if kind == "derivative":
            return _response.derivative(value)
        if kind == "hilbert":
            if value is not True:
                raise ValueError(f"expected true, got {value!r:.60}")
            return _response.hilbert()
        arguments = {
            key: _key_number(value, key) if key in _NUMBER_KEYS else _list(value[key], key, _number)
            for key in _table(value, _TABLES[kind], _TABLES[kind][:2])
        }
        response: Response = getattr(_response, kind)(**arguments)
        return response
