"""Algorithm 1 on other FFT libraries, tuned as far as a careful user could.

The matrices are inverted ahead with the scale folded in, the modulations are index shifts, real
data take real transforms, buffers are reused, and the fastest of several products is chosen.
"""

import timeit
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import ducc0
import numpy as np
import pyfftw
import scipy.fft
import scipy.signal

from .shapes import Shape, band_for, system_for

Call = Callable[[], Any]
PIPELINES = ("numpy", "scipy.fft", "ducc0", "pyFFTW")
RESAMPLERS = ("scipy.signal.resample", "ducc0.convolve_axis")


def bin_matrices(shape: Shape, real: bool) -> np.ndarray:
    """B(n) for the L lowest harmonics n, shape (L, M, R * floor(M / R))."""
    first = -(shape.width // 2)
    values = system_for(shape, real)(np.arange(first, first + shape.width) / shape.samples)
    layers = values.reshape(-1, shape.samples, shape.channels, shape.inputs)
    return layers.transpose(1, 2, 3, 0).reshape(shape.samples, shape.channels, -1)


def _weights(shape: Shape, real: bool) -> np.ndarray:
    """beta[m, r, n] / L, with n counted from -(W // 2)."""
    matrices = bin_matrices(shape, real)
    inverses = np.linalg.pinv(matrices)
    if real and shape.width % 2 == 0:
        # Harmonic -W / 2 lies outside the symmetric band.
        unknown = np.arange(matrices.shape[2]) % (shape.width // shape.samples) > 0
        inverses[0, unknown] = np.linalg.pinv(matrices[0][:, unknown])
    by_input = inverses.reshape(shape.samples, shape.inputs, -1, shape.channels)
    return by_input.transpose(3, 1, 2, 0).reshape(shape.channels, shape.inputs, -1) / shape.samples


class Products:
    """Takes spectra `(..., M, L)` into the band's slots of `padded`, in as few calls as can be."""

    def __init__(self, shape: Shape, real: bool, padded: np.ndarray) -> None:
        weights = _weights(shape, real).astype(padded.dtype)
        band, length = band_for(shape, real), shape.samples
        origin = shape.width // 2
        if real:
            stretches = [(np.arange(band.stop), 0)]
        elif shape.upsampling == 1:
            stretches = [(np.r_[0 : band.stop, band.start : 0], 0)]
        else:
            stretches = [(np.arange(band.stop), 0), (np.arange(band.start, 0), band.start)]
        self.pieces = []
        for harmonics, start in stretches:
            slot = start % padded.shape[-1]
            while len(harmonics):
                first_bin = harmonics[0] % length
                count = min(length - first_bin, len(harmonics))
                layers = len(harmonics) // length if count == length else 1
                taken, harmonics = np.split(harmonics, [layers * count])
                q = weights[..., taken + origin].reshape(*weights.shape[:2], layers, count)
                target = padded[..., slot : slot + len(taken)]
                target = target.reshape(*padded.shape[:-1], layers, count, copy=False)
                self.pieces.append((q.copy(), slice(first_bin, first_bin + count), target))
                slot += len(taken)
        self.highest_bin = max(bins.stop for _, bins, _ in self.pieces) - 1

    def fastest(self, spectra: np.ndarray) -> Callable[[np.ndarray], None]:
        def cost(product: Callable[[np.ndarray], None]) -> float:
            number = max(1, 20_000 // spectra.size)
            return min(timeit.repeat(partial(product, spectra), number=number, repeat=5))

        return min(self._candidates(), key=cost)

    def _candidates(self) -> Iterator[Callable[[np.ndarray], None]]:
        def einsum(spectra: np.ndarray) -> None:
            for q, bins, target in self.pieces:
                np.einsum("mrkl,...ml->...rkl", q, spectra[..., bins], out=target)

        yield einsum
        yield self._multiply_add(self.pieces)
        # In tiles, so that the running sums stay in cache.
        tiles = []
        for q, bins, target in self.pieces:
            step = max(256, 2**18 * target.shape[-1] // target.nbytes)
            for first in range(0, q.shape[-1], step):
                part = slice(first, min(first + step, q.shape[-1]))
                shifted = slice(bins.start + part.start, bins.start + part.stop)
                tiles.append((q[..., part].copy(), shifted, target[..., part]))
        yield self._multiply_add(tiles)
        if self.pieces[0][2].ndim == 3 and len(self.pieces[0][0]) > 1:
            yield self._multiply_reduce()
            yield self._matmul()
        if self.pieces[0][2].ndim == 4:
            yield self._matmul_frames()

    @staticmethod
    def _multiply_add(pieces: list[Any]) -> Callable[[np.ndarray], None]:
        spare = np.empty(max(target.size for _, _, target in pieces), pieces[0][2].dtype)
        steps = [
            (
                q[m],
                (..., m, None, None, bins),
                target,
                spare[: target.size].reshape(target.shape),
                m,
            )
            for q, bins, target in pieces
            for m in range(len(q))
        ]

        def product(spectra: np.ndarray) -> None:
            for q, index, target, term, m in steps:
                np.multiply(q, spectra[index], term if m else target)
                if m:
                    np.add(target, term, target)

        return product

    def _multiply_reduce(self) -> Callable[[np.ndarray], None]:
        steps = [(q, bins, target, np.empty_like(q)) for q, bins, target in self.pieces]

        def product(spectra: np.ndarray) -> None:
            for q, bins, target, terms in steps:
                np.add.reduce(np.multiply(q, spectra[:, None, None, bins], terms), 0, None, target)

        return product

    def _matmul(self) -> Callable[[np.ndarray], None]:
        steps = [(q.transpose(3, 1, 2, 0).copy(), bins, target) for q, bins, target in self.pieces]

        def product(spectra: np.ndarray) -> None:
            for q, bins, target in steps:
                flat = q.reshape(len(q), -1, q.shape[-1]) @ spectra[:, bins].T[:, :, None]
                target[...] = flat[..., 0].T.reshape(target.shape)

        return product

    def _matmul_frames(self) -> Callable[[np.ndarray], None]:
        steps = [(q.transpose(3, 1, 2, 0).copy(), bins, target) for q, bins, target in self.pieces]

        def product(spectra: np.ndarray) -> None:
            for q, bins, target in steps:
                flat = q.reshape(len(q), -1, q.shape[-1]) @ spectra[..., bins].T.copy()
                target[...] = flat.T.reshape(target.shape)

        return product


class Peers:
    """The other ways to reconstruct `y`. Each call returns the signals."""

    def __init__(self, shape: Shape, y: np.ndarray) -> None:
        self.shape, self.real = shape, y.dtype.kind == "f"
        self.y = pyfftw.byte_align(y.copy(), 64)
        batch, dtype = y.shape[:-2], np.result_type(y.dtype, np.complex64)
        slots = shape.size // 2 + 1 if self.real else shape.size
        self.spectra = pyfftw.zeros_aligned(y.shape, dtype, n=64)
        self.padded = pyfftw.zeros_aligned((*batch, shape.inputs, slots), dtype, n=64)
        self.x = pyfftw.zeros_aligned((*batch, shape.inputs, shape.size), y.dtype, n=64)
        products = Products(shape, self.real, self.padded)
        self.product = products.fastest(self.spectra)
        self.mirrored = self.real and products.highest_bin > shape.samples // 2

    def make(self, name: str) -> Call:
        if name == "scipy.signal.resample":
            return partial(scipy.signal.resample, self.y, self.shape.size, axis=-1)
        if name == "ducc0.convolve_axis":
            impulse = np.eye(1, self.shape.samples, dtype=self.y.dtype)[0]
            return partial(ducc0.fft.convolve_axis, self.y, self.x, self.y.ndim - 1, impulse)
        forward, inverse = self._transforms(name)
        product = self.product
        if self.mirrored:
            forward = self._with_mirror(forward)

        def call() -> Any:
            product(forward())
            return inverse()

        return call

    def _with_mirror(self, forward: Call) -> Call:
        full, length = self.spectra, self.shape.samples
        lower, upper = full[..., : length // 2 + 1], full[..., length // 2 + 1 :]
        source = full[..., (length - 1) // 2 : 0 : -1]

        def call() -> np.ndarray:
            half = forward()
            if half.base is not full.base:
                lower[...] = half
            np.conjugate(source, upper)
            return full

        return call

    def _transforms(self, name: str) -> tuple[Call, Call]:
        y, padded, x, size = self.y, self.padded, self.x, self.shape.size
        spectra = self.spectra[..., : y.shape[-1] // 2 + 1] if self.real else self.spectra
        axes = (y.ndim - 1,)
        if name == "numpy":
            forward, inverse = (
                (np.fft.rfft, np.fft.irfft) if self.real else (np.fft.fft, np.fft.ifft)
            )
            return partial(forward, y, out=spectra), partial(
                inverse, padded, size, -1, "forward", x
            )
        if name == "scipy.fft":
            fft = scipy.fft
            forward, inverse = (fft.rfft, fft.irfft) if self.real else (fft.fft, fft.ifft)
            full = not self.real and self.shape.upsampling == 1
            return partial(forward, y), partial(inverse, padded, size, -1, "forward", full)
        if name == "ducc0" and self.real:
            return (
                partial(ducc0.fft.r2c, y, axes, True, 0, spectra),
                partial(ducc0.fft.c2r, padded, axes, size, False, 0, x),
            )
        if name == "ducc0":
            c2c = ducc0.fft.c2c
            return partial(c2c, y, axes, True, 0, spectra), partial(c2c, padded, axes, False, 0, x)
        return self._fftw(spectra)

    def _fftw(self, spectra: np.ndarray) -> tuple[Call, Call]:
        y, padded, x = self.y, self.padded, self.x
        kept = y.copy()
        run_forward = pyfftw.FFTW(y, spectra, flags=["FFTW_MEASURE"]).execute
        run_inverse = pyfftw.FFTW(padded, x, (-1,), "FFTW_BACKWARD", ["FFTW_MEASURE"]).execute
        y[...], padded[...] = kept, 0
        padding, real = padded[..., band_for(self.shape, True).stop :], self.real

        def forward() -> np.ndarray:
            run_forward()
            return spectra

        def inverse() -> np.ndarray:
            run_inverse()
            if real:
                padding.fill(0)  # A real inverse destroys its input.
            return x

        return forward, inverse
