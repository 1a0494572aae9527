"""EEG from Lab Streaming Layer."""

import time
from contextlib import suppress

import numpy as np
import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeout

from rtbci.acquisition.device import DeviceDescription
from rtbci.acquisition.lsl_connection import Connection
from rtbci.acquisition.lsl_streams import PULL_S, OpenStream, fitness, new_inlet, source_of, subscribe
from rtbci.config.settings import SourceSettings
from rtbci.errors import DeviceError
from rtbci.messages import Message, listing
from rtbci.recognition import names
from rtbci.storage.description import declared_columns, declared_positions, declared_rate, holds_text
from rtbci.values import Floats

_PATIENCE_S = 7.5  # for a stream to appear; a sender that was started just before needs seconds
_SEARCH_S = 1.0  # liblsl asks its known peers only after half a second
# Where the sender's clock differs from ours, liblsl discards up to a third of its measurements of that clock, and one
# try has time for only two.
_TRIES_TO_OPEN = 6
_FEWEST_BUFFER_ROWS = 512  # taken in one call; a faster stream gets a second's worth


def find_streams() -> list[pylsl.StreamInfo]:
    return list(pylsl.resolve_streams(_SEARCH_S))


def _matching(name: str, signal: bool) -> list[pylsl.StreamInfo]:
    """Streams with this name or source id. Of several, those most like EEG if a `signal` is wanted, else markers."""
    found = [info for info in find_streams() if name in (info.name(), info.source_id())]
    found = [info for info in found if fitness(info, signal) == max(fitness(each, signal) for each in found)]
    if len(found) > 1 and len(set(map(source_of, found))) == 1:
        # A program that has started again may have left its old outlet behind.
        sending = [info for info in found if signal and _sends(info)]
        return sending or [max(found, key=lambda info: info.created_at())]
    return found


def _sends(info: pylsl.StreamInfo) -> bool:
    with suppress(LostError, LslTimeout):
        inlet = pylsl.StreamInlet(info, 1, recover=False)
        inlet.open_stream(_SEARCH_S)
        return inlet.pull_sample(_SEARCH_S)[1] is not None
    return False


def connect(name: str, signal: bool) -> OpenStream:
    """Wait for the one stream of this name, and open it. `signal` says whether EEG is wanted, or markers."""
    deadline = time.monotonic() + _PATIENCE_S
    while not (found := _matching(name, signal)):
        if time.monotonic() > deadline:
            others = listing(info.name() for info in find_streams())
            raise DeviceError(Message("lsl-stream-missing", name=name, others=others))
    if len(found) > 1:
        ids = listing(
            Message("stream-on-host", id=info.source_id() or Message("no-id"), host=info.hostname()) for info in found
        )
        if len({info.source_id() for info in found}) > 1:
            raise DeviceError(Message("lsl-streams-share-name", count=len(found), name=name, ids=ids))
        raise DeviceError(Message("lsl-streams-share-id", count=len(found), name=name, ids=ids))
    for _ in range(_TRIES_TO_OPEN):
        with suppress(LostError, LslTimeout):
            return subscribe(found[0], new_inlet(found[0], signal))
    raise DeviceError(Message("lsl-stream-does-not-answer", name=name))


class LslDevice:
    """An LSL stream of EEG. If it is lost or silent, it is looked for until it comes back with the same channels."""

    name: str

    def __init__(self, name: str, settings: SourceSettings) -> None:
        self.name, self.restarts = Message("name-lsl-stream", name=name), 0
        stream = connect(name, signal=True)
        xml = stream.description
        rate_hz = declared_rate(xml)
        if holds_text(xml) or (not rate_hz and names.kind_of(xml.findtext("type") or "") == names.TRIGGER):
            raise DeviceError(Message("lsl-stream-holds-markers", name=self.name))
        columns, stream_name = declared_columns(xml, self.name), xml.findtext("name") or ""
        self.declared = DeviceDescription(columns, rate_hz, stream_name=stream_name, positions=declared_positions(xml))
        self._buffer = np.empty((max(_FEWEST_BUFFER_ROWS, round(rate_hz)), len(columns)), stream.inlet.np_dtype)
        self._connection = Connection(name, True, stream, self._accept)

    def pull(self, fewest: int = 1) -> tuple[Floats, Floats]:
        pulled = self._connection.pull(
            lambda inlet: inlet.pull_chunk(PULL_S, len(self._buffer), self._buffer, fewest, as_numpy=True)
        )
        self.restarts = self._connection.restarts
        return pulled or (self._buffer[:0], np.empty(0))

    def close(self) -> None:
        self._connection.close()

    def _accept(self, stream: OpenStream) -> None:
        xml = stream.description
        if (declared_columns(xml, self.name), declared_rate(xml)) != (self.declared.columns, self.declared.rate_hz):
            raise DeviceError(Message("stream-came-back-changed"))
        self._buffer = self._buffer.astype(stream.inlet.np_dtype)
