"""The mu rhythm's paradigm, as the rest of rtbci sees it."""

from pathlib import Path

from rtbci.config import Settings
from rtbci.errors import SettingsError
from rtbci.messages import Message
from rtbci.paradigms.erd import analysis, onsets
from rtbci.paradigms.erd.feedback import FeedbackDecoder
from rtbci.paradigms.paradigm import Paradigm, TrainableParadigm
from rtbci.paradigms.protocol import CalibrationProtocol, load_protocol
from rtbci.paradigms.tasks.protocol import TaskProtocol
from rtbci.values import Recording


class MuRhythm(Paradigm):
    """The participant grips on cue, and sees how much the mu rhythm decreases. It learns no model."""

    title, explanation = Message("mu-title"), Message("mu-explanation")
    protocol_class = TaskProtocol
    simulated_channels = "C5 C3 C1 Cz"
    feedback_decoder = FeedbackDecoder

    def trainable(self) -> TrainableParadigm:
        raise SettingsError(Message("mu-needs-no-model"))

    def command_for(self, recording: Path) -> str:
        return f"erd {recording} --cue grip"

    def default_protocol(self, settings: Settings) -> CalibrationProtocol:
        return load_protocol("grip")

    def findings(self, recording: Recording, protocol: CalibrationProtocol) -> list[Message]:
        cue = protocol.trial_names()[0]
        result = analysis.analyse([recording], onsets.from_cues([recording], cue))
        decreases = (
            Message("mu-decrease", name=each.name, value=each.value, low=each.interval[0], high=each.interval[1])
            for each in result.electrodes
        )
        return [Message("mu-measured", trials=result.trials), *decreases]


def with_feedback(protocol: CalibrationProtocol) -> TaskProtocol:
    """A copy of a protocol of cued tasks that is recorded with the mu rhythm's feedback."""
    if not isinstance(protocol, TaskProtocol):
        raise SettingsError(Message("protocol-cues-no-movement"))
    return protocol.model_copy(update={"paradigm": "erd"})
