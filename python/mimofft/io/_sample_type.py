"""How a number is stored in a binary file."""

import dataclasses
import re
from typing import Any

import numpy as np

from .._types import Array

_KINDS = {"int": "i", "uint": "u", "float": "f"}
_RADIO_PREFIXES = {"cs": "ci", "sc": "ci", "fc": "cf", "s": "ri"}
_BITS = {"i": (8, 16, 24, 32, 64), "u": (8, 16, 32, 64), "f": (16, 32, 64)}


@dataclasses.dataclass(frozen=True)
class SampleType:
    """A real number, or a complex one as two parts, I then Q."""

    kind: str  # "i", "u" or "f"
    bits: int  # of one part
    is_complex: bool = False
    big_endian: bool = False

    @classmethod
    def of(cls, dtype: np.dtype[Any]) -> "SampleType":
        big_endian = dtype.str[0] == ">"
        if dtype.kind == "c":
            return cls("f", 4 * dtype.itemsize, True, big_endian)
        return cls(dtype.kind, 8 * dtype.itemsize, False, big_endian)

    @classmethod
    def parse(cls, name: str) -> "SampleType":
        """Takes int16, cint16be and complex64, SigMF's ci16_le, radios' cs16 and NumPy's >i2.

        A bare i8 is refused: it is one byte to some people and eight to NumPy.
        """
        text, found = name.lower(), None
        for radio_prefix, sigmf_prefix in _RADIO_PREFIXES.items():
            text = re.sub(rf"^{radio_prefix}(?=\d)", sigmf_prefix, text)
        if match := re.fullmatch(r"(c?)(u?int|float)(\d+)_?([lb]e)?", text):
            found = cls(_KINDS[match[2]], int(match[3]), match[1] == "c", match[4] == "be")
        elif match := re.fullmatch(r"complex(64|128)_?([lb]e)?", text):
            found = cls("f", int(match[1]) // 2, True, match[2] == "be")
        elif match := re.fullmatch(r"([rc])([iuf])(\d+)_?([lb]e)?", text):
            found = cls(match[2], int(match[3]), match[1] == "c", match[4] == "be")
        elif re.fullmatch(r"[<>]([iu][1248]|f[248]|c8|c16)", text):
            found = cls.of(np.dtype(text))
        if found is None or found.bits not in _BITS[found.kind]:
            raise ValueError(
                f"unknown sample type {name!r}; use a name such as int8, uint8, int16, int16be, "
                "float32, float64, complex64, or cint16 for I/Q integers"
            )
        return found

    def __str__(self) -> str:
        name = "c" * self.is_complex + self.part_name
        if self.is_complex and self.kind == "f":
            name = f"complex{2 * self.bits}"
        return name + "be" * self.big_endian

    @property
    def part_name(self) -> str:
        return next(f"{name}{self.bits}" for name, kind in _KINDS.items() if kind == self.kind)

    @property
    def part(self) -> np.dtype[Any]:
        """The type of one part in memory, where 24 bits are held in 32."""
        size = 4 if self.bits == 24 else self.bits // 8
        return np.dtype(f"{'>' if self.big_endian else '<'}{self.kind}{size}")

    @property
    def parts(self) -> int:
        return 2 if self.is_complex else 1

    @property
    def nbytes(self) -> int:
        return self.parts * self.bits // 8

    @property
    def full_scale(self) -> float:
        """An integer's swing to either side of `midpoint`."""
        return 2.0 ** (self.bits - 1)

    @property
    def known_full_scale(self) -> float | None:
        """Unsigned codes have a zero that only the user knows, and 64 bits are no converter's."""
        return self.full_scale if self.kind == "i" and self.bits <= 32 else None

    @property
    def midpoint(self) -> float:
        return self.full_scale if self.kind == "u" else 0.0

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type in which such samples are processed."""
        code = "f" if self.kind == "f" and self.bits <= 32 else "d"
        return np.dtype(code.upper() if self.is_complex else code)

    def unpack(self, data: Array) -> Array:
        """`(..., nbytes)` bytes to `(..., parts)` of `part`."""
        if self.bits != 24:
            return data.view(self.part)
        triples = data.reshape(*data.shape[:-1], self.parts, 3)
        words = np.zeros((*triples.shape[:-1], 4), np.uint8)
        words[..., slice(0, 3) if self.big_endian else slice(1, 4)] = triples
        return np.asarray(words.view(self.part)[..., 0] >> 8)

    def pack(self, parts: Array) -> memoryview:
        """A contiguous array of `part`, as it lies in a file."""
        if self.bits == 24:
            words = parts[..., None].view(np.uint8)
            parts = np.ascontiguousarray(words[..., 1:] if self.big_endian else words[..., :3])
        return parts.data

    def decode(self, parts: Array, *, fractions: bool) -> Array:
        """`(..., parts)` as stored, to `(...)` of `dtype`; not copied if that can be avoided."""
        if fractions and self.kind != "f":
            values = np.multiply(parts, 1 / self.full_scale, dtype=float)
            if self.kind == "u":
                values -= 1
        else:
            values = parts.astype(self.dtype.char.lower(), copy=False)
        if self.is_complex and values.strides[-1] != values.itemsize:
            values = np.ascontiguousarray(values)
        return values.view(self.dtype)[..., 0]
