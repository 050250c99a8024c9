"""Reconstruction of signals that are not periodic, on the compiled core."""

from typing import Any, Unpack

from numpy.typing import ArrayLike

from .. import _core
from .._model.system import System
from .base_stream import BaseStream
from .kernels import Kernels
from .record import Record, whole_record
from .stream_options import StreamOptions, native_options


class Stream(BaseStream):
    """Recovers signals of any length, chunk by chunk. Joined up, output j is x(j / output_rate).

    The output does not depend on how the input is cut into chunks. Calls from several threads take
    turns. A stream pickles as a fresh one with the same kernels.

    Without `psd` or `snr` a stream is exact: it reaches `attenuation` or is refused. With one it
    estimates: it has the least mean-square error that its latency allows, which `expected_error`
    gives, and is never refused for a hard system. It may then have M < R.

    Parameters
    ----------
    system : System
        The M x R system through which the inputs passed.
    rate : float, optional
        Samples per unit of time in one channel. By default 1.
    output_rate : float, optional
        Outputs per unit of time, in any ratio to `rate`. By default floor(M / R) * rate, or the
        multiple of `rate` that covers the band's span if that is more. A lower rate samples the
        same signal more coarsely; it filters only with `keep`.
    band : Band, or a list with one per input, optional
        The frequencies that the inputs contain. An exact stream needs a guard band: some of what
        the channels could carry stays unused. By default up to
        +-0.4 * floor(M / R) * rate.
    attenuation : float
        How far, in dB, the error must lie below a tone anywhere in the band. An estimating
        stream ignores it.
    block : int, optional
        The most input samples to gather before computing. A small block shortens the latency and
        costs throughput. By default it is chosen for throughput.
    dtype : float32, float64, complex64 or complex128
        Of the samples. The output has the same precision.
    regularization : float or function of frequency, optional
        As for `Plan`. The bias that it causes does not count as error.
    threads : int
        More than one shares out long chunks, for throughput offline. The bits stay the same.
    noise : float or array, optional
        The variance in a sample: one number, one per channel, or an M x M covariance.
    psd : float or function of frequency, optional
        The inputs' two-sided power per unit of frequency within `band`. A function gives
        `(len(f),)` or `(len(f), R)`. Needs `noise`.
    snr : float, optional
        In dB. Short for a flat `psd` that gives the inputs a mean variance of 1, and white `noise`
        that far below the channels' mean power.
    latency : int, optional
        The most that `stream.latency` may be. It is divided between `block`, unless that is given,
        and look-ahead.
    keep : Band, or a list with one per input, optional
        The part of `band` that is wanted. Whatever else would alias onto it at `output_rate` is
        removed.
    postfilter : Response or number, or a list with one per input, optional
        Applied to the signals.
    progress : function, optional
        Called now and then during a long design, with the share done of the longest that it could
        take. What it raises ends the design.

    Raises
    ------
    ValueError
        If an exact stream cannot reach its attenuation or its latency. The message says what to
        change.
    SingularSystemError
        If the samples do not determine the inputs at some frequency of the band.
    """

    __module__ = "mimofft"
    __slots__ = ()

    @staticmethod
    def _design(system: System, options: dict[str, Any]) -> _core.Stream:
        return _core.Stream(system._native(), **native_options(options, system.shape))

    @staticmethod
    def _run(kernels: Kernels, options: dict[str, Any]) -> _core.Stream:
        return _core.Stream.from_kernels(kernels._native, **options)

    @staticmethod
    def _load(saved: bytes) -> _core.Stream:
        return _core.Stream.load(saved)


def reconstruct_record(y: ArrayLike, system: System, **options: Unpack[StreamOptions]) -> Record:
    """The signals behind a whole record `(..., M, n)` that is not periodic.

    It takes the options of `Stream`, with `dtype` from `y`, and returns `(signals, unreliable)`:
    ceil(n * output_rate / rate) values per signal, and how many at each end are not to be trusted.
    """
    return whole_record(Stream, y, system, options)
