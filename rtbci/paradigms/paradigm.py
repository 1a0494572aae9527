"""What the rest of rtbci asks of a paradigm. Code outside a paradigm's folder never asks which one it has."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rtbci.config import Settings
from rtbci.config.settings import DecisionSettings
from rtbci.errors import SettingsError
from rtbci.messages import Message
from rtbci.paradigms.channels.criterion import ChannelCriterion
from rtbci.paradigms.decoder import Decoder
from rtbci.paradigms.method import Epochs, Method, Progress, Training
from rtbci.paradigms.model import Model, ModelParts, Verdict
from rtbci.paradigms.presenting import Presenter, TrialLights
from rtbci.paradigms.protocol import CalibrationProtocol, load_protocol
from rtbci.paradigms.study_measures import StudyMeasures
from rtbci.paradigms.tally import Tally
from rtbci.simulation.actor import Brain
from rtbci.simulation.amplifier import simulated_cap
from rtbci.simulation.participant import Participant
from rtbci.stimulus.lights import Lights
from rtbci.values import IDLE, Arrays, Marker, Recording, SignalInfo


class Paradigm(ABC):
    """A kind of experiment: it has a protocol to record, and a simulated participant to try it on."""

    title: Message  # by which the console offers it
    explanation: Message  # of what the participant does while its protocol is recorded
    hazard: Message | None = None  # a warning that each person must accept before real lights show this paradigm
    stimulus = ""  # the kind of marker that its lights give, if it has any
    has_depth = False  # whether `leds.depth` dims its lights on a screen
    protocol_class: type[CalibrationProtocol]
    simulated_channels: str  # the simulated participant's electrodes, with spaces between them
    # Makes the decoder that gives feedback while a protocol is recorded, from the signal, its name and the settings.
    feedback_decoder: Callable[[SignalInfo, str, Settings], Decoder[Any]] | None = None

    def __init__(self, name: str) -> None:
        self.name = name

    @abstractmethod
    def trainable(self) -> "TrainableParadigm":
        """This paradigm, if it learns a model. Otherwise it raises an error that says what to do instead."""

    def selecting(self) -> "SelectingParadigm":
        """This paradigm, if its models select among options. Otherwise it raises an error that says what they do."""
        return self.trainable().selecting()

    @abstractmethod
    def command_for(self, recording: Path) -> str:
        """The command that makes use of a recording of this paradigm, without `rtbci`."""

    def default_protocol(self, settings: Settings) -> CalibrationProtocol:
        """The protocol to follow when the user names none."""
        return load_protocol(self.name)

    def findings(self, recording: Recording, protocol: CalibrationProtocol) -> list[Message]:
        """What a recording of the protocol shows, in words. A paradigm that learns a model has its verdict instead."""
        return []

    def check_rig(self, lights: Lights, info: SignalInfo, settings: Settings) -> list[Message]:
        """Warnings about a rig, before its lights start. It raises an error if they cannot show this paradigm."""
        return []

    def simulated_brain(self, settings: Settings, file: str, rng: np.random.Generator) -> Brain:
        """What makes the simulated participant's EEG. `file` is the recording that `--source sim:FILE` names."""
        if file:
            raise SettingsError(Message("participant-file-needs-flashes"))
        return Participant(simulated_cap(settings, self.simulated_channels), rng, settings.simulation.response)

    def intents(self, settings: Settings, model: Model | None) -> dict[str, str | None]:
        """What a participant can do in a trial, each with the option that it selects, if any."""
        return {option: option for option in settings.leds.options} | {IDLE: None}


class TrainableParadigm(Paradigm):
    """A paradigm that learns a model from a calibration. Unless it is a `SelectingParadigm`, that presses a switch."""

    methods: Mapping[str, object]  # by the names that --method takes
    example_markers: tuple[Marker, ...] = ()  # make the decoder classify an epoch within the first second of a signal

    def trainable(self) -> "TrainableParadigm":
        return self

    def selecting(self) -> "SelectingParadigm":
        raise SettingsError(Message("paradigm-is-a-switch", name=self.name))

    def command_for(self, recording: Path) -> str:
        return f"train {recording} --paradigm {self.name} -o MODEL"

    # Training.

    @abstractmethod
    def train(self, recordings: Sequence[Recording], settings: Settings, progress: Progress) -> Training:
        """Fit a model, and give it its verdict by data that the fit did not see."""

    def with_estimator(self, estimator: object) -> "TrainableParadigm":
        """This paradigm with one more method, named `ESTIMATOR`, which fits a scikit-learn estimator."""
        raise SettingsError(Message("estimator-needs-flashes", paradigm=self.name))

    def verdict_in_words(self, model: Model) -> Message | None:
        """How good a model is, if the usual words about accuracy and seconds do not fit."""
        return None

    def parts_of_flat_model(self, manifest: dict[str, Any], arrays: Arrays) -> ModelParts:
        """The parts of a model of format 1 or 2, whose file is a flat table of arrays."""
        raise ValueError(Message("model-older-than-paradigm"))

    # Learning from sessions of use, whose trials have no labels. By default, nothing is learnt from them.

    def is_calibration(self, recording: Recording) -> bool:
        """Whether training is to take this recording as a calibration, and not as a session of use."""
        return True

    def share_of_learning(self, session: Recording) -> float:
        """How much a session holds, as a share of the most that training looks at. Older ones are not even read."""
        return 0.0

    def can_learn_from(self, selections: int) -> bool:
        """Whether a session with this many selections may improve a model."""
        return False

    def is_worse(self, new: Verdict, old: Verdict) -> bool:
        """Whether a model that has learnt from sessions must not replace the one before."""
        return old.usable and not new.usable

    # Decoding.

    @abstractmethod
    def decoder(self, model: Model, live: SignalInfo, source_name: str, settings: Settings, cued: bool) -> Decoder[Any]:
        """Make a decoder of the signal `live`. It is `cued` if a file or another program says when each task starts."""

    @abstractmethod
    def tally(self, model: Model, settings: DecisionSettings) -> Tally:
        """Make the tally that counts this paradigm's own figures for a session's summary."""

    def check_replayable(self, recording: Recording) -> None:
        """Raise an error if the decoder would find nothing to decide on in this recording."""


class SelectingParadigm(TrainableParadigm):
    """A paradigm whose models select among options, in trials."""

    instruction: Message  # for the participant, at the start of each trial
    methods: Mapping[str, Method]
    channel_criterion: ChannelCriterion
    study_measures = StudyMeasures()
    evaluation_columns: tuple[str, ...]  # the fields of an `Evaluation` that mean something here

    def selecting(self) -> "SelectingParadigm":
        return self

    @abstractmethod
    def clean_epochs(self, recordings: Sequence[Recording], settings: Settings) -> tuple[Epochs, dict[str, str]]:
        """The labelled epochs without artefacts and bad channels, and why each of those channels was left out."""

    def epochs_for_users(self, recording: Recording, settings: Settings) -> Epochs:
        """What `rtbci.epochs` gives. By default, these are the epochs that the method trains on."""
        return self.clean_epochs([recording], settings)[0]

    def trial_lights(self, presenter: Presenter, model: Model) -> TrialLights:
        """What the lights do during a trial. By default they stay dark."""
        return TrialLights()

    def warning_about_lights(self, model: Model, lights: str) -> Message | None:
        """A warning, if the model may not suit this kind of lights."""
        return None

    def spelling_instruction(self, settings: Settings) -> Message:
        """What the participant is to do once they have found their key, under the settings for spelling."""
        return Message("prompt-find-key")

    def settings_for_use(self, model: Model, settings: Settings) -> Settings:
        """The settings, with whatever of them the model's calibration decides."""
        return settings

    def settings_for_spelling(self, model: Model, settings: Settings) -> Settings:
        """The settings, completed so that each decision is a direction. Raises an error if that cannot be."""
        return settings
