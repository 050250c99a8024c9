"""Fits a stream's kernels into frames, and checks them there."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .._engine.stream_request import StreamRequest
from .._types import Complexes, Integers
from ._blend import Recipe, Sampler, Spectra, blend
from ._kernel_search import MAX_TAPS, Kernels, KernelSearch, blend_taps, widest_guard


class Design(NamedTuple):
    """A frame of `length` samples gives the outputs of `block` samples, and ends `future` later."""

    ratio: Fraction
    kernels: Kernels
    length: int
    block: int
    future: int
    weights: Spectra
    real: bool
    error: float = math.inf

    @property
    def lead(self) -> int:
        """Where the block starts in the frame."""
        return self.length - self.block - self.future


def design_stream(request: StreamRequest) -> Design:
    ratio = _ratio(request.output_rate, request.rate)
    target, sampler = 10 ** (-request.attenuation / 20), Sampler(request)
    tolerance, previous = target / 4, math.inf
    guard = widest_guard(sampler.bands, request.channels)
    if guard < blend_taps(tolerance, 1) / MAX_TAPS:
        raise ValueError(
            f"the band leaves no guard band in {request.channels} channels. Narrow `band`, say to "
            "80% of what the channels can carry, or raise the rate"
        )
    search = KernelSearch(sampler, guard)
    grid = max(16, 1 << (math.ceil(2 * sampler.delay_spread) - 1).bit_length())
    precision = np.finfo(request.dtype)

    def rounding() -> float:
        # Only the samples and the outputs are rounded to the dtype; the rest is in double.
        return max(float(precision.eps), 1e-13) * search.amplification

    while rounding() <= target:
        kernels = search.find(tolerance, grid)
        if kernels is None or rounding() > target:
            break
        design = _frame(sampler, kernels, ratio)
        if design.error <= target:
            return design._replace(error=max(design.error, rounding()))
        grid = kernels.grid
        if design.error < min(100 * target, previous / 2):
            tolerance, previous = tolerance * min(0.25, target / design.error / 2), design.error
        else:
            # The grid may have folded a late echo onto an early one. If not, the tails get a turn.
            grid, previous = 2 * grid, math.inf
    cause = (
        f"rounding in {precision.dtype}" if rounding() > target else "the kernels' greatest length"
    )
    raise ValueError(
        f"an attenuation of {request.attenuation:g} dB cannot be reached, given {cause}; the "
        f"system amplifies errors {search.amplification:.3g} times near frequency "
        f"{search.worst_frequency * request.rate:g}. Lower `attenuation`, use a `dtype` of double "
        "precision, keep `band` clear of nulls and jumps, or set `regularization`"
    )


def _ratio(output_rate: float, rate: float) -> Fraction:
    """Exact for whole rates. For others, the first convergent that their rounding allows."""
    exact = rest = Fraction(output_rate) / Fraction(rate)
    if not 2**-20 <= exact <= 2**20:
        raise ValueError(
            f"output_rate / rate must be from 2**-20 to 2**20, got {output_rate:g} / {rate:g}"
        )
    if all(value.is_integer() and value < 2**53 for value in (output_rate, rate)):
        return exact
    before, latest = (0, 1), (1, 0)
    while True:
        whole, rest = math.floor(rest), rest % 1
        before, latest = latest, (before[0] + whole * latest[0], before[1] + whole * latest[1])
        if abs(Fraction(*latest) - exact) <= exact / 2**51:
            return Fraction(*latest)
        rest = 1 / rest


def _round_length(least: int) -> int:
    unit = 2
    while least > 6 * unit:
        unit *= 2
    return unit * math.ceil(least / unit)


def _frame(sampler: Sampler, kernels: Kernels, ratio: Fraction) -> Design:
    """Chooses the lengths as the core does, so that the two agree off the band too."""
    future = max(0, kernels.future)
    overlap, resolving = kernels.past + future, int(2 / kernels.recipe.guard)
    block = min(sampler.request.block or 0, max(2**16, 4 * overlap))
    ample = max(4 * (overlap + 1), min(1024, int(4096 / ratio)))
    least = max(resolving, block + overlap if block else ample)
    period = ratio.denominator
    if math.factorial(13) ** 64 % (ratio.numerator * period) or period > (block or 2 * least):
        period = 1
    if block:
        block = block // period * period
        least = max(resolving, block + overlap)
    length = period * _round_length(math.ceil(max(least, period + overlap) / period))
    block = block or (length - overlap) // period * period

    weights = blend(sampler, length, 0, kernels.recipe)
    real = sampler.request.dtype.kind == "f" and sampler.is_real(length)
    design = Design(ratio, kernels, length, block, future, weights or [], real)
    return design._replace(error=1.25 * _sweep(sampler, design)) if weights else design


def _hardest_instants(design: Design) -> list[float]:
    """The error grows towards the block's ends, in lobes as narrow as the band is wide."""
    span = max([design.length, *(int(n[-1] - n[0]) for n, _ in design.weights if len(n))])
    step = design.length / (3 * span)
    inset = step / 100
    instants: list[float] = []
    while inset < min(2, design.block):
        instants += design.lead + inset, design.lead + design.block - inset
        inset += max(step, inset / 2)
    return instants


def _sweep(sampler: Sampler, design: Design) -> float:
    """The largest error for tones between the frame's harmonics, at both ends of the block."""
    length, channels, worst = design.length, sampler.channels, 0.0

    def fold(n: Integers, weights: Complexes, offset: float, instant: float) -> Complexes:
        whole = round(instant)
        turns = (n * whole % length + n * (instant - whole) + offset * instant) / length
        bins = np.zeros((length, channels), complex)
        np.add.at(bins, n % length, weights * np.exp(2j * np.pi * turns)[:, None])
        return bins

    instants = _hardest_instants(design)
    # The error often peaks at an edge, and a narrow interval could be missed altogether.
    edges = [
        edge % 1
        for band in sampler.bands
        for low, high in band
        for edge in (low * length + 1e-5, high * length - 1e-5)
    ]
    for offset in list(dict.fromkeys([0.5, 0.27, 0.71, *edges]))[:15]:
        ideal = blend(sampler, length, offset, design.kernels.recipe)
        responses = sampler.on_grid(length, offset, Recipe())
        if ideal is None or responses is None:
            return math.inf
        ramp = np.exp(2j * np.pi * offset * np.arange(length) / length)[:, None]
        for instant in instants:
            for own, wanted in zip(design.weights, ideal, strict=True):
                taps = np.fft.fft(fold(*own, 0, instant), axis=0)
                excess = np.fft.ifft(taps * ramp, axis=0) - fold(*wanted, offset, instant)
                for n, b in responses:
                    errors = (excess[n % length] * b[:, :channels]).sum(axis=1)
                    worst = max(worst, np.abs(errors).max(initial=0))
    return worst
