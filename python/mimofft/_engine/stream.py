"""Reconstruction of signals that are not periodic, on the compiled core."""

from typing import Unpack

from numpy.typing import ArrayLike

from .. import _core
from .._model.system import System
from .base_stream import BaseStream
from .record import Record, whole_record
from .stream_request import StreamOptions, StreamRequest


class Stream(BaseStream):
    """Recovers signals of any length, chunk by chunk. Joined up, output j is x(j / output_rate).

    The output does not depend on how the input is cut into chunks. Calls from several threads take
    turns. A stream pickles as a fresh one with the same design.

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
    def _design(request: StreamRequest) -> _core.Streamer:
        return _core.Streamer(
            request.evaluate,
            request.channels,
            [band.intervals for band in request.bands],
            request.regularization is not None,
            request.rate,
            request.output_rate,
            request.attenuation,
            request.block,
            request.dtype,
        )


def reconstruct_record(y: ArrayLike, system: System, **options: Unpack[StreamOptions]) -> Record:
    """The signals behind a whole record `(..., M, n)` that is not periodic.

    It takes the options of `Stream`, with `dtype` from `y`, and returns `(signals, unreliable)`:
    ceil(n * output_rate / rate) values per signal, and how many at each end are not to be trusted.
    """
    return whole_record(Stream, y, system, options)
