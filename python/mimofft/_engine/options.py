"""Converts options from what a caller may write to what the core takes. It checks only types and
shapes: the rules on their values are the core's, and the reference has its own."""

from collections.abc import Callable, Sequence
from typing import Any, TypedDict, get_args

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks, _core
from .._model.band import Band, BandLike, Content, contents
from .._model.response import Response, as_response
from .._model.system import System
from .._types import Array, Effort, Floats, FrequencyFunction

Postfilter = Response | complex | Sequence[Response | complex] | System

_EFFORTS = get_args(Effort)


class Options(TypedDict, total=False):
    size: int | None
    band: BandLike | None
    rate: float | None
    period: float | None
    dtype: DTypeLike | None
    regularization: float | FrequencyFunction | None
    noise: ArrayLike | None
    prior: float | FrequencyFunction | None
    snr: float | None
    postfilter: Postfilter | None
    left_inverse: FrequencyFunction | None
    effort: Effort
    threads: int
    batch: int | None


def plain_options(options: dict[str, Any], shape: tuple[int, int]) -> dict[str, Any]:
    """Those that were given, each in one immutable form."""
    channels, inputs = shape
    conversions: dict[str, Callable[[str, Any], Any]] = {
        "size": lambda name, value: _checks.count(name, value, _checks.MAX_LENGTH),
        "band": lambda _, value: contents(value, inputs),
        "rate": _checks.finite,
        "period": _checks.finite,
        "dtype": lambda _, value: _checks.sample_dtype(value),
        "regularization": number_or_function,
        "noise": lambda _, value: noise_array(value, channels),
        "prior": number_or_function,
        "snr": _checks.finite,
        "postfilter": lambda _, value: filters(value, inputs),
        "left_inverse": _function,
        "effort": _effort,
        "threads": lambda name, value: _checks.count(name, value, _checks.MAX_CHANNELS),
        "batch": lambda name, value: _checks.count(name, value, _checks.MAX_LENGTH),
    }
    return {
        name: conversions[name](name, value)
        for name, value in options.items()
        if value is not None or name in ("dtype", "effort", "threads")
    }


def native_options(plain: dict[str, Any], shape: tuple[int, int]) -> dict[str, Any]:
    """Plain options as `_core.Plan` takes them."""
    channels, inputs = shape
    native = plain | {"effort": _EFFORTS.index(plain["effort"])}
    if bands := plain.get("band"):
        shared = all(band is bands[0] for band in bands)
        native["band"] = [_native_content(band) for band in (bands[:1] if shared else bands)]
    for name in plain.keys() & {"regularization", "prior"}:
        native[name] = native_weight(name, plain[name], inputs)
    if plain.get("prior") == 0:
        # In C++ the number 0 may also stand for none, which in Python only None does.
        native["prior"] = native_weight("prior", np.zeros_like, inputs)
    if "postfilter" in plain:
        native["postfilter"] = [one._native() for one in plain["postfilter"]]
    if (function := plain.get("left_inverse")) is not None:
        native["left_inverse"] = lambda f, unknowns: left_inverses(function, f, unknowns, channels)
    return native


def number_or_function(name: str, value: Any) -> Any:
    return value if callable(value) else _checks.finite(name, value)


def native_weight(name: str, value: float | FrequencyFunction, inputs: int) -> _core.Weight:
    if not callable(value):
        return _core.Weight(value)
    return _core.Weight(lambda f, r: _checks.weights_per_input(name, value, f, inputs)[r])


def noise_array(value: ArrayLike, channels: int) -> Array:
    noise = _checks.finite_array("noise", value)
    if noise.shape not in ((), (channels,), (channels, channels)):
        raise ValueError(
            f"noise must be one variance, {channels} variances or a {channels} x {channels} "
            f"covariance, got shape {noise.shape}"
        )
    return noise


def filters(value: Any, inputs: int) -> tuple[Response, ...]:
    """One for each input."""
    if isinstance(value, System):
        if value.shape[1] != 1:
            raise ValueError(f"a system of post-filters must have one input, got {value.shape}")
        column = [row[0] for row in value._entries]
        value = column if len(column) > 1 else column[0]
    entries = value if isinstance(value, list | tuple) else [value] * inputs
    if len(entries) != inputs:
        raise ValueError(
            f"a list of post-filters needs one for each of the {inputs} inputs, got {len(entries)}"
        )
    return tuple(as_response(entry, "postfilter") for entry in entries)


def left_inverses(function: FrequencyFunction, f: Floats, unknowns: int, channels: int) -> Array:
    inverses = _checks.call_on_frequencies("left_inverse", function, f)
    if inverses.shape != (expected := (len(f), unknowns, channels)):
        raise ValueError(
            f"left_inverse must return shape {expected} (frequencies, unknowns, channels), got "
            f"{inverses.shape}"
        )
    return inverses


def _function(name: str, value: Any) -> Any:
    if not callable(value):
        raise TypeError(f"{name} must be a function of frequency, got {value!r}")
    return value


def _effort(name: str, value: Any) -> Any:
    if value not in _EFFORTS:
        raise ValueError(f"{name} must be one of {_EFFORTS}, got {value!r}")
    return value


def _native_content(content: Content) -> Any:
    if isinstance(content, range):
        return content.start, content.stop - 1, content.step
    return content._native() if isinstance(content, Band) else content
