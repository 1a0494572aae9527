"""The four lights on a browser's page. console/page/lights.js is the other end."""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from rtbci.config.settings import LedSettings
from rtbci.dsp.markers import CYCLE
from rtbci.messages import Message
from rtbci.stimulus import flicker_code, wire
from rtbci.stimulus.lights import SCREEN
from rtbci.timing.box_clock import ClockMap
from rtbci.timing.clock import Clock, RealClock
from rtbci.values import Marker

PageMessage = dict[str, Any]  # one JSON object, to or from the page
PING_S = 0.05  # as often as the box is asked for its clock
_SILENT_S = 0.5  # a page that has not answered for this long is not connected
_FIRST_TRIPS = 10  # on one computer, the page's clock is known to a fraction of a millisecond after these


class Screen:
    """Shows a session's `Lights` on a browser's page, one page at a time.

    It outlives sessions. The server's thread and the session's both use it.
    """

    name: str = Message("name-screen-lights")
    kind = SCREEN
    revises = flickers = True

    def __init__(self, clock: Clock | None = None) -> None:
        self._clock, self._lock = clock or RealClock(), threading.RLock()
        self._send: Callable[[PageMessage], None] | None = None
        self.lit: str | None = None
        self.onsets: dict[str, float] = {}
        self.notices: list[Message] = []
        self.pending = self.dropped_frames = 0
        self._options: tuple[str, ...] = ()  # this and the next three are those of the open session
        self._flash_s, self._depth, self._patch = 0.0, 1.0, False
        self.is_flickering, self._flicker_ordered = False, -math.inf
        self._round = 0  # counts the cancellations, so that a report that crosses one is not taken off `pending`
        self._reports: list[Marker] = []
        self._unseen: deque[Marker] = deque(maxlen=16)
        self._interrupted = self._was_interrupted = False
        self._forget_page()

    def _forget_page(self) -> None:
        self._clock_map, self._pings = ClockMap(), deque[float](maxlen=64)
        self._last_answer = -math.inf
        self._drawing = False  # whether the page says that it is drawing the lights
        self._shown = 0  # flashes that this page has reported
        self._revised: tuple[int, str] | None = None

    # The server's side.

    def attach(self, send: Callable[[PageMessage], None] | None) -> None:
        """Give the lights to this page, whose user has accepted the warning; with None, to no page."""
        with self._lock:
            self._interrupt()
            self._forget_page()
            self._send = send

    def ping(self) -> float:
        """The time to send to the page now, which it returns with its own."""
        self._pings.append(sent := self._clock.now())
        return sent

    def receive(self, message: PageMessage) -> None:
        """Handle a message from the page: a ping's answer, a report of a flash or a cycle, or that it has stopped."""
        now = self._clock.now()
        with self._lock:
            match message:
                case {"pong": float(sent), "now_us": int(time_us), "drawing": bool(drawing)} if sent in self._pings:
                    self._clock_map.add(sent, time_us, now)
                    self._last_answer, self._drawing = now, drawing
                case {"shown": str(name), "frame_us": int(time_us), "round": int(number), "dropped": int(dropped)} if (
                    name in self._options and len(self._clock_map)
                ):
                    self.onsets[name] = self._clock_map.shared(time_us)
                    self._reports.append(Marker(self.onsets[name], f"flash/{name}"))
                    self._shown += 1
                    self._count_dropped(dropped)
                    if number == self._round:
                        self.pending -= 1
                case {"cycle": str(name), "start_us": int(time_us), "dropped": int(dropped)} if (
                    name in self._options and len(self._clock_map)
                ):
                    self._reports.append(Marker(self._clock_map.shared(time_us), f"{CYCLE}/{name}"))
                    self._count_dropped(dropped)
                case {"halted": True}:
                    self._drawing = False
                    self._interrupt()

    def _count_dropped(self, frames: int) -> None:
        self.dropped_frames += frames
        if frames:
            self.notices.append(Message("frames-dropped", count=self.dropped_frames))

    def _interrupt(self) -> None:
        self._interrupted = True
        self.cancel()

    # The session's side.

    def open(self, settings: LedSettings, patch: bool) -> None:
        """Begin a session. With `patch`, a corner of the page flashes too, for a photodiode."""
        with self._lock:
            self._options, self._flash_s, self._depth = settings.options, settings.flash_s, settings.depth
            self._patch, self._interrupted = patch, False
            self._reports, self.notices, self.dropped_frames = [], [], 0
            self._unseen.clear()

    @property
    def connected(self) -> bool:
        answers = self._clock.now() - self._last_answer < _SILENT_S and len(self._clock_map) >= _FIRST_TRIPS
        return answers and self._drawing and not (self._interrupted or self._was_interrupted)

    def queue(self, flashes: Iterable[tuple[str, float]]) -> None:
        with self._lock:
            if planned := list(flashes):
                self.pending += len(planned)
                if self.connected:  # if not, the session is about to pause and cancel them
                    self._send_to_page(flashes=planned, flash_s=self._flash_s, patch=self._patch, round=self._round)
                else:
                    self._interrupted = True

    def revise(self, direction: str) -> None:
        with self._lock:
            if (self._shown, direction) != self._revised:
                self._revised = (self._shown, direction)
                self._send_to_page(revise=direction, number=self._shown)

    def flicker(self, options: Sequence[str]) -> None:
        with self._lock:
            if not self.connected:  # the session is about to pause
                self._interrupted = True
            elif not self.is_flickering or self._clock.now() - self._flicker_ordered > flicker_code.RENEWAL_S:
                self.lit, self.is_flickering, self._flicker_ordered = None, True, self._clock.now()
                code = {
                    "bits": flicker_code.CODE,
                    "bit_s": flicker_code.BIT_S,
                    "lags": {option: wire.LEDS.index(option) * flicker_code.LAG_BITS for option in options},
                    "trigger_bits": flicker_code.TRIGGER_BITS,
                }
                self._send_to_page(flicker=code, depth=self._depth, patch=self._patch)

    def cancel(self) -> None:
        with self._lock:
            self.is_flickering = False
            self._round += 1
            self.pending = 0
            self.lit = self._revised = None
            self._send_to_page(cancel=True)

    def light(self, direction: str | None) -> None:
        self.lit, self.is_flickering = direction, False
        self._send_to_page(steady=direction)

    def poll(self) -> list[Marker]:
        with self._lock:
            # However short an interruption was, the session sees it for one step, and breaks its trial off.
            self._was_interrupted, self._interrupted = self._interrupted, False
            reports, self._reports = self._reports, []
        self._unseen.extend(reports)
        return reports

    def seen(self) -> list[Marker]:
        reported = [self._unseen.popleft() for _ in range(len(self._unseen))]
        return [onset for marker in reported for onset in flicker_code.as_seen(marker, self._options)]

    def close(self) -> None:
        self.cancel()

    def _send_to_page(self, **message: Any) -> None:
        if send := self._send:
            send(message)
