"""What the command line needs beyond `read` and `write`: files taken a block at a time."""

from ._channels import Channels
from ._formats import EXTENSIONS, FORMATS
from ._output import is_stdout, open_output
from ._reading import open_recording
from ._recording import FileError, ReadOptions, Recording
from ._sample_type import SampleType
from ._target import Target
from ._writing import create, output_format, refuse_to_replace, stored_type

__all__ = [
    "EXTENSIONS",
    "FORMATS",
    "Channels",
    "FileError",
    "ReadOptions",
    "Recording",
    "SampleType",
    "Target",
    "create",
    "is_stdout",
    "open_output",
    "open_recording",
    "output_format",
    "refuse_to_replace",
    "stored_type",
]
