"""Tells from a fitted tone how a converter was wired and read. Time is counted in samples."""

import math
from typing import NamedTuple

import numpy as np

from .._types import Array, Floats, Integers
from . import _hookup
from ._clipping import code_step
from ._fourier import fast_length
from ._tone import MIN_SAMPLES_PER_WAY, ToneFit, Ways, beat_cycles, fit_tone, strongest_frequency

_GLANCE = 2**16
_USUAL_SKEW = 0.3
# How widely the skews of converters scatter, and how often.
_SPREADS = np.array([0.003, 0.01, 0.03, 0.1, 0.3, 1, 3])
_SHARES = np.array([0.3, 0.3, 0.3, 0.08, 0.02, 0.002, 0.001])
_ODDS_OF_A_SLIP = 0.01


class Wiring(NamedTuple):
    """Way m takes turn `order[m]` and has the sign `signs[m]`, if the tone is that of `fit`."""

    fit: ToneFit
    order: Integers
    signs: Floats
    rival: "Wiring | None" = None  # One with another tone that is about as likely.


def skews(wiring: Wiring, tone: float) -> Floats:
    """The skews, with mean 0, if the tone's frequency before sampling is `tone`."""
    moves = wiring.order - np.arange(len(wiring.order))
    late = _phases(wiring.fit, tone, moves, wiring.signs) / (2 * math.pi * tone)
    return np.asarray(late + moves)


def _phases(fit: ToneFit, tone: float, moves: Array, signs: Array) -> Floats:
    """What is left of the ways' phases, for one wiring or a stack of them."""
    phasors = fit.phasors.conj() if tone % 1 > 0.5 else fit.phasors  # Every other zone is mirrored.
    phasors = phasors * signs * np.exp(-2j * np.pi * tone * moves)
    phases = np.angle(phasors * phasors.sum(axis=-1, keepdims=True).conj())
    return np.asarray(phases - phases.sum(axis=-1, keepdims=True) / len(fit.phasors))


def nearest_alias(seen: float, expected: float | None) -> float:
    if expected is None:
        return seen
    return round(expected) + math.copysign(seen, math.remainder(expected, 1))


def likeliest_wiring(fit: ToneFit, expected: float | None, slack: float) -> Wiring:
    """The right wiring, unless a slip explains the ways' phases far better than skews do.

    A slip can make an image of the tone stronger than the tone, so those are tried too: all of
    them, or the ones within `slack` of the `expected` frequency.
    """
    ways = len(fit.phasors)
    right, upright = np.arange(ways), np.ones(ways)
    ranking = np.argsort(-np.abs(np.fft.fft(fit.phasors)))
    best = Wiring(fit.image(int(ranking[0])) if ranking[0] else fit, right, upright)
    tone = nearest_alias(best.fit.frequency, expected)
    if np.abs(plain := skews(best, tone)).max() < min(_USUAL_SKEW, 0.1 / tone):
        return best

    noise = float(np.mean(fit.errors / np.abs(fit.phasors)))
    record = _evidence(2 * math.pi * tone * plain, tone, noise)
    if expected is not None and abs(tone - expected) > slack:
        record += math.log(_ODDS_OF_A_SLIP)  # The stated frequency would have to be a slip.
    orders = _hookup.wrong_orders(ways)
    moved = (orders != right).sum(axis=1)
    # The orders that move equally many ways share their odds.
    odds = -np.log(np.bincount(moved)[moved] * np.where(moved == 2, 1, 4))
    slips = []
    for image in (fit.image(int(k)) for k in ranking[: 64 if ways <= 64 else 2]):
        tone = nearest_alias(image.frequency, expected)
        if expected is not None and abs(tone - expected) > slack:
            continue
        signs = _signs(image)
        flips = int((signs < 0).sum())
        options = [(orders, upright, odds)]
        # Inverting every other way just gives another image.
        if flips and (signs == np.roll(signs, 1)).any():
            options.append((right[None], signs, np.array([-math.log(math.comb(ways, flips))])))
        for stack, signs, prior in options:
            phases = _phases(image, tone, stack - right, signs)
            scores = _evidence(phases, tone, noise) + prior + math.log(_ODDS_OF_A_SLIP)
            k = int(scores.argmax())
            small = np.abs(phases[k]).max() < 2 * math.pi * tone * _USUAL_SKEW
            if small and scores[k] > record:
                slips.append((scores[k], Wiring(image, stack[k], signs)))
    if not slips:
        return best
    record, best = max(slips, key=lambda slip: slip[0])
    rivals = (one for score, one in slips if one.fit is not best.fit and score > record - 2 * ways)
    return best._replace(rival=next(rivals, None))


def _signs(fit: ToneFit) -> Floats:
    """The signs that bring the phasors closest together, with the fewest inversions."""
    axis = np.sqrt(np.sum(fit.phasors**2))
    signs = np.where((fit.phasors * axis.conj()).real < 0, -1.0, 1.0)
    return signs if signs.sum() + signs[0] / 2 > 0 else -signs


def _evidence(phases: Floats, tone: float, noise: float) -> Floats:
    """The log of the probability density with which skews and noise give these phases."""
    variances = (2 * math.pi * tone * _SPREADS) ** 2 + noise**2
    terms = np.sum(phases**2, axis=-1, keepdims=True) / variances
    terms += (phases.shape[-1] - 1) * np.log(variances)
    return np.asarray(np.logaddexp.reduce(np.log(_SHARES) - terms / 2, axis=-1))


def require_right_signedness(capture: Floats, fit: ToneFit) -> None:
    if fit.noise**2 < 1e-3 * fit.power:
        return
    rows = Ways(_hookup.unwrapped(capture)[:_GLANCE], len(fit.phasors))
    other = fit_tone(rows, strongest_frequency(rows))
    if other.noise < fit.noise / 4 and other.power > max(4 * other.noise**2, 1e-12 * fit.power):
        raise _hookup.wrong_signedness(capture)


def better_count(capture: Floats, fit: ToneFit) -> int | None:
    """Another number of ways, if the fit leaves spurs that it would explain."""
    ways, length = len(fit.phasors), min(len(capture), max(len(capture) // 2, 4096), _GLANCE)
    if fit.noise**2 < 1e-18 * fit.power:
        return None
    size = fast_length(length)
    power = np.abs(np.fft.rfft(capture[:length] - fit.values(length), size)) ** 2
    peak = int(power.argmax())
    if power[peak] < (math.log(size) + 12) * power.mean():
        return None

    def near(f: Array | float, spacing: Array | float) -> Array:
        return np.asarray(np.abs((f / spacing + 0.5) % 1 - 0.5) * spacing * length < 1)

    spur, tone = peak / size, fit.frequency
    if near(spur - tone * np.r_[-9:0, 1:10], 1).any():  # Distortion, or the tone's own skirt.
        return None
    # Rounding repeats along with a tone of a short period, and so gives lines too.
    if near(tone, 1 / np.arange(1, 257)).any() and fit.noise < 0.4 * code_step(capture[:length]):
        return None
    fits = {}
    for count in _hookup.other_counts(ways):
        usable = length >= MIN_SAMPLES_PER_WAY * count and beat_cycles(tone, length, count) > 0.5
        if usable and near(spur + tone * np.arange(-1, 2), 1 / count).any():
            fits[count] = fit_tone(Ways(capture[:length], count), tone)
    if not fits:
        return None
    least = 1.2 * min(one.noise for one in fits.values()) + 1e-9 * math.sqrt(fit.power)
    count = min(count for count, one in fits.items() if one.noise <= least)
    left = np.abs(np.fft.rfft(capture[:length] - fits[count].values(length), size)) ** 2
    around = slice(max(peak - 8, 0), peak + 9)
    spur_goes = left[around].max() < 0.003 * power[peak] + 8 * np.median(left)
    # Among many fractions one may suit a stray tone by chance, but mismatch makes several spurs.
    spurs = 0.5 if count <= 4 else 1.15
    return count if spur_goes and power.sum() - left.sum() > spurs * power[around].sum() else None
