"""Moves a recording through a stream, computing while it reads and writes."""

import contextlib
import functools
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Protocol

from .._types import Array
from ..io._blockwise import Channels

_BLOCK_BYTES = 2**22
_BLOCKS_IN_FLIGHT = 4


class Processor(Protocol):
    def process(self, samples: Array, /) -> Array: ...
    def flush(self) -> Array: ...


class _Worker:
    """Runs jobs in order, on another thread.

    A ThreadPoolExecutor can deadlock if a signal's exception leaves one of its locks held.
    """

    def __init__(self) -> None:
        self.pending = 0
        self._jobs: SimpleQueue[Callable[[], Array] | None] = SimpleQueue()
        self._results: SimpleQueue[Array | Exception] = SimpleQueue()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def _serve(self) -> None:
        while job := self._jobs.get():
            try:
                self._results.put(job())
            except Exception as error:
                self._results.put(error)

    def submit(self, job: Callable[[], Array]) -> None:
        self.pending += 1
        self._jobs.put(job)

    def next_result(self) -> Array:
        self.pending -= 1
        if isinstance(result := self._results.get(), Exception):
            raise result
        return result

    def close(self) -> None:
        self._jobs.put(None)
        self._thread.join()


def pump(
    channels: Channels, stream: Processor, append: Callable[[Array], None], outputs: float
) -> None:
    """`outputs` is how many values the stream gives for each instant of the channels."""
    length = max(1, int(_BLOCK_BYTES / (max(channels.count, outputs) * channels.dtype.itemsize)))
    done = 0

    def process(block: Array, first: int) -> Array:
        # Checked here, since reading and writing keep the other thread busier than this one.
        return stream.process(channels.checked(block, first))

    # The files stay on this thread, where a signal can interrupt a pipe that has stalled.
    with contextlib.closing(_Worker()) as worker:
        for block in channels.unchecked_blocks(length):
            worker.submit(functools.partial(process, block, done))
            done += block.shape[1]
            while worker.pending >= _BLOCKS_IN_FLIGHT or (
                worker.pending and channels.recording.would_wait()
            ):
                append(worker.next_result())
        worker.submit(stream.flush)
        while worker.pending:
            append(worker.next_result())
