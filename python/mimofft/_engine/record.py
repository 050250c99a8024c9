"""Takes a whole record through a stream."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._model.system import System, check_system
from .._types import Array
from . import arrays
from .base_stream import BaseStream
from .stream_options import StreamOptions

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
    count = samples.shape[-1]
    shape = *samples.shape[:-2], system.shape[1], stream.record_size(count)
    signals = arrays.allocate(shape, stream.output_dtype)
    # Each thread needs a few blocks.
    step = max(_PIECE, 2 * stream.recovery) * (options.get("threads") or 1)
    for index in np.ndindex(samples.shape[:-2]):
        written = 0
        # In pieces, so that converting the samples takes little memory and Ctrl-C gets through.
        for first in range(0, count, step):
            piece = samples[index][:, first : first + step]
            written += stream.process(piece, signals[index][:, written:]).shape[1]
        signals[index][:, written:] = stream.flush()
    return Record(signals, stream.unreliable)
