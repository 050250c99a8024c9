"""The formats, and the extensions that stand for them."""

EXTENSIONS = {
    **{f".{form}": form for form in ("npy", "wav", "flac", "csv", "tsv", "txt", "raw", "sigmf")},
    ".rf64": "wav",
    ".sigmf-meta": "sigmf",
    ".sigmf-data": "sigmf",
    ".bin": "raw",
    ".pcm": "raw",
    ".iq": "raw",
}
FORMATS = list(dict.fromkeys(EXTENSIONS.values()))
