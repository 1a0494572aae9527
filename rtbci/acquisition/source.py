"""What the engine asks of any source of samples."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from rtbci.events import Event, Notice
from rtbci.messages import Message
from rtbci.timing.clock import Clock
from rtbci.timing.sender_clock import SenderClock
from rtbci.values import Chunk, Marker, SignalInfo


class Source(ABC):
    """Gives samples with their times on the shared clock."""

    name: str
    live = False  # an amplifier, which may lose samples or go away
    simulated = False
    has_cues = False  # its own markers say when each task starts
    options: Sequence[str] = ()  # that its own markers will name

    def __init__(self, info: SignalInfo, clock: Clock, has_trigger: bool = False) -> None:
        self.info, self.has_trigger, self._clock = info, has_trigger, clock
        self.ended = False  # a file has run out
        self.silent_s = 0.0  # how long an amplifier has sent nothing
        self.restarts = 0  # how often an amplifier has come back after being gone
        self.sender_clock: SenderClock | None = None  # of a live amplifier
        self.dropped = 0  # samples lost, on the way here or to an overrun
        self.notices: list[Message] = []  # for the user, until `events` hands them on

    @abstractmethod
    def read(self) -> Chunk | None:
        """The samples that have come since the last call. Never blocks."""

    def markers(self) -> list[Marker]:
        """The markers that belong to the samples just read, if the source has its own."""
        return []

    def events(self) -> list[Event]:
        """The notices and other events since the last call."""
        return [Notice(self.notices.pop(0)) for _ in range(len(self.notices))]

    def key_presses(self) -> list[float]:
        """The times at which a simulated participant has pressed a key since the last call."""
        return []

    @property
    def wants_new_trial(self) -> bool:
        """Whether a simulated participant has been steered, so that the open trial's intent no longer holds."""
        return False

    def begin_session(self) -> None:  # noqa: B027 - only a simulated participant remembers a session
        """Prepare for a session. A source may serve one after another."""

    def with_intent(self, marker: Marker) -> Marker:
        """A session's own marker, as it is to be recorded. Only a simulated source can add what the user wanted."""
        return marker

    def update(self, chunk: Chunk | None, markers: Sequence[Marker], events: Sequence[Event]) -> None:  # noqa: B027
        """See what the session shows. Only a simulated participant needs that."""

    def wait(self, due: float, most_s: float) -> None:
        """Pass `most_s` seconds, or fewer if a sample from time `due` comes sooner."""
        self._clock.sleep(most_s)

    def close(self) -> None:  # noqa: B027 - most sources hold nothing open
        """Let go of the device."""
