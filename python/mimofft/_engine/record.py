"""Takes a whole record through a stream."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._model.system import System, check_system
from .._types import Array
from . import arrays
from .base_stream import BaseStream
from .stream_request import StreamOptions

_PIECE = 2**18


@_checks.picklable
class Record(NamedTuple):
    """The signals `(..., R, k)`, and how many values at each end are not to be trusted."""

    signals: Array
    unreliable: int


def whole_record(
    cls: type[BaseStream], y: ArrayLike, system: System, options: StreamOptions
) -> Record:
    samples = arrays.one_shot(y, check_system(system).shape[0], options, StreamOptions)
    stream = cls(system, **options)
    count, streamer = samples.shape[-1], stream._streamer
    shape = *samples.shape[:-2], system.shape[1], streamer.record_size(count)
    signals = arrays.allocate(shape, stream.output_dtype)
    for index in np.ndindex(samples.shape[:-2]):
        written = 0
        # In pieces, so that converting the samples takes little memory and Ctrl-C gets through.
        for first in range(0, count, _PIECE):
            piece = samples[index][:, first : first + _PIECE]
            written += stream.process(piece, signals[index][:, written:]).shape[1]
        streamer.flush(signals[index][:, written:])
    return Record(signals, stream.unreliable)
