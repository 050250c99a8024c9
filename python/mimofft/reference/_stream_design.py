"""Cuts a stream's kernels to length, and checks them."""

import math
from fractions import Fraction

import numpy as np

from .._types import Complexes, Integers
from ._blend import Recipe, Sampler, blend
from ._filters import Design
from ._kernel_search import MAX_TAPS, Candidate, KernelSearch, blend_taps, widest_guard
from ._stream_request import StreamRequest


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
        design = _cut(sampler, kernels, ratio)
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


def _cut(sampler: Sampler, kernels: Candidate, ratio: Fraction) -> Design:
    length = max(kernels.grid, 512)
    weights = blend(sampler, length, 0, kernels.recipe)
    bands = tuple(band.intervals for band in sampler.request.bands)
    filters = length, weights or []
    design = Design(ratio, kernels.past, kernels.future, filters, sampler.is_real(length), bands)
    error = 1.25 * _sweep(sampler, kernels.recipe, design, length) if weights else math.inf
    return design._replace(error=error)


def _sweep(sampler: Sampler, recipe: Recipe, design: Design, length: int) -> float:
    """The largest error for tones between the grid's points, at instants all over a sample."""
    channels, worst = sampler.channels, 0.0

    def fold(n: Integers, weights: Complexes, turns: Complexes) -> Complexes:
        bins = np.zeros((length, channels), complex)
        np.add.at(bins, n % length, weights * turns[:, None])
        return bins

    up = design.ratio.numerator
    instants = {Fraction(k * up // 16, up) for k in range(16)} | {Fraction(up - 1, up)}
    taps = {instant: design.taps(instant) for instant in instants}
    samples = np.arange(-design.past, design.future + 1)
    # The error often peaks at an edge, and a narrow interval could be missed altogether.
    edges = [
        edge % 1
        for band in sampler.bands
        for low, high in band
        for edge in (low * length + 1e-5, high * length - 1e-5)
    ]
    for offset in list(dict.fromkeys([0.5, 0.27, 0.71, *edges]))[:15]:
        ideal = blend(sampler, length, offset, recipe)
        responses = sampler.on_grid(length, offset, Recipe())
        if ideal is None or responses is None:
            return math.inf
        ramp = np.exp(2j * np.pi * offset * samples / length)
        for instant, rows in taps.items():
            for own, (n, wanted) in zip(rows, ideal, strict=True):
                turns = np.exp(2j * np.pi * (n + offset) * float(instant) / length)
                excess = np.fft.ifft(fold(samples, own.T, ramp), axis=0, norm="forward")
                excess -= fold(n, wanted, turns)
                for points, b in responses:
                    errors = (excess[points % length] * b[:, :channels]).sum(axis=1)
                    worst = max(worst, np.abs(errors).max(initial=0))
    return worst
