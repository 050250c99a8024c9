"""Gains, skews and offsets from the signal itself."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .. import Band, System, _checks
from .._model.system import check_system
from .._types import Array, Floats
from . import _hookup
from ._bins import LEAST_LENGTH, Bins, bands_of
from ._calibration import Mismatch, Uncertainty, corrected
from ._shrinkage import likeliest_offsets, without_chance_skews
from ._subspace import LEAST_SPARE, Guess, Solution, descend, with_unequal_noise, without_outliers

MAX_CHANNELS = 256
_LONGEST_FRAME = 2**16
MAX_ERROR = 0.1  # Of a gain, or in radians at the band's edge.
_USUAL_DEPARTURE = 0.25  # Likewise.
_GLANCE = 2**13  # Samples a channel that are enough to try another hook-up.


def blind(y: ArrayLike, system: System, *, rate: float, band: Band | Sequence[Band]) -> Mismatch:
    """How each channel departs from the nominal `system`, from samples of unknown inputs.

    Where fewer unknowns fold together than there are channels, some combinations of the channels
    must be zero. The result has the gains and skews that bring them closest to it.

    Parameters
    ----------
    y : (..., M, n) array
        The samples. Leading axes count records, such as a radar's range lines. None need be
        periodic. Their noise is taken to be independent and equally strong in all channels.
    rate : float
        Samples per unit of time in one channel.
    band : Band, or a list with one per input
        The frequencies that the inputs contain. It must leave a guard band or a spare channel.

    Raises ValueError, with the reason, if the signal does not determine the answer.
    """
    channels, inputs = check_system(system).shape
    _checks.count("the number of channels", channels, MAX_CHANNELS, least=2)
    samples = _checks.finite_array("y", y)
    rate = _checks.positive("rate", rate)
    if samples.ndim < 2 or samples.shape[-2] != channels or not samples.size:
        raise ValueError(
            f"y must have shape (..., {channels}, n), with a row for each channel of the system; "
            f"got {samples.shape}"
        )
    bands = bands_of(band, inputs, samples.dtype.kind != "c")
    return measure(as_frames(samples), system, rate, bands, "channel")


def as_frames(samples: Array) -> Array:
    """`(frames, M, length)`, with long records cut into equal parts."""
    channels, length = samples.shape[-2:]
    if length < LEAST_LENGTH:
        raise ValueError(
            f"the record is too short: blind calibration needs at least {LEAST_LENGTH} samples a "
            f"channel, got {length}"
        )
    parts = -(-length // _LONGEST_FRAME)
    length //= parts
    cut = samples[..., : parts * length].reshape(-1, channels, parts, length)
    return cut.swapaxes(1, 2).reshape(-1, channels, length)


def measure(frames: Array, system: System, rate: float, bands: list[Band], noun: str) -> Mismatch:
    """`noun` is the word for a channel."""
    real = frames.dtype.kind != "c"
    bins = Bins(system, rate, bands, frames.shape[2], real)
    _require_signal(frames, noun)
    unit = 2.0 ** math.frexp(np.abs(frames).max())[1]
    scaled = frames / unit
    solution = solve(bins, scaled)
    power = float(np.mean(scaled.var(axis=2) / bins.scales**2))
    if problem := objection(solution, noun, power):
        # A signal that strays into the guard band passes for noise, and may drown the rest.
        other = without_outliers(without_outliers(solution, scaled), scaled)
        if not objection(other):
            solution, problem = other, None
    gain, skew = solution.guess.gain, solution.guess.skew
    departure = max(np.ptp(np.log(np.abs(gain))), math.pi * bins.span * np.ptp(skew)) / 2
    evidence = solution.evidence
    if problem or evidence.noise > 0.03 * power:
        _require_right_signedness(frames, solution.guess)
    if problem or departure > _USUAL_DEPARTURE:
        _require_right_order(scaled, system, rate, bands, solution, noun)
    if problem:
        raise ValueError(problem)

    solution = reweighed(solution, scaled)
    if (inverted := inversions(solution.guess.gain)).any():
        _hookup.warn_of_inversion(inverted, noun)
    guess, evidence = solution.guess, solution.evidence
    gain, skew, gain_errors, skew_errors = estimates(
        guess, *without_chance_skews(guess, evidence.covariance())
    )
    offset, offset_errors = likeliest_offsets(
        guess.analyser.means(scaled), guess.analyser.scatter_of_means(scaled)
    )
    noise = np.average(evidence.noises, weights=bins.counts) * np.mean(guess.bins.scales**2)
    return Mismatch(
        gain=gain,
        skew=skew / rate,
        offset=offset * unit,
        uncertainty=Uncertainty(gain_errors, skew_errors / rate, offset_errors * unit),
        residual=math.sqrt(noise) * unit,
        system=corrected(system, gain, skew / rate),
    )


def nominal(bins: Bins) -> Guess:
    gain = np.ones(bins.channels, float if bins.real else complex)
    return Guess(bins, gain, np.zeros(bins.channels))


def solve(bins: Bins, frames: Array) -> Solution:
    """Descends from the nominal system, and from the best gains too if those lie far from it."""
    start = nominal(bins)
    solution = descend(start, frames)
    gain = start.best_gains(frames)[0]
    ratio = gain / solution.guess.gain
    if np.abs(ratio - ratio.mean()).max() > _USUAL_DEPARTURE * abs(ratio.mean()):
        other = descend(Guess(bins, gain, start.skew), frames)
        chance = 4 / math.sqrt(solution.evidence.snapshots)
        if other.evidence.noise * (1 + chance) < solution.evidence.noise:
            return other
    return solution


def reweighed(solution: Solution, frames: Array) -> Solution:
    """The solution with each part of the record weighted by its noise, if it then still stands."""
    for improve, rounds in (without_outliers, 2), (with_unequal_noise, 5):
        for _ in range(rounds):
            other = improve(solution, frames)
            if other is solution or objection(other):
                break
            solution = other
    return solution


def objection(solution: Solution, noun: str = "", power: float = math.inf) -> str | None:
    """Why the solution cannot be trusted, if it cannot. `power` is that of the samples."""
    evidence = solution.evidence
    if evidence.spare < LEAST_SPARE:
        return (
            "the signal does not determine the gains and skews: the record is too short for so "
            "narrow a guard band. Narrow `band`, or give a longer record"
        )
    unexplained = (
        "the signal does not determine the gains and skews: no values near the nominal ones "
        f"explain it. Check `band`, `rate` and the order of the {noun}s. Delays beyond about a "
        "third of the band's shortest period belong in the nominal system"
    )
    if solution.misfits:
        return unexplained
    if not evidence.determines() and evidence.noise > 0.3 * power:
        return (
            "the signal does not determine the gains and skews: there is about as much outside "
            f"`band` as within. It is too noisy, or `band`, `rate` or the {noun}s are not as stated"
        )
    if not evidence.determines():
        return (
            "the signal does not determine the gains and skews: some changes of them would put "
            "nothing above the noise into the guard band, as happens with one tone or a narrow "
            "signal. Give a signal that fills more of `band`, narrow `band` to the signal, or "
            "calibrate from a tone, without `band`"
        )
    if (error := math.sqrt(np.diag(evidence.covariance()).max())) > MAX_ERROR:
        return (
            "the signal does not determine the gains and skews well enough: they would be "
            f"uncertain by {error:.0%} of the signal. Give a longer record, or a `band` that "
            "holds all of the signal and little more"
        )
    if not solution.settled:
        return unexplained
    return None


def inversions(gain: Array) -> Array:
    """The channels that point against the others, if all point along one line."""
    along = gain / np.abs(gain) * np.exp(-0.5j * np.angle(np.sum((gain / np.abs(gain)) ** 2)))
    inverted = along.real < 0
    if np.abs(along.real).min() < 0.95:
        return np.zeros(len(gain), bool)
    return np.asarray(~inverted if 2 * inverted.sum() + inverted[0] > len(gain) else inverted)


def with_unit_mean(gain: Array) -> Array:
    return np.asarray(gain / (gain * _signs(gain)).mean())


def _signs(gain: Array) -> Array | int:
    """Undoes inversions, which could bring the gains' mean close to 0."""
    usable = (
        abs(gain.sum()) > 0.1 * np.abs(gain).sum() if gain.dtype.kind == "c" else gain.min() > 0
    )
    return 1 if usable else np.where(inversions(gain), -1, 1)


def estimates(
    guess: Guess, step: Floats, covariance: Floats
) -> tuple[Array, Floats, Floats, Floats]:
    """The gains and skews after a step with that covariance, and their standard errors."""
    gain, skew = guess.after(step)
    gain = with_unit_mean(gain)
    signs = _signs(gain)
    logs, skews = np.split(guess.freedom, 2)
    effects = np.vstack([gain[:, None] * (logs - (gain * signs) @ logs / len(gain)), skews])
    errors = np.sqrt(np.sum((effects @ covariance) * effects.conj(), axis=1).real)
    return gain, skew, errors[: len(gain)], errors[len(gain) :]


def _require_signal(frames: Array, noun: str) -> None:
    if (flat := (frames == frames[..., :1]).all(axis=(0, 2))).any():
        where = f"every {noun}" if flat.all() else f"{noun} {flat.argmax()}"
        raise ValueError(f"the signal does not determine the gains and skews: {where} is constant")


def _require_right_signedness(frames: Array, guess: Guess) -> None:
    frames, start = frames[: -(-_GLANCE // frames.shape[2])], nominal(guess.bins)
    other = _hookup.unwrapped(frames)
    unit = np.abs(frames).max()
    if np.ptp(other.real, axis=2).all():
        before, after = (start.best_gains(one / unit)[1] for one in (frames, other))
        # Wrapping a sound tone spreads it too, which only the power that is left reveals.
        if (
            after < before / 5
            and start.judge(other / unit).noise < start.judge(frames / unit).noise
        ):
            raise _hookup.wrong_signedness(frames)


def _require_right_order(
    frames: Array, system: System, rate: float, bands: list[Band], solution: Solution, noun: str
) -> None:
    """Raises if the channels in another order fit as well, with far less mismatch."""
    whole = solution.guess.bins
    length = min(whole.length, max(1024, 8 * math.ceil(np.ptp(whole.advances))))
    try:
        bins = Bins(system, rate, bands, length, whole.real, groups=4)
    except ValueError:  # The guard band needs the whole length.
        bins = whole
    part, start = frames[: -(-1024 // bins.length), :, : bins.length], nominal(bins)
    orders = _hookup.wrong_orders(bins.channels)
    shares = [start.best_gains(part[:, np.argsort(order)])[1] for order in orders]
    if min(shares) > start.best_gains(part)[1] / 4:
        return
    order = orders[np.argmin(shares)]
    other = solve(whole, frames[:, np.argsort(order)])
    if not objection(other, noun) and other.evidence.noise < 2 * solution.evidence.noise:
        raise ValueError(f"{_hookup.describe_order(order, noun)}. Put them right and try again")
