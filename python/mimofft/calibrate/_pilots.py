"""A whole M x R response, from known inputs and the samples that they gave."""

import functools
import operator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import Band, System, _checks, _core, delay, fir, measured
from .._errors import warn
from .._types import Array, Floats
from ._filters import fit_filters

MAX_TAPS = 2**22
# Relative to the largest, a smaller amplitude or singular value may be single-precision rounding.
_NEGLIGIBLE = 1e-6
_MOST_UNEXPLAINED = 0.1  # Of a channel's power.


class _Pair(NamedTuple):
    system: System
    residual: Floats


class PilotFit(_Pair):
    """The pair of the measured `system` and each channel's RMS `residual`, with two attributes.

    Attributes
    ----------
    delay : float
        The time of the filters' first tap. It is part of `system`.
    band : Band, or a list with one for each of several inputs
        The frequencies that the pilots measured. None in a pickle that is older than this.
    """

    __module__ = "mimofft.calibrate"

    delay: float = 0.0
    band: Band | list[Band] | None = None


def from_pilots(
    pilots: ArrayLike, y: ArrayLike, *, rate: float, taps: int | None = None
) -> PilotFit:
    """The least-squares system that takes the inputs `pilots` to the samples `y`.

    Parameters
    ----------
    pilots : (..., R, size) array
        The known inputs. Leading axes count frames. With `size` above L, they cover the same time
        as `y` more finely, which measures channels that alias.
    y : (..., M, L) array
        What the channels recorded.
    rate : float
        Samples per unit of time in one channel.
    taps : int, optional
        Fits filters with this many taps, at the pilots' rate, to frames that need not be periodic.
        The taps count from a delay that is found, and the pilots may fill only part of their band,
        as a sweep does. If y is longer than they are, silence followed them. Without `taps`, each
        frame is one period, and the result is a table of the gains at the harmonics that the
        pilots contain.

    Raises ValueError if the pilots do not determine the system, and warns if it leaves more than a
    tenth of a channel's power unexplained.
    """
    pilots = _checks.finite_array("pilots", pilots)
    y = _checks.finite_array("y", y)
    rate = _checks.positive("rate", rate)
    if min(pilots.ndim, y.ndim) < 2 or pilots.shape[:-2] != y.shape[:-2]:
        raise ValueError(
            "pilots must have shape (..., R, size) and y (..., M, L), with the same leading axes; "
            f"got {pilots.shape} and {y.shape}"
        )
    if not (pilots.size and y.size):
        raise ValueError(f"pilots and y must not be empty, got shapes {pilots.shape} and {y.shape}")
    _checks.count("the number of inputs, pilots.shape[-2],", pilots.shape[-2], _checks.MAX_CHANNELS)
    _checks.count("the number of channels, y.shape[-2],", y.shape[-2], _checks.MAX_CHANNELS)
    pilots, y = pilots.reshape(-1, *pilots.shape[-2:]), y.reshape(-1, *y.shape[-2:])
    if (silent := ~pilots.any(axis=(0, 2))).any():
        raise ValueError(f"the pilots of input {silent.argmax()} are all zero")
    if taps is None:
        return _fit_table(pilots, y, rate)
    taps = _checks.count("taps", taps, MAX_TAPS)
    pilots = np.pad(pilots, ((0, 0), (0, 0), (0, max(y.shape[2] - pilots.shape[2], 0))))
    found = fit_filters(pilots, y, taps)
    _warn_if_unexplained(y, found.residual, found.freedom, "`taps` is too small")
    rate *= pilots.shape[2] // y.shape[2]
    entries = [[fir(h, rate) for h in row] for row in found.taps]
    if found.delay:
        entries = [[delay(found.delay / rate) * entry for entry in row] for row in entries]
    bands = [np.array(band.intervals) * rate for band in found.bands]
    return _result(System(entries), found.residual, found.delay / rate, bands)


def _result(system: System, residual: Floats, late: float, intervals: list[Floats]) -> PilotFit:
    bands = [functools.reduce(operator.or_, (Band(*pair) for pair in one)) for one in intervals]
    fit = PilotFit(system, residual)
    fit.delay, fit.band = late, bands if len(bands) > 1 else bands[0]
    return fit


def _warn_if_unexplained(y: Array, residual: Floats, freedom: float, cause: str) -> None:
    """With little `freedom`, a fit takes up most of any noise, and the residual understates it."""
    peak = np.abs(y).max(axis=(0, 2)) + 1e-300
    power = np.mean(np.abs(y / peak[:, None]) ** 2, axis=(0, 2)) + 1e-300
    shares = np.minimum((residual / peak) ** 2 / power / max(freedom, 1e-9), 1)
    if shares.max() > _MOST_UNEXPLAINED:
        warn(
            f"the pilots leave {shares.max():.0%} of channel {shares.argmax()}'s power "
            f"unexplained, so the system may be mostly noise. Perhaps {cause}, the recording is "
            "noisy, distorted or offset, or it is not that of these pilots",
            RuntimeWarning,
        )


def _fit_table(pilots: Array, y: Array, rate: float) -> PilotFit:
    """Solves each bin for the gains of the (input, harmonic) pairs that fold onto it."""
    frames, inputs, size = pilots.shape
    channels, samples = y.shape[1:]
    real = not (np.iscomplexobj(pilots) or np.iscomplexobj(y))
    harmonics = np.arange(size) - size // 2
    folds = -(-size // samples)
    _core.require_memory(64 * samples * folds * inputs * (frames + channels), "fitting the pilots")

    spectra = np.fft.fftshift(np.fft.fft(pilots, norm="forward"), axes=-1)
    levels = np.linalg.norm(spectra, axis=0)
    present = levels > _NEGLIGIBLE * levels.max(axis=1, keepdims=True)
    scales = np.divide(1, levels, out=np.zeros_like(levels), where=present)

    # Row k of these is the bin of harmonics[k], harmonics[k + L] and so on.
    folded = np.pad(spectra * scales, ((0, 0), (0, 0), (0, folds * samples - size)))
    matrices = folded.reshape(frames, inputs * folds, samples).transpose(2, 0, 1)
    observed = np.roll(np.fft.fft(y, norm="forward"), size // 2, axis=-1).transpose(2, 0, 1)

    unknowns = matrices.any(axis=1).sum(axis=1)
    ranks = np.linalg.matrix_rank(matrices, tol=_NEGLIGIBLE)
    if (short := ranks < unknowns).any():
        k = short.argmax()
        raise ValueError(
            f"the pilots do not determine the system in {short.sum()} of {samples} bins: that of "
            f"frequency {harmonics[k] * rate / samples:.6g} has {unknowns[k]} unknown gains per "
            f"channel, but {ranks[k]} independent frames. Send more frames, with pilots that "
            "differ between inputs and between frames, or give `taps`"
        )
    solution = np.linalg.pinv(matrices, _NEGLIGIBLE**2) @ observed
    residual = np.linalg.norm(observed - matrices @ solution, axis=(0, 1)) / np.sqrt(frames)
    gains = solution.T.reshape(channels, inputs, -1)[:, :, :size] * scales

    # The pilots cannot tell their Nyquist harmonic from its negative, so both get its gain.
    order = np.arange(size + 1 - size % 2)
    f = (order - size // 2) * rate / samples
    columns, bands = [], []
    for r in range(inputs):
        known = present[r, order % size] & ((f >= 0) | (not real))
        columns.append([measured(f[known], row[order[known] % size]) for row in gains[:, r]])
        ends = f[known][[0, -1]]
        bands.append(np.array([ends, -ends[::-1]] if real else [ends]))
    freedom = 1 - unknowns.sum() / (frames * samples)
    _warn_if_unexplained(y, residual, freedom, "the frames are not periodic and need `taps`")
    return _result(System(zip(*columns, strict=True)), residual, 0.0, bands)
