"""A stream that recalibrates itself from the signal."""

import contextlib
import math
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import Band, Stream, System, _checks
from .._engine import arrays
from .._errors import warn
from .._model.system import check_system
from .._types import Array, Floats
from . import _blind
from ._bins import Bins, bands_of
from ._calibration import Mismatch, Uncertainty, corrected
from ._glances import Glances
from ._offsets import Offsets
from ._retuning import Retuner, can_retune
from ._trend import Trend
from ._watcher import Watcher

_LEAST_MEMORY = 256
_SHORTEST_FRAME, _LONGEST_FRAME = 2**10, 2**16
_ENOUGH_BINS = 128
_LEAST_SHARE = 1 / 16  # Of the memory, in a glance.
# Memories from one glance to the next, since each costs as much as streaming 50,000 samples. To
# forget a jump, a mean that decays over one memory would take as long.
_PERIOD = 3
_TYPICAL_SKEW = 0.15  # In radians at the band's edge.
_MOST_VALUES = 2**21  # That are kept to be looked at.
_FOR_OFFSETS = 2**13
_PIECE = 2**13
_PICKLE_VERSION = 1
_TIMING = "rate", "output_rate", "block", "latency", "unreliable", "recovery", "record_size"
_OF_THE_STREAM = {*_TIMING, "dtype", "output_dtype"}


class Tracker:
    """A stream that follows drift in its channels' gains, skews and offsets.

    It starts from the nominal `system`, and recalibrates as `blind` does. Through silence, bursts
    and NaN it holds its last good calibration. Its memory is fixed, and its output does not depend
    on how the input is cut into chunks.

    Parameters
    ----------
    rate : float
        Samples per unit of time in one channel.
    band : Band, or a list with one per input
        The frequencies that the inputs contain. It must leave a guard band or a spare channel.
    memory : int
        About how many samples a channel a calibration rests on, and by which it lags a drift.
    **stream_options
        As for `Stream`.
    """

    __module__ = "mimofft.calibrate"

    def __init__(
        self,
        system: System,
        *,
        rate: float,
        band: Band | Sequence[Band],
        memory: int,
        **stream_options: Any,
    ) -> None:
        channels, inputs = check_system(system).shape
        _checks.count("the number of channels", channels, _blind.MAX_CHANNELS, least=2)
        self._system, self._rate = system, _checks.positive("rate", rate)
        self._memory = _checks.count("memory", memory, _checks.MAX_LENGTH, least=_LEAST_MEMORY)
        progress = stream_options.pop("progress", None)
        self._given = {"rate": rate, "band": band, "memory": memory, **stream_options}
        real = _checks.sample_dtype(stream_options.get("dtype")).kind != "c"
        self._bands = bands_of(band, inputs, real)
        self._bins = _shortest_bins(system, self._rate, self._bands, self._memory, real)
        self._most = max(min(self._memory, _MOST_VALUES // channels) // self._bins.length, 1)
        self._glances = Glances(channels, self._most * self._bins.length, real)

        # The nominal system's kernels may be single taps, so the design is for a typical mismatch.
        skew = _TYPICAL_SKEW / (math.pi * self._bins.span) * np.cos(2.4 * np.arange(channels))
        self._options: dict[str, Any] = {"rate": self._rate, "band": self._bands, **stream_options}
        typical = corrected(system, np.ones(channels), skew / rate)
        self._stream = Stream(typical, progress=progress, **self._options)
        self._attenuation, self._expected_error = (
            self._stream.attenuation,
            self._stream.expected_error,
        )
        self._retuner = self._make_retuner(skew, real)
        self._scratch = np.empty((channels, _PIECE), self._stream.dtype)
        self._lock = threading.RLock()
        self.reset()

    def _make_retuner(self, skew: Floats, real: bool) -> Retuner | None:
        try:
            kernels = self._stream.kernels()
        except ValueError:  # The ratio of the rates has too many phases.
            return None
        if not can_retune(kernels):
            return None
        estimates = any(self._options.get(name) is not None for name in ("snr", "psd"))
        tolerance = 1e-3 if estimates else 10 ** (-self._attenuation / 20)
        return Retuner(kernels, self._system, skew, self._rate, self._bands, tolerance, real)

    def process(self, y: ArrayLike, out: Array | None = None) -> Array:
        """Takes the next samples `(M, n)`, and returns the outputs `(R, k)` that they complete.

        `out` is as for a stream; `record_size(n + 2 * latency)` columns are always enough.
        """
        samples = arrays.as_chunk(y, len(self._scratch), self._scratch.dtype)
        with self._lock:
            if samples.shape[1] <= self._room():
                return self._advance(samples, out)
            # A new design may look less far ahead, which releases more outputs.
            slack = 0 if self._retuner else self._stream.record_size(self._stream.latency)
            shape = len(self._bands), self._stream.next_output_size(samples.shape[1]) + slack
            if out is None:
                result = np.empty(shape, self.output_dtype)
            else:
                used = out[:, : shape[1]] if np.ndim(out) == 2 else out
                result = arrays.check_out(used, shape, self.output_dtype, y)
            written = 0
            while samples.size:
                room = self._room()
                written += self._advance(samples[:, :room], result[:, written:]).shape[1]
                samples = samples[:, room:]
            return result[:, :written]

    def flush(self) -> Array:
        """Returns the remaining outputs, and starts a new record with the same calibration."""
        with self._lock:
            self._glances.plan(self._frames * self._bins.length)
            self._trend.interrupt()
            return self._stream.flush()

    def reset(self) -> None:
        """Forgets all samples and the calibration."""
        with self._lock:
            channels, length = self._bins.channels, self._bins.length
            self._watcher = Watcher(self._bins, self._memory / length)
            self._offsets = Offsets(channels)
            self._trend = Trend(math.pi * self._bins.span / math.sqrt(3))
            self._offset: Array | None = None
            self._frames, self._failures, self._wait = 1, 0, length
            self._glances.plan(length)
            self._stream.reset()
            self._apply(np.ones(channels), np.zeros(channels))

    @property
    def calibration(self) -> Mismatch | None:
        """The latest result, or None until the signal has determined one."""
        with self._lock:
            estimate, offset, errors = (
                self._watcher.estimate,
                self._offsets.values,
                self._offsets.errors,
            )
        if estimate is None:
            return None
        gain, skew, gain_errors, skew_errors = _blind.estimates(*estimate[:3])
        return Mismatch(
            gain=gain,
            skew=skew / self._rate,
            offset=offset,
            uncertainty=Uncertainty(gain_errors, skew_errors / self._rate, errors),
            residual=math.sqrt(estimate.noise * np.mean(self._bins.scales**2)),
            system=corrected(self._system, gain, skew / self._rate),
        )

    @property
    def system(self) -> System:
        """The nominal system."""
        return self._system

    @property
    def band(self) -> tuple[Band, ...]:
        """Each input's band."""
        return tuple(self._bands)

    @property
    def attenuation(self) -> float:
        """That of the running kernels, if the calibration is right. Its own error adds to it."""
        with self._lock:
            if not self._retuner:
                return self._stream.attenuation
            return -20 * math.log10(10 ** (-self._attenuation / 20) + self._retuner.misfit())

    @property
    def expected_error(self) -> Floats | Any:
        """That of a stream with a small mismatch. The calibration's own error adds to it."""
        return self._expected_error

    def __getattr__(self, name: str) -> Any:
        if name not in _OF_THE_STREAM:
            raise AttributeError(f"'Tracker' object has no attribute {name!r}")
        return getattr(self._stream, name)

    def __getstate__(self) -> tuple[int, System, dict[str, Any]]:
        return _PICKLE_VERSION, self._system, self._given

    def __setstate__(self, state: tuple[int, System, dict[str, Any]]) -> None:
        _checks.pickle_version(state[0], _PICKLE_VERSION, "tracker")
        Tracker.__init__(self, state[1], **state[2])

    def _room(self) -> int:
        """The most samples that `_advance` takes."""
        return self._glances.due if self._offset is None else min(self._glances.due, _PIECE)

    def _advance(self, samples: Array, out: Array | None) -> Array:
        centred = samples
        if self._offset is not None:
            centred = np.subtract(samples, self._offset, out=self._scratch[:, : samples.shape[1]])
        result = self._stream.process(centred, out)
        if (latest := self._glances.take(samples)) is not None:
            self._glances.plan(self._most * self._bins.length)  # In case a warning is raised.
            with np.errstate(all="ignore"):
                self._look(latest)
        return result

    def _look(self, latest: Array) -> None:
        length = self._bins.length
        glance = latest[:, -self._frames * length :].reshape(len(latest), -1, length).swapaxes(0, 1)
        if (found := self._watcher.look(glance)) is None:
            # Try again soon, with more. The pause varies, so that no pulsed signal can hide in it.
            self._frames, self._failures = min(2 * self._frames, self._most), self._failures + 1
            self._trend.interrupt()
            pause = self._failures**2 % (_PERIOD * self._memory // length + 1)
            self._glances.plan((self._frames + pause) * length)
            return
        least = max(_LEAST_SHARE * self._memory / length, 1)
        self._frames = round(min(max(self._watcher.needed, least), self._most))
        # The first calibration rests on little, so the next ones follow sooner.
        wait = min(max(8 * self._wait, self._frames * length), _PERIOD * self._memory)
        self._wait, self._failures = wait // length * length, 0
        in_doubt = self._offsets.look(latest[:, -max(_FOR_OFFSETS, int(least) * length) :])
        self._glances.plan(min(self._wait, self._most * length) if in_doubt else self._wait)

        offset = self._offsets.values
        self._offset = offset.astype(self._scratch.dtype)[:, None] if offset.any() else None
        gain, skew = found.guess.after(found.step)
        self._apply(*self._trend.ahead(_blind.with_unit_mean(gain), skew, self._glances.due))

    def _apply(self, gain: Array, skew: Floats) -> None:
        stream = self._stream
        options: dict[str, Any] = {"rate": self._rate, "block": stream.block, "dtype": stream.dtype}
        if self._retuner:
            kernels, threads = self._retuner(gain, skew), self._options.get("threads", 1)
            stream.swap_design(Stream.from_kernels(kernels, threads=threads, **options))
            return
        system = corrected(self._system, gain, skew / self._rate)
        try:
            stream.swap_design(Stream(system, **self._options | options))
        except ValueError as error:
            warn(f"the tracker keeps its kernels, since new ones fail: {error}", RuntimeWarning)


def _shortest_bins(system: System, rate: float, bands: list[Band], memory: int, real: bool) -> Bins:
    """Short frames are quick, but a narrow guard band or a long response needs longer ones."""
    longest = min(memory, _LONGEST_FRAME)
    length = _SHORTEST_FRAME * (4 if _LEAST_SHARE * memory >= 4 * _SHORTEST_FRAME else 1)
    while length < longest:
        with contextlib.suppress(ValueError):
            bins = Bins(system, rate, bands, length, real, groups=1)
            if bins.is_flat and bins.counts.sum() >= _ENOUGH_BINS:
                return bins
        length *= 2
    return Bins(system, rate, bands, longest, real, groups=1)
