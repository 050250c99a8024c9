"""Resample each channel of a recording to a given length.

This is the Fourier method of scipy.signal.resample, which takes the recording as
one period. Example:

  mimofft resample tone.wav -o short.wav --size 44100
"""

import argparse

from .. import resample
from ..io._blockwise import Channels
from . import flags, source
from .output import Output
from .progress import SLOW, Progress


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--size", type=flags.length, required=True, metavar="N", help="samples per output channel"
    )
    flags.add_json(parser)
    flags.add_input(parser, "samples per unit of time in one channel")
    flags.add_output(parser)


def run(arguments: argparse.Namespace) -> None:
    with Progress() as progress, source.open_input(arguments, progress) as recording:
        channels = Channels(recording, iq=arguments.iq)
        rate = source.agreed_rate(arguments, recording)
        output = Output(arguments, channels, progress)
        samples, size = channels.whole(), arguments.size
        output_rate = None if rate is None else rate * size / samples.shape[1]
        with output.create(channels.count, size, samples.dtype, output_rate) as append:
            slow = samples.size + channels.count * size > SLOW
            progress.show("resampling", "step", 0, 1, slow=slow)
            append(resample(samples, size, axis=1))
        output.report(rate)
