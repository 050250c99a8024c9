"""The tones that the reference fits its taps to, and checks them on."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._model.response import Response
from .._types import Array, Complexes, Floats
from ._stream_request import StreamRequest, within

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


class Tones(NamedTuple):
    """Each has amplitude 1 in one input. Output r should then be the sum over k of
    amplitudes[r, tone, k] exp(2 pi i (f[tone] + shifts[k]) t)."""

    f: Floats
    shares: Floats  # Of the inputs' power
    responses: Complexes  # (tones, M)
    amplitudes: Complexes
    shifts: Array
    matters: Array  # (R, tones)

    def outputs(self, instant: float) -> Complexes:
        turns = np.exp(2j * np.pi * self.shifts * instant)
        return np.asarray(self.amplitudes @ turns * np.exp(2j * np.pi * self.f * instant))


def features(request: StreamRequest) -> tuple[float, Floats]:
    """How many samples the echoes span, and the frequencies at and around the narrow details."""
    spans, places = [0.0], [np.zeros(0)]
    entries = [entry for row in request.system._entries for entry in row]
    for part in _leaves([*entries, *request.options.get("postfilter", ())]):
        arguments = part._arguments
        if part._kind == "fir":
            spans.append(len(arguments["taps"]) / arguments["rate"])
        elif "frequencies" in arguments:
            places += [arguments["frequencies"], -arguments["frequencies"]]
        elif part._kind == "rational":
            roots = np.hstack([np.roots(value) for value in arguments.values()]) / (2 * np.pi)
            places += [roots.imag + k * roots.real for k in np.sinh(np.linspace(-8, 8, 65))]
    return max(spans) * request.rate, np.hstack(places) / request.rate


def _leaves(responses: list[Response]) -> Iterator[Response]:
    for response in responses:
        parts = response._arguments.get("parts")
        yield from _leaves(parts) if parts else [response]


def tones(request: StreamRequest, density: float, places: Floats | None = None) -> Tones:
    """At `density` Gauss points per cycle a sample. With `places`: evenly, and there too."""
    parts, period = [], float(request.ratio)
    for r, (band, kept) in enumerate(zip(request.bands, request.kept, strict=True)):
        pieces, edges = [], kept.ravel()
        if "keep" in request.options:  # What aliases onto it has edges too.
            turns = math.ceil(np.ptp(band) / period)
            edges = np.add.outer(period * np.arange(-turns, turns + 1), edges)
        for low, high in band:
            cuts = np.unique([low, high, *edges[(low < edges) & (edges < high)]])
            ends = itertools.pairwise(cuts) if high > low else [(low, high)]
            pieces += [_points(a, b, density, places) for a, b in ends]
        f, widths = np.hstack(pieces)
        shares = widths * request.power(r, f) if request.estimates else widths
        parts.append((np.full(len(f), r), f, shares, request.responses(r, f)))
    inputs, f, shares, responses = map(np.concatenate, zip(*parts, strict=True))
    own = inputs == np.arange(request.inputs)[:, None]
    if request.regularized:
        amplitudes, shifts = _regularized(request, f, responses)
    else:
        amplitudes, shifts = own[..., None].astype(complex), np.zeros(1)
    matters = np.ones(own.shape, bool)
    for r, kept in enumerate(request.kept):
        for k, shift in enumerate(shifts):
            used = amplitudes[r, :, k] != 0
            amplitudes[r, used, k] *= request.wanted(r, f[used] + shift)
        if not request.estimates:  # What neither is kept nor aliases onto that may do as it likes.
            lands = ((f - kept[:, :1] + 1e-12) % period <= np.diff(kept) + 2e-12).any(axis=0)
            matters[r] = ~own[r] | within(kept, f) | lands
    return Tones(f, shares, responses, amplitudes, shifts, matters)


def _points(low: float, high: float, density: float, places: Floats | None) -> Floats:
    """Frequencies in one row, and the widths that they stand for in another."""
    if high == low:
        return np.array([[low], [1 / density]])
    panels = math.ceil((high - low) * density / len(_NODES))
    edges = np.linspace(low, high, panels + 1)
    if places is None:
        half = np.diff(edges)[:, None] / 2
        return np.array(
            [(edges[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()]
        )
    # The error ripples fastest at the ends, where these points crowd.
    f = low + (high - low) * np.sin(np.linspace(0, np.pi / 2, 24 * panels + 1)) ** 2
    f = np.unique(np.clip([*f, *places[(low < places) & (places < high)]], low, high))
    return np.array([f, np.diff([low, *(f[1:] + f[:-1]) / 2, high])])


def _regularized(
    request: StreamRequest, f: Floats, responses: Complexes
) -> tuple[Complexes, Array]:
    """What Tikhonov's inverse makes of each tone. Off the band, the unknowns fade out smoothly."""
    width = sum(np.diff(band).sum() for band in request.bands)
    guard = min(0.25, (request.channels - width) / (2 * sum(map(len, request.bands))))
    reach = math.ceil(np.ptp(np.vstack(request.bands)) + guard) - 1
    shifts = np.arange(-reach, reach + 1)
    aliases = (f[:, None] + shifts).ravel()
    columns, penalties, shares = [], [], []
    for r, band in enumerate(request.bands):
        clipped = np.clip(aliases, band[:, :1], band[:, 1:])
        nearest = np.take_along_axis(clipped, abs(clipped - aliases).argmin(axis=0)[None], 0)[0]
        distance = abs(nearest - aliases) / guard
        share = np.where(distance < 1, 1 / (1 + np.exp(30 * np.minimum(distance, 1) - 15)), 0)
        shares.append(np.where(distance > 0, share, 1))
        where = np.where(distance < 1, aliases, nearest)
        columns.append(_or_else(request.responses, r, where, nearest))
        penalties.append(request.weight("regularization", r, nearest))
    shape = request.inputs, len(f), len(shifts)
    share, penalty = (np.hstack(list(np.reshape(a, shape))) for a in (shares, penalties))
    b = np.hstack(list(np.reshape(columns, (*shape, -1)))) * (share > 0)[..., None]
    gram = b.conj() @ np.linalg.solve(request.noise, b.swapaxes(1, 2))
    size = np.einsum("tkk->tk", gram).real
    penalty = np.where(share > 0, penalty + (size + penalty) * (1 / np.maximum(share, 1e-9) - 1), 1)
    right = b.conj() @ np.linalg.solve(request.noise, responses[..., None])
    found = np.linalg.solve(gram + penalty[..., None] * np.eye(b.shape[1]), right)
    return found.reshape(len(f), request.inputs, -1).swapaxes(0, 1).astype(complex), shifts


def _or_else(
    responses: Callable[[int, Floats], Complexes], r: int, f: Floats, safe: Floats
) -> Complexes:
    """A table may end with the band."""
    try:
        return responses(r, f)
    except ValueError:
        return responses(r, safe)
