"""Measure an interleaved converter's gains, offsets and skews from a tone.

IN is the converter's recording of one tone: one stream at the full rate, or one
channel per way. The system file that it writes is all that reconstruct needs,
for captures that start with the same way and lie in the tone's Nyquist zone:

  mimofft calibrate tone.npy --ways 4 --rate 1e9 -o adc.toml
  mimofft reconstruct capture.npy --system adc.toml -o clean.npy --stream
"""

import argparse
import math
from pathlib import Path

from .. import Band, _checks, calibrate
from .._model import system_file
from ..io import _blockwise
from ..io._blockwise import Channels, FileError
from . import console, flags, source
from .progress import SLOW, Progress

_GUARD = 0.005  # Of the full rate, at each end of a Nyquist zone.


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--ways",
        type=flags.count(_checks.MAX_CHANNELS, 2),
        required=True,
        metavar="M",
        help="the number of channels that take turns",
    )
    parser.add_argument(
        "--frequency",
        type=flags.positive,
        metavar="F",
        help="the tone's, within 1%%; needed only above half the rate",
    )
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE", help="the system file to write"
    )
    flags.add_json(parser)
    flags.add_input(parser, "the converter's full rate, that of all ways together")


def run(arguments: argparse.Namespace) -> None:
    ways = arguments.ways
    if Path(arguments.output).suffix.lower() in _blockwise.EXTENSIONS.keys() - {".txt"}:
        raise FileError(arguments.output, "is named as a recording; a system file ends in .toml")
    with Progress() as progress, source.open_input(arguments, progress, (1, ways)) as recording:
        _blockwise.refuse_to_replace(arguments.output, [arguments.input, *recording.companions])
        channels = Channels(recording, iq=arguments.iq)
        if channels.dtype.kind == "c":
            raise FileError(recording.name, "is complex; calibration takes real samples")
        if channels.count not in (1, ways):
            hint = "; choose them with --columns" * (recording.format == "csv")
            raise FileError(recording.name, f"has {channels.count} channels, not 1 or {ways}{hint}")
        rate = source.agreed_rate(arguments, recording, scale=channels.count)
        capture = channels.whole().T.ravel()
        progress.show("fitting", "step", 0, 1, slow=len(capture) > SLOW)
        found = calibrate.interleaved(capture, ways, rate=rate or 1, frequency=arguments.frequency)
    band = _zone_of(found.frequency, found.rate)
    settings = system_file.Settings(found.offset, found.rate / ways, band, interleaved=True)
    with _blockwise.open_output(arguments.output) as file:
        file.write(system_file.as_text(found.system._entries, settings).encode())

    spread = math.sqrt(sum(capture[m::ways].var() for m in range(ways)) / ways)
    level = 20 * math.log10(max(found.residual / spread, 1e-16))
    names = "rate", "frequency", "residual", "gain", "offset", "skew"
    rows = enumerate(zip(found.gain, found.offset, found.skew, strict=True))
    lines = [
        f"{ways} ways at a full rate of {found.rate:.10g}{'' if rate else ' (none was given)'}",
        f"tone at {found.frequency:.8g}, leaving an RMS residual of {found.residual:.3g} "
        f"({level:.0f} dB)",
        f"{'way':>3}{'gain':>12}{'offset':>14}{'skew':>14}",
        *(f"{m:3}{gain:12.6f}{offset:14.5g}{skew:14.5g}" for m, (gain, offset, skew) in rows),
    ]
    console.report(arguments, {name: getattr(found, name) for name in names}, "\n".join(lines))


def _zone_of(frequency: float, rate: float) -> Band | None:
    """The Nyquist zone that holds a frequency, unless it is the first, which is the default."""
    if not (zone := int(2 * frequency / rate)):
        return None
    low, high = (zone / 2 + _GUARD) * rate, ((zone + 1) / 2 - _GUARD) * rate
    return Band(-high, -low) | Band(low, high)
