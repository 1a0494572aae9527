"""The flashes or cues that another program publishes over LSL."""

import threading
from collections import deque
from dataclasses import replace
from typing import Any

import numpy as np
import pylsl
from numpy.typing import NDArray

from rtbci.acquisition.lsl import connect
from rtbci.acquisition.lsl_connection import Connection, Pulled
from rtbci.acquisition.lsl_streams import PULL_S
from rtbci.messages import Message
from rtbci.recognition.marker_streams import MarkerReader
from rtbci.storage.description import declared_columns, declared_rate
from rtbci.timing.marker_clock import MarkerClock
from rtbci.timing.marker_line import MarkerLineTimer
from rtbci.timing.sender_clock import SenderClock
from rtbci.values import Floats, Marker

_MOST_EVENTS = 2  # in a usual delivery; a stream that brings more is a marker line, with a value for each sample
_KEPT_DELIVERIES = 100_000  # unread; this bounds the memory if nobody reads
_MOST_ROWS = 1024  # taken in one call
_CORRECTION_S = 3.0  # for the sender to answer a question about its clock


class MarkerStream:
    """Listens to a marker stream in a thread, which notes when each delivery came and reconnects a lost stream."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.notices: list[Message] = []
        # Each delivery is rows, their stamps, and the time of their arrival.
        self._deliveries: deque[tuple[NDArray[Any], Floats, float]] = deque(maxlen=_KEPT_DELIVERIES)
        stream = connect(name, signal=False)
        self._connection, xml = Connection(name, False, stream), stream.description
        self._reader = MarkerReader([column.label for column in declared_columns(xml, name)], declared_rate(xml))
        self._line = MarkerLineTimer(declared_rate(xml))
        self.follow(None)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._listen, name="rtbci-markers", daemon=True)
        self._thread.start()

    @property
    def connected(self) -> bool:
        return self._connection.connected

    @property
    def restarts(self) -> int:
        return self._connection.restarts

    def follow(self, signal: SenderClock | None) -> None:
        """Name the amplifier's clock, which the markers may share."""
        self._signal = signal
        self._clock = MarkerClock(Message("name-stream", name=self.name), signal)

    def read(self) -> list[Marker]:
        """The markers since the last call, on the shared clock."""
        markers: list[Marker] = []
        deliveries = [self._deliveries.popleft() for _ in range(len(self._deliveries))]
        if len(deliveries) > 1 and sum(len(stamps) for _, stamps, _ in deliveries) > _MOST_EVENTS * len(deliveries):
            # A marker line is timed in one piece, like the EEG that came meanwhile, so that both get the same times.
            rows, stamps, arrivals = zip(*deliveries, strict=True)
            deliveries = [(np.concatenate(rows), np.concatenate(stamps), arrivals[-1])]
        first_eeg_stamp = self._signal.first_stamp if self._signal else None
        for new_rows, new_stamps, arrival in deliveries:
            self._clock.observe(float(new_stamps[-1]), arrival)
            found = self._reader(*self._line.feed(new_rows, new_stamps, first_eeg_stamp=first_eeg_stamp))
            markers += [replace(marker, time=self._clock.shared(marker.time)) for marker in found]
        if markers and self._reader.assumption:
            self.notices.append(Message("marker-stream-read-as", name=self.name, assumption=self._reader.assumption))
        self.notices += [self._clock.notices.pop(0) for _ in range(len(self._clock.notices))]
        return markers

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self._connection.close()

    def _listen(self) -> None:
        while not self._closing.is_set():
            if pulled := self._connection.pull(_take):
                self._deliveries.append((*pulled, pylsl.local_clock()))


def _take(inlet: pylsl.StreamInlet) -> Pulled:
    rows, stamps = inlet.pull_chunk(PULL_S, _MOST_ROWS, min_samples=1, as_numpy=True)
    if len(stamps):
        # liblsl's own correction is refreshed by the count of samples, which for markers is too seldom.
        stamps = np.asarray(stamps) + inlet.time_correction(_CORRECTION_S)
        rows = np.array(rows, object if inlet.channel_format == pylsl.cf_string else float)
    return rows, stamps
