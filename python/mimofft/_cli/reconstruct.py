"""Recover a system's inputs from a recording of its channels.

The recording is taken as one period of the signals, so a recording that is not
periodic comes out wrong near its ends. --stream is for those, and for recordings
too large for memory. Examples:

  mimofft reconstruct mics.wav --system room.toml -o voices.wav
  mimofft reconstruct capture.bin --type int16 --system adc.toml -o clean.npy --stream
  mimofft reconstruct mics.wav --system room.toml -o voices.wav --stream --snr 50
"""

import argparse

from .. import Band, Plan, System, _checks
from .._model.band import usual_multiple
from .._model.system import SystemFile
from ..io._blockwise import Channels, FileError, Recording
from . import estimator, flags, source, streaming
from .calibrate import describe_tracking
from .output import Output
from .progress import SLOW, Progress
from .pump import pump
from .stray import StrayWatch

_MEMORY = 2**14


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--system", required=True, metavar="FILE", help="the system, in TOML")
    flags.add_size(
        parser,
        "samples per output signal (default: M // R times a channel's, or the next multiple that "
        "holds the band); fewer sample the result more coarsely, and filter it only with --keep",
    )
    parser.add_argument(
        "--interleaved", action="store_true", help="IN is one stream; the channels take turns"
    )
    parser.add_argument(
        "--trim", action="store_true", help="drop such a stream's last turn if it is incomplete"
    )
    parser.add_argument(
        "--track",
        action="store_true",
        help="as --stream, and follow drift in gain, skew and offset; it needs a wide guard band",
    )
    parser.add_argument(
        "--memory",
        type=flags.length,
        metavar="N",
        help=f"about how many samples a channel --track calibrates from (default: {_MEMORY})",
    )
    flags.add_threads(parser)
    flags.add_json(parser)
    estimator.add_system_flags(parser)
    estimator.add_stream_flags(
        parser,
        "work block by block, in fixed memory; the default band is then the middle 80%%, or 99%% "
        "with a converter's calibration",
        "all of the band",
    )
    flags.add_input(parser, "samples per unit of time in one channel")
    flags.add_output(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.memory and not arguments.track:
        raise ValueError("--memory applies only with --track")
    arguments.stream |= arguments.track
    estimator.refuse_unused(arguments)
    file = System.load(arguments.system, full=True)
    file = file._replace(band=estimator.joined(arguments.band) or file.band)
    expected = (1,) * (file.interleaved or arguments.interleaved) + file.system.shape[:1]
    with Progress() as progress, source.open_input(arguments, progress, expected) as recording:
        channels = _channels(arguments, recording, file)
        rate = source.agreed_rate(
            arguments, recording, scale=1 / channels.ways, system_rate=file.rate, ways=channels.ways
        )
        file = file._replace(rate=rate)
        output = Output(arguments, channels, progress, arguments.system, arguments.postfilter)
        if arguments.stream:
            _in_blocks(arguments, file, channels, output, progress)
            return
        try:
            _at_once(arguments, file, channels, output, progress)
        except MemoryError as error:
            raise MemoryError(f"{str(error) or 'out of memory'}; --stream needs little") from None


def _channels(arguments: argparse.Namespace, recording: Recording, file: SystemFile) -> Channels:
    needed, interleaved = file.system.shape[0], file.interleaved or arguments.interleaved
    channels = Channels(recording, iq=arguments.iq)
    if channels.count == 1 and interleaved:
        channels = Channels(recording, iq=arguments.iq, ways=needed, trim=arguments.trim)
    if channels.count != needed:
        hint = ""
        if channels.count == 1:
            hint = "; if they take turns in it, add --interleaved"
        elif channels.count == 2 * needed and channels.dtype.kind != "c":
            hint = "; if it holds I and Q side by side, add --iq"
        elif recording.format == "csv" and (channels.count > needed or interleaved):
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
        size = flags.whole_size(arguments.output_rate, length, rate)
    progress.show("solving", "step", 0, 2, slow=samples.size > SLOW)
    plan = Plan(
        file.system,
        length,
        size=size,
        rate=file.rate,
        band=file.band,
        dtype=samples.dtype,
        threads=arguments.threads or 1,
        **estimator.plan_options(arguments, length / rate),
    )
    progress.show("solving", "step", 1, 2)
    output_rate = arguments.output_rate or (file.rate and rate * size / length)
    with output.create(file.system.shape[1], size, plan.output_dtype, output_rate) as append:
        append(plan(samples))
    output.report(file.rate)


def _in_blocks(
    arguments: argparse.Namespace,
    file: SystemFile,
    channels: Channels,
    output: Output,
    progress: Progress,
) -> None:
    rate, signals = file.rate or 1.0, file.system.shape[1]
    stream = streaming.design(
        file.system,
        progress,
        memory=(arguments.memory or _MEMORY) if arguments.track else None,
        rate=rate,
        output_rate=streaming.output_rate(arguments, rate, channels),
        band=file.band if arguments.track else streaming.band_of(file),
        dtype=channels.dtype,
        threads=arguments.threads or 1,
        **estimator.stream_options(arguments),
    )
    size = channels.length and stream.record_size(channels.length)
    known_rate = arguments.output_rate or (file.rate and stream.output_rate)
    with output.create(signals, size, stream.output_dtype, known_rate) as append:
        watch = StrayWatch(stream, append)
        pump(channels, stream, watch, signals * stream.output_rate / rate)
    watch.warn()
    streaming.warn_if_short(stream, channels.length)
    lines, facts = describe_tracking(stream) if arguments.track else ("", {})
    remark = streaming.remark(stream, arguments) + lines
    output.report(file.rate, remark, **streaming.facts(stream), **facts)
