"""The user's switch. Three presses call for help, without any help from the lights or their decoder."""

import math
import threading
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

from rtbci.events import EpochQuality, Event, Notice, Switch
from rtbci.messages import Message
from rtbci.paradigms.decoder import Decoder
from rtbci.session.alarms import Alarms
from rtbci.session.engine import Engine, Press
from rtbci.values import Chunk, Marker

CALLING_PRESSES = 3
_SERIES_GAP_S = 3.0  # the most from the end of one press to the start of the next; three then take under 8 s
_MOST_UNREAD = 16
_UNSEEN_EPOCHS = 20  # in a row, which take a blink's decoder 10 s; a cough or a turn of the head spoils fewer


class _Unread(NamedTuple):
    press: Press
    time: float  # at which it ended


class SwitchInput:
    """Counts the presses that follow each other closely. It outlasts sessions, and any thread may use it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._unread: deque[_Unread] = deque(maxlen=_MOST_UNREAD)
        self._in_series, self._series_until = 0, -math.inf
        self.gap_s = _SERIES_GAP_S

    def press(self, start: float, time: float, alarms: Alarms) -> None:
        """Take a press that has lasted from `start` to `time`, on the shared clock."""
        with self._lock:
            number = self._in_series = self._in_series + 1 if start < self._series_until else 1
            self._series_until = time + self.gap_s
            self._unread.append(_Unread(Press(start, number), time))
        if number >= CALLING_PRESSES:
            alarms.set("help", True)

    def end_series(self, time: float) -> None:
        """Let a press that starts after this time count as a first one. Scanning does, whenever it shows a light."""
        with self._lock:
            self._series_until = min(self._series_until, time)

    def take(self) -> list[_Unread]:
        return [self._unread.popleft() for _ in range(len(self._unread))]


class SwitchReader:
    """An output that gives each press to the engine and its listeners. With a decoder, it finds presses in the EEG."""

    def __init__(self, engine: Engine, switch: SwitchInput, alarms: Alarms, decoder: Decoder[Any] | None) -> None:
        self._engine, self._switch, self._alarms, self._decoder = engine, switch, alarms, decoder
        self._spoiled = 0  # the latest epochs in a row in which the switch could not have been seen
        self._origin: float | None = None
        switch.take()  # those from before the session
        switch.gap_s = max(_SERIES_GAP_S, engine.settings.switch.dark_s)

    @property
    def decodes(self) -> bool:
        """Whether a press would be found in the EEG just now."""
        return self._decoder is not None and self._spoiled < _UNSEEN_EPOCHS

    def update(self, chunk: Chunk | None, markers: Sequence[Marker], events: Sequence[Event]) -> None:
        engine = self._engine
        if self._origin is None and chunk is not None:
            self._origin = float(chunk.times[0])
        origin = engine.now() if self._origin is None else self._origin
        for time in engine.rig.source.key_presses():
            self._switch.press(time, time, self._alarms)
        for event in self._decoder.feed(chunk, list(markers)) if self._decoder else ():
            if isinstance(event, EpochQuality):
                self._spoiled = self._spoiled + 1 if event.fault else 0
                if self._spoiled == _UNSEEN_EPOCHS:
                    engine.emit(Notice(Message("switch-unseen")))
            if isinstance(event, Switch):
                self._switch.press(origin + event.start, origin + event.time, self._alarms)
            elif isinstance(event, Notice | EpochQuality) and engine.settings.switch.scans:
                engine.emit(event)  # otherwise the EEG's own decoder speaks for the signal
        for press, time in self._switch.take():
            engine.emit(Switch(time - origin, press.start - origin))
            if not engine.paused:
                engine.presses.append(press)
