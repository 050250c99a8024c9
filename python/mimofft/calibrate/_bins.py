"""The spectra of a record, in groups of bins where the same few unknowns fold together.

Time is counted in a channel's samples. Each channel's window follows its delay, and its spectrum is
turned back by that delay. For a system of gains and delays, all bins of a group then obey exactly
the same matrix. For any other, the groups are narrow.
"""

import copy
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import Band, System
from .._types import Array, Complexes, Floats
from ._fourier import adjoint

LEAST_LENGTH = 32
_BUMP = np.array([-0.487396, 0.144232, -0.012604]) / 0.355768  # Nuttall's window, less its mean.
_LOBE = 4  # The bump's spectrum ends at this many cycles over its length.
_MOST_CHANGE = 1e-4  # Of a response, across a group.
_MOST_ENTRIES = 2**20  # In the matrices of all groups together.
_BATCH = 2**20  # Samples to transform at a time.


def bands_of(band: Any, inputs: int, real: bool) -> list[Band]:
    """One band for each input. That of a real signal has its mirror image too."""
    bands = list(band) if isinstance(band, list | tuple) else [band] * inputs
    if not all(isinstance(one, Band) for one in bands):
        raise TypeError(
            f"band must be a Band(low, high), or a list with one per input; got {band!r}"
        )
    if len(bands) != inputs:
        raise ValueError(f"a list of bands needs one for each of the {inputs} inputs, got {band!r}")
    for r in range(inputs if real else 0):
        for low, high in bands[r].intervals:
            bands[r] |= Band(-high, -low)
    return bands


class Bins:
    """The bins with fewer unknowns than channels, for frames of `length` samples.

    Attributes
    ----------
    matrices : (groups, M, unknowns)
        The nominal matrices, with zero columns to fill them up.
    aliases : (groups, 1, unknowns)
        By how many times the rate each unknown lies above its bin.
    counts : (groups,)
        The number of bins in each group.
    is_flat : bool
        Whether the responses hardly change from one bin to the next.
    advances, scales : (M,)
        Each channel's mean lead, and the unit in which its noise is taken to equal the others'.
    """

    def __init__(
        self,
        system: System,
        rate: float,
        bands: Sequence[Band],
        length: int,
        real: bool,
        groups: int = 32,
    ) -> None:
        self.length, self.real, self.channels = length, real, system.shape[0]
        self._system, self._rate = system, rate
        self._intervals = [np.array(band.intervals) / rate for band in bands]
        width = sum(float(np.diff(ends).sum()) for ends in self._intervals)
        self.span = max(float(np.ptp(np.vstack(self._intervals))), 1 / length)
        if width >= self.channels:
            raise ValueError(
                f"`band` leaves no guard band and no spare channel: the inputs fill "
                f"{width * rate:.6g} of frequency, and {self.channels} channels at the rate "
                f"{rate:.6g} carry {self.channels * rate:.6g}. Blind calibration needs some unused"
            )
        self._change = change = self._survey()
        self.is_flat = change <= _MOST_CHANGE
        if (spread := np.ptp(self.advances)) > length / 4:
            raise ValueError(
                f"the record is too short: the channels' delays differ by {spread:.0f} samples, so "
                f"it needs at least {4 * spread:.0f}, got {length}"
            )
        usable = length - spread - 2
        edges = 2 * sum(map(len, self._intervals))
        # A short taper wastes little of the record, and a long one little of the guard band. A long
        # one also changes less within the time that a response lasts.
        balance = math.sqrt(3 * _LOBE * edges * length / min(self.channels - width, 2))
        self._taper = min(max(balance, usable / 4 * (change * length > _MOST_CHANGE)), usable / 2)
        self._group(groups)

    def rescaled(self, factors: Floats) -> "Bins":
        """The same bins, for noise that is stronger by these factors in each channel."""
        other = copy.copy(self)
        other.scales, other.matrices = self.scales * factors, self.matrices / factors[:, None]
        return other

    def regrouped(self, groups: int) -> "Bins":
        """The same bins, in at least so many groups."""
        other = copy.copy(self)
        other._group(groups)
        return other

    def _flattened(self, r: int, f: Floats) -> Complexes:
        """The responses (len(f), M) to input r without the channels' delays, at or near `f`."""
        ends = self._intervals[r]
        options = np.clip(f[:, None], ends[:, 0], ends[:, 1])
        f = options[np.arange(len(f)), np.abs(options - f[:, None]).argmin(axis=1)]
        gains = self._system(f * self._rate)[:, :, r]
        if not np.isfinite(gains).all():
            place = f[np.isfinite(gains).all(axis=1).argmin()] * self._rate
            raise ValueError(f"the system is not finite at frequency {place:.6g}, within `band`")
        return np.asarray(gains * np.exp(-2j * np.pi * f[:, None] * self.advances) / self.scales)

    def _survey(self) -> float:
        """Sets `advances` and `scales`. Returns how much the responses change from bin to bin."""
        self.advances, self.scales = np.zeros(self.channels), np.ones(self.channels)
        step = 0.25 / self.length
        places = (np.arange(61) + 0.37) / 61
        pairs = []
        for r, ends in enumerate(self._intervals):
            f = (ends[:, :1] + np.maximum(np.diff(ends) - step, 0) * places).ravel()
            pairs.append([self._flattened(r, f), self._flattened(r, f + step)])
        here, there = np.concatenate(pairs, axis=1)
        levels = np.sqrt(np.mean(np.abs(here) ** 2, axis=0))
        if not levels.all():
            raise ValueError(f"channel {levels.argmin()} of the system is zero throughout `band`")
        if levels.max() > 10 * levels.min():  # Such channels are in different units.
            self.scales = levels / levels.max()
        turns = np.angle(np.sum(there * here.conj(), axis=0))
        self.advances = turns / (2 * np.pi * step)
        moved = np.linalg.norm((there * np.exp(-1j * turns) - here) / self.scales, axis=1)
        sizes = np.linalg.norm(here / self.scales, axis=1)
        return 4 * float(np.quantile(moved[sizes > 0] / sizes[sizes > 0], 0.9))

    def _group(self, groups: int) -> None:
        length, lobe = self.length, _LOBE / self._taper
        stop = (length + 1) // 2 if self.real else length
        # Each row is an unknown: its input, its alias, and the bins from and up to which it folds.
        unknowns = []
        for r, ends in enumerate(self._intervals):
            widened = Band(ends[0, 0], ends[0, 0])
            for low, high in ends:
                widened |= Band(low - lobe, high + lobe)
            for low, high in widened.intervals:
                for k in range(math.floor(low), math.floor(high) + 1):
                    first, last = math.ceil((low - k) * length), math.floor((high - k) * length)
                    unknowns.append((r, k, first, last + 1))
        table = np.array(unknowns)
        cuts = np.unique(np.clip(np.r_[1, stop, table[:, 2:].ravel()], 1, stop))
        present = (table[:, 2] <= cuts[:-1, None]) & (cuts[:-1, None] < table[:, 3])
        sizes = present.sum(axis=1)
        runs = np.flatnonzero(sizes < self.channels)
        if not sizes[runs].any():
            raise ValueError(
                "no frequency that holds signal has a guard band or a spare channel, once the "
                f"window of {length} samples has widened `band` by {lobe * self._rate:.3g} at each "
                "end. Narrow `band`, or give a longer record"
            )
        runs = runs[sizes[runs] > 0]
        total = int(np.diff(cuts)[runs].sum())
        width = min(-(-total // groups), int(_MOST_CHANGE / max(self._change, 1e-30)))
        width = max(width, -(-total * self.channels**2 // _MOST_ENTRIES))

        starts, counts, matrices, aliases = [], [], [], []
        for run in runs:
            pieces = -(-(cuts[run + 1] - cuts[run]) // width)
            edges = np.linspace(cuts[run], cuts[run + 1], pieces + 1).round().astype(int)
            centres = (edges[:-1] + edges[1:] - 1) / (2 * length)
            matrix = np.zeros((pieces, self.channels, sizes[runs].max()), complex)
            alias = np.zeros((pieces, 1, matrix.shape[2]))
            for column, (r, k, _, _) in enumerate(table[present[run]]):
                turn = np.exp(2j * np.pi * k * self.advances)
                matrix[:, :, column] = self._flattened(r, centres + k) * turn
                alias[:, :, column] = k
            starts.append(edges[:-1])
            counts.append(np.diff(edges))
            matrices.append(matrix)
            aliases.append(alias)
        self.matrices, self.aliases = np.concatenate(matrices), np.concatenate(aliases)
        kept = _without_twins(self.matrices, self.aliases)
        self.matrices, self.aliases = self.matrices[kept], self.aliases[kept]
        self.counts = np.concatenate(counts)[kept]
        place = np.arange(self.counts.max())
        self.used = place < self.counts[:, None]
        self.index = np.where(self.used, np.concatenate(starts)[kept, None] + place, 0)

    def windows(self, skew: Floats) -> Floats:
        """Each channel's window and its slope, (2, M, length): flat, with smooth ends."""
        length, leads = self.length, self.advances + skew
        reach = math.ceil(self._taper + np.ptp(leads)) + 1
        time = np.arange(min(reach, length))
        windows = np.zeros((2, self.channels, length))
        windows[0] = 1
        for sign, part in (1, windows[:, :, :reach]), (-1, windows[:, :, : -reach - 1 : -1]):
            shifts = sign * leads - (sign * leads).max()
            place = np.clip((time + 1 + shifts[:, None]) / self._taper, 0, 1)
            turn = np.exp(2j * np.pi * place)
            ramp, slope, power = place, np.ones_like(place), turn
            for k, weight in enumerate(_BUMP, 1):
                ramp = ramp + weight / (2 * np.pi * k) * power.imag
                slope += weight * power.real
                power = power * turn
            part[1] = part[1] * ramp + part[0] * slope * (sign / self._taper)
            part[0] *= ramp
        return windows


def _without_twins(matrices: Complexes, aliases: Floats) -> Array:
    """Flags all groups but those in which two aliases look alike, if that leaves any.

    The least skew parts such twins, so their span is not smooth in it. They occur at the ends of
    the band, if an array's channels sample together.
    """
    columns = matrices / np.maximum(np.linalg.norm(matrices, axis=1, keepdims=True), 1e-300)
    twins = (np.abs(adjoint(columns) @ columns) > 0.99) & (aliases != aliases.swapaxes(1, 2))
    found = twins.any(axis=(1, 2))
    return np.asarray(~found | found.all())


class Analyser:
    """Transforms frames for one guess of the skews."""

    def __init__(self, bins: Bins, skew: Floats) -> None:
        self._bins, length = bins, bins.length
        windows = bins.windows(skew)
        window, slope = windows[:, 0]
        energy = window @ window
        self._shares = (windows[0] / windows[0].sum(axis=1, keepdims=True))[:, :, None]
        self._windows = windows / (math.sqrt(energy) * bins.scales[:, None])
        self._mean_gain = bins.scales * math.sqrt(energy) / window.sum()
        self._leads = bins.advances + skew
        self._rates = 2j * np.pi / length * bins.index * bins.used
        self._turns = np.exp(-self._leads[:, None, None] * self._rates) * bins.used
        # Neighbouring bins share some of their noise, which raises the variance of a sum over them.
        self.overlap = length * float(np.sum(window**4)) / energy**2
        # What `covariances` would give for one frame of white noise, but for the identity matrices.
        self.of_noise = np.empty((len(bins.counts), 2, 2), complex)
        self.of_noise[:, 0, 0] = bins.counts
        self.of_noise[:, 1, 0] = self._rates.sum(axis=1)
        self.of_noise[:, 0, 1] = -self.of_noise[:, 1, 0]
        self.of_noise[:, 1, 1] = np.sum(self._rates.imag**2, axis=1)
        self.of_noise[:, 1, 1] += bins.counts * (slope @ slope) / energy

    def means(self, frames: Array) -> Array:
        return np.asarray((frames[:, :, None] @ self._shares).sum(axis=0)[:, 0, 0] / len(frames))

    def covariances(self, frames: Array) -> Complexes:
        """For each group, (2 M, 2 M): of the spectra, and of their slopes against the skews."""
        bins, means = self._bins, self.means(frames)[:, None]
        size, step = 2 * bins.channels, max(1, _BATCH // frames[0].size)
        total = np.zeros((len(bins.counts), size, size), complex)
        for first in range(0, len(frames), step):
            spectra = self._transform((frames[first : first + step, None] - means) * self._windows)
            picked = spectra.take(bins.index, axis=-1)
            picked *= self._turns
            np.subtract(self._rates * picked[:, 0], picked[:, 1], out=picked[:, 1])
            rows = picked.transpose(3, 1, 2, 0, 4).reshape(len(total), size, -1)
            total += rows @ adjoint(rows)
        return total

    def scatter_of_means(self, frames: Array) -> Array:
        """The covariance that signal and noise give to `means`, judged by the bins next to 0."""
        bins = self._bins
        count = max(8 * bins.channels, 64) // len(frames) + 1
        near = np.arange(1, min(count, bins.length // 8) + 1)
        near = near if bins.real else np.r_[near, -near]
        turns = np.exp(-2j * np.pi / bins.length * np.outer(self._leads, near))
        spectra = self._transform((frames - self.means(frames)[:, None]) * self._windows[0])
        rows = np.hstack(list(spectra[..., near] * (turns * self._mean_gain[:, None])))
        scatter = rows @ adjoint(rows) / (rows.shape[1] * len(frames))
        return np.asarray(scatter.real if bins.real else scatter)

    def _transform(self, samples: Array) -> Complexes:
        return np.asarray(np.fft.rfft(samples) if self._bins.real else np.fft.fft(samples))
