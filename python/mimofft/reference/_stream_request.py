"""The reference's own rules on a stream's options."""

import math
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from .. import _checks
from .._model.band import Band, usual_multiple
from .._model.system import System
from .._types import Array, Complexes, Floats
from ._noise import noise_covariance

Intervals: TypeAlias = tuple[tuple[float, float], ...]


class StreamRequest:
    """What to stream, with every default filled in. Its methods count cycles per sample."""

    def __init__(self, system: System, options: dict[str, Any]) -> None:
        self.system, self.options = system, options
        self.channels, self.inputs = system.shape
        self.estimates = "snr" in options or "psd" in options
        if self.channels < self.inputs and not self.estimates:
            raise ValueError(
                f"M = {self.channels} channels cannot determine R = {self.inputs} inputs: M must "
                "be at least R, unless `snr`, or `noise` and a `psd`, are given. A system has one "
                "row per channel; is it transposed?"
            )
        self.rate = _checks.positive("rate", options.get("rate", 1))
        edge = 0.4 * max(1, self.channels // self.inputs) * self.rate
        self.given_bands = options.get("band", (Band(-edge, edge),) * self.inputs)
        self.bands = [np.array(band.intervals) / self.rate for band in self.given_bands]
        kept = options.get("keep", self.given_bands)
        self.kept = [np.array(band.intervals) / self.rate for band in kept]
        usual = usual_multiple(self.given_bands, system.shape, self.rate) * self.rate
        self.output_rate = _checks.positive("output_rate", options.get("output_rate", usual))
        self.ratio = _ratio(self.output_rate, self.rate)
        self.attenuation: float = options.get("attenuation", 120)
        self.block: int | None = options.get("block")
        self.latency: int | None = options.get("latency")
        self.dtype = _checks.sample_dtype(options.get("dtype"))
        self.regularized = bool(options.get("regularization"))
        self.noise = np.eye(self.channels, dtype=complex)
        if "noise" in options:
            self.noise = noise_covariance(options["noise"], self.channels, self.dtype)
        self._check_values()
        self.named = self.bands
        if self.estimates and self.dtype.kind == "f":  # Real samples hold the mirror images too.
            self.bands = [
                np.array(_mirrored(band).intervals) / self.rate for band in self.given_bands
            ]

    def _check_values(self) -> None:
        options = self.options
        if not 20 <= self.attenuation <= 300:
            raise ValueError(f"attenuation must be from 20 to 300 dB, got {self.attenuation:g}")
        if (farthest := max(abs(band).max() for band in self.bands)) > 2**20:
            raise ValueError(
                f"the band must lie within 2**20 times the rate of {self.rate:g}, but reaches "
                f"{farthest * self.rate:g}"
            )
        for band, kept in zip(self.bands, self.kept, strict=True):
            if not all(any(a <= low and high <= b for a, b in band) for low, high in kept):
                raise ValueError(f"`keep` must be a part of `band`, got {options['keep']}")
        if not self.estimates:
            return
        if "snr" in options and options.keys() & {"noise", "psd"}:
            raise ValueError("`snr` stands for `noise` and a `psd`, so give either it or them")
        if abs(options.get("snr", 0)) > 300:
            raise ValueError(f"snr must be from -300 to 300 dB, got {options['snr']:g}")
        if not options.keys() & {"snr", "noise"}:
            raise ValueError("a psd needs `noise` too")
        if self.regularized:
            raise ValueError("an estimate leaves nothing for `regularization` to decide")
        if min(np.diff(band).sum() for band in self.bands) == 0:
            raise ValueError("an estimate needs a band of some width")
        if self.latency is not None and (self.block or 1) > self.latency + 1:
            raise ValueError(f"a block of {self.block} exceeds a `latency` of {self.latency}")

    def responses(self, r: int, f: Floats) -> Complexes:
        """(len(f), M)."""
        values = np.stack([row[r](f * self.rate) for row in self.system._entries], axis=-1)
        if (bad := ~np.isfinite(values).all(axis=-1)).any():
            raise ValueError(f"a response is not finite at frequency {f[bad][0] * self.rate:g}")
        return values

    def wanted(self, r: int, f: Floats) -> Complexes:
        """The gain that `keep` and `postfilter` ask for."""
        gains = self.options["postfilter"][r](f * self.rate) if "postfilter" in self.options else 1
        passes = within(self.kept[r], f) | ("keep" not in self.options and not self.estimates)
        return np.asarray(gains * passes, complex)

    def weight(self, name: str, r: int, f: Floats) -> Floats:
        value = self.options[name]
        if callable(value):
            value = _checks.weights_per_input(name, value, f * self.rate, self.inputs)[r]
        if not np.all(np.isfinite(value) & (value >= 0)):
            raise ValueError(f"{name} must be finite and not negative, got {np.min(value):g}")
        return np.broadcast_to(value, f.shape)

    def power(self, r: int, f: Floats) -> Floats:
        """The input's, per cycle a sample."""
        if "psd" in self.options:
            return self.weight("psd", r, np.where(within(self.named[r], f), f, -f)) * self.rate
        return np.full(len(f), 1 / np.mean([np.diff(band).sum() for band in self.named]))


def _mirrored(band: Band) -> Band:
    for low, high in band.intervals:
        band |= Band(-high, -low)
    return band


def within(band: Floats, f: Floats, margin: float = 0) -> Array:
    return np.asarray(((band[:, :1] - margin <= f) & (f <= band[:, 1:] + margin)).any(axis=0))


def _ratio(output_rate: float, rate: float) -> Fraction:
    """Exact for whole rates. For others, the first convergent that their rounding allows."""
    exact = rest = Fraction(output_rate) / Fraction(rate)
    if not 2**-20 <= exact <= 2**20:
        raise ValueError(
            f"output_rate / rate must be from 2**-20 to 2**20, got {output_rate:g} / {rate:g}"
        )
    if all(value.is_integer() and value < 2**53 for value in (output_rate, rate)):
        return exact
    before, latest = (0, 1), (1, 0)
    while True:
        whole, rest = math.floor(rest), rest % 1
        before, latest = latest, (before[0] + whole * latest[0], before[1] + whole * latest[1])
        if abs(Fraction(*latest) - exact) <= exact / 2**51:
            return Fraction(*latest)
        rest = 1 / rest
