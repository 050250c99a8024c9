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

    Parameters
    ----------
    system : System
        The M x R system through which the inputs passed.
    rate : float, optional
        Samples per unit of time in one channel. By default 1.
    output_rate : float, optional
        Outputs per unit of time, in any ratio to `rate`. By default floor(M / R) * rate, or the
        multiple of `rate` that covers the band's span if that is more. A lower rate samples the
        same signal more coarsely; it does not filter.
    band : Band, or a list with one per input, optional
        The frequencies that the inputs contain. It must leave a guard band: some of what the
        channels could carry stays unused. By default up to +-0.4 * floor(M / R) * rate.
    attenuation : float
        How far, in dB, the error must lie below a tone anywhere in the band.
    block : int, optional
        The most input samples to gather before computing. A small block shortens the latency and
        costs throughput. By default it is chosen for throughput.
    dtype : float32, float64, complex64 or complex128
        Of the samples. The output has the same precision.
    regularization : float or function of frequency, optional
        As for `Plan`. The bias that it causes does not count as error.
    threads : int
        More than one shares out long chunks, for throughput offline. The bits stay the same.

    Raises
    ------
    ValueError
        If the attenuation cannot be reached. The message says what to change.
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
