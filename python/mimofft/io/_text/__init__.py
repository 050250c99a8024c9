"""Reads a table of numbers from text, in one order of decisions.

1. The dialect: how fields are separated and numbers are spelled (`dialect`, `sniffing`).
2. Where the table starts, and what the lines above it say (`start`, `header`, `settings`).
3. What each column holds: numbers, time stamps, words or nothing (`columns`).
4. The rows, and where they end. Each later line is a row, a remark or an error (`rows`).
5. Which way the table lies, and each column's role: time, count or channel (`roles`, `clock`).

The first three look at the file's first lines, and count kinds of lines rather than lines, so that
a long preamble cannot outvote a short table. The last two look at every row.
"""

import contextlib
from typing import IO

from ..._errors import warn
from .._output import temporary_file
from .._recording import ReadOptions, Recording
from . import roles, settings, sniffing, start
from .columns import Columns
from .header import Header
from .lines import Text
from .rows import read_rows


def read(
    name: str, file: IO[bytes], options: ReadOptions, stack: contextlib.ExitStack
) -> Recording:
    """The numbers go into a temporary file, so that their size is not bound by memory."""
    text = Text(name, file, options)
    dialect = sniffing.find_dialect(text)
    top = start.find(text, dialect)
    header = Header(text, dialect, top)
    start.check(text, dialect, top, header.is_present)
    columns = Columns(text, dialect, top, header)
    table = read_rows(text, dialect, top, columns, stack.enter_context(temporary_file()))
    stated = settings.stated_rate(text, dialect, top, header)
    recording = roles.assign(text, table, columns, header, stated)
    text.note_lines_above(header.first_line)
    recording.left_out = tuple(text.left_out)
    for doubt in text.warnings:
        warn(doubt, UserWarning)
    return recording
