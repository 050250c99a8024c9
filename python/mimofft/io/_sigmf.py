"""SigMF recordings. The sigmf package checks and writes the metadata.

The samples are read here, since that package maps the whole file and narrows them to float32.
"""

import contextlib
import hashlib
import json
import os
import tarfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from .. import _core, _encoding
from .._errors import warn
from .._extras import import_extra
from ._binary import StoredArray, count_frames, size_of
from ._output import is_stream, replacing
from ._recording import FileError, ReadOptions, Recording
from ._sample_type import SampleType
from ._target import Sink, Target, as_frames

_META, _DATA = ".sigmf-meta", ".sigmf-data"
# Only the fields that are used are validated: recorders often bend the rules on the others.
_USED = {
    f"core:{key}"
    for key in (
        *("datatype", "sample_rate", "num_channels", "offset", "sha512", "dataset"),
        *("trailing_bytes", "header_bytes", "sample_start", "sample_count", "frequency"),
    )
}


def pair(path: str) -> tuple[Path, Path]:
    """The metadata and the data file, given either. An upper-case extension stays so."""
    given = Path(path)
    case = str.upper if given.suffix.isupper() else str.lower
    meta, data = (
        given if given.suffix.lower() == suffix else given.with_suffix(case(suffix))
        for suffix in (_META, _DATA)
    )
    return meta, data


def _validated(name: str, metadata: dict[str, Any]) -> Any:
    sigmf = import_extra("sigmf", "io", f"{name}: SigMF")
    invalid = import_extra("jsonschema", "io", f"{name}: SigMF").ValidationError
    document = sigmf.SigMFFile(metadata=metadata)
    try:
        document.validate()
    except invalid as error:
        place = "/".join(map(str, error.absolute_path)) or "the metadata"
        raise FileError(name, f"SigMF does not allow this in {place}: {error.message}") from None
    return document


def _metadata(name: str, content: bytes) -> dict[str, Any]:
    def used(fields: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in fields.items() if key in _USED}

    try:
        document = json.loads(_encoding.decode(content))
        metadata: dict[str, Any] = {"global": used(document["global"])}
        for section in ("captures", "annotations"):
            segments = map(used, document.get(section, []))
            metadata[section] = sorted(segments, key=lambda one: one.get("core:sample_start", 0))
    except (json.JSONDecodeError, RecursionError) as error:
        raise FileError(name, f"the metadata is truncated or not JSON: {error}") from None
    except (KeyError, TypeError, AttributeError):
        raise FileError(name, "the metadata is not laid out as SigMF's") from None
    _validated(name, metadata)
    return metadata | {"first": (*document.get("captures", []), {})[0]}


def read(
    name: str, file: IO[bytes], options: ReadOptions, stack: contextlib.ExitStack
) -> Recording:
    if name.lower().endswith(".sigmf"):
        content, start, size = _unpack(name, file)
        return _recording(name, file, start, size, _metadata(name, content), options)
    meta, data = pair(name)
    metadata = _metadata(name, meta.read_bytes())
    if dataset := metadata["global"].get("core:dataset"):
        data = meta.with_name(Path(dataset).name)
    file = stack.enter_context(data.open("rb"))
    recording = _recording(os.fspath(data), file, 0, size_of(file), metadata, options)
    recording.companions = meta, data
    return recording


def _unpack(name: str, file: IO[bytes]) -> tuple[bytes, int, int]:
    """An archive's metadata, and the position and size of its samples."""
    try:
        with tarfile.open(fileobj=file, mode="r:") as archive:
            members = [one for one in archive if one.isfile() and not one.issparse()]
            metas, datas = ([m for m in members if m.name.endswith(s)] for s in (_META, _DATA))
            if len(metas) != 1 or len(datas) != 1:
                raise FileError(name, "is truncated or holds several recordings; unpack it")
    except tarfile.TarError as error:
        raise FileError(name, f"truncated, or not a SigMF archive: {error}") from None
    content = os.pread(file.fileno(), metas[0].size, metas[0].offset_data)
    return content, datas[0].offset_data, datas[0].size


def _recording(
    name: str, file: IO[bytes], start: int, size: int, metadata: Any, options: ReadOptions
) -> Recording:
    fields, captures = metadata["global"], metadata["captures"] or [{"core:sample_start": 0}]
    stored = SampleType.parse(fields["core:datatype"])
    if stored.bits > 8 and "_" not in fields["core:datatype"]:
        raise FileError(
            name, f"the type {fields['core:datatype']} lacks its byte order, _le or _be"
        )
    if any(capture.get("core:header_bytes") for capture in captures[1:]):
        raise FileError(name, "headers between the captures are not supported")
    channels = int(fields.get("core:num_channels", 1))
    header = int(captures[0].get("core:header_bytes", 0))
    padding = header + int(fields.get("core:trailing_bytes", 0))
    length = count_frames(name, size - padding, stored, channels)
    described = max(
        segment["core:sample_start"] + segment.get("core:sample_count", 0)
        for segment in captures + metadata["annotations"]
    ) - fields.get("core:offset", 0)
    if length < described:
        raise FileError(name, f"truncated: it has {length} samples, the metadata {described}")
    if (checksum := fields.get("core:sha512")) and checksum.lower() != _sha512(
        file, start, size, options
    ):
        raise FileError(name, "truncated or changed: it does not match the metadata's core:sha512")
    if len(captures) > 1:
        warn(f"{name}: its {len(captures)} captures are taken as one unbroken record", UserWarning)
    recording = StoredArray(name, file, start + header, stored, (channels, length), fractions=True)
    recording.rate = fields.get("core:sample_rate")
    kept = "core:frequency", "core:datetime"
    recording.capture = {key: metadata["first"][key] for key in kept if key in metadata["first"]}
    return recording


def _sha512(file: IO[bytes], start: int, size: int, options: ReadOptions) -> str:
    digest = hashlib.sha512()
    for done in range(0, size, 2**20):
        data = os.pread(file.fileno(), min(2**20, size - done), start + done)
        digest.update(data)
        options.on_progress(done + len(data), size)
    return digest.hexdigest()


def _describe(target: Target, length: int) -> bytes:
    stored = target.stored
    order = "" if stored.bits == 8 else "_be" if stored.big_endian else "_le"
    fields = {
        "core:datatype": f"{'c' if stored.is_complex else 'r'}{stored.kind}{stored.bits}{order}",
        "core:num_channels": target.signals,
        "core:recorder": f"mimofft {_core.version}",
    }
    if target.rate is not None:
        fields["core:sample_rate"] = target.rate
    metadata = {
        "global": fields,
        "captures": [{"core:sample_start": 0, **(target.capture or {})}],
        # The only place for the length, by which a reader can tell that a copy is cut short.
        "annotations": [{"core:sample_start": 0, "core:sample_count": length}],
    }
    return f"{_validated(target.name, metadata).dumps()}\n".encode()


@contextlib.contextmanager
def write(target: Target) -> Iterator[Sink]:
    if is_stream(target.path) or Path(target.path).suffix.lower() not in (_META, _DATA):
        raise FileError(
            target.name, f"SigMF is written as two files; name one that ends in {_META}"
        )
    _describe(target, 0)  # Fails before the work rather than after it.
    with replacing(*pair(target.path)) as (meta, data):
        yield lambda parts: data.write(as_frames(parts).data)
        meta.write(_describe(target, data.tell() // (target.signals * target.stored.nbytes)))
