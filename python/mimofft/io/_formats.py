"""The formats, and the extensions that stand for them."""

from pathlib import Path

from ._sample_type import SampleType

# Programs for software radio name a raw file after its type.
_RAW_TYPES = {
    f".{name}": SampleType.parse(name)
    for name in ("cu8", "cs8", "cs16", "cs32", "cf32", "cf64", "ci8", "ci16", "sc8", "sc16", "fc32")
} | {".cfile": SampleType.parse("cf32")}

EXTENSIONS = {
    **{f".{form}": form for form in ("npy", "wav", "flac", "csv", "tsv", "txt", "raw", "sigmf")},
    ".rf64": "wav",
    ".sigmf-meta": "sigmf",
    ".sigmf-data": "sigmf",
    **dict.fromkeys([".bin", ".pcm", ".iq", *_RAW_TYPES], "raw"),
}
FORMATS = list(dict.fromkeys(EXTENSIONS.values()))


def format_by_name(path: str) -> str | None:
    return EXTENSIONS.get(Path(path).suffix.lower())


def type_by_name(path: str) -> SampleType | None:
    """Of these, the unsigned type is centred: it holds fractions of full scale, as in SigMF."""
    return _RAW_TYPES.get(Path(path).suffix.lower())
