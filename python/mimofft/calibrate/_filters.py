"""Filters of a given length, at an unknown delay, from pilots that need not fill their band."""

import functools
import math
import operator
from typing import NamedTuple

import numpy as np

from .. import Band, _core
from .._types import Array, Floats
from ._deconvolution import WEAK, Deconvolver, envelope, valid_samples
from ._delay import DelayFinder
from ._fourier import fast_length, moving_sum

_MOST_MOVES = 4
_FIRST_RIDGE = 1e-6
_ROUNDING = 1e-26  # Of the samples' power.
_MOST_LOSS = 1e-3  # Of a filter's power, at a frequency that counts as measured.


class Filters(NamedTuple):
    taps: Array  # (M, R, taps)
    delay: int  # In the pilots' samples.
    residual: Floats
    freedom: float  # The share of the equations that the taps could not have met by chance.
    bands: list[Band]  # In cycles per pilot sample.


class _Attempt(NamedTuple):
    solver: Deconvolver
    delay: int
    samples: range
    h: Array
    left: Array  # The residual of the `samples`.

    @property
    def noises(self) -> Floats:
        """The residual's variance in each channel."""
        spare = max(self.solver.equations - self.solver.unknowns, 1)
        return np.asarray(np.sum(np.abs(self.left) ** 2, axis=(0, 2)) / spare)

    @property
    def noise(self) -> float:
        return float(self.noises.mean())


def fit_filters(pilots: Array, y: Array, taps: int) -> Filters:
    frames, inputs, size = pilots.shape
    channels, samples = y.shape[1:]
    step, rest = divmod(size, samples)
    if rest:
        raise ValueError(
            f"with `taps`, the pilots' length must be a multiple of y's, got {size} and {samples}. "
            "If they share a rate, cut the pilots to y's length"
        )
    values = (frames + channels) * inputs * size + frames * channels * samples
    values += 2 * (inputs * step + channels) * inputs * taps
    _core.require_memory(96 * values, "fitting the pilots")
    dtype = np.result_type(pilots, y)
    inward, outward = _rms(pilots), _rms(y)
    pilots, y = (pilots / inward).astype(dtype), (y / outward).astype(dtype)

    finder = DelayFinder(pilots, step, taps)
    delay = finder.first_guess(y)
    best = _attempt(pilots, y, taps, delay) or (_attempt(pilots, y, taps, 0) if delay else None)
    if best is None:
        first = -(-(taps - 1) // step)
        raise ValueError(
            f"{inputs} filters of {taps} taps need {inputs * taps} samples per channel after the "
            f"first {first} of each frame, got {frames * max(samples - first, 0)}. Send longer "
            "pilots or fit fewer taps"
        )
    for _ in range(_MOST_MOVES):
        if best.noise < _ROUNDING:
            break
        residual = np.zeros_like(y)
        residual[..., best.samples.start : best.samples.stop] = best.left
        delay = finder.better_guess(best.delay, best.h, residual, 0.05 * channels * best.noise)
        other = None if delay == best.delay else _attempt(pilots, y, taps, delay, best)
        chance = 0.02 + 2 / math.sqrt(best.left.size)
        if other is None or other.noise * (1 + chance) > best.noise:
            break
        best = other
    return Filters(
        taps=best.h * (outward[:, None] / inward),
        delay=best.delay,
        residual=_rms(best.left, 0)[:, 0] * outward[:, 0],
        freedom=1 - best.solver.unknowns / best.solver.equations,
        bands=_measured_bands(best, pilots),
    )


def _rms(values: Array, least: float = 1e-300) -> Floats:
    """Of each row, over all frames, as a column."""
    peak = np.abs(values).max(axis=(0, 2))[:, None] + 1e-300
    rms = peak * np.sqrt(np.mean(np.abs(values / peak) ** 2, axis=(0, 2)))[:, None]
    return np.asarray(np.maximum(rms, least))


def _attempt(
    pilots: Array, y: Array, taps: int, delay: int, last: _Attempt | None = None
) -> _Attempt | None:
    """The fit at one delay, or None if there are too few samples for it.

    A sweep's lowest frequencies come first, so a frame's start counts if it fits silence before it.
    Otherwise the fit uses the samples whose whole past, as far as the filters reach, is known.
    """
    frames, inputs, size = pilots.shape
    step = size // y.shape[2]

    start, ridges = None, np.full(y.shape[1], _FIRST_RIDGE)
    if last is not None:
        start = np.pad(last.h, ((0, 0), (0, 0), (taps, taps)))[..., taps + delay - last.delay :]
        start = start[..., :taps]
        ridges = last.solver.ridges if last.solver.ridges.any() else ridges

    def fit(samples: range) -> _Attempt:
        solver = Deconvolver(pilots, step, taps, delay, samples, ridges)
        part = y[..., samples.start : samples.stop]
        h = solver.solve(part, start)
        return _Attempt(solver, delay, samples, h, part - solver.predict(h))

    whole, safe = (valid_samples(size, step, taps, delay, silence) for silence in (True, False))
    enough = frames * len(safe) >= inputs * taps
    if frames * len(whole) < 1.1 * inputs * taps + 16 or whole == safe:
        return fit(safe) if enough else None
    found = fit(whole)
    least = min(filter(None, found.noises), default=0)  # A dead channel tells nothing of the fit.
    if not enough:
        return found if least < 0.03 else None
    power = np.mean(np.abs(found.left) ** 2, axis=0)
    head = safe.start - whole.start
    usual = power[:, head:].mean(axis=1) + _ROUNDING
    # A response that dies away spoils only the first few samples.
    counts = np.unique(np.geomspace(1, head, 12).astype(int))
    means = np.cumsum(power[:, :head], axis=1)[:, counts - 1] / counts
    limits = 1.5 + 8 / np.sqrt(frames * counts) + 12 / (frames * counts)
    if (means <= usual[:, None] * limits).all() and least < 0.5:
        return found
    other = fit(safe)
    # Distortion or too few taps can spoil the start too, but then leaving it out mends little.
    kept = found._replace(left=found.left[..., head:], solver=other.solver)
    mended = kept.noise > other.noise * (1 + 2 * other.solver.unknowns / other.solver.equations)
    return other if mended or least >= 0.5 else found


def _measured_bands(attempt: _Attempt, pilots: Array) -> list[Band]:
    """Where each input's pilots are strong, and the fit would bring back any filter.

    Trying random filters shows that whatever the cause: a gap in the spectrum, inputs too much
    alike, or a sweep whose end the recording missed.
    """
    _, inputs, taps = attempt.h.shape
    if (unknowns := inputs * taps) <= 32:
        probes = np.eye(unknowns).reshape(-1, inputs, taps)
    else:
        probes = np.random.default_rng(0).choice([-1.0, 1.0], (2, inputs, taps))
        probes *= np.sqrt(envelope(attempt.h))  # They die away as the measured ones do.
    found = attempt.solver.recovered(probes.astype(pilots.dtype))
    grid = fast_length(max(2 * taps, 256) // 2) * 2
    cell = -(-grid // taps)  # Bins that the filters cannot tell apart.

    def smooth(power: Array, half: int) -> Floats:
        return moving_sum(np.pad(power, ((0, 0), (half, half)), "wrap"), 2 * half + 1) / (
            2 * half + 1
        )

    loss = smooth(np.sum(np.abs(np.fft.fft(found - probes, grid)) ** 2, axis=0), cell)
    parts = -(-pilots.shape[2] // grid)
    fine = np.sum(np.abs(np.fft.fft(pilots, parts * grid)) ** 2, axis=0)
    level = smooth(np.roll(fine, parts // 2, axis=1).reshape(inputs, grid, parts).sum(axis=2), cell)
    loss /= _MOST_LOSS * np.sum(probes**2) / inputs
    good = (loss < 1) & (level > WEAK * level.mean(axis=1, keepdims=True))
    # A lone bin or two at the edge of a band are chance.
    good &= smooth(1.0 * (smooth(1.0 * good, cell) > 0.999), cell) > 0.001
    if pilots.dtype.kind != "c":
        good &= np.roll(good[:, ::-1], 1, axis=1)
    if not good.any(axis=1).all():
        rank = round(np.vdot(probes, found).real)
        count = f": they fix only {rank} of each channel's {unknowns} taps" * (unknowns <= 32)
        raise ValueError(
            f"the pilots do not determine the system at any frequency{count}. They must differ "
            "between inputs and fill a band, as sweeps in turn or independent noise do. For whole "
            "periods of a few tones, leave out `taps`"
        )
    return list(map(_as_band, good, loss))


def _as_band(good: Array, loss: Floats) -> Band:
    """From a flag for each bin of an even DFT, and its loss over the most that is allowed."""
    grid = len(good)
    flags = np.r_[False, np.fft.fftshift(good), good[grid // 2], False]
    edges = np.flatnonzero(np.diff(flags)).reshape(-1, 2) - [grid // 2, grid // 2 + 1]
    # Where the loss nears its limit, chance leaves a fringe of islands that only just pass.
    widths = np.diff(edges)[:, 0]
    is_clear = np.array([loss[np.arange(low, high + 1)].mean() < 0.3 for low, high in edges])
    edges = edges[is_clear | (widths > widths.max() / 2)]
    return functools.reduce(operator.or_, (Band(low, high) for low, high in edges / grid))
