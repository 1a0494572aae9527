"""The simulated participant as a source."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rtbci.acquisition.source import Source
from rtbci.config import Settings
from rtbci.events import Event
from rtbci.messages import term
from rtbci.simulation.actor import Actor
from rtbci.storage.readers import read_recording
from rtbci.timing.clock import Clock
from rtbci.values import SIMULATOR, Chunk, Marker, SignalInfo

Eyes = Callable[[], list[Marker]]  # gives each coming on of a light since it was last called


def simulated_cap(settings: Settings, usual_channels: str) -> SignalInfo:
    """The sensors that the participant wears: those in the settings, or else the paradigm's usual ones."""
    simulation = settings.simulation
    if simulation.layout:
        return replace(read_recording(simulation.layout).info, rate_hz=simulation.rate_hz)
    return SignalInfo(simulation.channels or tuple(usual_channels.split()), simulation.rate_hz)


class SimulatedSource(Source):
    """An amplifier that records a simulated participant, who sees the lights and reads the session's events."""

    name: str = term(SIMULATOR)
    simulated = True

    def __init__(self, actor: Actor, clock: Clock, eyes: Eyes, pulse_s: float | None = None) -> None:
        """With `pulse_s`, a trigger line is wired, which is high for this long at each flash."""
        super().__init__(actor.participant.info, clock, has_trigger=pulse_s is not None)
        self.actor, self._eyes, self._pulse_s = actor, eyes, pulse_s
        self._start = clock.now()
        self._count = 0
        self._onsets: deque[float] = deque([-np.inf], maxlen=8)

    @property
    def wants_new_trial(self) -> bool:
        return self.actor.changed_mind

    def key_presses(self) -> list[float]:
        return self.actor.switch.key_presses(self._clock.now())

    def begin_session(self) -> None:
        self.actor.begin_session()

    def with_intent(self, marker: Marker) -> Marker:
        return self.actor.follow(marker)

    def events(self) -> list[Event]:
        return [self.actor.prompts.popleft() for _ in range(len(self.actor.prompts))]

    def update(self, chunk: Chunk | None, markers: Sequence[Marker], events: Sequence[Event]) -> None:
        for event in events:
            self.actor.read(event, self._clock.now())

    def wait(self, due: float, most_s: float) -> None:
        period_s = 1 / self.info.rate_hz  # the sample after `due` is complete two periods later
        self._clock.sleep(min(most_s, max(period_s, due + 2 * period_s - self._clock.now())))

    def read(self) -> Chunk | None:
        count = int((self._clock.now() - self._start) * self.info.rate_hz)
        seen = self._eyes()
        self.actor.see_lights(seen, self._clock.now())
        self._onsets.extend(onset.time for onset in seen if onset.label.startswith("flash/"))
        if count <= self._count:
            return None
        times = self._start + np.arange(self._count, count) / self.info.rate_hz
        self._count = count
        trigger = None
        if self._pulse_s is not None:
            since = times[:, None] - np.array(self._onsets)
            trigger = ((since >= 0) & (since < self._pulse_s)).any(axis=1).astype(np.float32)
        samples = self.actor.participant.signal(times) + self.actor.switch.blinks(times)
        return Chunk(samples.astype(np.float32), times, trigger)
