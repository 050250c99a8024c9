"""A recording's samples, arranged as a system's channels and checked."""

from collections.abc import Iterator

import numpy as np

from .._errors import warn
from .._types import Array
from ._recording import FileError, Recording

_LONG_ROW = 8192
_LEAST_CODE_OFFSET = 0.05


class Channels:
    """With `iq`, each two channels of the file are the parts of one complex channel.

    With `ways` above 1, the file's one channel is dealt out to that many in turn. A last,
    incomplete turn is an error, unless `trim` allows dropping it.
    """

    def __init__(
        self, recording: Recording, *, iq: bool, ways: int = 1, trim: bool = False
    ) -> None:
        self.recording, self.ways, self._trim = recording, ways, trim
        self._iq = iq and recording.dtype.kind != "c"
        if self._iq and recording.channels % 2:
            problem = f"--iq needs channels in pairs, but there are {recording.channels}"
            raise FileError(recording.name, problem)
        self._offsets: Array | None = None
        self._units_checked = False
        self.count = recording.channels // (1 + self._iq) * ways
        self.dtype = np.dtype(recording.dtype.char.upper()) if self._iq else recording.dtype
        self.length = None if recording.length is None else self._turns(recording.length)

    def subtract(self, offsets: Array) -> None:
        """Takes a constant off each channel, in all that is read from now on."""
        if offsets.dtype.kind == "c" and self.dtype.kind != "c":
            raise FileError(self.recording.name, "is real, but the system's offsets are complex")
        self._offsets = offsets.astype(self.dtype) if offsets.any() else None

    def _check_units(self, largest: float, samples: Array) -> None:
        """Offsets measured in a WAV file are fractions, and those from raw integers are codes."""
        name, full_scale = self.recording.name, self.recording.full_scale or 0
        peak = np.abs(samples).max()
        are_codes = full_scale > 1 or (peak > 1 and np.array_equal(samples, samples.round()))
        if full_scale == 1 and largest > 1:
            doubt = "is beyond the full scale of 1 in which this file is read"
        elif largest > 1 and 0 < peak < largest / 2:
            doubt = f"is far beyond the first samples, which reach {peak:.3g}"
        elif are_codes and largest < _LEAST_CODE_OFFSET:
            doubt = "is far below one step of this file's integers"
        else:
            return
        problem = f"the system's largest offset, {largest:.3g}, {doubt}"
        warn(f"{name}: {problem}; was it measured in a file of another format?", UserWarning)

    def _turns(self, length: int) -> int:
        turns, rest = divmod(length, self.ways)
        if not turns or (rest and not self._trim):
            raise FileError(
                self.recording.name,
                f"truncated or ragged: its {length} samples do not divide among {self.ways} "
                f"channels{f'; --trim drops the last {rest}' if turns else ''}",
            )
        return turns

    def whole(self) -> Array:
        samples = self._paired(self.recording.whole())
        self.length = self._turns(samples.shape[1])
        return self.checked(self._deal(samples), 0)

    def unchecked_blocks(self, length: int) -> Iterator[Array]:
        """New arrays of up to about `length` samples per channel, to be passed to `checked`."""
        done, rest = 0, np.empty((1, 0), self.dtype)
        for samples in map(self._paired, self.recording.blocks(length * self.ways)):
            done += samples.shape[1]
            if rest.size:
                samples = np.concatenate([rest, samples], axis=1)
            rest = samples[:, samples.shape[1] - samples.shape[1] % self.ways :]
            yield self._deal(samples)
        self.length = self._turns(done)

    def checked(self, block: Array, first: int) -> Array:
        """Raises unless all is finite. `first` samples of each channel came before the block."""
        if self.recording.is_finite or (finite := np.isfinite(block)).all():
            return block
        sample, channel = np.argwhere(~finite.T)[0]
        place = f"sample {first + sample} of channel {channel} (both counted from 0)"
        if self.ways > 1:
            place = f"sample {(first + sample) * self.ways + channel} (counted from 0)"
        problem = "NaN" if np.isnan(block[channel, sample]) else "infinite"
        raise FileError(self.recording.name, f"{place} is {problem}")

    def _paired(self, block: Array) -> Array:
        return np.ascontiguousarray(block.T).view(self.dtype).T if self._iq else block

    def _deal(self, samples: Array) -> Array:
        if self.ways > 1:
            turns = samples.shape[1] // self.ways
            samples = samples[0, : turns * self.ways].reshape(turns, self.ways).T
        if self._offsets is None:
            return samples
        with np.errstate(all="ignore"):  # What is not finite is reported with its place, later.
            if samples.size and not self._units_checked:
                self._units_checked = True
                self._check_units(np.abs(self._offsets).max(), samples[:, :_LONG_ROW])
            return _minus(samples, self._offsets)


def _minus(samples: Array, offsets: Array) -> Array:
    """In place where that is possible."""
    frames = samples.T
    if not (frames.flags.writeable and frames.flags.c_contiguous):
        out = samples if samples.flags.writeable else None
        return np.asarray(np.subtract(samples, offsets[:, None], out=out))
    # NumPy is slow on rows as short as a frame, so many frames are taken as one row.
    count = max(1, _LONG_ROW // len(offsets))
    joined = frames[: len(frames) - len(frames) % count].reshape(-1, count * len(offsets))
    joined -= np.tile(offsets, count)
    frames[len(joined) * count :] -= offsets
    return samples
