"""A plan's options, checked and evaluated. The fast path and the reference both start here."""

from collections.abc import Sequence
from typing import Any, TypedDict, get_args

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .. import _checks, _core
from .._model import band as _band
from .._model.response import Response, as_response
from .._model.system import System, check_system
from .._types import Array, Complexes, Effort, Floats, FrequencyFunction, Integers

_EFFORTS = get_args(Effort)


class Options(TypedDict, total=False):
    size: int | None
    band: _band.BandLike | None
    rate: float | None
    period: float | None
    dtype: DTypeLike | None
    regularization: float | FrequencyFunction | None
    noise: ArrayLike | None
    prior: float | FrequencyFunction | None
    postfilter: Response | complex | Sequence[Response | complex] | None
    left_inverse: FrequencyFunction | None
    effort: Effort
    threads: int


class Problem:
    """What to reconstruct from what. Lists hold one array per input, or nothing if unused."""

    def __init__(self, system: System, samples: int, options: Options) -> None:
        self.system = check_system(system)
        self.channels, self.inputs = system.shape
        self.samples = _checks.count("samples", samples, _checks.MAX_LENGTH)
        self.dtype = _checks.sample_dtype(options.get("dtype"))
        self.threads = _checks.count("threads", options.get("threads", 1), _checks.MAX_CHANNELS)
        self.effort = options.get("effort", "estimate")
        if self.effort not in _EFFORTS:
            raise ValueError(f"effort must be one of {_EFFORTS}, got {self.effort!r}")
        self._check_combination(options)
        self._set_time(options.get("rate"), options.get("period"))
        self._set_band(options)
        self.noise = self.covariance(options.get("noise"))
        self.regularization = self.weights("regularization", options.get("regularization"))
        self.prior = self.weights("prior", options.get("prior"))
        self.postfilter = self._postfilter(options.get("postfilter"))
        self.left_inverse = options.get("left_inverse")

    def frequencies(self, harmonics: Integers) -> Floats:
        # Using the number that the caller gave keeps round frequencies exact.
        if self.rate_given:
            return np.asarray(harmonics * self.rate / self.samples)
        return np.asarray(harmonics / self.period)

    def all_harmonics(self) -> Integers:
        first = self.harmonics[0]
        if all(band is first for band in self.harmonics):
            return first
        return _checks.frozen(np.unique(np.concatenate(self.harmonics)))

    def _check_combination(self, options: Options) -> None:
        given = {name for name, value in options.items() if value is not None}
        if "prior" in given and "noise" not in given:
            raise ValueError(
                "a prior needs `noise` too: the Wiener estimate weighs one against the other"
            )
        if self.channels < self.inputs and "prior" not in given:
            raise ValueError(
                f"M = {self.channels} channels cannot determine R = {self.inputs} inputs: M must "
                "be at least R, unless `noise` and a `prior` are given. A system has one row per "
                "channel; is it transposed?"
            )
        if "left_inverse" in given:
            if not callable(function := options["left_inverse"]):
                raise TypeError(f"left_inverse must be a function of frequency, got {function!r}")
            if clash := sorted(given & {"regularization", "noise", "prior"}):
                raise ValueError(f"left_inverse leaves nothing for {' or '.join(clash)} to decide")

    def _set_time(self, rate: float | None, period: float | None) -> None:
        if rate is not None and period is not None:
            raise ValueError(f"give rate or period, not both; got rate={rate} and period={period}")
        self.rate_given = period is None
        if period is None:
            self.rate = 1.0 if rate is None else _checks.positive("rate", rate)
            self.period = _checks.positive("samples / rate", self.samples / self.rate)
        else:
            self.period = _checks.positive("period", period)
            self.rate = _checks.positive("samples / period", self.samples / self.period)

    def _set_band(self, options: Options) -> None:
        band, size = options.get("band"), options.get("size")
        width = max(1, self.channels // self.inputs) * self.samples
        self.average_edges = band is None and width % 2 == 0
        if band is None:
            pieces: list[_band.Pieces] = [[range(-(width // 2), width // 2 + 1)]] * self.inputs
        else:
            pieces = _band.pieces_per_input(band, self.inputs, self.period)
            highest = max(int(one[-1][-1]) for one in pieces)
            width = highest - min(int(one[0][0]) for one in pieces) + 1
        unknowns = sum(len(piece) for one in pieces for piece in one)
        penalised = options.get("prior") is not None or options.get("regularization") is not None
        if band is not None and unknowns > self.channels * self.samples and not penalised:
            hint = ""
            if unknowns <= self.channels * self.samples + self.inputs:
                hint = "Both edges count; the default band shares them. "
            elif options.get("rate") is None and options.get("period") is None:
                hint = "No `rate` was given, so it is 1. "
            raise ValueError(
                f"the band is too wide: it has {unknowns} unknown harmonics, but {self.channels} "
                f"channels of {self.samples} samples give only {self.channels * self.samples} "
                f"values. {hint}Narrow the band, take more samples, or give `noise` and a `prior`"
            )
        if size is None:
            self.size = _checks.count(
                "size, by default the band's span,", width, _checks.MAX_LENGTH
            )
        else:
            self.size = _checks.count("size", size, _checks.MAX_LENGTH)
        # The matrices exist twice for a moment, beside their indices and a few frames.
        frame = self.channels * self.samples + self.inputs * self.size
        matrices = unknowns * (self.channels * (16 + self.dtype.itemsize) + 32)
        _core.require_memory(
            matrices + 3 * frame * self.dtype.itemsize,
            f"a plan from {self.channels} x {self.samples} samples, through {unknowns} harmonics, "
            f"to {self.inputs} x {self.size} values",
        )
        shared = {id(one): one for one in pieces}
        expanded = {key: _band.expand(one) for key, one in shared.items()}
        self.harmonics = [expanded[id(one)] for one in pieces]

    def covariance(self, value: ArrayLike | None) -> Complexes | None:
        """The M x M covariance."""
        if value is None:
            return None
        noise = _checks.finite_array("noise", value)
        channels = self.channels
        if noise.shape not in ((), (channels,), (channels, channels)):
            raise ValueError(
                f"noise must be one variance, {channels} variances or a {channels} x {channels} "
                f"covariance, got shape {noise.shape}"
            )
        covariance = noise if noise.ndim == 2 else noise * np.eye(channels)
        variances = covariance.diagonal().real
        if variances.min() <= 0:
            raise ValueError(
                f"noise must be positive definite, but channel {variances.argmin()} has a "
                f"variance of {variances.min():g}"
            )
        correlation = covariance / np.outer(np.sqrt(variances), np.sqrt(variances))
        asymmetry = np.abs(correlation - correlation.conj().T)
        if asymmetry.max() > 1e-6:
            i, j = np.unravel_index(asymmetry.argmax(), asymmetry.shape)
            raise ValueError(
                f"the noise covariance must be symmetric (Hermitian), but entry [{i}, {j}] is "
                f"{covariance[i, j]} and entry [{j}, {i}] is {covariance[j, i]}"
            )
        if (smallest := np.linalg.eigvalsh(correlation)[0]) <= 1e-13:
            raise ValueError(
                "the noise covariance must be positive definite, but its correlation matrix has "
                f"an eigenvalue of {smallest:.3g}"
            )
        if self.dtype.kind != "c":
            if np.abs(correlation.imag).max() > 1e-6:
                raise ValueError(f"the noise covariance is complex, but dtype is {self.dtype}")
            covariance = covariance.real
        return np.asarray((covariance + covariance.conj().T) / 2, complex)

    def weights(self, name: str, value: float | FrequencyFunction | None) -> list[Floats]:
        """A number or function that is nowhere negative, at each input's harmonics."""
        if value is None:
            return []
        if not callable(value):
            return [np.array([_checks.not_negative(name, value)])] * self.inputs
        harmonics = self.all_harmonics()
        columns = _checks.weights_per_input(name, value, self.frequencies(harmonics), self.inputs)
        weights = []
        for column, band in zip(columns, self.harmonics, strict=True):
            own = column[np.searchsorted(harmonics, band)].astype(float)
            self.require(name, "finite and not negative", np.isfinite(own) & (own >= 0), own, band)
            if self.dtype.kind != "c" and np.array_equal(band, -band[::-1]):
                even = np.abs(own - own[::-1]) <= 1e-6 * own.max()
                self.require(name, "the same at f and -f for real samples", even, own, band)
                own = (own + own[::-1]) / 2
            weights.append(own)
        return weights

    def _postfilter(self, value: Any) -> list[Complexes]:
        if value is None:
            return []
        filters = value if isinstance(value, list | tuple) else [value] * self.inputs
        if len(filters) != self.inputs:
            raise ValueError(
                f"a list of post-filters needs one for each of the {self.inputs} inputs, got "
                f"{len(filters)}"
            )
        gains = []
        for entry, band in zip(filters, self.harmonics, strict=True):
            with np.errstate(all="ignore"):
                own = as_response(entry, "postfilter")(self.frequencies(band))
            self.require("postfilter", "finite", np.isfinite(own), own, band)
            gains.append(own)
        return gains

    def require(self, name: str, rule: str, holds: Array, values: Array, band: Integers) -> None:
        if not holds.all():
            first = holds.argmin()
            raise ValueError(
                f"{name} must be {rule}, but is {values[first]:g} at frequency "
                f"{band[first] / self.period:g}"
            )

    def own_left_inverse(self, lowest: Integers, matrices: Complexes) -> Complexes:
        """The caller's inverses of the bins' `matrices`, given each bin's lowest harmonic."""
        assert self.left_inverse is not None
        f = self.frequencies(lowest)
        with np.errstate(all="ignore"):
            inverses = _checks.call_on_frequencies("left_inverse", self.left_inverse, f)
            expected = matrices.swapaxes(1, 2).shape
            if inverses.shape != expected:
                raise ValueError(
                    f"left_inverse must return shape {expected} (frequencies, unknowns, channels), "
                    f"got {inverses.shape}"
                )
            residual = np.abs(inverses @ matrices - np.eye(expected[1]))
            rounding = 1e-10 * (np.abs(inverses) @ np.abs(matrices))
            holds = (residual <= 1e-6 + rounding).all(axis=(1, 2)) & np.isfinite(
                residual.sum((1, 2))
            )
        rule = "such that the largest entry of Q B - I is 0"
        self.require("left_inverse", rule, holds, residual.max(axis=(1, 2)), lowest)
        return inverses.astype(complex)
