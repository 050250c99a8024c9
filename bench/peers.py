"""The same method around other libraries' FFTs, compiled and tuned as a determined user would.

The matrices are inverted ahead with the scale folded in, the modulations are index shifts, real
data take real transforms, and the product is vectorised C++. A batch goes through in the fastest of
a few chunk sizes. A library that is not installed is left out.
"""

import ctypes
import functools
import itertools
import math
import os
import subprocess
from ctypes import c_int64, c_void_p
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from mimofft import _core

from . import ffts
from .native import BUILD
from .shapes import Shape, aligned, band_for, system_for
from .timing import Call, race

# The size of a vector, and the compiler's flags.
_TARGETS = {"avx512": (64, ["-march=native"]), "avx2": (32, ["-march=haswell", "-mtune=native"])}


def _target() -> tuple[int, list[str]]:
    return _TARGETS.get(_core.instruction_set(), (16, []))


@functools.cache
def _compiled(real: np.dtype[Any]) -> ctypes.CDLL:
    source = Path(__file__).with_name("peer.cpp")
    path = BUILD / f"peer-{_core.instruction_set()}-{real}.so"
    if not path.exists() or path.stat().st_mtime < source.stat().st_mtime:
        BUILD.mkdir(parents=True, exist_ok=True)
        size, flags = _target()
        defines = f"-DREAL={'float' if real.itemsize == 4 else 'double'}", f"-DVECTOR_BYTES={size}"
        command = [os.environ.get("CXX", "c++"), "-std=gnu++17", "-O3", "-shared", "-fPIC"]
        subprocess.run([*command, *flags, *defines, source, "-o", path], check=True)
    return ctypes.PyDLL(str(path))


class _Pipeline(ctypes.Structure):
    _fields_ = (
        *((name, ffts.Transform) for name in ("forward", "inverse")),
        *(
            (name, c_void_p)
            for name in ("samples", "spectra", "padded", "signals", "weights", "terms")
        ),
        *((name, c_int64) for name in ("term_count", "channels", "length", "frames", "together")),
        *((name, c_int64) for name in ("in_size", "padded_size", "out_size", "mirrors", "clears")),
    )


def bin_matrices(shape: Shape, real: bool) -> np.ndarray:
    """B(n) for the L lowest harmonics n, shape (L, M, R * floor(M / R))."""
    first = -(shape.width // 2)
    values = system_for(shape, real)(np.arange(first, first + shape.width) / shape.samples)
    layers = values.reshape(-1, shape.samples, shape.channels, shape.inputs)
    return layers.transpose(1, 2, 3, 0).reshape(shape.samples, shape.channels, -1)


@functools.lru_cache(2)
def _weights(shape: Shape, real: bool) -> np.ndarray:
    """beta[m, r, n] / L, with n counted from -(W // 2)."""
    matrices = bin_matrices(shape, real)
    inverses = (np.linalg.inv if shape.channels == matrices.shape[2] else np.linalg.pinv)(matrices)
    if real and shape.width % 2 == 0:
        # Harmonic -W / 2 lies outside the symmetric band.
        unknown = np.arange(matrices.shape[2]) % (shape.width // shape.samples) > 0
        inverses[0, unknown] = np.linalg.pinv(matrices[0][:, unknown])
    by_input = inverses.reshape(shape.samples, shape.inputs, -1, shape.channels)
    return by_input.transpose(3, 1, 2, 0).reshape(shape.channels, shape.inputs, -1) / shape.samples


def _terms(shape: Shape, real: bool, slots: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    """For each vector of harmonics its first bin and slot, and its weights `(terms, M, width)`."""
    band = band_for(shape, real)
    harmonics = np.arange(0 if real else band.start, band.stop)
    harmonics = harmonics[np.argsort(harmonics % shape.size)]
    breaks = (np.diff(harmonics % shape.samples) != 1) | (np.diff(harmonics % shape.size) != 1)
    edges = np.r_[0, np.flatnonzero(breaks) + 1, len(harmonics)]
    # A run's last vector moves back to end with it. A shorter run spills zeros, so it goes first.
    runs = list(itertools.pairwise(edges))
    starts = [np.maximum(a, np.minimum(np.arange(a, b, width), b - width)) for a, b in runs]
    ends = np.repeat(edges[1:], [len(own) for own in starts])[:, None]
    index = np.concatenate(starts)[:, None] + np.arange(width)
    taken = harmonics[np.minimum(index, ends - 1)]
    weights = _weights(shape, real)[..., taken + shape.width // 2] * (index < ends)
    bins = np.tile(taken[:, 0] % shape.samples, shape.inputs)
    targets = (slots * np.arange(shape.inputs)[:, None] + taken[:, 0] % shape.size).ravel()
    order = np.lexsort(
        (targets, np.where(np.tile(index[:, -1] < ends[:, 0], shape.inputs), bins, -1))
    )
    by_term = weights.transpose(1, 2, 0, 3).reshape(-1, shape.channels, width)
    return 2 * np.c_[bins, targets][order], by_term[order]


class Peers:
    """The other ways to take `y` to `x`, and the machine's limits for that."""

    def __init__(self, shape: Shape, y: np.ndarray, x: np.ndarray) -> None:
        self.shape, self.y, self.x, self.real = shape, y, x, y.dtype.kind == "f"
        self.library = _compiled(y.real.dtype)
        self.dtype = np.result_type(y.dtype, np.complex64)
        self.slots = shape.size // 2 + 1 if self.real else shape.size
        self.terms, weights = _terms(
            shape, self.real, self.slots, _target()[0] // self.dtype.itemsize
        )
        self.weights = aligned(weights.astype(self.dtype))

    def calls(self) -> dict[str, Call]:
        makers = {name: partial(self._around, fft) for name, fft in ffts.available().items()}
        if find_spec("ducc0"):
            makers["ducc0"] = self._ducc
        calls = {}
        for name, make in makers.items():
            candidates = {together: make(together) for together in self._chunk_sizes()}
            times = (
                race(candidates, turns=1) if len(candidates) > 1 else dict.fromkeys(candidates, 0.0)
            )
            calls[name] = candidates[min(times, key=times.__getitem__)]
        if "ducc0" in calls and self.shape.channels == 1:
            import ducc0

            impulse = np.eye(1, self.shape.samples, dtype=self.y.dtype)[0]
            calls["ducc0 convolve_axis"] = partial(
                ducc0.fft.convolve_axis, self.y, self.x, self.y.ndim - 1, impulse
            )
        return calls

    def memory_limit(self) -> Call:
        """Reads the samples and the weights once, and writes the signals once."""
        return partial(self.library.touch, ctypes.byref(self._pipeline(1)))

    def arithmetic_limit(self) -> tuple[Call, float]:
        """A loop at the processor's peak, and the work of the method in units of that loop.

        An FFT of n points counts as the split radix's 8/3 n log2(n) - 28/9 n multiply-adds, the
        inverse as one of the band's width for each phase of the upsampling, and real data as half.
        """
        channels, inputs, samples, upsampling, frames = self.shape

        def fft(points: int) -> float:
            return points * (8 / 3 * math.log2(points) - 28 / 9)

        width = self.shape.width
        each = channels * fft(samples) + inputs * (upsampling * fft(width) + 4 * channels * width)
        rounds, lanes = 5000, _target()[0] // self.y.real.itemsize
        factor = (ctypes.c_float if self.y.real.itemsize == 4 else ctypes.c_double)(0.5)
        loop = partial(self.library.multiply_add, c_int64(rounds), factor)
        return loop, frames * each / (2 if self.real else 1) / (12 * rounds * lanes)

    def _chunk_sizes(self) -> set[int]:
        frames = self.shape.frames
        sizes = [size for size in range(1, frames + 1) if frames % size == 0]
        each = (self.y.nbytes + self.x.nbytes) / frames
        return {
            min(sizes, key=lambda size: abs(math.log(size * each / n)))
            for n in (2**14, 2**18, 2**22)
        }

    def _pipeline(self, together: int) -> _Pipeline:
        channels, inputs, samples, _, frames = self.shape
        parts = 1 if self.real else 2
        arrays = {
            "samples": self.y,
            "spectra": aligned(np.zeros((together, channels, samples), self.dtype)),
            "padded": aligned(np.zeros((together, inputs, self.slots), self.dtype)),
            "signals": self.x,
            "weights": self.weights,
            "terms": self.terms,
        }
        pipeline = _Pipeline(
            **{name: array.ctypes.data for name, array in arrays.items()},
            term_count=len(self.terms),
            channels=channels,
            length=samples,
            frames=frames,
            together=together,
            in_size=parts * channels * samples,
            padded_size=2 * inputs * self.slots,
            out_size=parts * inputs * self.shape.size,
            mirrors=self.real and self.shape.width > samples,
        )
        pipeline.arrays = arrays
        return pipeline

    def _chunks(self, array: np.ndarray, together: int) -> np.ndarray:
        return array.reshape(-1, together, *array.shape[-2:])

    def _around(self, fft: Any, together: int) -> Call:
        pipeline = self._pipeline(together)
        spectra, padded = pipeline.arrays["spectra"], pipeline.arrays["padded"]
        y, x = (aligned(self._chunks(array, together)[0]) for array in (self.y, self.x))
        pipeline.transforms = pipeline.forward, pipeline.inverse = (
            fft(y, spectra, self.shape.samples, True),
            fft(padded, x, self.shape.size, False),
        )
        spectra[...] = padded[...] = 0
        pipeline.clears = self.real and fft is ffts.fftw  # Its real inverse destroys its input.
        return partial(self.library.reconstruct, ctypes.byref(pipeline))

    def _ducc(self, together: int) -> Call:
        from ducc0.fft import c2c, c2r, r2c

        pipeline = self._pipeline(together)
        spectra, padded = pipeline.arrays["spectra"], pipeline.arrays["padded"]
        half = spectra[..., : self.shape.samples // 2 + 1]
        steps: list[Call] = []
        for y, x in zip(
            self._chunks(self.y, together), self._chunks(self.x, together), strict=True
        ):
            steps += (
                partial(r2c, y, (2,), True, 0, half)
                if self.real
                else partial(c2c, y, (2,), True, 0, spectra),
                partial(self.library.products, ctypes.byref(pipeline)),
                partial(c2r, padded, (2,), self.shape.size, False, 0, x)
                if self.real
                else partial(c2c, padded, (2,), False, 0, x),
            )

        def call() -> None:
            for step in steps:
                step()

        return call
