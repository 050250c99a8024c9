"""Converts a stream's options from what a caller may write. It checks only types and shapes: the
rules on their values are the core's, and the reference has its own."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypedDict

from numpy.typing import DTypeLike

from .. import _checks
from .._model.band import Band, check_one_per_input
from .._types import FrequencyFunction
from .options import native_weight, number_or_function


class StreamOptions(TypedDict, total=False):
    rate: float | None
    output_rate: float | None
    band: Band | Sequence[Band] | None
    attenuation: float
    block: int | None
    dtype: DTypeLike | None
    regularization: float | FrequencyFunction | None
    threads: int


def plain_options(options: Mapping[str, Any], shape: tuple[int, int]) -> dict[str, Any]:
    """Those that were given, each in one immutable form. The system is M x R."""
    _, inputs = shape
    conversions: dict[str, Callable[[str, Any], Any]] = {
        "rate": _checks.finite,
        "output_rate": _checks.finite,
        "band": lambda name, value: _bands(name, value, inputs),
        "attenuation": _checks.finite,
        "block": lambda name, value: _checks.count(name, value, _checks.MAX_LENGTH),
        "dtype": lambda _, value: _checks.sample_dtype(value),
        "regularization": number_or_function,
        "threads": lambda name, value: _checks.count(name, value, _checks.MAX_CHANNELS),
    }
    return {
        name: conversions[name](name, value) for name, value in options.items() if value is not None
    }


def native_options(plain: dict[str, Any], shape: tuple[int, int]) -> dict[str, Any]:
    """Plain options as `_core.Stream` takes them."""
    _, inputs = shape
    conversions: dict[str, Callable[[str, Any], Any]] = {
        "band": lambda _, bands: [band._native() for band in bands],
        "regularization": lambda name, value: native_weight(name, value, inputs),
    }
    return {
        name: conversions[name](name, value) if name in conversions else value
        for name, value in plain.items()
    }


def _bands(name: str, value: Any, inputs: int) -> tuple[Band, ...]:
    bands = tuple(value) if isinstance(value, list | tuple) else (value,) * inputs
    if not all(isinstance(one, Band) for one in bands):
        raise TypeError(
            f"a stream has no harmonics: its {name} is a Band(low, high) of frequencies, or a "
            f"list with one per input; got {value!r}"
        )
    check_one_per_input(bands, inputs)
    return bands
