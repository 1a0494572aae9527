"""What the simulated participant intends: it follows the cues, is steered, or chooses for itself."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from rtbci.config import Settings
from rtbci.dsp import markers
from rtbci.errors import SettingsError
from rtbci.events import Decision, Event, Layout, Prompt, Scan, Speech
from rtbci.messages import Message, suggest, term
from rtbci.simulation.switch_user import SwitchUser
from rtbci.values import IDLE, Floats, Marker, SignalInfo

PRESS = "switch"  # as a wish, one press of the switch


class Brain(Protocol):
    """Makes the EEG of a simulated participant."""

    info: SignalInfo
    intent: str | None  # the light that it attends to, the task that it does, or IDLE

    def see(self, option: str, onset: float) -> None:
        """Respond to a flash that began at this time."""

    def see_without_trigger(self, option: str, onset: float) -> None:
        """Respond to any other coming on of a light: a steady one, or a bit of flicker."""

    def hold_blinks(self, until: float) -> None:
        """Make no natural blink before this time, since the eyes are closed."""

    def signal(self, times: Floats) -> Floats:
        """The next samples, (samples, channels), which fall at these times."""


class Actor:
    """Sets a brain's intent, as a person would who reads the cues and the keyboard."""

    def __init__(
        self, participant: Brain, rng: np.random.Generator, intents: Mapping[str, str | None], settings: Settings
    ) -> None:
        """`intents` has all that it can do, each with the option that this selects."""
        self.participant, self._rng, self._intents = participant, rng, list(intents)
        self.switch = SwitchUser(participant.info, rng.spawn(1)[0], settings, participant.hold_blinks)
        self._look_s, self._lights = settings.simulation.look_s, settings.leds.options
        self._intent_for = {option: intent for intent, option in intents.items()}
        # What it has been told to want, in order: intents for one trial each, and the labels of keys to press.
        self.next_intents: deque[str] = deque(settings.simulation.intents)
        self.steered = bool(self.next_intents)  # then it rests when they run out; otherwise it chooses for itself
        self.changed_mind = False  # it has been steered since its trial began
        self.prompts: deque[Prompt] = deque()  # that announce its intents, until they are shown
        self._layout: Layout | None = None  # of the speller, if there is one
        self._steering: deque[str | None] = deque()  # from other threads, until the engine's takes it
        self._attends_from, self._task_ends = -math.inf, math.inf

    def steer(self, wish: str | None) -> None:
        """Add a direction or a key's label to what it wants. None drops all of that. Any thread may call this."""
        self._steering.append(wish)
        self.changed_mind = self.changed_mind or wish is None or self.participant.intent == IDLE

    @property
    def wishes(self) -> list[str]:
        """What it has been told to want, and has not done yet."""
        return (
            [*self.next_intents.copy(), *filter(None, self._steering.copy())] if self.steered or self._steering else []
        )

    def follow(self, marker: Marker) -> Marker:
        """Take up the intent of a trial or a cue, and return the marker with that intent in its label.

        If the marker names none, the actor chooses one. Without a speller, it announces that in a prompt.
        """
        kind, name = markers.parse(marker)
        if kind not in ("trial", "cue"):
            return marker
        self._take_steering()
        presses = 0
        while not name and self.next_intents and self.next_intents[0] == PRESS:
            self.next_intents.popleft()
            presses += 1
        intent = self.participant.intent = name or (IDLE if presses else self._next_intent())
        self.switch.want(intent)
        self.switch.press(marker.time, presses or int(intent == markers.BLINK), blinks=not presses)
        self._task_ends = marker.time + marker.duration if kind == "cue" else math.inf
        text = (
            Message("prompt-simulated-rest")
            if intent == IDLE
            else Message("prompt-simulated-intent", intent=term(intent))
        )
        if not (name or self._layout):
            self.prompts.append(Prompt(text, intent if intent in self._lights else None))
        return replace(marker, label=f"{kind}/{intent}")

    def read(self, event: Event, now: float) -> None:
        """React to an event: look at a new layout, or stop attending after a selection."""
        if isinstance(event, Layout):
            self._layout, self._attends_from = event, now + self._look_s
        elif isinstance(event, Scan):
            self.switch.see(event.direction, now)
        elif isinstance(event, Decision) and event.choice is not None:
            self.participant.intent = None
        if self.next_intents and self._has_pressed(self.next_intents[0], event):
            self.next_intents.popleft()

    def _has_pressed(self, label: str, event: Event) -> bool:
        """Whether this event shows that the key was pressed. A call for help may take a sequence of selections."""
        if self._layout is None:
            return False
        if self._layout.paused or (self._layout.way_to_help and label == self._layout.rows[-1][0][0]):
            return isinstance(event, Speech) and event.text == label
        return isinstance(event, Decision) and self._layout.groups.get(event.choice or "") == [label]

    def begin_session(self) -> None:
        """Forget the speller of the session before."""
        self._layout = None

    def see_lights(self, onsets: Sequence[Marker], now: float) -> None:
        """Show each coming on of a light to the brain, and end a task whose time is up."""
        for onset in onsets:
            kind, option = markers.parse(onset)
            see = self.participant.see_without_trigger if kind == markers.LIGHT_ON else self.participant.see
            see((option or "") if onset.time >= self._attends_from else "", onset.time)
        if now > self._task_ends:
            self.participant.intent = None

    def _take_steering(self) -> None:
        self.changed_mind = False
        while self._steering:
            wish = self._steering[0]
            if wish is None or not self.steered:
                self.next_intents.clear()
            self.next_intents.extend(filter(None, [wish]))
            self.steered = True
            self._steering.popleft()

    def _next_intent(self) -> str:
        if self._layout:
            return self._intent_toward(self._direction_on(self._layout))
        if not (self.next_intents or self.steered):
            self.next_intents.extend(self._intents[index] for index in self._rng.permutation(len(self._intents)))
        wish = self.next_intents.popleft() if self.next_intents else IDLE
        if wish not in (known := [*self._intents, *filter(None, self._intent_for), IDLE]):
            raise SettingsError(Message("simulated-intent-unknown", intent=wish, suggestion=suggest(wish, set(known))))
        return wish if wish in self._intents else self._intent_toward(wish)

    def _intent_toward(self, option: str | None) -> str:
        return self._intent_for.get(option, option) if option else IDLE

    def _direction_on(self, layout: Layout) -> str | None:
        """The direction that leads to the next wish, or else to the text that is being copied."""
        while self.steered and self.next_intents:
            wish = self.next_intents[0]
            if wish in (*self._lights, *self._intents, IDLE):
                return self.next_intents.popleft()
            if direction := next((name for name, labels in layout.groups.items() if wish in labels), None):
                return direction
            if layout.way_to_help and wish == layout.rows[-1][0][0]:
                return layout.way_to_help[0]
            self.next_intents.popleft()  # no key has this label now
        return layout.wanted
