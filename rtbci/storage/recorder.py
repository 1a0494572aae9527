"""Records samples, markers and events to XDF as they come."""

import json
import struct
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import tostring

import numpy as np

from rtbci.errors import FileError
from rtbci.events import Alarm, Decision, Event, Notice, Switch, Text
from rtbci.storage.description import LONG_UNITS, MILLIMETRE, element
from rtbci.storage.files import writing
from rtbci.values import Chunk, Marker, SignalInfo

VERSION = 3
EVENTS_TYPE = "rtbci-events"
MARKER_EVENT = "marker"  # holds what a marker has beyond its label, since other programs expect one channel
# XDF's tags of chunks.
FILE_HEADER = 1
STREAM_HEADER = 2
SAMPLES = 3
CLOCK_OFFSET = 4
STREAM_FOOTER = 6
# The ids of our streams.
SIGNAL = 1
MARKERS = 2
EVENTS = 3
# XDF puts a byte before each stamp and each length, which says how many bytes that takes.
STAMP_BYTES = 8
_LENGTH_BYTES = 4


class Recorder:
    """An output that writes a new XDF file with three streams: the signal, the markers, and events as JSON.

    Each update is one unbuffered write of whole XDF chunks, so a killed process leaves a sound file.
    """

    def __init__(
        self, path: Path, info: SignalInfo, has_trigger: bool = False, source: str = "", lights: str = ""
    ) -> None:
        self.path = path
        channels: list[dict[str, Any]] = [
            {"label": name, "unit": LONG_UNITS[info.unit], "type": "EEG" if info.unit == "uV" else "MEG"}
            for name in info.channels
        ]
        if info.positions is not None:
            for channel, place in zip(channels, (info.positions / MILLIMETRE).tolist(), strict=True):
                channel["location"] = dict(zip("XYZ", place, strict=True))
        if has_trigger:
            channels.append({"label": "Trigger", "type": "Trigger"})
        self._row = row_type(len(channels))
        self._counts = {SIGNAL: 0, MARKERS: 0, EVENTS: 0}
        self._newest = 0.0  # the time of the last sample, with which events are stamped
        with writing(path):
            self._file = path.open("xb", buffering=0)
        header = (
            b"XDF:"
            + _chunk(FILE_HEADER, _xml({"version": "1.0", "rtbci_format": VERSION, "source": source, "lights": lights}))
            + _stream_header(SIGNAL, "rtbci", channels[0]["type"], channels, info.rate_hz)
            + _stream_header(MARKERS, "rtbci-markers", "Markers", [{"label": "marker"}])
            + _stream_header(EVENTS, "rtbci-events", EVENTS_TYPE, [{"label": "json"}])
        )
        try:
            self._write(header)
        except FileError:  # leave no empty file behind
            self._file.close()
            path.unlink()
            raise

    def update(self, chunk: Chunk | None, markers: Sequence[Marker], events: Sequence[Event]) -> None:
        parts = []
        if chunk is not None:
            if not self._counts[SIGNAL]:  # all is on the shared clock already, but readers expect to be told
                offset = struct.pack("<dd", chunk.times[0], 0.0)
                parts += [_chunk(CLOCK_OFFSET, struct.pack("<I", stream) + offset) for stream in self._counts]
            rows = np.empty(len(chunk.times), self._row)
            rows["stamp_size"] = STAMP_BYTES
            rows["time"] = chunk.times
            rows["values"] = chunk.samples if chunk.trigger is None else np.c_[chunk.samples, chunk.trigger]
            parts.append(self._samples_chunk(SIGNAL, len(rows), rows.tobytes()))
            self._newest = chunk.times[-1]
        parts += map(self._marker_chunks, markers)
        kept = (event for event in events if isinstance(event, Decision | Text | Notice | Alarm | Switch))
        parts += [self._text_chunk(EVENTS, self._newest, event.json()) for event in kept]
        if parts:
            self._write(b"".join(parts))

    def close(self) -> None:
        with self._file, suppress(OSError):  # a file without footers is whole all the same
            for stream, count in self._counts.items():
                self._append(_chunk(STREAM_FOOTER, struct.pack("<I", stream) + _xml({"sample_count": count})))

    def _marker_chunks(self, marker: Marker) -> bytes:
        """Encode a marker's label, and an event with its other fields if any is set."""
        details = {name: value for name, value in asdict(marker).items() if value and name not in ("time", "label")}
        event = {"event": MARKER_EVENT, "number": self._counts[MARKERS], "details": details}
        label = self._text_chunk(MARKERS, marker.time, marker.label)
        return label + self._text_chunk(EVENTS, self._newest, json.dumps(event)) if details else label

    def _text_chunk(self, stream: int, time: float, text: str) -> bytes:
        encoded = text.encode(errors="replace")
        return self._samples_chunk(
            stream, 1, struct.pack("<BdBI", STAMP_BYTES, time, _LENGTH_BYTES, len(encoded)) + encoded
        )

    def _samples_chunk(self, stream: int, count: int, content: bytes) -> bytes:
        self._counts[stream] += count
        return _chunk(SAMPLES, struct.pack("<IBI", stream, _LENGTH_BYTES, count) + content)

    def _write(self, data: bytes) -> None:
        try:
            self._append(data)
        except OSError:
            with writing(self.path):  # turns it into a FileError
                raise

    def _append(self, data: bytes) -> None:
        written = 0
        try:
            while written < len(data):
                written += self._file.write(data[written:])
        except OSError:
            if written:  # the disk is full: leave no half chunk behind
                self._file.truncate(self._file.seek(-written, 1))
            raise


def row_type(channels: int) -> np.dtype[np.void]:
    """Return the layout of one sample of the signal, as it lies in the file."""
    return np.dtype([("stamp_size", "u1"), ("time", "<f8"), ("values", "<f4", (channels,))])


def _chunk(tag: int, content: bytes) -> bytes:
    return struct.pack("<BIH", _LENGTH_BYTES, len(content) + 2, tag) + content


def _xml(info: dict[str, Any]) -> bytes:
    return b'<?xml version="1.0"?>' + tostring(element("info", info), encoding="unicode").encode()


def _stream_header(stream: int, name: str, kind: str, channels: list[dict[str, Any]], rate_hz: float = 0.0) -> bytes:
    info = {
        "name": name,
        "type": kind,
        "channel_count": len(channels),
        "nominal_srate": rate_hz,
        "channel_format": "float32" if rate_hz else "string",
        # Without this, pyxdf smooths the stamps over a gap, and the markers slip. MATLAB's loader would take minutes
        # over it, as if this were a video. It looks for "true" in lower case alone, and pyxdf in any case.
        "desc": {"channels": channels, "synchronization": {"can_drop_samples": "True"}},
    }
    return _chunk(STREAM_HEADER, struct.pack("<I", stream) + _xml(info))
