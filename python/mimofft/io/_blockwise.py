"""What the command line needs beyond `read` and `write`: files taken a block at a time."""

from ._channels import Channels
from ._formats import EXTENSIONS, FORMATS
from ._output import STOP_SIGNALS, is_stdout, open_output
from ._reading import open_recording
from ._recording import FileError, ReadOptions, Recording, rates_agree
from ._sample_type import SampleType
from ._target import Target
from ._writing import Destination, WriteOptions, refuse_to_replace

__all__ = [
    "EXTENSIONS",
    "FORMATS",
    "STOP_SIGNALS",
    "Channels",
    "Destination",
    "FileError",
    "ReadOptions",
    "Recording",
    "SampleType",
    "Target",
    "WriteOptions",
    "is_stdout",
    "open_output",
    "open_recording",
    "rates_agree",
    "refuse_to_replace",
]
