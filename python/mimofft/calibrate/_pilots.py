"""A whole M x R response, from known inputs and the samples that they gave."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._model.response import measured
from .._model.system import System
from .._types import Array, Floats

_MAX_UNKNOWN_TAPS = 8192
# Relative to the largest, a smaller amplitude or singular value may be single-precision rounding.
_NEGLIGIBLE = 1e-6


class PilotFit(NamedTuple):
    """The measured `system`, and for each channel the RMS `residual` that it leaves unexplained."""

    system: System
    residual: Floats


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
        Without it, each frame is one period, and the result is a table of the gains at the
        harmonics that the pilots contain.

    Raises ValueError if the pilots do not determine the system.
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
    limit = _MAX_UNKNOWN_TAPS // pilots.shape[1]
    return _fit_filters(pilots, y, rate, _checks.count("taps", taps, limit))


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
    columns = []
    for r in range(inputs):
        known = present[r, order % size] & ((f >= 0) | (not real))
        columns.append([measured(f[known], row[order[known] % size]) for row in gains[:, r]])
    return PilotFit(System(zip(*columns, strict=True)), residual)


def _fit_filters(pilots: Array, y: Array, rate: float, taps: int) -> PilotFit:
    """Uses the samples whose whole past, as far back as the filters reach, is in the frame."""
    frames, inputs, size = pilots.shape
    channels, samples = y.shape[1:]
    step, rest = divmod(size, samples)
    if rest:
        raise ValueError(
            f"with `taps`, the pilots' length must be a multiple of y's, got {size} and {samples}"
        )
    first = -(-(taps - 1) // step)
    unknowns, equations = inputs * taps, frames * max(samples - first, 0)
    if equations < unknowns:
        raise ValueError(
            f"{inputs} filters of {taps} taps need {unknowns} samples per channel after the first "
            f"{first} of each frame, got {equations}. Send longer pilots or fit fewer taps"
        )
    block = max(4 * unknowns, 4096)
    _core.require_memory(64 * block * (unknowns + channels), "fitting the pilots")
    scales = 1 / np.abs(pilots).max(axis=(0, 2))[:, None]
    pasts = sliding_window_view(pilots * scales, taps, axis=-1)
    pasts = pasts[:, :, first * step - taps + 1 :: step, ::-1]

    # Folding blocks of equations into one triangle keeps memory flat, without normal equations.
    triangle = np.zeros((unknowns + channels,) * 2)
    for start in range(0, equations, block):
        frame, p = np.divmod(np.arange(start, min(start + block, equations)), samples - first)
        rows = np.hstack([pasts[frame, :, p].reshape(len(p), -1), y[frame, :, first + p]])
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, rows]), mode="r"))
    matrix, targets = triangle[:unknowns, :unknowns], triangle[:, unknowns:]
    solution, _, rank, _ = np.linalg.lstsq(matrix, targets[:unknowns], rcond=_NEGLIGIBLE)
    if rank < unknowns:
        raise ValueError(
            f"the pilots do not determine the system: they fix only {rank} of each channel's "
            f"{unknowns} taps. They must differ between inputs and fill their whole band, as "
            "independent noise does"
        )
    responses = solution.T.reshape(channels, inputs, taps) * scales
    residual = np.linalg.norm(targets[unknowns:], axis=0) / np.sqrt(equations)
    return PilotFit(System.from_impulse_responses(responses, rate * step), residual)
