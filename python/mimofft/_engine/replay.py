"""Remembers what a caller's functions told a plan.

A plan goes back to its options for the analysis and for pickling. By then a closure may mean
something else, and pickle may refuse it; the recorded values do neither.
"""

import pickle
from typing import Any

import numpy as np

from .. import _checks
from .._model.response import Response
from .._model.system import System
from .._types import Array, Floats, FrequencyFunction


@_checks.picklable
class RecordedFunction:
    """A function of frequency that repeats its answers."""

    def __init__(self, name: str, function: FrequencyFunction) -> None:
        self.name, self.open = name, True
        self.function: FrequencyFunction | None = function
        self.calls: list[tuple[Floats, Array]] = []
        if isinstance(function, RecordedFunction):
            self.function, self.calls = function.function, list(function.calls)

    def __call__(self, f: Floats) -> Array:
        for known, values in self.calls:
            if np.array_equal(known, f):
                return values
        for known, values in self.calls:
            order = np.argsort(known, kind="stable")
            places = order[np.searchsorted(known[order[:-1]], f)]
            if np.array_equal(known[places], f):
                return values[places]
        if self.function is None:
            raise ValueError(
                f"{self.name} was a lambda or local function when its plan was pickled, so it is "
                f"known only on that plan's band, not at all of the frequencies {f.min():g} to "
                f"{f.max():g}; define the function in a module"
            )
        values = _checks.call_on_frequencies(self.name, self.function, f)
        if self.open:
            self.calls.append((f, _checks.frozen(values.copy())))
        return values

    def __getstate__(self) -> dict[str, Any]:
        try:
            pickle.dumps(self.function)
        except (pickle.PicklingError, AttributeError, TypeError):
            return {**vars(self), "function": None}
        return vars(self)


class Recorder:
    """Puts recorded functions in place of the caller's. They take in new values until `stop`."""

    def __init__(self) -> None:
        self._functions: list[RecordedFunction] = []

    def system(self, system: System) -> System:
        if system._fingerprint is not None:
            return system
        return System([map(self._response, row) for row in system._entries])

    def options(self, plain: dict[str, Any]) -> dict[str, Any]:
        recorded = plain.copy()
        for name, value in plain.items():
            if name == "postfilter":
                once = {id(one): self._response(one) for one in value}
                recorded[name] = tuple(once[id(one)] for one in value)
            elif callable(value):
                recorded[name] = self._function(name, value)
        return recorded

    def stop(self) -> None:
        for function in self._functions:
            function.open = False

    def _response(self, value: Response) -> Response:
        if value._fingerprint() is not None:
            return value
        return Response(self._function("a response", value._arguments.get("fn", value)))

    def _function(self, name: str, function: FrequencyFunction) -> RecordedFunction:
        self._functions.append(RecordedFunction(name, function))
        return self._functions[-1]
