"""The usual slips in wiring and reading a converter, and the words for them."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from .._errors import warn
from .._types import Array, Floats, Integers


def wrong_orders(ways: int) -> Integers:
    """Likely orders other than the right one, simplest first. Way m takes turn `order[m]`."""
    right = np.arange(ways)
    orders = []
    for a, b in itertools.combinations(range(ways), 2):
        if ways <= 16 or b - a == 1:
            orders.append(right.copy())
            orders[-1][[a, b]] = b, a
    orders += [right[::-1], np.roll(right, 1), np.roll(right, -1)]
    for group in (g for g in range(2, ways) if ways % g == 0):
        table = right.reshape(-1, group)
        orders += [table.T.ravel(), table[:, ::-1].ravel(), table[::-1].ravel()]
    if ways & (ways - 1) == 0:
        orders.append(right.reshape((2,) * (ways.bit_length() - 1)).T.ravel())
    if ways <= 5:
        orders += map(np.array, itertools.permutations(right))
    distinct = dict.fromkeys(tuple(order.tolist()) for order in orders)
    distinct.pop(tuple(range(ways)), None)
    return np.array(list(distinct))


def other_counts(ways: int) -> list[int]:
    """The numbers of ways that a converter may have, if it has not `ways` or a divisor of them."""
    counts = {*range(2, 17), 24, 32, 64, 2 * ways, 4 * ways, ways - 1, ways + 1}
    return sorted(count for count in counts if ways % count)


def unwrapped(samples: Array) -> Array:
    """What the samples would be, but for a constant, if they were read with the other signedness.

    Any word length and any scaling by a power of two will do.
    """
    if samples.dtype.kind == "c":
        return np.asarray(unwrapped(samples.real) + 1j * unwrapped(samples.imag))
    low, high = float(samples.min()), float(samples.max())
    span = 2.0 ** math.ceil(math.log2(high - low)) if high > low else 0.0
    return np.asarray(samples + span * (samples < (low + high) / 2))


def wrong_signedness(samples: Array) -> ValueError:
    read, meant = "signed", "unsigned"
    if samples.real.min() >= 0:
        read, meant = meant, read
    span = float(np.ptp(samples.real))
    bits = math.ceil(math.log2(span)) if span > 2 else 0
    names = {"signed": f"int{bits}", "unsigned": f"uint{bits}"}
    if bits in (8, 16, 32):
        advice = f"Read them with the type {names[meant]}, not {names[read]}"
    else:
        advice = f"Read them with a type that is {meant}{f', of {bits} bits' * (bits > 0)}"
    return ValueError(
        f"the samples jump by their full range where the signal crosses the middle: they look like "
        f"{meant} integers that were read as {read}. {advice}"
    )


def describe_order(order: Integers, noun: str) -> str:
    moved = np.flatnonzero(order != np.arange(len(order)))
    if len(moved) == 2:
        return f"{noun}s {_listed(moved)} are probably swapped, so their order is wrong"
    return (
        f"the {noun}s are probably swapped: their right order would be "
        f"{', '.join(map(str, np.argsort(order)))}"
    )


def describe_inversion(inverted: Array, noun: str) -> str:
    which = np.flatnonzero(inverted)
    subject = f"{noun} {which[0]} is" if len(which) == 1 else f"{noun}s {_listed(which)} are"
    return f"{subject} inverted"


def warn_of_inversion(inverted: Array, noun: str, remark: str = "") -> None:
    warn(
        f"{describe_inversion(inverted, noun)} against the others, as if wired with the wrong "
        f"polarity. The calibration undoes the inversion with a negative gain{remark}",
        RuntimeWarning,
    )


def warn_of_count(ways: int, better: int) -> None:
    warn(
        f"the capture has the spurs of a converter with {better} ways, which a calibration of "
        f"{ways} does not remove. Is the number of ways {better}?",
        RuntimeWarning,
    )


def warn_if_repeating(values: Sequence[Floats], errors: Sequence[Floats]) -> None:
    """Warns if gain, skew and offset repeat within a turn, and at least two of them vary."""
    table, limits = np.array(values), 6 * np.array(errors).max(axis=1)
    limits += 1e-9 * np.abs(table).max(axis=1)
    ways = table.shape[1]
    for period in range(2, ways // 2 + 1):
        if ways % period or (limits < np.abs(table[:, period:] - table[:, :-period]).T).any():
            continue
        if (np.ptp(table, axis=1) > 4 * limits).sum() >= 2:
            warn(
                f"the mismatch repeats every {period} ways, so the number of ways is probably "
                f"{period} and not {ways}. The calibration holds, but is noisier than it need be",
                RuntimeWarning,
            )
            return


def _listed(numbers: Integers) -> str:
    return f"{', '.join(map(str, numbers[:-1]))} and {numbers[-1]}"
