"""The events that a session gives its outputs. `time` is in seconds from the first sample."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, is_dataclass
from dataclasses import fields as fields_of
from typing import Any, ClassVar, Literal

from rtbci.messages import Message

RowKind = Literal["offers", "letters", "buttons", "commands", "phrases", "urgent"]
Outcome = Literal["selected", "idle", "undecided", "broken"]
StatusReason = Literal["signal", "lights", "paused", "failure"]
RESTING_PROBABILITY = 0.9  # of idle, from which a trial counts as rest; a slow user needs several for one selection


@dataclass(frozen=True)
class Event:
    """Something that has happened, or a result. `name` is the value of "event" in its JSON."""

    name: ClassVar[str]

    @property
    def messages(self) -> Sequence[Message]:
        """The problems and the advice that a result holds."""
        return ()

    def json(self) -> str:
        return json_line(self.name, asdict(self))


@dataclass(frozen=True)
class Decision(Event):
    """The outcome of one trial. `choice` is None where nothing was selected."""

    name = "decision"
    time: float
    trial: int
    choice: str | None
    confidence: float | None
    flashes: int
    label: str | None = None  # what the choice is called; the engine fills it in
    outcome: Outcome = "undecided"


def outcome_of(choice: str | None, idle: float | None) -> Outcome:
    """`idle` is the probability that the user rested. It is None if the trial was broken off or had no signal."""
    if choice is not None:
        return "selected"
    return "broken" if idle is None else "idle" if idle > RESTING_PROBABILITY else "undecided"


@dataclass(frozen=True)
class Status(Event):
    """Selecting has become impossible, or possible again."""

    name = "status"
    time: float
    ready: bool
    reason: StatusReason | None  # None if it is ready


@dataclass(frozen=True)
class Switch(Event):
    """The user's switch has been pressed. A blink lasts from `start` to `time`; for a key, both are the same."""

    name = "switch"
    time: float
    start: float


@dataclass(frozen=True)
class Scan(Event):
    """In scanning, this light has come on."""

    name = "scan"
    direction: str


@dataclass(frozen=True)
class FlashScore(Event):
    """The score of one flash, once its whole epoch is in."""

    name = "flash"
    time: float
    option: str | None
    score: float  # higher is more like a target; 0 leans neither way
    usable: bool  # False if an artefact or a gap took its evidence away
    fault: str | None = None  # why it is not usable


@dataclass(frozen=True)
class EpochQuality(Event):
    """Whether the latest epoch could be used. Every paradigm's decoder gives this, and the alarm rests on it."""

    name = "quality"
    fault: str | None  # why it gave no evidence; None if it did
    cap_in_doubt: bool = False  # the signal looks like noise, though perhaps not yet for long enough to be a fault


@dataclass(frozen=True)
class Window(Event):
    """The classification of one sliding window, from `start` to `time`, in imagery or mental tasks."""

    name = "window"
    start: float
    time: float
    choice: str
    probabilities: dict[str, float]


@dataclass(frozen=True)
class Summary(Event):
    """The totals of a session or a replay. A figure is None where it cannot be known or has no meaning."""

    name = "summary"
    auc: float | None
    trials: int  # not counting those known to be idle
    correct: int | None
    wrong: int | None
    undecided: int
    mean_flashes: float | None
    idle_trials: int
    idle_selections: int
    bits_per_minute: float | None
    window_accuracy: float | None = None
    dropped_samples: int = 0
    dropped_frames: int = 0  # of the lights on a screen
    flashes: int = 0
    unused_flashes: int = 0  # those that gave no evidence
    unused_because: dict[str, int] = field(default_factory=dict)
    presses: int | None = None  # of a switch whose model is replayed; its cued blinks then count as the trials


@dataclass(frozen=True)
class Text(Event):
    """The text so far. The last two figures come when a phrase was copied."""

    name = "text"
    text: str
    selections: int
    accuracy: float | None = None  # of the selections
    characters_per_minute: float | None = None


@dataclass(frozen=True)
class Feedback(Event):
    """The live decrease of the mu rhythm, by electrode."""

    name = "feedback"
    time: float
    decrease: dict[str, float]


@dataclass(frozen=True)
class Evidence(Event):
    """How probable each option, and idle, is just now."""

    name = "evidence"
    time: float
    probabilities: dict[str, float]


@dataclass(frozen=True)
class Prompt(Event):
    """What the participant should do now."""

    name = "prompt"
    text: str
    direction: str | None = None
    groups: dict[str, list[str]] = field(default_factory=dict)  # the speller's layout
    progress: tuple[int, int] | None = None  # trial, of trials
    sound: bool = False
    left_s: float | None = None  # of a calibration


@dataclass(frozen=True)
class Layout(Event):
    """The speller shows new groups. `wanted` leads toward the text that is being copied."""

    name = "layout"
    groups: dict[str, list[str]]
    wanted: str | None
    # The keyboard: a row of offered words, then rows that never change. Each key is a label and a direction.
    rows: list[list[tuple[str, str | None]]] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)  # labels that the last selections have made improbable
    board: str | None = None  # the title of the board's page that stands in place of the keyboard
    pictures: list[list[str | None]] = field(default_factory=list)  # of a board's keys, as `rows` has them
    paused: bool = False
    kinds: list[RowKind] = field(default_factory=list)  # of the rows
    to_say: str = ""  # what Speak would say now
    language: str = ""  # in which it would
    captions: list[list[str]] = field(default_factory=list)  # the labels of `rows`, as terms that can be translated
    way_to_help: list[str] = field(default_factory=list)  # the directions to select, where a sequence calls


@dataclass(frozen=True)
class Speech(Event):
    """The user wants this said aloud."""

    name = "speech"
    text: str
    language: str
    sound: str | None = None  # a board's own recording, which a page plays instead


@dataclass(frozen=True)
class Alarm(Event):
    """Someone should come. The event comes again, as not active, when it is acknowledged or the signal is back."""

    name = "alarm"
    reason: Literal["help", "signal"]
    active: bool


@dataclass(frozen=True)
class Served(Event):
    """The address of the console's page, with the token that lets it start things."""

    name = "console"
    url: str


@dataclass(frozen=True)
class Remark(Event):
    """Words for people about how a workflow is going."""

    name = "remark"
    text: Message
    warning: bool = False


@dataclass(frozen=True)
class Notice(Event):
    """Something that the operator should know."""

    name = "notice"
    message: Message

    @property
    def code(self) -> str:
        return self.message.code

    @property
    def text(self) -> str:
        return str(self.message)

    def json(self) -> str:
        # Earlier releases have only `message`.
        return json_line(self.name, {"code": self.code, "text": self.text, "message": self.text})


def json_line(event: str, fields: dict[str, Any]) -> str:
    return json.dumps({"event": event, **plain(fields)})


def plain(value: Any, words: Callable[[Message], str] = str) -> Any:
    """A value fit for JSON: rounded to millionths, with null for NaN, and with messages as their `words`."""
    if is_dataclass(value):
        return {each.name: plain(getattr(value, each.name), words) for each in fields_of(value)}
    if isinstance(value, dict):
        return {key: plain(item, words) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, words) for item in value]
    if isinstance(value, float):
        return round(value, 6) if math.isfinite(value) else None
    return words(value) if isinstance(value, Message) else value
