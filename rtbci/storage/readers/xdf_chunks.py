"""From the bytes of an XDF file to its streams."""

import io
import logging
import re
import struct
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from rtbci.config import limits
from rtbci.errors import FileError
from rtbci.messages import Message
from rtbci.storage import recorder
from rtbci.storage.description import declared_rate, holds_text, is_typed_eeg

# A stream's header, and its "time_series" and "time_stamps" as pyxdf gives them.
Stream = tuple[ElementTree.Element, dict[str, Any]]
_MAGIC = b"XDF:"
_SHORTEST_CHUNK = 11  # bytes; fewer at the end of a file are not read
_ZEROS_AT_END = 4096  # bytes; a crash may leave zeros, and this many end the file
_VALUE_BYTES = {"string": 2, "int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8}  # at least
_LENGTHS = {1: "<B", 4: "<I", 8: "<Q"}  # struct's format of a length, by its number of bytes
_LARGEST_CHUNK = 2**28  # bytes; a larger one that the file does not hold is damage, and no cut
_TAG_BYTES, _OFFSET_BYTES = 2, 22  # the lengths of an empty chunk, and of a clock's offset
_TAGS_FOR_PYXDF = (recorder.STREAM_HEADER, recorder.SAMPLES, recorder.CLOCK_OFFSET, recorder.STREAM_FOOTER)
_BOUNDARY = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")  # LabRecorder writes it now and then, for recovery
_BOUNDARY_CHUNK = struct.pack("<BBH", 1, _TAG_BYTES + len(_BOUNDARY), 5) + _BOUNDARY
_MEDIA = re.compile(r"(audio|video|(web)?cam(era)?|image)[ _]?(raw|compressed)?", re.IGNORECASE)  # types of stream


@dataclass
class _SortedChunks:
    """A file's chunks, sorted into those that are read here and `other_chunks`, an XDF file for pyxdf."""

    path: Path
    file_header: dict[str, str] = field(default_factory=dict)
    headers: dict[int, ElementTree.Element] = field(default_factory=dict)
    sample_bytes: dict[int, int] = field(default_factory=dict)  # the least that one sample of each stream takes
    unused: set[int] = field(default_factory=set)  # streams that hold neither EEG nor markers
    own_rows: bytearray = field(default_factory=bytearray)  # of the signal in one of rtbci's own recordings
    other_chunks: io.BytesIO = field(default_factory=io.BytesIO)
    faults: list[Exception] = field(default_factory=list)  # why something was left out
    damaged_bytes: int = 0


def load_streams(content: bytes, path: Path, wanted: str) -> tuple[dict[str, str], list[Stream], list[Message]]:
    """Return the fields of the file's header, the streams that hold samples, and a notice of any damage.

    Video and sound are left out, unless the stream's name is `wanted`.
    """
    import pyxdf

    chunks = _sort_chunks(content, path, wanted)
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    chunks.other_chunks.seek(0)
    # pyxdf's own dejittering smooths over losses of up to 500 samples, which would shift the markers.
    loaded, _ = pyxdf.load_xdf(
        chunks.other_chunks, synchronize_clocks="rtbci_format" not in chunks.file_header, dejitter_timestamps=False
    )
    by_id = {stream["info"]["stream_id"]: stream for stream in loaded}
    if chunks.own_rows:  # their layout is known, so they need not go through pyxdf's loop over samples
        rows = np.frombuffer(chunks.own_rows, recorder.row_type(_channel_count(chunks.headers[recorder.SIGNAL])))
        by_id[recorder.SIGNAL] = {"time_series": rows["values"].copy(), "time_stamps": rows["time"].copy()}
    streams = [(chunks.headers[number], stream) for number, stream in by_id.items() if len(stream["time_stamps"])]
    if chunks.faults and all(holds_text(xml) for xml, _ in streams):
        raise chunks.faults[0]
    damage = Message("xdf-damage-skipped", path=path, count=chunks.damaged_bytes, total=len(content))
    return chunks.file_header, streams, [damage] if chunks.damaged_bytes else []


def _sort_chunks(content: bytes, path: Path, wanted: str) -> _SortedChunks:
    """Sort the file's whole chunks. After a damaged one, go on at the next boundary chunk, as pyxdf does."""
    if not content.startswith(_MAGIC):
        raise ValueError(Message("not-xdf"))
    chunks = _SortedChunks(path)
    chunks.other_chunks.write(_MAGIC)
    at = len(_MAGIC)
    while len(content) - at >= _SHORTEST_CHUNK:
        try:
            at = _take_chunk(chunks, content, at, wanted)
        except (ValueError, LookupError, EOFError, struct.error, ElementTree.ParseError) as fault:
            boundary = content.find(_BOUNDARY, at)
            if boundary < 0 and (isinstance(fault, EOFError) or not any(content[at : at + _ZEROS_AT_END])):
                break  # as any recording ends whose program was killed
            resumed = len(content) if boundary < 0 else boundary + len(_BOUNDARY)
            chunks.faults.append(fault)
            chunks.damaged_bytes += resumed - at
            at = resumed
    return chunks


def _take_chunk(chunks: _SortedChunks, content: bytes, first: int, wanted: str) -> int:
    """Sort the chunk that starts at `first`, and check every size that pyxdf would believe. Return its end."""
    length, start = _read_length(content, first)
    if (end := start + length) > len(content):
        if length > _LARGEST_CHUNK:
            raise ValueError(Message("chunk-claims-bytes", length=length))
        raise EOFError
    tag, stream = struct.unpack_from("<HI", content, start)  # 2 bytes and 4; the file's header has no stream
    is_known = stream in chunks.headers or stream in chunks.unused
    if length < _TAG_BYTES or (tag in (recorder.SAMPLES, recorder.CLOCK_OFFSET) and not is_known):
        raise ValueError(Message("nonsense-at-byte", offset=first))
    if tag == recorder.FILE_HEADER:
        chunks.file_header = _file_header(content[start + 2 : end], chunks.path)
    elif tag == recorder.STREAM_HEADER:
        _add_stream(chunks, stream, ElementTree.fromstring(content[start + 6 : end].decode(errors="replace")), wanted)
    if tag not in _TAGS_FOR_PYXDF or stream in chunks.unused or (tag == recorder.STREAM_FOOTER and not is_known):
        return end
    if tag == recorder.CLOCK_OFFSET and length != _OFFSET_BYTES:
        raise ValueError(Message("nonsense-at-byte", offset=first))
    if tag == recorder.SAMPLES:
        count, rows = _read_length(content, start + 6)
        is_own = stream == recorder.SIGNAL and "rtbci_format" in chunks.file_header
        size = chunks.sample_bytes[stream]
        if count * size > length or (is_own and end - rows != count * (size + recorder.STAMP_BYTES)):
            raise ValueError(Message("chunk-claims-samples", length=length, count=count))
        if is_own:
            chunks.own_rows += content[rows:end]
            return end
        if not holds_text(chunks.headers[stream]):
            _check_rows(content, rows, count, size)
    # The boundary keeps pyxdf from giving up the rest of the file, should this chunk be damaged within.
    chunks.other_chunks.write(content[first:end] + _BOUNDARY_CHUNK)
    return end


def _check_rows(content: bytes, at: int, count: int, size: int) -> None:
    """Each sample starts with the size of its stamp. pyxdf takes any byte for that, and would read on out of step."""
    for _ in range(count):
        if (stamp_bytes := content[at]) not in (0, recorder.STAMP_BYTES):
            raise ValueError(Message("nonsense-at-byte", offset=at))
        at += size + stamp_bytes


def _add_stream(chunks: _SortedChunks, stream: int, xml: ElementTree.Element, wanted: str) -> None:
    """Note a stream's header. One that is too large for EEG is an error only if it claims to be that, or is wanted."""
    is_wanted = xml.findtext("name") == wanted
    try:
        limits.check_size(str(chunks.path), _channel_count(xml), 0, declared_rate(xml) or 1)
    except FileError as too_large:
        if is_wanted or is_typed_eeg(xml.findtext("type")):
            raise
        chunks.faults.append(too_large)
        chunks.unused.add(stream)
        return
    if declared_rate(xml) and _MEDIA.fullmatch(xml.findtext("type") or "") and not is_wanted:
        chunks.unused.add(stream)
    else:
        chunks.sample_bytes[stream] = 1 + _channel_count(xml) * _VALUE_BYTES[xml.findtext("channel_format") or ""]
        chunks.headers[stream] = xml


def _file_header(xml: bytes, path: Path) -> dict[str, str]:
    header = {each.tag: each.text or "" for each in ElementTree.fromstring(xml)}
    if (version := header.get("rtbci_format")) not in (None, *map(str, range(1, recorder.VERSION + 1))):
        raise FileError(Message("recording-format-too-new", path=path, version=version, known=recorder.VERSION))
    return header


def _channel_count(header: ElementTree.Element) -> int:
    return int(header.findtext("channel_count") or 0)


def _read_length(content: bytes, at: int) -> tuple[int, int]:
    """Read a variable-length integer, and return it with the offset at which it ends."""
    if content[at] not in _LENGTHS:
        raise ValueError(Message("nonsense-at-byte", offset=at))
    return struct.unpack_from(_LENGTHS[content[at]], content, at + 1)[0], at + 1 + content[at]
