"""Resample each channel of a recording to a given length or rate.

This is the Fourier method of scipy.signal.resample, which takes the recording as
one period. --stream takes it as a piece of an endless signal, of any length, and
filters it so that what is kept holds no aliases. Examples:

  mimofft resample tone.wav -o short.wav --size 44100
  mimofft resample concert.flac -o speech.wav --output-rate 16000 --stream
"""

import argparse
import copy

import numpy as np

from .. import Band, Stream, System, resample
from .._types import Array
from ..io._blockwise import Channels
from . import estimator, flags, source, streaming
from .output import Output
from .progress import SLOW, Progress
from .pump import pump

_KEPT = 0.45  # Of the lower rate, to each side of 0.


def configure(parser: argparse.ArgumentParser) -> None:
    flags.add_size(parser, "samples per output channel", required=True)
    estimator.add_postfilter(parser)
    flags.add_threads(parser)
    flags.add_json(parser)
    estimator.add_stream_flags(
        parser, "work block by block, in fixed memory", f"up to {_KEPT} of the lower rate"
    )
    flags.add_input(parser, "samples per unit of time in one channel")
    flags.add_output(parser)


def run(arguments: argparse.Namespace) -> None:
    estimator.refuse_unused(arguments, "postfilter", "threads")
    with Progress() as progress, source.open_input(arguments, progress) as recording:
        channels = Channels(recording, iq=arguments.iq)
        rate = source.agreed_rate(arguments, recording)
        if arguments.output_rate and rate is None:
            raise ValueError(f"{recording.name} has no rate, so --output-rate needs --rate")
        output = Output(arguments, channels, progress, arguments.postfilter)
        (_in_blocks if arguments.stream else _at_once)(arguments, rate, channels, output, progress)


def _at_once(
    arguments: argparse.Namespace,
    rate: float | None,
    channels: Channels,
    output: Output,
    progress: Progress,
) -> None:
    samples = channels.whole()
    size = arguments.size or flags.whole_size(arguments.output_rate, samples.shape[1], rate or 1)
    output_rate = arguments.output_rate or (rate and rate * size / samples.shape[1])
    with output.create(channels.count, size, samples.dtype, output_rate) as append:
        progress.show("resampling", "step", 0, 1, slow=samples.size + channels.count * size > SLOW)
        append(resample(samples, size, axis=1))
    output.report(rate)


def _in_blocks(
    arguments: argparse.Namespace,
    rate: float | None,
    channels: Channels,
    output: Output,
    progress: Progress,
) -> None:
    input_rate = rate or 1.0
    output_rate = streaming.output_rate(arguments, input_rate, channels) or input_rate
    edge = _KEPT * min(input_rate, output_rate)
    arguments.keep = arguments.keep or [(-edge, edge)]
    options = estimator.timing_and_accuracy(arguments)
    stream = streaming.design(
        System([[1]]),
        progress,
        rate=input_rate,
        output_rate=output_rate,
        band=Band(-_KEPT * input_rate, _KEPT * input_rate) | options["keep"],
        dtype=channels.dtype,
        postfilter=estimator.postfilter(arguments),
        threads=arguments.threads or 1,
        **options,
    )
    size = channels.length and stream.record_size(channels.length)
    known_rate = arguments.output_rate or (rate and output_rate)
    with output.create(channels.count, size, stream.output_dtype, known_rate) as append:
        each = _EachChannel(stream, channels.count)
        pump(channels, each, append, channels.count * output_rate / input_rate)
    streaming.warn_if_short(stream, channels.length)
    output.report(rate, streaming.remark(stream, arguments), **streaming.facts(stream))


class _EachChannel:
    """Runs one design on every channel."""

    def __init__(self, stream: Stream, count: int) -> None:
        self._streams = [copy.copy(stream) for _ in range(count)]

    def process(self, samples: Array, /) -> Array:
        first = self._streams[0]
        shape = len(samples), first.next_output_size(samples.shape[1])
        signals = np.empty(shape, first.output_dtype)
        for m, stream in enumerate(self._streams):
            stream.process(samples[m : m + 1], signals[m : m + 1])
        return signals

    def flush(self) -> Array:
        return np.vstack([stream.flush() for stream in self._streams])
