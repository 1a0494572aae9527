"""The flicker paradigm, as the rest of rtbci sees it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rtbci.config import Settings
from rtbci.config.settings import DecisionSettings
from rtbci.dsp import markers, montage
from rtbci.errors import DataError, DeviceError, SettingsError
from rtbci.messages import Message
from rtbci.paradigms.decoder import Decoder
from rtbci.paradigms.flicker import training
from rtbci.paradigms.flicker.channels import FlickerCriterion
from rtbci.paradigms.flicker.decoder import FlickerDecoder
from rtbci.paradigms.flicker.lights import FlickeringLights
from rtbci.paradigms.flicker.participant import FlickerParticipant
from rtbci.paradigms.flicker.parts import flicker_parts_of
from rtbci.paradigms.flicker.protocol import FlickerProtocol, SelfSizingFlickerProtocol
from rtbci.paradigms.flicker.tally import FlickerTally
from rtbci.paradigms.method import Epochs, Progress, Training
from rtbci.paradigms.model import Model
from rtbci.paradigms.paradigm import SelectingParadigm
from rtbci.paradigms.presenting import Presenter, TrialLights, warning_about_other_lights
from rtbci.paradigms.protocol import CalibrationProtocol
from rtbci.paradigms.tally import Tally
from rtbci.simulation.actor import Brain
from rtbci.simulation.amplifier import simulated_cap
from rtbci.stimulus.lights import Lights
from rtbci.values import Marker, Recording, SignalInfo


class Flicker(SelectingParadigm):
    """All lights flicker at once, and the user looks at the one that they want."""

    title, explanation = Message("flicker-title"), Message("flicker-explanation")
    hazard = Message("flicker-warning")
    stimulus, has_depth = markers.CYCLE, True
    protocol_class = FlickerProtocol
    simulated_channels = "Fz Cz P3 Pz P4 PO7 Oz PO8"
    instruction = Message("prompt-look-or-rest")
    methods = training.METHODS
    channel_criterion = FlickerCriterion()
    evaluation_columns = ("accuracy", "chance", "bits_per_minute", "idle_selections")
    example_markers = (Marker(0.5, "trial"), Marker(0.5, "cycle/up"))

    def default_protocol(self, settings: Settings) -> CalibrationProtocol:
        return SelfSizingFlickerProtocol(paradigm=self.name)

    def simulated_brain(self, settings: Settings, file: str, rng: np.random.Generator) -> Brain:
        if file:
            raise SettingsError(Message("participant-file-needs-flashes"))
        return FlickerParticipant(simulated_cap(settings, self.simulated_channels), rng, settings.simulation.response)

    def check_rig(self, lights: Lights, info: SignalInfo, settings: Settings) -> list[Message]:
        if not lights.flickers:
            raise DeviceError(Message("firmware-cannot-flicker"))
        return [Message("flicker-needs-occipital")] if montage.lacks_visual_cortex(info) else []

    def clean_epochs(self, recordings: Sequence[Recording], settings: Settings) -> tuple[Epochs, dict[str, str]]:
        calibration = training.calibration_of(recordings, settings)
        return calibration.segments, calibration.bad_channels

    def train(self, recordings: Sequence[Recording], settings: Settings, progress: Progress) -> Training:
        return training.train(self.name, recordings, settings)

    def decoder(self, model: Model, live: SignalInfo, source_name: str, settings: Settings, cued: bool) -> Decoder[Any]:
        return FlickerDecoder(model, live, source_name, settings)

    def tally(self, model: Model, settings: DecisionSettings) -> Tally:
        return FlickerTally()

    def trial_lights(self, presenter: Presenter, model: Model) -> TrialLights:
        return FlickeringLights(presenter, model)

    def warning_about_lights(self, model: Model, lights: str) -> Message | None:
        return warning_about_other_lights(model.lights, lights)

    def check_replayable(self, recording: Recording) -> None:
        if not any(markers.parse(marker)[0] == markers.CYCLE for marker in recording.markers):
            raise DataError(Message("no-cycle-markers", file=recording.name))

    def settings_for_use(self, model: Model, settings: Settings) -> Settings:
        """A screen never flickers brighter than in the calibration."""
        return settings.replace({"leds.depth": min(settings.leds.depth, flicker_parts_of(model).depth)})

    def spelling_instruction(self, settings: Settings) -> Message:
        return Message("prompt-find-key-and-look")
