"""The source of a session that needs no EEG."""

import numpy as np

from rtbci.acquisition.source import Source
from rtbci.messages import Message
from rtbci.timing.clock import Clock
from rtbci.values import Chunk, SignalInfo


class NoAmplifier(Source):
    """Gives a sample without channels at each read, since the engine keeps its time by the samples."""

    name = Message("name-no-amplifier")

    def __init__(self, clock: Clock) -> None:
        super().__init__(SignalInfo((), rate_hz=1.0), clock)

    def read(self) -> Chunk:
        return Chunk(np.empty((1, 0), np.float32), np.array([self._clock.now()]))
