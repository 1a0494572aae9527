"""A USB cable to a box that exists only in software."""

from collections import deque
from typing import Protocol

import numpy as np

from rtbci.dsp.markers import LIGHT_ON
from rtbci.messages import Message
from rtbci.simulation.box import TRIGGER, Edge
from rtbci.stimulus.wire import BYTE_S, LEDS
from rtbci.timing.clock import Clock
from rtbci.values import Marker


class Box(Protocol):
    """The far end of a virtual link: the `VirtualBox`, which describes these methods, or emulated firmware."""

    def run(self, until: float) -> tuple[list[tuple[float, bytes]], list[Edge]]: ...

    def receive(self, data: bytes) -> None: ...


class VirtualLink:
    """Delays bytes in each direction, and runs the box on a clock that is `drift` too fast."""

    name: str = Message("name-virtual-link")
    quiet_s = 0.0

    def __init__(
        self,
        box: Box,
        clock: Clock,
        rng: np.random.Generator,
        latency_s: tuple[float, float] = (0.001, 0.004),
        drift: float = 0.0,
    ) -> None:
        self._box, self._clock, self._rng = box, clock, rng
        self._latency_s, self._speed = latency_s, 1 + drift
        self._start = self._line_free = self._last_arrival = clock.now()
        self._to_box: deque[tuple[float, bytes]] = deque()
        self._to_host: deque[tuple[float, bytes]] = deque()
        self.edges: deque[Edge] = deque(maxlen=4096)  # on the shared clock
        self._pins = 0  # after the last edge that was seen

    def write(self, data: bytes) -> None:
        start = max(self._clock.now() + self._rng.uniform(*self._latency_s), self._line_free)
        self._line_free = start + len(data) * BYTE_S
        self._to_box.append((start, data))

    def read(self) -> list[tuple[float, bytes]]:
        now = self._catch_up()
        arrived = []
        while self._to_host and self._to_host[0][0] <= now:
            arrived.append(self._to_host.popleft())
        return arrived

    def seen(self) -> list[Marker]:
        """Each coming on of a light since the last call. It is a flash if the trigger rose with it."""
        self._catch_up()
        onsets = []
        while self.edges:
            time, pins = self.edges.popleft()
            risen, self._pins = pins & ~self._pins, pins
            kind = "flash" if risen & TRIGGER else LIGHT_ON
            onsets += [Marker(time, f"{kind}/{direction}") for led, direction in enumerate(LEDS) if risen >> led & 1]
        return onsets

    def flashes(self) -> list[Marker]:
        """The flashes since the last call, as an eye sees them."""
        return [marker for marker in self.seen() if marker.label.startswith("flash/")]

    def close(self) -> None:
        """Nothing is held open."""

    def _catch_up(self) -> float:
        """Run the box up to the present, delivering the bytes that have reached it. Returns the present time."""
        now = self._clock.now()
        while self._to_box and self._to_box[0][0] <= now:
            time, data = self._to_box.popleft()
            self._run(time)
            self._box.receive(data)
        self._run(now)
        return now

    def _run(self, until: float) -> None:
        sent, edges = self._box.run((until - self._start) * self._speed)
        self.edges.extend(Edge(self._start + time / self._speed, pins) for time, pins in edges)
        for time, data in sent:
            arrival = self._start + time / self._speed + self._rng.uniform(*self._latency_s)
            self._last_arrival = max(self._last_arrival, arrival)
            self._to_host.append((self._last_arrival, data))
