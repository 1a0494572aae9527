"""The LED box in Python. It speaks the firmware's bytes, and passes the firmware's tests."""

from collections import deque
from itertools import islice
from typing import NamedTuple

from rtbci.stimulus import flicker_code, wire
from rtbci.timing.counters import counts_ahead

TRIGGER = 1 << 4  # in a pin state, after one bit for each LED
_LEAD_S = 0.001  # as the firmware's kLeadUs
_LED_COUNT = len(wire.LEDS)
_SHORTEST_BIT_US = 4000  # as the firmware's kShortestBitUs
_QUEUED_TO_REVISE = 3  # a revision may also change the second flash, which must differ from the third


class Edge(NamedTuple):
    """A change of the box's output pins."""

    time: float
    pins: int  # a bit for each LED, and then TRIGGER


class VirtualBox:
    """Does what the firmware does, in Python. Times are in seconds on the box's own clock."""

    def __init__(self, boot_us: int = 0) -> None:
        self._boot_us = boot_us
        self._parser = wire.Parser()
        self._queue: deque[wire.QueueFlash] = deque()
        self._reports: deque[wire.Onset] = deque(maxlen=wire.QUEUE)
        self._now = self._last_received = self._next_onset = 0.0
        self._last_onset: float | None = None
        self._flash_ends: float | None = None
        self._flicker: wire.Flicker | None = None  # the order that is being played
        self._position, self._next_bit = 0, 0.0  # in the code
        self._order = 0  # the sequence number of the next order that it will accept
        self._fired = 0  # flashes so far
        self._steady = self._flashing = self._pins = 0  # bits, as in an `Edge`
        self._sent: list[tuple[float, bytes]] = []
        self._edges: list[Edge] = []
        self._say(wire.Welcome(wire.MAGIC, wire.VERSION, 0))

    def run(self, until: float) -> tuple[list[tuple[float, bytes]], list[Edge]]:
        """Let time pass. Returns what it sent, with when the last byte left, and how its pins changed."""
        while True:
            due = [(self._last_received + wire.SILENCE_S, self._go_dark)] if self._is_busy else []
            if self._flicker:
                due.append((self._next_bit, self._play_bit))
            elif self._flash_ends is not None:
                due.append((self._flash_ends, self._end_flash))
            elif self._queue:
                due.append((self._next_onset, self._fire))
            time, act = min(due, key=lambda event: event[0], default=(float("inf"), self._go_dark))
            if time > until:
                break
            self._now = time
            act()
        self._now = max(self._now, until)
        sent, self._sent = self._sent, []
        edges, self._edges = self._edges, []
        return sent, edges

    @property
    def _is_busy(self) -> bool:
        return bool(self._queue or self._pins or self._flicker)

    def receive(self, data: bytes) -> None:
        """Handle bytes from the host, the first of which arrives now."""
        arrival = self._now
        for message in self._parser.feed(data):
            arrival += len(wire.encode(message)) * wire.BYTE_S
            self._last_received = self._now
            self._handle(message, arrival)

    def _handle(self, message: wire.Frame, arrival: float) -> None:
        match message:
            case wire.Hello(token):
                self._go_dark()
                self._order = self._fired = 0
                self._reports.clear()
                self._say(wire.Welcome(wire.MAGIC, wire.VERSION, token))
                self._say(wire.Abilities(wire.REVISES | wire.FLICKERS))
            case wire.Revise(number, led) if (
                number == self._fired and led < _LED_COUNT and len(self._queue) >= _QUEUED_TO_REVISE
            ):
                self._revise(led)
            case wire.Ping(token):
                status = wire.Status(token, self._micros(arrival), self._order, self._fired, len(self._queue))
                self._say(status, arrival)
            case wire.Repeat(number):
                for report in self._reports:
                    if report.number == number:
                        self._say(report)
            case wire.Cancel(order) if counts_ahead(order, self._order) >= 0:
                self._order = (order + 1) & 0xFFFF
                self._go_dark()
            case wire.Light(order, leds) if order == self._order:
                self._order = (order + 1) & 0xFFFF
                self._end_flicker()
                self._steady = leds & 0x0F
                self._update_pins()
            case wire.Flicker(order, _, bit_us) if order == self._order and bit_us >= _SHORTEST_BIT_US:
                self._order = (order + 1) & 0xFFFF
                if self._flicker is None:
                    self._go_dark()
                    self._position, self._next_bit = 0, self._now + _LEAD_S
                self._flicker = message
            case wire.QueueFlash(order, led) if (
                order == self._order and led < _LED_COUNT and len(self._queue) < wire.QUEUE
            ):
                self._order = (order + 1) & 0xFFFF
                self._end_flicker()
                self._queue.append(message)
                if len(self._queue) == 1:
                    self._plan_next_flash()

    def _revise(self, led: int) -> None:
        """Give the next flash to this LED, unless it has just flashed. No LED is left to flash twice running."""
        if self._last_onset is None or led != self._reports[-1].led:
            first, second, third = islice(self._queue, 3)
            self._queue[0] = first._replace(led=led)
            if second.led == led:
                self._queue[1] = second._replace(led=min({0, 1, 2, 3} - {led, third.led}))

    def _plan_next_flash(self) -> None:
        if self._queue:
            wanted = 0.0 if self._last_onset is None else self._last_onset + self._queue[0].interval_us / 1e6
            self._next_onset = max(wanted, self._now + _LEAD_S)

    def _fire(self) -> None:
        flash = self._queue.popleft()
        self._last_onset, self._flash_ends = self._now, self._now + max(1, flash.length_ms) / 1000
        self._flashing = 1 << flash.led | TRIGGER
        self._update_pins()
        self._report(flash.led)

    def _play_bit(self) -> None:
        assert self._flicker is not None
        leds = [led for led in range(_LED_COUNT) if self._flicker.leds >> led & 1]
        bits_in = {led: (self._position - led * flicker_code.LAG_BITS) % len(flicker_code.CODE) for led in leds}
        self._flashing = sum(flicker_code.is_lit(led, self._position) << led for led in leds)
        self._flashing |= TRIGGER if any(bits < flicker_code.TRIGGER_BITS for bits in bits_in.values()) else 0
        self._update_pins()
        for led in (led for led, bits in bits_in.items() if bits == 0):
            self._report(led | wire.CYCLE)
        self._position, self._next_bit = self._position + 1, self._next_bit + self._flicker.bit_us / 1e6

    def _end_flicker(self) -> None:
        if self._flicker:
            self._go_dark()

    def _report(self, led: int) -> None:
        self._reports.append(wire.Onset(self._fired, led, self._micros(self._now)))
        self._say(self._reports[-1])
        self._fired = (self._fired + 1) & 0xFFFF

    def _end_flash(self) -> None:
        self._flash_ends, self._flashing = None, 0
        self._update_pins()
        self._plan_next_flash()

    def _go_dark(self) -> None:
        self._queue.clear()
        self._steady, self._last_onset, self._flicker = 0, None, None
        self._end_flash()

    def _update_pins(self) -> None:
        if (pins := self._steady | self._flashing) != self._pins:
            self._pins = pins
            self._edges.append(Edge(self._now, pins))

    def _say(self, message: wire.Frame, start: float = 0.0) -> None:
        """Send a frame to the host, now or at `start` if that is later."""
        frame = wire.encode(message)
        self._sent.append((max(start, self._now) + len(frame) * wire.BYTE_S, frame))

    def _micros(self, time: float) -> int:
        return (self._boot_us + round(time * 1e6)) & 0xFFFFFFFF
