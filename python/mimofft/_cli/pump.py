"""Moves a recording through a stream, computing while it reads and writes."""

import collections
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor

from .. import Stream
from .._files import Channels
from .._types import Array

_BLOCK_BYTES = 2**22
_BLOCKS_IN_FLIGHT = 4


def pump(channels: Channels, stream: Stream, append: Callable[[Array], None]) -> None:
    inputs = stream.system.shape[1]
    ratio = stream.output_rate / stream.rate
    bytes_per_sample = max(
        channels.count * stream.dtype.itemsize, inputs * ratio * stream.output_dtype.itemsize
    )
    length = max(1, int(_BLOCK_BYTES / bytes_per_sample))
    pending: collections.deque[Future[Array]] = collections.deque()
    done = 0

    def process(block: Array, first: int) -> Array:
        # Checked here, since reading and writing keep the other thread busier than this one.
        return stream.process(channels.checked(block, first))

    # The files stay on this thread, where a signal can interrupt a pipe that has stalled.
    with ThreadPoolExecutor(1) as worker:
        for block in channels.unchecked_blocks(length):
            pending.append(worker.submit(process, block, done))
            done += block.shape[1]
            while len(pending) >= _BLOCKS_IN_FLIGHT or (
                pending and channels.recording.would_wait()
            ):
                append(pending.popleft().result())
        pending.append(worker.submit(stream.flush))
        for result in pending:
            append(result.result())
