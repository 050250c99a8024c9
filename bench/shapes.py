"""The problems that are timed."""

from typing import Any, NamedTuple

import numpy as np

import mimofft as mf


class Shape(NamedTuple):
    channels: int
    inputs: int
    samples: int
    upsampling: int
    frames: int = 1

    @property
    def width(self) -> int:
        return self.channels // self.inputs * self.samples

    @property
    def size(self) -> int:
        return self.width * self.upsampling

    def __str__(self) -> str:
        return ",".join(map(str, self[:4])) + (f" ×{self.frames}" if self.frames > 1 else "")  # noqa: RUF001


MAIN = [
    Shape(2, 2, 64, 4),
    Shape(4, 2, 256, 1),
    Shape(4, 2, 1024, 4),
    Shape(4, 1, 4096, 1),
    Shape(8, 4, 4096, 1),
    Shape(4, 2, 65536, 2),
]
GROUPS = {
    "Main shapes": MAIN,
    "Lengths of real rates": [
        Shape(4, 2, 480, 1),
        Shape(2, 2, 600, 2),
        Shape(7, 2, 1000, 1),
        Shape(4, 1, 1920, 1),
    ],
    "Batches": [
        Shape(1, 1, 50, 2, frames=2000),
        Shape(1, 1, 96, 2, frames=1000),
        Shape(8, 1, 60, 1, frames=500),
        Shape(32, 8, 512, 1, frames=32),
    ],
    "Others": [
        Shape(2, 2, 51, 1),
        Shape(2, 1, 37 * 41, 1),
        Shape(4, 2, 4099, 1),
        Shape(2, 2, 44100, 1),
        Shape(16, 4, 1024, 1),
        Shape(2, 2, 4096, 16),
        Shape(1, 1, 1024, 2),
    ],
}


def aligned(array: np.ndarray, offset: int = 0) -> np.ndarray:
    """A copy that starts `offset` bytes into a cache line, with a line of zeros after it."""
    memory = np.zeros(array.nbytes + 192, np.uint8)
    start = -memory.ctypes.data % 64 + offset
    copy = memory[start : start + array.nbytes].view(array.dtype).reshape(array.shape)
    copy[...] = array
    return copy


def system_for(shape: Shape, real: bool) -> mf.System:
    """Interleaved channels that mix the inputs by an orthogonal matrix, plus an echo of each.

    A complex system is the harder case: a real one lets mimofft store half of its matrices.
    """
    if shape.channels == 1:
        return mf.System([[1]])
    rng = np.random.default_rng(0)
    inputs, ways = shape.inputs, shape.channels // shape.inputs
    mix = np.linalg.qr(rng.standard_normal((inputs, inputs)))[0]
    echo = (0.1 if real else 0.1j) / shape.channels
    return mf.System(
        [
            mix[m % inputs, r] * mf.delay(-(m // inputs) / ways) + echo * mf.delay(rng.random())
            for r in range(inputs)
        ]
        for m in range(shape.channels)
    )


def band_for(shape: Shape, real: bool) -> range:
    """The widest band whose matrices all have the same size, which is what suits the peers."""
    highest = (shape.width - 1) // 2
    return range(-highest if real else -(shape.width // 2), highest + 1)


def samples_for(shape: Shape, dtype: Any) -> np.ndarray:
    rng = np.random.default_rng(1)
    batch = (shape.frames,) if shape.frames > 1 else ()
    y = rng.standard_normal((*batch, shape.channels, shape.samples))
    if np.dtype(dtype).kind == "c":
        y = y + 1j * rng.standard_normal(y.shape)
    if shape.channels == 1 and shape.samples % 2 == 0:
        # The resamplers split the Nyquist bin. Without one, all contenders solve the same problem.
        alternating = (-1.0) ** np.arange(shape.samples)
        y -= (y * alternating).mean(axis=-1, keepdims=True) * alternating
    return aligned(y.astype(dtype))


def signals_for(shape: Shape, dtype: Any) -> np.ndarray:
    batch = (shape.frames,) if shape.frames > 1 else ()
    return aligned(np.zeros((*batch, shape.inputs, shape.size), dtype))


def plan_for(shape: Shape, dtype: Any, real_system: bool = False, **options: Any) -> mf.Plan:
    real = np.dtype(dtype).kind == "f"
    system = system_for(shape, real or real_system)
    band = band_for(shape, real or real_system)
    options.setdefault("batch", shape.frames)
    return mf.Plan(system, shape.samples, size=shape.size, band=band, dtype=dtype, **options)
