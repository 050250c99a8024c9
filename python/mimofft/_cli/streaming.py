"""What the commands do alike with a stream: design it, run it and describe it."""

import argparse
import math
from typing import Any

from .. import Band, Stream, System, calibrate
from .._errors import warn
from .._model.system import SystemFile
from ..io._blockwise import Channels
from .calibrate import zone_band
from .progress import Progress

_PERCENT = 100


def band_of(file: SystemFile) -> Band | list[Band] | None:
    """A converter's calibration serves a stream as far as it serves `Calibration.correct`."""
    ways, inputs = file.system.shape
    if file.band is None and file.interleaved and file.offsets is not None and inputs == 1:
        return zone_band(0, (file.rate or 1) * ways)
    return file.band


def output_rate(arguments: argparse.Namespace, rate: float, channels: Channels) -> float | None:
    """From --output-rate or --size, if either was given."""
    if not arguments.size:
        given: float | None = arguments.output_rate
        return given
    if channels.length is None:
        raise ValueError("a pipe's length is not known, so give --output-rate, not --size")
    return float(rate * arguments.size / channels.length)


def design(system: System, progress: Progress, **options: Any) -> Any:
    """A stream, or with `memory` a tracker."""

    def show(share: float) -> None:
        progress.show("designing", "%", int(_PERCENT * share), _PERCENT)

    if (memory := options.pop("memory", None)) is None:
        return Stream(system, progress=show, **options)
    if options["band"] is None:
        options["band"] = list(Stream(system, progress=show, **options).band)
    return calibrate.Tracker(system, memory=memory, progress=show, **options)


def warn_if_short(stream: Stream, length: int | None) -> None:
    if 2 * stream.unreliable >= stream.record_size(length or 0):
        warn(
            f"the recording is too short for the stream's kernels: {stream.unreliable} samples at "
            "each end are unreliable, and that is all of them",
            UserWarning,
        )


def facts(stream: Stream) -> dict[str, Any]:
    return {
        "bands": [band.intervals for band in stream.band],
        "attenuation": stream.attenuation,
        "expected_error": stream.expected_error,
        "latency": stream.latency,
        "block": stream.block,
        "unreliable": stream.unreliable,
    }


def accuracy(stream: Stream, arguments: argparse.Namespace) -> str:
    """The stream's error in words."""
    bands = [kept] if (kept := arguments.keep) else [band.intervals for band in stream.band]
    shown = (" and ".join(f"{low:g} to {high:g}" for low, high in band) for band in bands)
    where = f"for frequencies from {'; '.join(dict.fromkeys(shown))}"
    errors = stream.expected_error
    if getattr(arguments, "snr", None) is not None:
        return f"the expected error is {', '.join(f'{decibels(e):.1f}' for e in errors)} dB {where}"
    sizes = "" if errors is None else ", ".join(f"{error:.3g}" for error in errors)
    if getattr(arguments, "psd", None):
        return f"the expected RMS error is {sizes} {where}"
    noise = f" (the noise adds an RMS error of {sizes})" if sizes else ""
    return f"the method's error is {stream.attenuation:.0f} dB down {where}{noise}"


def remark(stream: Stream, arguments: argparse.Namespace) -> str:
    return f"{accuracy(stream, arguments)}, except in {stream.unreliable} samples at each end"


def decibels(amplitude: float) -> float:
    return 20 * math.log10(amplitude) if amplitude else -math.inf
