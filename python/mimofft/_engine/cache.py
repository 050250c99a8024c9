"""The bounded cache of plans behind `reconstruct` and `resample`."""

from collections.abc import Hashable
from typing import Any

MAX_ENTRIES = 16
MAX_BYTES = 512 * 2**20

# Oldest first. Each step on it is atomic, so there is no lock to inherit across a fork; at worst
# two threads both make the same plan.
_entries: dict[Hashable, tuple[Any, int]] = {}


def get(key: Hashable) -> Any:
    entry = _entries.pop(key, None)
    if entry is None:
        return None
    _entries[key] = entry
    return entry[0]


def put(key: Hashable, value: object, nbytes: int) -> None:
    if nbytes > MAX_BYTES:
        return
    _entries[key] = (value, nbytes)
    total = 0
    for age, (older, (_, size)) in enumerate(reversed(_entries.copy().items())):
        total += size
        if age >= MAX_ENTRIES or total > MAX_BYTES:
            _entries.pop(older, None)


def clear() -> None:
    _entries.clear()
