"""Table 1."""

from .. import _checks
from .._model.response import Response, delay, derivative
from .._model.system import System

NAMES = ("S-22d", "S-22t", "S-22dd", "S-22dt", "S-23t", "S-23d", "S-24d", "S-24t")
"""The rows of Table 1, in order. The paper leaves the third, fourth and eighth unnamed."""


def system(name: str, alpha: float = 1.0) -> System:
    """A system of Table 1, by one of `NAMES`.

    `alpha` is the advance in x(t + alpha), which the systems with a "t" in their names use.
    """
    if name not in NAMES:
        raise ValueError(f"Table 1 has no system {name!r}; choose from {', '.join(NAMES)}")
    d, t = derivative(), delay(-_checks.finite("alpha", alpha))
    entries: dict[str, list[list[Response | complex]]] = {
        "S-22d": [[1, d], [d, 1]],
        "S-22t": [[1, t], [t, 2]],
        "S-22dd": [[1, d], [1 + d, 1]],
        "S-22dt": [[1, t], [d, 1]],
        "S-23t": [[1, t], [t, 1], [2, 1]],
        "S-23d": [[1, 1], [1, d], [d, 1]],
        "S-24d": [[2, 1], [1, d], [d, 1], [d, d]],
        "S-24t": [[2, 1], [t, 1], [1, t], [t, t]],
    }
    return System(entries[name])
