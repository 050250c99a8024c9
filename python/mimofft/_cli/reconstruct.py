"""Recover a system's inputs from a recording of its channels.

The recording is taken as one period of the signals, so a recording that is not
periodic comes out wrong near its ends. --stream is for those, and for recordings
too large for memory. Examples:

  mimofft reconstruct mics.wav --system room.toml -o voices.wav
  mimofft reconstruct capture.bin --type int16 --system adc.toml -o clean.npy --stream
"""

import argparse

from .. import Band, Plan, Stream, System, _checks
from .._errors import warn
from .._model.band import usual_multiple
from .._model.system import SystemFile
from ..io._blockwise import Channels, FileError, Recording
from . import flags, source
from .calibrate import zone_band
from .output import Output
from .progress import SLOW, Progress
from .pump import pump
from .stray import StrayWatch

_ATTENUATION = 120


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--system", required=True, metavar="FILE", help="the system, in TOML")
    sizes = parser.add_mutually_exclusive_group()
    sizes.add_argument(
        "--size",
        type=flags.length,
        metavar="N",
        help="samples per output signal (default: M // R times a channel's, or the next multiple "
        "that holds the band); fewer sample the result more coarsely, and do not filter it",
    )
    sizes.add_argument("--output-rate", type=flags.positive, metavar="R", help="in place of --size")
    flags.add_solving(parser)
    parser.add_argument(
        "--interleaved", action="store_true", help="IN is one stream; the channels take turns"
    )
    parser.add_argument(
        "--trim", action="store_true", help="drop such a stream's last turn if it is incomplete"
    )
    parser.add_argument(
        "--stream",
        action="store_true",
        help="work block by block, in fixed memory; the default band is then the middle 80%%, or "
        "99%% with a converter's calibration",
    )
    parser.add_argument(
        "--attenuation",
        type=flags.positive,
        metavar="DB",
        help=f"how far below the signal --stream keeps its error (default: {_ATTENUATION})",
    )
    flags.add_json(parser)
    flags.add_input(parser, "samples per unit of time in one channel")
    flags.add_output(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.attenuation and not arguments.stream:
        raise ValueError("--attenuation applies only with --stream")
    file = System.load(arguments.system, full=True)
    is_calibration = file.interleaved and file.offsets is not None and file.system.shape[1] == 1
    file = file._replace(
        band=flags.band(arguments, file), interleaved=file.interleaved or arguments.interleaved
    )
    expected = (1,) * file.interleaved + file.system.shape[:1]
    with Progress() as progress, source.open_input(arguments, progress, expected) as recording:
        channels = _channels(arguments, recording, file)
        rate = source.agreed_rate(
            arguments, recording, scale=1 / channels.ways, system_rate=file.rate, ways=channels.ways
        )
        file = file._replace(rate=rate)
        if arguments.stream and is_calibration and file.band is None:
            file = file._replace(band=zone_band(0, (rate or 1) * file.system.shape[0]))
        output = Output(arguments, channels, progress, arguments.system)
        if arguments.stream:
            _in_blocks(arguments, file, channels, output)
            return
        try:
            _at_once(arguments, file, channels, output, progress)
        except MemoryError as error:
            raise MemoryError(f"{str(error) or 'out of memory'}; --stream needs little") from None


def _channels(arguments: argparse.Namespace, recording: Recording, file: SystemFile) -> Channels:
    needed = file.system.shape[0]
    channels = Channels(recording, iq=arguments.iq)
    if channels.count == 1 and file.interleaved:
        channels = Channels(recording, iq=arguments.iq, ways=needed, trim=arguments.trim)
    if channels.count != needed:
        hint = ""
        if channels.count == 1:
            hint = "; if they take turns in it, add --interleaved"
        elif channels.count == 2 * needed and channels.dtype.kind != "c":
            hint = "; if it holds I and Q side by side, add --iq"
        elif recording.format == "csv" and (channels.count > needed or file.interleaved):
            hint = "; choose them with --columns"
        raise FileError(
            recording.name,
            f"has {channels.count} channel{'s' * (channels.count > 1)}, but {arguments.system} "
            f"describes {needed}{hint}",
        )
    if file.offsets is not None:
        channels.subtract(file.offsets)
    return channels


def _at_once(
    arguments: argparse.Namespace,
    file: SystemFile,
    channels: Channels,
    output: Output,
    progress: Progress,
) -> None:
    if (channels.length or 0) > _checks.MAX_LENGTH:
        raise MemoryError(f"a plan takes up to {_checks.MAX_LENGTH} samples per channel")
    samples = channels.whole()
    length, rate = samples.shape[1], file.rate or 1.0
    bands = [file.band] if isinstance(file.band, Band) else file.band or []
    # A whole multiple of the length, as in a stream, so that the output has a round rate.
    size = arguments.size or length * usual_multiple(bands, file.system.shape, rate)
    if arguments.output_rate:
        size = round(exact := length * arguments.output_rate / rate)
        if abs(size - exact) > 1e-12 * exact:
            raise ValueError(
                f"--output-rate {arguments.output_rate:.10g} makes {exact:.10g} samples of "
                f"{length}, which is not a whole number; give --size, or use --stream"
            )
    progress.show("solving", "step", 0, 2, slow=samples.size > SLOW)
    plan = Plan(
        file.system,
        length,
        size=size,
        rate=file.rate,
        band=file.band,
        dtype=samples.dtype,
        regularization=arguments.regularization,
    )
    progress.show("solving", "step", 1, 2)
    output_rate = arguments.output_rate or (file.rate and rate * size / length)
    with output.create(file.system.shape[1], size, plan.output_dtype, output_rate) as append:
        append(plan(samples))
    output.report(file.rate)


def _in_blocks(
    arguments: argparse.Namespace, file: SystemFile, channels: Channels, output: Output
) -> None:
    rate, output_rate = file.rate or 1.0, arguments.output_rate
    if arguments.size:
        if channels.length is None:
            raise ValueError("a pipe's length is not known, so give --output-rate, not --size")
        output_rate = rate * arguments.size / channels.length
    stream = Stream(
        file.system,
        rate=rate,
        output_rate=output_rate,
        band=file.band,
        attenuation=arguments.attenuation or _ATTENUATION,
        dtype=channels.dtype,
        regularization=arguments.regularization,
    )
    size = channels.length and stream.record_size(channels.length)
    known_rate = arguments.output_rate or (file.rate and stream.output_rate)
    with output.create(file.system.shape[1], size, stream.output_dtype, known_rate) as append:
        watch = StrayWatch(stream, append)
        pump(channels, stream, watch)
    watch.warn()
    if 2 * stream.unreliable >= stream.record_size(channels.length or 0):
        warn(
            f"the recording is too short for the stream's kernels: {stream.unreliable} samples at "
            "each end are unreliable, and that is all of them",
            UserWarning,
        )
    bands = stream.band
    shown = (" and ".join(f"{low:g} to {high:g}" for low, high in b.intervals) for b in bands)
    output.report(
        file.rate,
        f"the method's error is {stream.attenuation:.0f} dB down for frequencies from "
        f"{'; '.join(dict.fromkeys(shown))}, except in {stream.unreliable} samples at each end",
        bands=[band.intervals for band in bands],
        attenuation=stream.attenuation,
        unreliable=stream.unreliable,
    )
