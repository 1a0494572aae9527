"""The P300 paradigm, as the rest of rtbci sees it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rtbci.config import Settings, shipped
from rtbci.config.settings import DecisionSettings
from rtbci.dsp import markers
from rtbci.errors import DataError
from rtbci.messages import Message
from rtbci.paradigms.decoder import Decoder
from rtbci.paradigms.method import Epochs, Progress, Training, find_method
from rtbci.paradigms.model import ESTIMATOR, Model, ModelParts, Verdict
from rtbci.paradigms.p300.channels import FlashCriterion
from rtbci.paradigms.p300.classifiers.estimator import attended_flashes, method_of
from rtbci.paradigms.p300.classifiers.method import FlashMethod
from rtbci.paradigms.p300.classifiers.methods import METHODS
from rtbci.paradigms.p300.flashes import cued_flashes, uncued_flashes
from rtbci.paradigms.p300.flat_models import flash_parts
from rtbci.paradigms.p300.live.averaging import AveragingDecoder
from rtbci.paradigms.p300.live.decoder import FlashDecoder
from rtbci.paradigms.p300.live.lights import FlashingLights
from rtbci.paradigms.p300.live.tally import FlashTally
from rtbci.paradigms.p300.parts import AveragingParts
from rtbci.paradigms.p300.protocol import FlashProtocol, SelfSizingFlashProtocol, uses_published_method
from rtbci.paradigms.p300.simulation.made_up import FlashParticipant
from rtbci.paradigms.p300.simulation.recorded import RecordedParticipant
from rtbci.paradigms.p300.study import FLASH_MEASURES
from rtbci.paradigms.p300.training import train as training
from rtbci.paradigms.p300.training.learning import AUC_TOLERANCE, MOST_SCANNED
from rtbci.paradigms.paradigm import SelectingParadigm
from rtbci.paradigms.presenting import Presenter, TrialLights, warning_about_other_lights
from rtbci.paradigms.protocol import CalibrationProtocol, load_protocol
from rtbci.paradigms.tally import Tally
from rtbci.simulation.actor import Brain
from rtbci.simulation.amplifier import simulated_cap
from rtbci.stimulus.lights import Lights
from rtbci.stimulus.schedule import longest_run
from rtbci.storage.readers import read_recording
from rtbci.values import Arrays, Marker, Recording, SignalInfo

_SAFE_FLASHES_A_SECOND = 3  # of one light, by WCAG 2.3.1
_FEWEST_SELECTIONS = 3  # a shorter session teaches nothing


class P300(SelectingParadigm):
    """The lights flash one at a time, and the user counts the flashes of the one that they want."""

    title, explanation = Message("p300-title"), Message("p300-explanation")
    stimulus = "flash"
    protocol_class = FlashProtocol
    simulated_channels = "Fz Cz P3 Pz P4 PO7 Oz PO8"
    instruction = Message("prompt-count-or-rest")
    methods: Mapping[str, FlashMethod] = METHODS
    channel_criterion = FlashCriterion()
    study_measures = FLASH_MEASURES
    evaluation_columns = ("auc", "accuracy", "chance", "bits_per_minute", "mean_flashes", "idle_selections")
    example_markers = (Marker(0.5, "flash/up"),)

    def default_protocol(self, settings: Settings) -> CalibrationProtocol:
        """The self-sizing protocol, unless the method is a published one or the user has their own `default`."""
        fixed = load_protocol("default")
        is_users_own = fixed != load_protocol(shipped.PROTOCOLS / "default.toml")
        return fixed if is_users_own or uses_published_method(settings) else SelfSizingFlashProtocol()

    def simulated_brain(self, settings: Settings, file: str, rng: np.random.Generator) -> Brain:
        simulation = settings.simulation
        if file:
            return RecordedParticipant(read_recording(file, settings), rng, simulation.response, simulation.recovery)
        return FlashParticipant(simulated_cap(settings, self.simulated_channels), rng, simulation.response)

    def check_rig(self, lights: Lights, info: SignalInfo, settings: Settings) -> list[Message]:
        """Warn of a rhythm at which one light may flash too often. It can flash again after one other light has."""
        running = longest_run(settings.leds)
        share = running / (running + 1)  # of the flashes, that one light may have
        if (flashes_a_second := share / settings.leds.interval_s) <= _SAFE_FLASHES_A_SECOND:
            return []
        return [Message("flashes-too-fast", rate=flashes_a_second, interval_s=share / _SAFE_FLASHES_A_SECOND)]

    def clean_epochs(self, recordings: Sequence[Recording], settings: Settings) -> tuple[Epochs, dict[str, str]]:
        return training.clean_epochs(recordings, settings)

    def epochs_for_users(self, recording: Recording, settings: Settings) -> Epochs:
        return attended_flashes(recording, settings.source.mains_hz)

    def train(self, recordings: Sequence[Recording], settings: Settings, progress: Progress) -> Training:
        method = find_method(self.methods, settings.training.method)
        return training.train(self.name, method, recordings, settings, progress)

    def with_estimator(self, estimator: object) -> "P300":
        extended = P300(self.name)
        extended.methods = {**self.methods, ESTIMATOR: method_of(estimator)}
        return extended

    def parts_of_flat_model(self, manifest: dict[str, Any], arrays: Arrays) -> ModelParts:
        return flash_parts(manifest, arrays)

    def is_calibration(self, recording: Recording) -> bool:
        return bool(cued_flashes(recording))

    def share_of_learning(self, session: Recording) -> float:
        return len(uncued_flashes(session)) / MOST_SCANNED

    def can_learn_from(self, selections: int) -> bool:
        return selections >= _FEWEST_SELECTIONS

    def is_worse(self, new: Verdict, old: Verdict) -> bool:
        return super().is_worse(new, old) or (new.auc or 0) < (old.auc or 0) - AUC_TOLERANCE

    def decoder(self, model: Model, live: SignalInfo, source_name: str, settings: Settings, cued: bool) -> Decoder[Any]:
        decoder_class = AveragingDecoder if isinstance(model.parts, AveragingParts) else FlashDecoder
        return decoder_class(model, live, source_name, settings)

    def tally(self, model: Model, settings: DecisionSettings) -> Tally:
        return FlashTally()

    def trial_lights(self, presenter: Presenter, model: Model) -> TrialLights:
        return FlashingLights(presenter, model)

    def warning_about_lights(self, model: Model, lights: str) -> Message | None:
        return warning_about_other_lights(model.lights, lights)

    def check_replayable(self, recording: Recording) -> None:
        if not any(markers.parse(marker)[0] == "flash" for marker in recording.markers):
            raise DataError(Message("no-flash-markers", file=recording.name))
