"""Pickles a plan as its arguments. A function that pickle refuses travels as its values."""

import pickle
from typing import Any, TypeVar

import numpy as np

from . import _checks
from ._problem import Options, Problem
from ._response import Response
from ._system import System
from ._types import Array, Floats, Integers

_VERSION = 1
_T = TypeVar("_T")


class Lookup:
    """A function of frequency, known only where a plan used it."""

    def __init__(self, frequencies: Floats, values: Array) -> None:
        self.frequencies, self.values = frequencies, values

    def __call__(self, f: Floats) -> Array:
        index = np.searchsorted(self.frequencies[:-1], f)
        if (unknown := self.frequencies[index] != f).any():
            raise ValueError(
                "this plan was pickled with a lambda or local function, so it knows that "
                f"function only on its own band, not at frequency {f[unknown][0]:g}"
            )
        return self.values[index]


def reduce_plan(cls: type, problem: Problem, options: Options) -> tuple[Any, ...]:
    def portable(value: Any, harmonics: Integers) -> Any:
        try:
            pickle.dumps(value)
        except (pickle.PicklingError, AttributeError, TypeError):
            f = problem.frequencies(harmonics)
            with np.errstate(all="ignore"):
                lookup = Lookup(f, np.array(_checks.call_on_frequencies("a function", value, f)))
            return Response(lookup) if isinstance(value, Response) else lookup
        return value

    def per_input(responses: Any) -> list[Any]:
        return list(map(portable, responses, problem.harmonics))

    everywhere = problem.all_harmonics()
    stored = {name: portable(v, everywhere) if callable(v) else v for name, v in options.items()}
    if isinstance(stored.get("postfilter"), list | tuple):
        stored["postfilter"] = per_input(stored["postfilter"])
    system = System(map(per_input, problem.system._entries))
    return restore_plan, (_VERSION, cls, system, problem.samples, stored)


def restore_plan(version: int, cls: type[_T], *arguments: Any) -> _T:
    _checks.pickle_version(version, _VERSION, "plan")
    system, samples, options = arguments
    return cls(system, samples, **options)  # type: ignore[call-arg]
