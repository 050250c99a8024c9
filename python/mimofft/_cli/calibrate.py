"""Measure a system from its recordings, and write its system file.

An interleaved converter (--ways) is measured from one tone, from several files
with a tone each, or blindly from any signal within --band. IN is one stream at
the full rate, or one channel per way. The system file is all that reconstruct
needs, for captures that start with the same way and lie in the same Nyquist zone:

  mimofft calibrate tone.npy --ways 4 --rate 1e9 -o adc.toml --plot spurs.png
  mimofft calibrate low.npy middle.npy high.npy --ways 4 --rate 1e9 -o adc.toml
  mimofft calibrate signal.npy --ways 4 --rate 1e9 --band 0 4e8 -o adc.toml
  mimofft reconstruct capture.npy --system adc.toml -o clean.npy --stream

Any other system is measured from what was played into it, or blindly as a
departure from a nominal one:

  mimofft calibrate mics.wav --pilots sweep.wav --taps 16384 -o room.toml
  mimofft calibrate echo.npy --system nominal.toml --band -2700 2700 -o radar.toml
"""

import argparse
import functools
import io
import math
import operator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import Band, System, _checks, calibrate, plot
from .._errors import warn
from .._model import system_file
from .._types import Array
from ..io import _blockwise
from ..io._blockwise import Channels, FileError
from . import console, flags, source
from .progress import SLOW, Progress
from .purity import purity

_GUARD = 0.005  # Of the full rate, at each end of a Nyquist zone.


def configure(parser: argparse.ArgumentParser) -> None:
    kinds = parser.add_mutually_exclusive_group(required=True)
    kinds.add_argument(
        "--ways",
        type=flags.count(_checks.MAX_CHANNELS, 2),
        metavar="M",
        help="the number of a converter's channels, which take turns",
    )
    kinds.add_argument(
        "--pilots",
        action="append",
        metavar="FILE",
        help="what was played, one channel per input; give it once, or once for each IN",
    )
    kinds.add_argument("--system", metavar="FILE", help="a nominal system, to correct blindly")
    parser.add_argument(
        "--frequency",
        type=flags.positive,
        action="append",
        metavar="F",
        help="the tone's, within 1%%, once for each IN; needed only above half the rate",
    )
    parser.add_argument(
        "--band",
        nargs=2,
        type=flags.finite,
        action="append",
        metavar=("LOW", "HIGH"),
        help="calibrate blindly, from a signal within these frequencies; repeat it to join ranges",
    )
    parser.add_argument(
        "--taps",
        type=flags.length,
        metavar="N",
        help="with --pilots, the filters' length after a delay that is found (default: IN is one "
        "period, and the result a table)",
    )
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE", help="the system file to write"
    )
    parser.add_argument(
        "--plot",
        metavar="IMAGE",
        help="with --ways, draw the spectrum before and after, as .png, .svg or .pdf",
    )
    flags.add_json(parser)
    flags.add_input(parser, "with --ways the converter's full rate, otherwise one channel's")
    parser.add_argument("others", nargs="*", metavar="IN", help="more recordings of that kind")


class _Result(NamedTuple):
    system: System
    settings: system_file.Settings
    facts: dict[str, Any]
    lines: list[str]
    image: bytes | None = None


class _Reader:
    """Reads whole recordings, none of which an output may replace."""

    def __init__(self, arguments: argparse.Namespace, progress: Progress) -> None:
        self._arguments, self._progress = arguments, progress
        self.paths: list[str] = [arguments.input, *arguments.others]

    def inputs(
        self, counts: tuple[int, ...] = (), ways: int = 1, system_rate: float | None = None
    ) -> tuple[list[Array], float | None]:
        """The samples of each IN, and the rate on which all agree. A lone channel has `ways`."""
        results = [self.read(path, counts, ways, system_rate) for path in self.paths]
        rates = {path: rate for path, (_, rate) in zip(self.paths, results, strict=True) if rate}
        low, high = (pick(rates, key=rates.__getitem__, default="") for pick in (min, max))
        if rates and not _blockwise.rates_agree(rates[low], rates[high], 0):
            raise ValueError(
                f"{low} gives the rate {rates[low]:.10g}, but {high} gives {rates[high]:.10g}; to "
                "overrule them, use --force-rate"
            )
        self._progress.show("fitting", "step", 0, 1, slow=sum(y.size for y, _ in results) > SLOW)
        return [samples for samples, _ in results], rates.get(low)

    def read(
        self,
        path: str,
        counts: tuple[int, ...] = (),
        ways: int = 1,
        system_rate: float | None = None,
        ignored: tuple[str, ...] = (),
    ) -> tuple[Array, float | None]:
        arguments = argparse.Namespace(
            **vars(self._arguments) | dict.fromkeys(ignored) | {"input": path}
        )
        with source.open_input(arguments, self._progress, counts) as recording:
            for output in filter(None, (arguments.output, arguments.plot)):
                others = filter(None, [arguments.system, *recording.companions])
                _blockwise.refuse_to_replace(output, [path, *others])
            channels = Channels(recording, iq=arguments.iq)
            if arguments.ways and channels.dtype.kind == "c":
                raise FileError(recording.name, "is complex; --ways takes real samples")
            if counts and channels.count not in counts:
                hint = "; choose them with --columns" * (recording.format == "csv")
                wanted = " or ".join(map(str, counts))
                raise FileError(
                    recording.name, f"has {channels.count} channels, not {wanted}{hint}"
                )
            if channels.count == 1 and ways > 1:
                channels = Channels(recording, iq=arguments.iq, ways=ways, trim=True)
            scale = channels.count if arguments.ways else 1 / channels.ways
            rate = source.agreed_rate(
                arguments, recording, scale=scale, system_rate=system_rate, ways=channels.ways
            )
            return channels.whole(), rate


def run(arguments: argparse.Namespace) -> None:
    _check(arguments)
    measure = _converter if arguments.ways else _from_pilots if arguments.pilots else _blind
    with Progress() as progress:
        result = measure(arguments, _Reader(arguments, progress))
    text = system_file.as_text(result.system._entries, result.settings)
    with _blockwise.open_output(arguments.output) as file:
        file.write(text.encode())
        if result.image:
            with _blockwise.open_output(arguments.plot) as target:
                target.write(result.image)
    if arguments.plot and _blockwise.is_stdout(arguments.plot):
        arguments.output = arguments.plot  # So that the report keeps out of the image.
    console.report(arguments, result.facts, "\n".join(result.lines))


def _check(arguments: argparse.Namespace) -> None:
    if Path(arguments.output).suffix.lower() in _blockwise.EXTENSIONS.keys() - {".txt"}:
        raise FileError(arguments.output, "is named as a recording; a system file ends in .toml")
    if arguments.plot and Path(arguments.plot).resolve() == Path(arguments.output).resolve():
        raise FileError(arguments.plot, "is named for both the plot and the system file")
    for flag, fits, rule in (
        ("frequency", arguments.ways and not arguments.band, "with --ways, and without --band"),
        ("band", not arguments.pilots, "with --ways or --system"),
        ("taps", arguments.pilots, "with --pilots"),
        ("plot", arguments.ways, "with --ways"),
    ):
        if getattr(arguments, flag) and not fits:
            raise ValueError(f"--{flag} applies only {rule}")
    files = 1 + len(arguments.others)
    for flag, counts in ("frequency", (0, files)), ("pilots", (0, 1, files)):
        if (count := len(getattr(arguments, flag) or ())) not in counts and files > 1:
            raise ValueError(f"give --{flag} once for each of the {files} files, not {count} times")
    if files == 1 and len(arguments.pilots or ()) > 1:
        raise ValueError(f"give --pilots once for one file, not {len(arguments.pilots)} times")


def _band(arguments: argparse.Namespace) -> Band | None:
    bands = [Band(*pair) for pair in arguments.band or ()]
    return functools.reduce(operator.or_, bands) if bands else None


def _converter(arguments: argparse.Namespace, reader: _Reader) -> _Result:
    ways = arguments.ways
    recordings, rate = reader.inputs((1, ways))
    captures = [samples.T.ravel() for samples in recordings]
    several, stated = len(captures) > 1, arguments.frequency
    found = calibrate.interleaved(
        captures if several else captures[0],
        ways,
        rate=rate or 1,
        frequency=stated if several or not stated else stated[-1],
        band=_band(arguments),
    )
    spread = math.sqrt(np.mean([one[m::ways].var() for one in captures for m in range(ways)]))
    level = 20 * math.log10(max(found.residual / spread, 1e-16))
    tones = [] if found.frequency is None else np.atleast_1d(found.frequency).tolist()
    origin = f"tone{'s' * several} at {', '.join(f'{f:.8g}' for f in tones)}" if tones else "blind"
    lines = [
        f"{ways} ways at a full rate of {found.rate:.10g}{'' if rate else ' (none was given)'}",
        f"{origin}, leaving an RMS residual of {found.residual:.3g} ({level:.0f} dB)",
    ]
    facts = {"rate": found.rate, "frequency": found.frequency, **_parameters(found)}
    figures = []
    for capture, f in zip(captures if tones else [], tones, strict=True):
        before, after = (purity(x, f / found.rate) for x in (capture, found.correct(capture)))
        figures.append([{"before": a, "after": b} for a, b in zip(before, after, strict=True)])
        lines.append(
            f"{f'at {f:.8g}: ' * several}SFDR {before.sfdr:.1f} -> {after.sfdr:.1f} dB, "
            f"SNDR {before.sndr:.1f} -> {after.sndr:.1f} dB"
        )
    for name, values in zip(("sfdr", "sndr"), zip(*figures, strict=True), strict=False):
        facts[name] = values if several else values[0]

    image = io.BytesIO()
    if arguments.plot:
        shown = captures[int(np.argmax(tones))] if tones else captures[0]
        kind = Path(arguments.plot).suffix[1:].lower() or "png"
        plot.spurs(found, shown).savefig(image, format=kind)
    band = zone_band(found.zone, found.rate) if found.zone else None  # The first is the default.
    settings = system_file.Settings(found.offset, found.rate / ways, band, interleaved=True)
    return _Result(found.system, settings, facts, lines + _table("way", found), image.getvalue())


def zone_band(zone: int, rate: float) -> Band:
    """The part of a Nyquist zone that `Calibration.correct` covers."""
    low, high = (zone / 2 + _GUARD) * rate * (zone > 0), ((zone + 1) / 2 - _GUARD) * rate
    return Band(-high, -low) | Band(low, high)


def _blind(arguments: argparse.Namespace, reader: _Reader) -> _Result:
    file = System.load(arguments.system, full=True)
    count, band = file.system.shape[0], _band(arguments) or file.band
    if band is None:
        raise ValueError(f"{arguments.system} has no band, so give the signal's with --band")
    ways = count if file.interleaved else 1
    recordings, rate = reader.inputs((1,) * file.interleaved + (count,), ways, file.rate)
    found = calibrate.blind(_stacked(recordings), file.system, rate=rate or 1, band=band)
    lines = [
        f"{count} channels at a rate of {rate or 1:.10g}{'' if rate else ' (none was given)'}",
        f"blind, leaving an RMS residual of {found.residual:.3g}",
        *_table("channel", found),
    ]
    settings = system_file.Settings(found.offset, rate, band, file.interleaved)
    return _Result(found.system, settings, {"rate": rate or 1, **_parameters(found)}, lines)


def _from_pilots(arguments: argparse.Namespace, reader: _Reader) -> _Result:
    recordings, rate = reader.inputs()
    y = _stacked(recordings)
    frames: list[Array] = []
    step = 1
    for path in arguments.pilots:
        # The flags that describe IN's channels and rate do not describe the pilots'.
        pilots, own_rate = reader.read(path, ignored=("rate", "channels", "columns"))
        ratio = own_rate / rate if own_rate and rate else step
        if not _blockwise.rates_agree(ratio, step if frames else round(ratio), 0):
            raise FileError(
                path, f"has {ratio:.6g} times the rate of IN; all pilots need one whole multiple"
            )
        rate, step = rate or own_rate, round(ratio)
        missing = step * y.shape[2] - pilots.shape[1]
        if missing and not arguments.taps and (own_rate or pilots.shape[1] % y.shape[2]):
            raise FileError(
                path, "does not last as long as IN, so neither is one period; give --taps"
            )
        if arguments.taps:  # Silence follows a pilot, and what follows the recording is unheard.
            pilots = np.pad(pilots, ((0, 0), (0, max(missing, 0))))[:, : step * y.shape[2]]
        frames.append(pilots)
    pilots = _stacked(frames * (len(y) // len(frames)))
    found = calibrate.from_pilots(pilots, y, rate=rate or 1, taps=arguments.taps)

    bands = [found.band] if isinstance(found.band, Band) else found.band or []
    edge = 0.499 * (rate or 1) * pilots.shape[2] / y.shape[2]
    is_whole = all(len(band.intervals) == 1 and band.intervals[0][1] > edge for band in bands)
    shown = (" and ".join(f"{low:g} to {high:g}" for low, high in b.intervals) for b in bands)
    levels = 20 * np.log10(np.maximum(found.residual / (y.std(axis=(0, 2)) + 1e-300), 1e-16))
    lines = [
        f"{' x '.join(map(str, found.system.shape))} system at a rate of {rate or 1:.10g}"
        f"{'' if rate else ' (none was given)'}"
        + f", {arguments.taps} taps after a delay of {found.delay:.6g}"
        * bool(arguments.taps),
        f"measured from {'; '.join(dict.fromkeys(shown))}",
        f"residual in each channel: {', '.join(f'{level:.0f}' for level in levels)} dB",
    ]
    facts = {
        "rate": rate or 1,
        "residual": found.residual,
        "delay": found.delay,
        "bands": [band.intervals for band in bands],
    }
    settings = system_file.Settings(None, rate, None if is_whole else found.band, False)
    return _Result(found.system, settings, facts, lines)


def describe_tracking(tracker: calibrate.Tracker) -> tuple[str, dict[str, Any]]:
    """What `reconstruct --track` adds to its report's text, and to its facts."""
    if (found := tracker.calibration) is None:
        warn(
            "the signal never determined a calibration, so the system was taken as it is. "
            "Narrow --band to the signal; `mimofft calibrate --system` tells more",
            UserWarning,
        )
        return "", {"calibration": None}
    lines = [
        "",
        "the calibration's error adds to that; the last one, against the system file:",
        *_table("channel", found),
    ]
    return "\n".join(lines), {"calibration": _parameters(found)}


def _stacked(recordings: list[Array]) -> Array:
    """As frames, all cut to the shortest."""
    if len(counts := sorted({len(one) for one in recordings})) > 1:
        raise ValueError(f"files of one kind must have equally many channels, but have {counts}")
    length = min(one.shape[1] for one in recordings)
    return np.array([one[:, :length] for one in recordings])


def _parameters(found: calibrate.Calibration | calibrate.Mismatch) -> dict[str, Any]:
    """For JSON, in which a complex number is a pair."""
    facts: dict[str, Any] = {"residual": found.residual}
    for name in "gain", "offset", "skew":
        values = getattr(found, name)
        facts[name] = np.c_[values.real, values.imag] if values.dtype.kind == "c" else values
    return facts | {"uncertainty": found.uncertainty and found.uncertainty._asdict()}


def _table(noun: str, found: calibrate.Calibration | calibrate.Mismatch) -> list[str]:
    width = 24 if found.gain.dtype.kind == "c" else 14
    rows = enumerate(zip(found.gain, found.offset, found.skew, strict=True))
    lines = [
        f"{noun}{'gain':>{width - 2}}{'offset':>{width}}{'skew':>14}",
        *(f"{m:{len(noun)}}{g:{width - 2}.6f}{o:{width}.5g}{s:14.5g}" for m, (g, o, s) in rows),
    ]
    if found.uncertainty:
        gain, skew, offset = map(np.max, found.uncertainty)
        lines.append(f"{'+-':>{len(noun)}}{gain:{width - 2}.2g}{offset:{width}.2g}{skew:14.2g}")
    return lines
