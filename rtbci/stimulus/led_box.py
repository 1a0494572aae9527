"""The host's side of the LED box: queues flashes, and turns onset reports into markers."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Protocol

from rtbci.dsp.markers import CYCLE
from rtbci.errors import DeviceError
from rtbci.messages import Message
from rtbci.stimulus import flicker_code, wire
from rtbci.stimulus.greetings import Greetings
from rtbci.stimulus.lights import BOX
from rtbci.timing.box_clock import ClockMap
from rtbci.timing.clock import Clock
from rtbci.timing.counters import counts_ahead
from rtbci.values import Marker

_PING_S = 0.04  # a little under the engine's step, so that every step asks once
_RESEND_S = 0.15  # three pings' time, and half an interval between flashes
_LOST_S = 1.0  # without an answer; the box itself goes dark after two
_FIRST_TRIPS = 25  # answered pings, after which the box's clock is known to about a millisecond


class Link(Protocol):
    """Carries bytes to and from a box. While it is broken it loses them, and it reconnects by itself if it can."""

    name: str
    quiet_s: float  # for which the board must hear nothing after its port was opened

    def write(self, data: bytes) -> None: ...

    def read(self) -> list[tuple[float, bytes]]:
        """What has come since the last call, with when it came. Empty bytes say that the port was opened."""

    def close(self) -> None: ...


class LedBox:
    """Drives the LED box over a link, as the session's `Lights`, which describes these methods.

    Orders are numbered, and sent again until the box confirms them. Pings keep the box alive and measure its clock.
    """

    name: str
    kind = BOX
    dropped_frames = 0

    def __init__(self, link: Link, clock: Clock, flash_s: float) -> None:
        self.link, self._clock = link, clock
        self.name = Message("name-led-box", port=link.name)
        self.notices: list[Message] = []
        self._length_ms = round(flash_s * 1000)
        self._parser = wire.Parser()
        self._ping_token = 0
        self._hello_token = id(self) >> 4 & 0xFF  # tells our Welcome from one left over in the port
        self.lit: str | None = None
        self.onsets: dict[str, float] = {}  # when each direction last flashed
        self._unseen: deque[Marker] = deque(maxlen=wire.QUEUE)
        self._flicker_options: Sequence[str] = ()
        self._flicker_ordered = -math.inf
        self._start_over()

    def _start_over(self) -> None:
        """Forget all that is known of the box, so that it is greeted again."""
        self._hello_token = self._hello_token % 255 + 1
        self._greeted = False
        self.revises = self.flickers = False  # until the box says so; the firmware of earlier releases cannot
        self.is_flickering = False
        self._revised: wire.Revise | None = None
        self._clock_map = ClockMap()
        self._pings: dict[int, float] = {}  # when each unanswered one was sent, by its token
        self._backlog: deque[tuple[str, float]] = deque()  # flashes that have not been sent to the box yet
        self._unconfirmed: deque[wire.Order] = deque()
        self._reports: dict[int, wire.Onset] = {}  # by number, until they are made into markers
        self._greetings = Greetings()
        self._order = 0  # the sequence number of the next order
        self._next_report = 0  # the number of the next flash to be made into a marker
        self._fired = self._queued = 0  # flashes, by the box's last status
        self._last_asked = self._last_ordered = self._last_answer = -float("inf")

    @property
    def connected(self) -> bool:
        return self._greeted and len(self._clock_map) >= _FIRST_TRIPS

    @property
    def pending(self) -> int:
        """Flashes and other orders that are not yet done and reported."""
        unreported = max(0, counts_ahead(self._fired, self._next_report))
        return len(self._backlog) + len(self._unconfirmed) + self._queued + unreported

    def connect(self, patience_s: float = 6.0) -> None:
        """Greet until it answers: opening the port may have reset the board, which is then deaf for 2 s."""
        deadline = self._clock.now() + patience_s
        while not self.connected:
            if not self._greeted and self._clock.now() > deadline:
                raise DeviceError(Message("led-box-does-not-answer", port=self.link.name))
            self.poll()
            self._clock.sleep(_PING_S / 4)

    def queue(self, flashes: Iterable[tuple[str, float]]) -> None:
        self._backlog.extend(flashes)
        self._send_backlog()

    def revise(self, direction: str) -> None:
        if self._greeted and (revision := wire.Revise(self._next_report, wire.LEDS.index(direction))) != self._revised:
            self._revised = revision
            self.link.write(wire.encode(revision))

    def flicker(self, options: Sequence[str]) -> None:
        if self.connected and not self.flickers:  # an order that it does not know would hold up all later ones
            raise DeviceError(Message("firmware-cannot-flicker"))
        is_due = not self.is_flickering or self._clock.now() - self._flicker_ordered > flicker_code.RENEWAL_S
        if self.flickers and is_due:
            self._backlog.clear()
            self.lit, self.is_flickering = None, True
            self._flicker_options, self._flicker_ordered = options, self._clock.now()
            leds = sum(1 << wire.LEDS.index(option) for option in options)
            self._send_order(wire.Flicker(self._order, leds, round(flicker_code.BIT_S * 1e6)))

    def cancel(self) -> None:
        self.is_flickering = False
        self._backlog.clear()
        self._unconfirmed.clear()
        self.lit = self._revised = None
        self._send_order(wire.Cancel(self._order))

    def light(self, direction: str | None) -> None:
        self.lit, self.is_flickering = direction, False
        self._send_order(wire.Light(self._order, 0 if direction is None else 1 << wire.LEDS.index(direction)))

    def poll(self) -> list[Marker]:
        """Exchange what is due with the box. Returns the flashes and cycles that it has begun, in order, each once."""
        for time, data in self.link.read():
            if not data:  # opening the port may have reset the board
                self._start_over()
                self._greetings = Greetings(time, self.link.quiet_s)
            for message in self._parser.feed(data):
                self._receive(message, time)
        markers = []
        while len(self._clock_map) and (report := self._reports.pop(self._next_report, None)):
            direction, onset = wire.LEDS[report.led % len(wire.LEDS)], self._clock_map.shared(report.time_us)
            self.onsets[direction] = onset
            markers.append(Marker(onset, f"{CYCLE if report.led & wire.CYCLE else 'flash'}/{direction}"))
            self._next_report = (self._next_report + 1) & 0xFFFF
        self._unseen.extend(markers)
        self._send_what_is_due(self._clock.now())
        return markers

    def seen(self) -> list[Marker]:
        """The light since the last call, for a simulated participant who sits before a real box."""
        reported = [self._unseen.popleft() for _ in range(len(self._unseen))]
        return [onset for marker in reported for onset in flicker_code.as_seen(marker, self._flicker_options)]

    def close(self) -> None:
        with suppress(OSError):
            self.cancel()
        self.link.close()

    def _receive(self, message: wire.Frame, time: float) -> None:
        if isinstance(message, wire.Welcome) and message.magic == wire.MAGIC:
            if message.version != wire.VERSION:
                raise DeviceError(
                    Message(
                        "led-box-protocol-differs", port=self.link.name, version=message.version, known=wire.VERSION
                    )
                )
            if message.token == self._hello_token:
                self._greeted, self._last_answer = True, time
            elif message.token == 0 and self._greeted:  # it has booted again
                self._start_over()
            elif message.token == 0:
                self._greetings.end_pause(time)
        elif isinstance(message, wire.Abilities):
            self.revises, self.flickers = bool(message.bits & wire.REVISES), bool(message.bits & wire.FLICKERS)
        elif isinstance(message, wire.Onset) and self._greeted:
            if counts_ahead(message.number, self._next_report) >= 0:
                self._reports[message.number] = message
        elif isinstance(message, wire.Status) and (sent := self._pings.pop(message.token, None)) is not None:
            self._last_answer, self._fired, self._queued = time, message.fired, message.queued
            self._clock_map.add(sent, message.time_us, time - len(wire.encode(message)) * wire.BYTE_S)
            while self._unconfirmed and counts_ahead(message.next_order, self._unconfirmed[0].order) > 0:
                self._unconfirmed.popleft()
            self._recover_reports()

    def _recover_reports(self) -> None:
        """Ask again for missing reports. A report comes before the status that counts it, so these were lost."""
        missing = counts_ahead(self._fired, self._next_report)
        if missing > wire.QUEUE and self._next_report not in self._reports:
            self._next_report, missing = (self._fired - wire.QUEUE) & 0xFFFF, wire.QUEUE
        for number in ((self._next_report + step) & 0xFFFF for step in range(missing)):
            if number not in self._reports:
                self.link.write(wire.encode(wire.Repeat(number)))

    def _send_what_is_due(self, now: float) -> None:
        """Greet the box until it answers. From then on, ping it, repeat unconfirmed orders, and fill its queue."""
        # Measured against our own last question, so that a host that was busy does not blame the box.
        if (
            self._greeted
            and len(self._pings) > _LOST_S / _PING_S / 2
            and self._last_asked - self._last_answer > _LOST_S
        ):
            self._start_over()
        if not self._greeted:
            if self._greetings.take(now):
                self._last_asked = now
                self.link.write(wire.encode(wire.Hello(self._hello_token)))
            return
        if now - self._last_asked >= _PING_S:
            self._last_asked, self._ping_token = now, (self._ping_token + 1) & 0xFF
            ping = wire.encode(wire.Ping(self._ping_token))
            self._pings[self._ping_token] = self._clock.now() + len(ping) * wire.BYTE_S
            self.link.write(ping)
            self._pings = {token: sent for token, sent in self._pings.items() if now - sent < 3 * _LOST_S}
        if self._unconfirmed and now - self._last_ordered > _RESEND_S:
            self._last_ordered = now
            self.link.write(b"".join(map(wire.encode, self._unconfirmed)))
        self._send_backlog()

    def _send_backlog(self) -> None:
        while self._greeted and self._backlog and self._queued + len(self._unconfirmed) < wire.QUEUE:
            direction, interval_s = self._backlog.popleft()
            led = wire.LEDS.index(direction)
            self._send_order(wire.QueueFlash(self._order, led, round(interval_s * 1e6), self._length_ms))

    def _send_order(self, order: wire.Order) -> None:
        if self._greeted:
            if not self._unconfirmed:
                self._last_ordered = self._clock.now()
            self._order = (self._order + 1) & 0xFFFF
            self._unconfirmed.append(order)
            self.link.write(wire.encode(order))
