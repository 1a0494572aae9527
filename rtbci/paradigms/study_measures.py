"""What a study of a group asks of a paradigm, beyond training and replay."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from rtbci.config import Settings
from rtbci.events import Event
from rtbci.paradigms.model import Model
from rtbci.values import Floats, Recording, SignalInfo


@dataclass(frozen=True, slots=True, eq=False)
class MeanResponses:
    """The average response of each class in one set of recordings, and its spread over the scalp."""

    info: SignalInfo
    axis: Floats  # (points,): times or frequencies, the same for every recording
    curves: dict[str, Floats]  # by class, (channels, points)
    maps: dict[str, Floats]  # by title, (channels,)
    axis_label: str
    unit: str


@dataclass(frozen=True)
class StudyMeasures:
    """A paradigm's part in a study. As it stands, a study gives the accuracy alone."""

    descriptions: Mapping[str, str] = field(default_factory=dict)  # of the methods, for a paper
    usual_methods: tuple[str, ...] = ("default",)  # that are compared unless others are named
    responses_caption: str = ""
    caveat: str = ""  # on what is held out

    def decision_settings(self, model: Model, settings: Settings) -> Settings:
        """The settings by which this model's decisions are scored."""
        return settings

    def decision_rule(self, model: Model, settings: Settings) -> str:
        """How the model decides, as a sentence for a paper."""
        return "Each trial had one decision."

    def mean_responses(self, recordings: Sequence[Recording], settings: Settings) -> MeanResponses | None:
        """Average one set of recordings. Raises an error if one of them has no labels."""
        return None

    def right_by_repetitions(
        self, model: Model, recording: Recording, events: Sequence[Event]
    ) -> dict[int, list[bool]]:
        """Whether each forced choice is right, for several numbers of repetitions. `events` are those of the replay."""
        return {}
