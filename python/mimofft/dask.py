"""Lazy reconstruction of Dask arrays. It needs Dask, which the `dask` extra installs."""

import copy
import pickle
import threading
import uuid
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ._engine import arrays as _arrays
from ._engine import cache as _cache
from ._engine.options import Options
from ._engine.plan import Plan
from ._engine.stream import Stream
from ._engine.stream_options import StreamOptions
from ._extras import import_extra
from ._model.system import System, check_system
from ._types import Array, Integers

if TYPE_CHECKING:
    from dask.array import Array as DaskArray

__all__ = ["reconstruct", "reconstruct_record"]

_T = TypeVar("_T", Plan, Stream)
_unpickling = threading.Lock()


class _LazyRecord(NamedTuple):
    signals: "DaskArray"
    unreliable: int


def reconstruct(y: ArrayLike, system: System, **options: Unpack[Options]) -> "DaskArray":
    """`mimofft.reconstruct` for a Dask array of frames `(..., M, L)`, lazily.

    The result keeps the chunks of the leading axes. Each process plans once.
    """
    samples = _as_dask(y, system, options, Options)
    plan = Plan(system, samples.shape[-1], **options)
    _arrays.convert("y", np.empty(0, samples.dtype), plan.dtype)
    frames = samples.rechunk({-2: -1, -1: -1})
    signals: DaskArray = frames.map_blocks(
        _run_frames,
        _share(plan, plan._native.bytes()),
        chunks=(*frames.chunks[:-2], system.shape[1], plan.size),
        meta=np.empty((0,) * frames.ndim, plan.output_dtype),
    )
    return signals


def reconstruct_record(
    y: ArrayLike, system: System, **options: Unpack[StreamOptions]
) -> _LazyRecord:
    """`mimofft.reconstruct_record` for a Dask array `(..., M, n)` in any chunks, lazily.

    It returns `(signals, unreliable)`. Each chunk borrows what it needs from its neighbours, so the
    chunks leave no trace in the signals. The kernels are designed once, and travel to the workers.
    """
    samples = _as_dask(y, system, options, StreamOptions)
    stream = Stream(system, **options)
    _arrays.convert("y", np.empty(0, samples.dtype), stream.dtype)
    da = _import("dask.array")
    length, axes = samples.shape[-1], tuple(range(samples.ndim))
    # A chunk starts at a block's start, which may lie up to a block before the samples it needs.
    depth = min(max(stream.recovery + stream.block, stream.latency), length)
    edges = _edges(samples.chunks[-1], depth)
    chunks = samples.rechunk({-2: -1, -1: tuple(np.diff(edges).tolist())})
    spans = np.array([np.maximum(edges[:-1] - depth, 0), edges[:-1], edges[1:]])
    sizes = np.diff([stream.record_size(edge) for edge in edges])
    signals = da.blockwise(
        _run_chunk,
        axes,
        *(da.overlap.overlap(chunks, {axes[-1]: depth}, "none"), axes),
        *(da.from_array(spans, chunks=(3, 1)), axes[-2:]),
        # A stream holds a few values for each of its taps.
        *(_share(stream, 64 * depth * system.shape[0] * system.shape[1]), None),
        align_arrays=False,
        adjust_chunks={axes[-2]: system.shape[1], axes[-1]: tuple(sizes.tolist())},
        meta=np.empty((0,) * samples.ndim, stream.output_dtype),
    )
    return _LazyRecord(signals, stream.unreliable)


def _import(module: str) -> Any:
    return import_extra(module, "dask", "mimofft.dask")


def _as_dask(y: ArrayLike, system: System, options: Any, known: type) -> Any:
    """Checks `y` without computing it. Sets its dtype in `options`, unless that is given."""
    samples = _import("dask.array").asarray(y)
    if np.isnan(samples.shape).any():
        raise ValueError(
            f"y must have a known shape, got {samples.shape}; call y.compute_chunk_sizes() first"
        )
    _arrays.one_shot(
        np.broadcast_to(np.zeros((), samples.dtype), samples.shape),
        check_system(system).shape[0],
        options,
        known,
    )
    return samples


def _edges(chunks: tuple[int, ...], least: int) -> Integers:
    """The chunks' boundaries, once short chunks have joined their neighbours."""
    length, edges = sum(chunks), [0]
    for edge in np.cumsum(chunks[:-1]):
        if min(edge - edges[-1], length - edge) >= max(least, 1):
            edges.append(int(edge))
    return np.array([*edges, length])


class _Shared(Generic[_T]):
    """A plan or a stream on its way to the workers.

    Unpickling one builds its tables again, and Dask may unpickle a task's arguments on the
    scheduler and for every task. So it travels as bytes, which each process opens on first use.
    """

    def __init__(self, key: str, pickled: bytes, nbytes: int, value: _T | None = None) -> None:
        self._key, self._pickled, self._nbytes = key, pickled, nbytes
        self._value: _T | None = value

    def __reduce__(self) -> tuple[Any, ...]:
        return _Shared, (self._key, self._pickled, self._nbytes)

    def __dask_tokenize__(self) -> str:
        return self._key

    def get(self) -> _T:
        if self._value is None:
            with _unpickling:
                value = _cache.get(self._key) or pickle.loads(self._pickled)
                _cache.put(self._key, value, min(self._nbytes, _cache.MAX_BYTES))
            self._value = value
        return self._value


def _share(value: _T, nbytes: int) -> Any:
    # Equal bytes would not prove equal plans: a function may be pickled by its name alone.
    key = f"mimofft-{uuid.uuid4().hex}"
    shared = _Shared(key, _import("cloudpickle").dumps(value), nbytes, value)
    # Query planning cannot refer to a delayed object, so there each task holds the object itself.
    if getattr(_import("dask.array"), "array_expr_enabled", lambda: False)():
        return shared
    return _import("dask").delayed(shared, name=key, traverse=False)


def _run_frames(frames: Array, plan: _Shared[Plan]) -> Array:
    return plan.get()(frames)


def _run_chunk(samples: Array, span: Integers, shared: _Shared[Stream]) -> Array:
    """The outputs from sample `start` to before sample `stop`, given samples from `first` on."""
    first, start, stop = span[:, 0].tolist()
    # Tasks run side by side, so each takes a stream of its own.
    stream = copy.copy(shared.get())
    # Keeping to the blocks of the whole record gives its timing, and even its rounding.
    aligned = -(-first // stream.block) * stream.block
    origin, begin, end = map(stream.record_size, (aligned, start, stop))
    samples = samples[..., aligned - first :]
    signals = np.empty(
        (*samples.shape[:-2], stream.system.shape[1], end - begin), stream.output_dtype
    )
    for index in np.ndindex(samples.shape[:-2]):
        stream.seek(aligned)
        parts = stream.process(samples[index]), stream.flush()
        signals[index] = np.hstack(parts)[:, begin - origin : end - origin]
    return signals
