"""EEG and markers from Lab Streaming Layer."""

import threading
import time
from collections import deque
from contextlib import suppress
from xml.etree import ElementTree

import numpy as np
import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeout

from rtbci import limits, montage
from rtbci.acquisition.live import Columns
from rtbci.config.settings import SourceSettings
from rtbci.errors import DeviceError, listing
from rtbci.storage.description import describe, marker_from
from rtbci.values import Floats, Marker

_PATIENCE_S = 7.5


def find_streams() -> list[pylsl.StreamInfo]:
    return list(pylsl.resolve_streams(1.0))  # liblsl asks its known peers only after half a second


def _matching(name: str) -> list[pylsl.StreamInfo]:
    """Streams by name, or by source id, which tells apart two of one name."""
    return [info for info in find_streams() if name in (info.name(), info.source_id())]


def _open(info: pylsl.StreamInfo) -> tuple[pylsl.StreamInlet, ElementTree.Element]:
    # An inlet that recovers by itself does so silently, and keeps the old sender's clock offset.
    inlet = pylsl.StreamInlet(info, max_buflen=60, recover=False, processing_flags=pylsl.proc_clocksync)
    inlet.time_correction(3.0)  # the first estimate takes a moment: let it come before the samples do
    description = ElementTree.fromstring(inlet.info(3.0).as_xml())
    inlet.open_stream(3.0)
    return inlet, description


def _connect(name: str) -> tuple[pylsl.StreamInlet, ElementTree.Element]:
    deadline = time.monotonic() + _PATIENCE_S
    while not (found := _matching(name)):
        if time.monotonic() > deadline:
            others = listing(info.name() for info in find_streams())
            raise DeviceError(f"No LSL stream is named {name!r}. Found: {others}. Is the sending program running?")
    if len(found) > 1:
        ids = listing(f"{info.source_id() or 'no id'} on {info.hostname()}" for info in found)
        raise DeviceError(f"{len(found)} LSL streams are named {name!r} ({ids}). Close one, or give its id instead.")
    try:
        return _open(found[0])
    except (LostError, LslTimeout) as error:
        raise DeviceError(f"The LSL stream {name!r} does not answer. Is a firewall in the way?") from error


def _reconnect(name: str) -> tuple[pylsl.StreamInlet, ElementTree.Element] | None:
    with suppress(LostError, LslTimeout):
        if len(found := _matching(name)) == 1:
            return _open(found[0])
    return None


class LslDevice:
    def __init__(self, name: str, settings: SourceSettings) -> None:
        self.name, self._stream, self._settings = f"the LSL stream {name!r}", name, settings
        self._inlet: pylsl.StreamInlet | None
        self._inlet, xml = _connect(name)
        if xml.findtext("channel_format") == "string" or not float(xml.findtext("nominal_srate") or 0):
            raise DeviceError(f"{self.name} holds markers, not a signal. Give it as --marker-stream.")
        self._description = described = describe(xml, self.name, settings)
        self.info = described.info
        limits.check_size(self.name, len(described.labels), 0, self.info.rate_hz)
        trigger = None
        if settings.trigger:
            [trigger] = montage.find_columns([settings.trigger], described.labels, self.name)
        self.columns = Columns(len(described.labels), described.signal, described.scale, trigger)
        self._buffer = np.empty((max(64, round(self.info.rate_hz / 2)), self.columns.count), self._inlet.np_dtype)

    def pull(self) -> tuple[Floats, Floats]:
        if self._inlet is not None:
            try:
                rows, stamps = self._inlet.pull_chunk(0.2, len(self._buffer), self._buffer, 1, as_numpy=True)
                return rows, stamps
            except (LostError, LslTimeout):
                self._inlet = None
        if opened := _reconnect(self._stream):
            self._inlet, xml = opened
            now = describe(xml, self.name, self._settings)
            if (now.labels, now.info.rate_hz) != (self._description.labels, self.info.rate_hz):
                raise DeviceError("it came back with other channels or another rate. Start again.")
            self._buffer = self._buffer.astype(self._inlet.np_dtype)
        return self._buffer[:0], np.empty(0)

    def close(self) -> None:
        self._inlet = None


class MarkerStream:
    """The flashes or cues that another program publishes."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._markers: deque[Marker] = deque(maxlen=100_000)
        self._opened: tuple[pylsl.StreamInlet, ElementTree.Element] | None = _connect(name)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._listen, name="rtbci-markers", daemon=True)
        self._thread.start()

    @property
    def connected(self) -> bool:
        return self._opened is not None

    def read(self) -> list[Marker]:
        return [self._markers.popleft() for _ in range(len(self._markers))]

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._opened = None

    def _listen(self) -> None:
        while not self._closing.is_set():
            if self._opened is None:
                self._opened = _reconnect(self.name)
                continue
            inlet, xml = self._opened
            try:
                rows, stamps = inlet.pull_chunk(0.2, 64, min_samples=1, as_numpy=True)
                self._markers.extend(marker_from(xml, row, stamp) for row, stamp in zip(rows, stamps, strict=True))
            except (LostError, LslTimeout):
                self._opened = None
