"""All that a session is given before it starts."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from rtbci.config import Settings
from rtbci.events import Event
from rtbci.messages import Message
from rtbci.people.person import Person
from rtbci.session.alarms import Alarms
from rtbci.session.engine import Engine, Output
from rtbci.session.pause import CarerPause
from rtbci.session.readiness import ReadinessWatch
from rtbci.session.rig import RigKeeper
from rtbci.session.switch import SwitchInput
from rtbci.speller.board import Media, Room
from rtbci.stimulus.screen import Screen
from rtbci.timing.clock import Clock, RealClock


def _ignore(*_: object) -> None:
    """The default for a callback that nobody needs."""


@dataclass(frozen=True)
class SessionSetup:
    """The settings, listeners and options that a session starts with. A person or a console adds to a copy."""

    settings: Settings
    on_event: Callable[[Event], None] = _ignore  # gets every event, of the engine and of the work around it
    outputs: Sequence[Callable[[Engine], Output]] = ()  # each makes an output, for those who need the signal too
    fast: bool = False  # run in virtual time
    seed: int | None = None
    record: Path | None = None  # where the recording goes, if not under a date in the output folder
    clock: Clock | None = None  # in place of LSL's, for a session that is not `fast`
    accepts_hazard: Callable[[Message], bool] = lambda _: False  # asks whether a paradigm's own warning is accepted
    # These are shared by one session after another, so that a call, a pause and the wait for the alarm outlast each.
    alarms: Alarms = field(default_factory=Alarms)
    pause: CarerPause = field(default_factory=CarerPause)
    switch: SwitchInput = field(default_factory=SwitchInput)
    watch: ReadinessWatch | None = None  # without one, each session has its own
    # From a person.
    person: Person | None = None
    waits_to_start: bool = False  # for equipment that is not switched on yet
    on_open: Callable[[], None] = _ignore  # called once the rig has proved to work
    # From a console.
    screen: Screen | None = None
    show_media: Callable[[Mapping[str, Media]], None] = _ignore  # takes a board's pictures and sounds, for the page
    keyboard_room: Callable[[], Room | None] = lambda: None  # on the page, if that is known
    is_seen: Callable[[], bool] = lambda: True  # whether the participant has the keyboard or the cues before them
    hears_keys: Callable[[], bool] = lambda: True  # whether a press of a key would reach rtbci
    latest_settings: Callable[[], Settings] | None = None  # a speller follows changes to its words
    rig_keeper: RigKeeper | None = None

    @property
    def waits_for_devices(self) -> bool:
        """Whether the session never gives up on a lost device."""
        return self.settings.source.reconnect_s == math.inf

    def press_key(self) -> None:
        """Press the user's switch now. Any thread may call this, also while no session runs."""
        now = (self.clock or RealClock()).now()
        self.switch.press(now, now, self.alarms)

    def with_listener(self, listener: Callable[[Event], None]) -> "SessionSetup":
        """A copy in which `listener` gets every event too."""

        def on_event(event: Event) -> None:
            self.on_event(event)
            listener(event)

        return replace(self, on_event=on_event)
