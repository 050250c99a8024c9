"""SigMF recordings. The sigmf package checks and writes the metadata.

The samples are read here, since that package maps the whole file and narrows them to float32.
"""

import contextlib
import hashlib
import json
import os
import tarfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any

from .. import _core, _encoding
from .._extras import import_extra
from ._binary import StoredArray, count_frames
from ._bytes import Extents, read_at, size_of
from ._output import is_stream, replacing
from ._recording import FileError, ReadOptions, Recording
from ._sample_type import SampleType
from ._sigmf_captures import Captures
from ._target import Sink, Target, as_frames

_META, _DATA = ".sigmf-meta", ".sigmf-data"
# Only the fields that are used are validated: recorders often bend the rules on the others.
_USED = {
    f"core:{key}"
    for key in (
        *("datatype", "sample_rate", "num_channels", "offset", "sha512", "dataset"),
        *("trailing_bytes", "header_bytes", "sample_start", "sample_count", "frequency"),
        "global_index",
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


def _metadata(name: str, content: bytes, options: ReadOptions) -> dict[str, Any]:
    def used(fields: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in fields.items() if key in _USED}

    try:
        document = json.loads(_encoding.decode(content))
        metadata: dict[str, Any] = {"global": document["global"]}
        checked: dict[str, Any] = {"global": used(document["global"])}
        for section in ("captures", "annotations"):
            segments = document.get(section, [])
            metadata[section] = sorted(segments, key=lambda one: one.get("core:sample_start", 0))
            checked[section] = list(map(used, metadata[section]))
        json.dumps(checked, allow_nan=False)
    except (ValueError, RecursionError) as error:
        raise FileError(name, f"the metadata is truncated or not JSON: {error}") from None
    except (KeyError, TypeError, AttributeError):
        raise FileError(name, "the metadata is not laid out as SigMF's") from None
    _validated(name, checked)
    if metadata["global"].get("core:metadata_only") is True:
        raise FileError(name, "there are no samples: it says core:metadata_only")
    extensions = metadata["global"].get("core:extensions")
    for extension in extensions if isinstance(extensions, list) else []:
        if isinstance(extension, dict) and extension.get("optional") is False:
            problem = f"requires the extension {extension.get('name')!r}, which is not supported"
            options.damaged(name, problem, "the samples without it")
    return metadata


def read(
    name: str, file: IO[bytes], options: ReadOptions, stack: contextlib.ExitStack
) -> Recording:
    if name.lower().endswith(".sigmf"):
        return _read_archive(name, file, options)
    meta, data = pair(name)
    metadata = _metadata(name, meta.read_bytes(), options)
    if dataset := _dataset(metadata):
        data = meta.parent / dataset
    file = stack.enter_context(data.open("rb", buffering=0))
    recording = _recording(os.fspath(data), file, 0, size_of(file), metadata, options)
    recording.companions = meta, data
    return recording


def _dataset(metadata: dict[str, Any]) -> str:
    """The name of the file of samples, if it is not the usual one."""
    return Path(metadata["global"].get("core:dataset", "").replace("\0", "")).name


def _read_archive(name: str, file: IO[bytes], options: ReadOptions) -> Recording:
    try:
        with tarfile.open(fileobj=file, mode="r:") as archive:
            members = [one for one in archive if one.isfile() and not one.issparse()]
    except (tarfile.TarError, ValueError, OverflowError, MemoryError, RecursionError) as error:
        raise FileError(name, f"truncated, or not a SigMF archive: {error}") from None
    # macOS adds a member ._NAME for the attributes of each file.
    members = [one for one in members if not PurePosixPath(one.name).name.startswith("._")]

    def only(ending: str) -> tarfile.TarInfo:
        found = [one for one in members if f"/{one.name}".endswith(ending)]
        if len(found) != 1:
            problem = "holds several recordings; unpack it" if found else "is truncated"
            raise FileError(name, f"has {len(found)} members named *{ending}, so it {problem}")
        return found[0]

    meta = only(_META)
    metadata = _metadata(name, read_at(file, meta.offset_data, meta.size), options)
    dataset = f"/{_dataset(metadata)}"
    data = only(dataset if any(f"/{one.name}".endswith(dataset) for one in members) else _DATA)
    return _recording(name, file, data.offset_data, data.size, metadata, options)


def _recording(
    name: str, file: IO[bytes], start: int, size: int, metadata: Any, options: ReadOptions
) -> Recording:
    fields = metadata["global"]
    try:
        stored = SampleType.parse(datatype := fields["core:datatype"])
    except (KeyError, ValueError):
        raise FileError(name, f"SigMF has no type {fields.get('core:datatype')!r}") from None
    if stored.bits > 8 and "_" not in datatype:
        raise FileError(name, f"the type {datatype} lacks its byte order, _le or _be")
    channels = int(fields.get("core:num_channels", 1))
    captures = Captures(name, metadata)
    end = start + size - int(fields.get("core:trailing_bytes", 0))
    content = Extents(file, captures.stretches(start, end, channels * stored.nbytes))
    length = count_frames(name, content.size, stored, channels, options)
    annotated = (
        one["core:sample_start"] + one.get("core:sample_count", 0) - captures.origin
        for one in metadata["annotations"]
    )
    if length < (described := max(annotated, default=0)):
        options.damaged(name, f"truncated: it has {length} samples, the metadata {described}")
    checksum = fields.get("core:sha512")
    if checksum and checksum.lower() != _sha512(Extents(file, [(start, size)]), options):
        options.damaged(name, "truncated or changed: it does not match the metadata's core:sha512")
    recording = StoredArray(name, content, stored, (channels, length), fractions=True)
    recording.rate = captures.rate
    captures.warn_of_breaks(length)
    recording.capture = captures.at_first_sample()
    return recording


def _sha512(content: Extents, options: ReadOptions) -> str:
    digest, done = hashlib.sha512(), 0
    for block in content.blocks():
        digest.update(block)
        done += len(block)
        options.on_progress(done, content.size)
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
