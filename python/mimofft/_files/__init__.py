"""Reads and writes the files of the command line."""

from .channels import Channels
from .formats import EXTENSIONS, FORMATS
from .output import is_stdout, open_output
from .reading import open_recording
from .recording import FileError, ReadOptions, Recording
from .sample_type import SampleType
from .target import Target
from .writing import create, output_format, refuse_to_replace, stored_type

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
