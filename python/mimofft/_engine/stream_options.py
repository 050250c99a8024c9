"""Converts a stream's options from what a caller may write. It checks only types and shapes: the
rules on their values are the core's, and the reference has its own."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypedDict

from numpy.typing import ArrayLike, DTypeLike

from .. import _checks
from .._model.band import Band, check_one_per_input
from .._types import Floats, FrequencyFunction
from .options import Postfilter, filters, native_weight, noise_array, number_or_function


class StreamOptions(TypedDict, total=False):
    rate: float | None
    output_rate: float | None
    band: Band | Sequence[Band] | None
    attenuation: float
    block: int | None
    dtype: DTypeLike | None
    regularization: float | FrequencyFunction | None
    threads: int
    noise: ArrayLike | None
    psd: float | FrequencyFunction | None
    snr: float | None
    latency: int | None
    keep: Band | Sequence[Band] | None
    postfilter: Postfilter | None
    progress: Callable[[float], object] | None


def plain_options(options: Mapping[str, Any], shape: tuple[int, int]) -> dict[str, Any]:
    """Those that were given, each in one immutable form. The system is M x R."""
    channels, inputs = shape
    conversions: dict[str, Callable[[str, Any], Any]] = {
        "rate": _checks.finite,
        "output_rate": _checks.finite,
        "band": lambda name, value: _bands(name, value, inputs),
        "attenuation": _checks.finite,
        "block": lambda name, value: _checks.count(name, value, _checks.MAX_LENGTH),
        "dtype": lambda _, value: _checks.sample_dtype(value),
        "regularization": number_or_function,
        "threads": lambda name, value: _checks.count(name, value, _checks.MAX_CHANNELS),
        "noise": lambda _, value: noise_array(value, channels),
        "psd": number_or_function,
        "snr": _checks.finite,
        "latency": lambda name, value: _checks.count(name, value, _checks.MAX_LENGTH, least=0),
        "keep": lambda name, value: _bands(name, value, inputs),
        "postfilter": lambda _, value: filters(value, inputs),
        "progress": _listener,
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
        "psd": lambda name, value: native_weight(name, value, inputs),
        "keep": lambda _, bands: [band._native() for band in bands],
        "postfilter": lambda _, responses: [response._native() for response in responses],
        "progress": lambda _, listener: _as_callback(listener),
    }
    return {
        name: conversions[name](name, value) if name in conversions else value
        for name, value in plain.items()
    }


def _listener(name: str, value: Any) -> Any:
    if not callable(value):
        raise TypeError(f"{name} must be a function of the share that is done, got {value!r}")
    return value


def _as_callback(listener: Callable[[float], object]) -> Callable[[Floats, int], Floats]:
    """The core calls all functions alike, with an array and an integer."""

    def callback(share: Floats, _: int) -> Floats:
        listener(share.item())
        return share

    return callback


def _bands(name: str, value: Any, inputs: int) -> tuple[Band, ...]:
    bands = tuple(value) if isinstance(value, list | tuple) else (value,) * inputs
    if not all(isinstance(one, Band) for one in bands):
        raise TypeError(
            f"a stream has no harmonics: its {name} is a Band(low, high) of frequencies, or a "
            f"list with one per input; got {value!r}"
        )
    check_one_per_input(bands, inputs)
    return bands
