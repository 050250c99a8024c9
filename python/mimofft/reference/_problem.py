"""The reference's own rules on a plan's options. The analysis describes any plan by them."""

import functools
from typing import Any

import numpy as np

from .. import _checks, _core
from .._engine.base_plan import BasePlan, check_plan
from .._model.response import Response
from .._model.system import System
from .._types import Array, Complexes, Floats, FrequencyFunction, Integers
from ._harmonics import Pieces, expand, pieces_of
from ._noise import noise_covariance


class Problem:
    """What to reconstruct from what. Lists hold one array per input, or nothing if unused."""

    def __init__(self, system: System, samples: int, options: dict[str, Any]) -> None:
        """`options` are those of `plain_options`."""
        self.system, self.samples, self.options = system, samples, options
        self.channels, self.inputs = system.shape
        self.dtype: np.dtype[Any] = options["dtype"]
        self._check_combination()
        if "period" in options:
            self.period = _checks.positive("period", options["period"])
            self.rate = _checks.positive("samples / period", samples / self.period)
        else:
            self.rate = _checks.positive("rate", options.get("rate", 1))
            self.period = _checks.positive("samples / rate", samples / self.rate)
        self._set_band()
        noise, prior = options.get("noise"), options.get("prior")
        if "snr" in options:
            noise, prior = self._noise_and_prior(options["snr"])
        self.noise = None if noise is None else self.covariance(noise)
        self.regularization = self.weights("regularization", options.get("regularization"))
        self.prior = self.weights("prior", prior)
        filters = zip(options.get("postfilter", ()), self.harmonics, strict=False)
        self.postfilter = [self.filter_gains(*pair) for pair in filters]

    @classmethod
    def of(cls, plan: BasePlan) -> "Problem":
        return cls(check_plan(plan)._recorded_system, plan.samples, plan._options)

    def frequencies(self, harmonics: Integers) -> Floats:
        # Using the number that the caller gave keeps round frequencies exact.
        if "period" in self.options:
            return np.asarray(harmonics / self.period)
        return np.asarray(harmonics * self.rate / self.samples)

    @functools.cached_property
    def all_harmonics(self) -> Integers:
        merged = np.sort(np.concatenate(self.harmonics), kind="stable")
        return _checks.frozen(merged[np.append(True, merged[1:] > merged[:-1])])

    def responses(self, r: int, harmonics: Integers) -> Complexes:
        """The channels' responses to input r, of shape (M, harmonics)."""
        f = self.frequencies(harmonics)
        values = np.empty((self.channels, len(f)), complex)
        if len(f):
            self.system._evaluate_input(r, f, values)
        for m, k in np.argwhere(~np.isfinite(values))[:1]:
            raise ValueError(
                f"the response to input {r} is not finite: channel {m} has a gain of "
                f"{values[m, k]} at frequency {f[k]:g} (harmonic {harmonics[k]})"
            )
        return values

    def _check_combination(self) -> None:
        given = self.options.keys()
        if "snr" in given and given & {"noise", "prior"}:
            raise ValueError("`snr` stands for `noise` and a `prior`, so give either it or them")
        if "prior" in given and "noise" not in given:
            raise ValueError("a prior needs `noise` too")
        if self.channels < self.inputs and not given & {"prior", "snr"}:
            raise ValueError(
                f"M = {self.channels} channels cannot determine R = {self.inputs} inputs without "
                "`snr` or a `prior`. A system has one row per channel; is it transposed?"
            )
        if {"rate", "period"} <= given:
            raise ValueError("give rate or period, not both")
        rivals = given & {"noise", "snr"} | {"regularization"} & self._penalties()
        if "left_inverse" in given and rivals:
            raise ValueError(f"left_inverse leaves nothing for {min(rivals)} to decide")

    def _penalties(self) -> set[str]:
        regularized = self.options.get("regularization", 0) != 0
        return self.options.keys() & {"prior", "snr", *["regularization"] * regularized}

    def _set_band(self) -> None:
        band = self.options.get("band")
        width = max(1, self.channels // self.inputs) * self.samples
        self.average_edges = band is None and width % 2 == 0
        pieces: list[Pieces] = [[range(-(width // 2), width // 2 + 1)]] * self.inputs
        if band is not None:
            pieces = [pieces_of(content, self.period) for content in band]
            highest = max(int(one[-1][-1]) for one in pieces)
            width = highest - min(int(one[0][0]) for one in pieces) + 1
        unknowns = sum(len(piece) for one in pieces for piece in one)
        if band is not None and unknowns > self.channels * self.samples and not self._penalties():
            raise ValueError(
                f"the band is too wide: it has {unknowns} unknown harmonics, but {self.channels} "
                f"channels of {self.samples} samples give only {self.channels * self.samples}"
            )
        self.size = _checks.count("size", self.options.get("size", width), _checks.MAX_LENGTH)
        _core.require_memory(unknowns * (32.0 * self.channels + 32), "the plan")
        self.harmonics = list(map(expand, pieces))

    def _noise_and_prior(self, snr: float) -> tuple[Array, float]:
        if abs(snr) > 300:
            raise ValueError(f"snr must be from -300 to 300 dB, got {snr:g}")
        powers = [np.mean(abs(self.responses(r, n)) ** 2, 0) for r, n in enumerate(self.harmonics)]
        shared = 0.5 * self.average_edges  # Each of the two edges counts half.
        level = 1 / np.mean([len(power) - 2 * shared for power in powers])
        total = sum(power.sum() - shared * (power[0] + power[-1]) for power in powers)
        total = _checks.positive("the channels' mean power, to which `snr` refers,", level * total)
        return np.array(total / 10 ** (snr / 10)), float(level)

    def covariance(self, noise: Array) -> Complexes:
        return noise_covariance(noise, self.channels, self.dtype)

    def weights(self, name: str, value: float | FrequencyFunction | None) -> list[Floats]:
        """A number or function that is nowhere negative, at each input's harmonics."""
        if value is None:
            return []
        if not callable(value):
            return [np.array([_checks.not_negative(name, value)])] * self.inputs
        weights = []
        for r, band in enumerate(self.harmonics):
            f = self.frequencies(band)
            own = _checks.weights_per_input(name, value, f, self.inputs)[r].astype(float)
            self.require(name, "finite and not negative", np.isfinite(own) & (own >= 0), own, band)
            if self.dtype.kind != "c" and np.array_equal(band, -band[::-1]):
                even = np.abs(own - own[::-1]) <= 1e-6 * own.max()
                self.require(name, "the same at f and -f for real samples", even, own, band)
                own = (own + own[::-1]) / 2
            weights.append(own)
        return weights

    def filter_gains(self, response: Response, harmonics: Integers) -> Complexes:
        gains = response(self.frequencies(harmonics))
        self.require("postfilter", "finite", np.isfinite(gains), gains, harmonics)
        return gains

    def require(self, name: str, rule: str, holds: Array, values: Array, band: Integers) -> None:
        if not holds.all():
            first = holds.argmin()
            raise ValueError(
                f"{name} must be {rule}, but is {values[first]:g} at frequency "
                f"{band[first] / self.period:g}"
            )
