"""Notices a signal that lies outside a stream's band, where it is not recovered."""

from collections.abc import Callable

import numpy as np

from .. import Band, Stream
from .._errors import warn
from .._types import Array

_GLANCE = 2**14
_LEAST_LENGTH = 256
_WINDOW_BINS = 2  # How far the Hann window spreads a tone.
_MOST_SHARE = 0.01


class StrayWatch:
    """Passes a stream's output on to `append`, and looks at the spectrum of its beginning."""

    def __init__(self, stream: Stream, append: Callable[[Array], None]) -> None:
        self._stream, self._append = stream, append
        self._start = np.empty((stream.system.shape[1], 0), stream.output_dtype)

    def __call__(self, signals: Array) -> None:
        if missing := _GLANCE - self._start.shape[1]:
            self._start = np.hstack([self._start, signals[:, :missing]])
        self._append(signals)

    def warn(self) -> None:
        if self._start.shape[1] < _LEAST_LENGTH:
            return
        pairs = zip(self._start, self._stream.band, strict=True)
        share = max(_share_outside(x, band, self._stream.output_rate) for x, band in pairs)
        if share > _MOST_SHARE:
            warn(
                f"{share:.0%} of a result's power lies outside the band, where it is not "
                "recovered accurately; unless that is noise, widen --band",
                UserWarning,
            )


def _share_outside(signal: Array, band: Band, rate: float) -> float:
    peak = np.abs(signal).max()
    if not 0 < peak < np.inf:
        return 0.0
    power = np.abs(np.fft.fft(signal / peak * np.hanning(len(signal) + 2)[1:-1])) ** 2
    frequencies, slack = np.fft.fftfreq(len(signal), 1 / rate), _WINDOW_BINS * rate / len(signal)
    outside = np.ones(len(signal), bool)
    for low, high in band.intervals:
        outside &= (frequencies - low + slack) % rate > high - low + 2 * slack
    return float(power[outside].sum() / power.sum())
