"""A stream's taps as one dense least-squares problem. It serves small cases only."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .._errors import SingularSystemError
from .._types import Complexes, Floats
from ._filters import Design, Solution
from ._stream_request import StreamRequest, within
from ._tones import Tones, features, tones

_MOST_UNKNOWNS = 768  # Taps times channels
_LEAST_CHECKED = 1024  # Frequencies per cycle a sample


def design_stream(request: StreamRequest) -> Design:
    designer = _Designer(request)
    return designer.estimate() if request.estimates else designer.exact()


class _Errors(NamedTuple):
    peak: float
    frequency: float
    distortion: Floats
    noise: Floats


class _Designer:
    def __init__(self, request: StreamRequest) -> None:
        self.request = request
        self.span, self.places = features(request)
        probe = tones(request, 2 * min(self.span, 4096) + 64, np.zeros(1))
        self.noise = request.noise
        if (snr := request.options.get("snr")) is not None:
            power = (probe.shares @ abs(probe.responses) ** 2).mean()
            if not power > 0:
                raise ValueError(
                    "the channels' mean power, to which `snr` refers, must be positive"
                )
            self.noise = self.noise * power / 10 ** (snr / 10)
        self.scales = abs(probe.responses).max(axis=0) + np.finfo(float).tiny
        gains = abs(probe.amplitudes).max(axis=(1, 2))
        self.gains = np.where(("postfilter" in request.options) & (gains > 0), gains, 1)
        self.real = self._is_real()
        self.delay = round(np.mean([self._delay(r) for r in range(request.inputs)]))
        up = request.ratio.numerator
        self.instants = {Fraction(k * up // 16, up) for k in range(16)} | {Fraction(up - 1, up)}
        self.lengths = [n for k in range(2, 9) for n in (2 << k, 3 << k)]
        self.lengths = [n for n in self.lengths if n * request.channels <= _MOST_UNKNOWNS] or [4]
        self.most_future = math.inf
        if request.latency is not None:
            self.most_future = request.latency + 1 - (request.block or 1)

    def _inside(self, r: int) -> Floats:
        shares = np.arange(1, 40) * math.sqrt(2) % 1
        return np.hstack([low + (high - low) * shares for low, high in self.request.bands[r]])

    def _is_real(self) -> bool:
        request = self.request
        if any((band != -band[::-1, ::-1]).any() for band in request.bands + request.kept):
            return False
        for r in range(request.inputs):
            f = self._inside(r)
            for values in request.responses, request.wanted, request.power:
                if abs(values(r, f) - values(r, -f).conj()).max() > 1e-10 * abs(values(r, f)).max():
                    return False
        return not request.noise.imag.any()

    def _delay(self, r: int) -> float:
        f, step, turn = self._inside(r), 2.0**-24, np.ones(2, complex)
        for i, values in enumerate((self.request.responses, self.request.wanted)):
            turn[i] = np.vdot(
                values(r, f), values(r, f + step * within(self.request.bands[r], f + step))
            )
        return float(np.angle(turn[1] * turn[0].conj()) / (2 * np.pi * step))

    def _fit(self, length: int, future: int, noise: Complexes) -> Design:
        """The taps that minimise the tones' squared error plus what they make of `noise`."""
        request = self.request
        fit = tones(request, 2 * (length + min(self.span, 4 * length)) + 16)
        waves = np.exp(2j * np.pi * fit.f[:, None] * np.arange(future - length + 1, future + 1))
        samples = ((fit.responses / self.scales)[:, :, None] * waves[:, None]).reshape(
            len(fit.f), -1
        )
        ridge = np.kron(np.linalg.cholesky(noise).T / self.scales, np.eye(length))
        factors = {}
        for mask in {row.tobytes(): row for row in fit.matters}.values():
            roots = np.sqrt(fit.shares * mask)[:, None]
            rows = np.vstack([roots * samples, ridge])
            if self.real:
                q, r = np.linalg.qr(np.vstack([rows.real, rows.imag]))
                q = q[: len(rows)] + 1j * q[len(rows) :]
            else:
                q, r = np.linalg.qr(rows)
            inverse = np.linalg.inv(r) / np.repeat(self.scales, length)[:, None]
            factors[mask.tobytes()] = inverse, (roots * q[: len(roots)]).conj().T
        solution = Solution(fit, [factors[mask.tobytes()] for mask in fit.matters])
        bands = tuple(band.intervals for band in request.given_bands)
        return Design(request.ratio, length - 1 - future, future, solution, self.real, bands)

    def _errors(self, design: Design, check: Tones) -> _Errors:
        samples = np.arange(-design.past, design.future + 1)
        waves = np.exp(2j * np.pi * samples[:, None] * check.f)
        worst, distortion, noise = np.zeros(len(check.f)), [], []
        for instant in self.instants:
            taps = design.taps(instant)
            made = np.einsum("rmt,tm->rt", taps @ waves, check.responses)
            errors = abs(made - check.outputs(float(instant))) * check.matters
            worst = np.maximum(worst, (errors / self.gains[:, None]).max(axis=0))
            distortion.append(errors**2 @ check.shares)
            noise.append(np.einsum("rmk,mn,rnk->r", taps, self.noise, taps.conj()).real)
        frequency = check.f[worst.argmax()] * self.request.rate
        return _Errors(1.2 * worst.max(), frequency, np.mean(distortion, 0), np.mean(noise, 0))

    def _report(self, design: Design) -> tuple[Design, _Errors]:
        """On other tones than the fit's, and on the system's details."""
        request = self.request
        density = max(4 * (design.past + design.future + self.span), _LEAST_CHECKED)
        errors = self._errors(design, tones(request, density, self.places))
        # Only the samples and the outputs are rounded to the dtype; the rest is in double.
        sizes = (abs(design.taps(instant)).sum(axis=-1) @ self.scales for instant in self.instants)
        rounding = np.finfo(request.dtype).eps * np.max(list(sizes), axis=0) / 2
        squares = errors.noise + request.estimates * (errors.distortion + rounding**2 / 12)
        report = design._replace(
            error=max(errors.peak + (rounding / self.gains).max(), 1e-16),
            resolution=1.05 * request.rate / density,
            rms=np.sqrt(squares) if request.estimates or "noise" in request.options else (),
        )
        return report, errors

    def estimate(self) -> Design:
        best: Design | None = None
        for length in self.lengths[::2]:
            future = int(min(self.most_future, self.delay + length // 2))
            design, _ = self._report(self._fit(length, future, self.noise))
            gain = (
                np.inf
                if best is None
                else (np.square(best.rms) - 1.04 * np.square(design.rms)).max()
            )
            best = design
            if gain <= 0 and length >= max(64, 2 * self.span):
                break
        assert best is not None
        return best

    def _exact_fit(self, length: int, future: int) -> Design:
        # A trace of noise keeps the taps small where the band leaves them free.
        target = 10 ** (-self.request.attenuation / 20)
        noise = self.noise if "noise" in self.request.options else np.diag(self.scales**2)
        level = (noise.diagonal().real / self.scales**2).max()
        design = self._fit(length, future, noise / level * (target / length) ** 2)
        assert isinstance(design.filters, Solution)
        if (errors := self._errors(design, design.filters.tones)).peak <= target:
            design, errors = self._report(design)
        self.worst_frequency = errors.frequency
        return design if design.error <= target else design._replace(error=math.inf)

    def exact(self) -> Design:
        request = self.request
        self._require_solvable()
        for length in self.lengths:
            design = self._exact_fit(length, self.delay + length // 2)
            if design.error < math.inf:
                break
        else:
            raise ValueError(
                f"the reference cannot reach {request.attenuation:g} dB with its {length} taps, "
                f"and is worst at frequency {self.worst_frequency:g}. Lower `attenuation`, keep "
                "`band` clear of nulls and jumps, or give `snr` or `regularization`"
            )
        while max(0, design.future) > self.most_future:
            shorter = self._exact_fit(length, design.future - 1)
            if shorter.error == math.inf or design.future <= 0:
                least = max(0, design.future) + (request.block or 1) - 1
                raise ValueError(
                    f"a latency of {request.latency} cannot be met: the least latency is {least}"
                )
            design = shorter
        return design

    def _require_solvable(self) -> None:
        """Looks at a few bins, with the unknowns that lie within a hair of the bands."""
        request = self.request
        bins = np.hstack([0, np.arange(1, 32) * math.sqrt(2) % 1, *map(np.ravel, request.kept)])
        bins = bins[:, None] + np.arange(
            -(reach := math.ceil(abs(np.vstack(request.bands)).max()) * 2 + 1), reach + 1
        )
        crowds = sum(
            within(band, bins.ravel(), 1e-4).reshape(bins.shape).sum(axis=1)
            for band in request.bands
        )
        wanted = sum(
            within(kept, bins.ravel()).reshape(bins.shape).sum(axis=1) for kept in request.kept
        )
        if np.max(crowds * (wanted > 0)) > request.channels:
            raise ValueError("the band leaves no guard band. Narrow `band`, or give `snr`")
        amplification = 1.0
        for f in bins[wanted > 0] if not request.regularized else ():
            columns = [
                request.responses(r, f[within(band, f)]) for r, band in enumerate(request.bands)
            ]
            least = np.linalg.svd(np.vstack(columns) / self.scales, compute_uv=False)[-1]
            amplification = max(amplification, 1 / max(least, 1e-300))
        if amplification > 1e13:
            raise SingularSystemError("the system is singular on the band", [])
        precision = np.finfo(request.dtype)
        if precision.eps * amplification > 10 ** (-request.attenuation / 20):
            raise ValueError(
                f"rounding in {precision.dtype} exceeds the attenuation; the system amplifies "
                f"errors {amplification:.3g} times. Lower `attenuation`, use a `dtype` of double "
                "precision, or set `regularization`"
            )
