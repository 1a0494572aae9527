"""What all calibration protocols share, and reading one from its file. calibration/README.md explains each key."""

from abc import abstractmethod
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Annotated, ClassVar, Literal, NamedTuple

import numpy as np
from pydantic import Field

from rtbci.config import Settings, shipped
from rtbci.config.schema import LOWER, Section, read_toml, validate
from rtbci.config.settings import Seconds
from rtbci.errors import SettingsError
from rtbci.messages import Message, suggest
from rtbci.paradigms.presenting import Presenter
from rtbci.paradigms.table import DEFAULT_PARADIGM, PARADIGMS, find_paradigm
from rtbci.values import IDLE, Recording

TAIL_S = 1.0  # of signal after the last trial, for its last epoch
Intent = Annotated[Literal["up", "right", "down", "left", "idle"], LOWER]  # of a trial with lights


class TrialCount(NamedTuple):
    """How far a calibration has come."""

    number: int  # of the present trial, from 1
    total: int


class EstimatedCount(TrialCount):
    """How far a calibration has come whose `total` is only an estimate, which changes."""


class CalibrationProtocol(Section):
    """Sets of trials in shuffled order, with a break between the sets. Each paradigm says what a trial is."""

    paradigm: Annotated[str, LOWER] = DEFAULT_PARADIGM
    description: str = ""
    sets: int = Field(default=1, ge=1, le=100)
    rest_s: Seconds = 1
    set_rest_s: Seconds = 10

    @abstractmethod
    def trial_names(self) -> Sequence[str]:
        """What the participant is asked for in each trial of a set."""

    def cues(self, settings: Settings) -> Sequence[str]:
        """The same, with the equipment of these settings."""
        return self.trial_names()

    @abstractmethod
    def trial_s(self, settings: Settings) -> float:
        """How long a trial takes, with the rest after it."""

    @abstractmethod
    def run_trial(self, presenter: Presenter, name: str, count: TrialCount) -> bool:
        """Cue one trial, and wait until it is over. Returns False if a pause or a lost device broke it off."""

    @property
    def trials_between_breaks(self) -> int:
        return len(self.trial_names())

    @property
    def needs_sound(self) -> bool:
        """Whether the participant cannot see the prompts, so that the end of a trial must be heard."""
        return False

    def seconds_left(self, settings: Settings, done: int = 0, total: int | None = None) -> float:
        """About how long the protocol takes after `done` of its `total` trials."""
        in_a_set = self.trials_between_breaks
        total = total or in_a_set * self.sets
        breaks = sum(number >= done for number in range(in_a_set, total, in_a_set))
        return (total - done) * self.trial_s(settings) + breaks * self.set_rest_s + TAIL_S


class LightProtocol(CalibrationProtocol):
    """In each trial, the participant attends to one light, or to none."""

    trials: tuple[Intent, ...] = Field(min_length=1, max_length=1000)

    def trial_names(self) -> Sequence[str]:
        return self.trials

    def cues(self, settings: Settings) -> Sequence[str]:
        return on_the_lights(self.trials, settings)


def on_the_lights(intents: Sequence[str], settings: Settings) -> list[str]:
    """Deal the trials of lights that stay dark to those in use, so that a calibration keeps all its trials."""
    in_use = cycle(settings.leds.options)
    return [intent if intent in (*settings.leds.options, IDLE) else next(in_use) for intent in intents]


class SelfSizingProtocol(CalibrationProtocol):
    """Repeats its trials until the person's response is known well enough. No file describes such a protocol."""

    fewest_trials: ClassVar[int]
    usual_trials: ClassVar[int]  # what the progress counts toward at first; a break also comes after this many
    longest_s: ClassVar[float]

    @property
    def trials_between_breaks(self) -> int:
        return self.usual_trials

    @abstractmethod
    def next_round(self, settings: Settings, rng: np.random.Generator) -> list[str]:
        """The names of the next few trials."""

    @abstractmethod
    def share_done(self, recording: Recording, settings: Settings) -> float:
        """The share of the needed trials that the recording so far holds. With 1 or more, it may end."""


def load_protocol(name: str | Path) -> CalibrationProtocol:
    """A protocol from its file, or by the name of one in ./calibration or among those shipped."""
    places = (Path(name), Path("calibration", f"{name}.toml"), shipped.PROTOCOLS / f"{name}.toml")
    path = next((place for place in places if place.is_file()), None)
    if path is None:
        known = sorted(file.stem for file in shipped.PROTOCOLS.glob("*.toml"))
        raise SettingsError(Message("protocol-unknown", name=str(name), suggestion=suggest(str(name), known)))
    table = read_toml(path)
    paradigm = str(table.get("paradigm", DEFAULT_PARADIGM))
    if paradigm.lower() not in PARADIGMS:
        problem = Message(
            "setting-not-a-choice", key="paradigm", value=paradigm, suggestion=suggest(paradigm, PARADIGMS)
        )
        raise SettingsError(Message("settings-invalid", where=str(path), problem=problem))
    return validate(find_paradigm(paradigm.lower()).protocol_class, table, str(path))
