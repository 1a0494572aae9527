"""The long blink, as the rest of rtbci sees it."""

from collections.abc import Sequence
from typing import Any

from rtbci.config import Settings
from rtbci.config.settings import DecisionSettings
from rtbci.messages import Message
from rtbci.paradigms.blink import training
from rtbci.paradigms.blink.decoder import BlinkDecoder
from rtbci.paradigms.blink.protocol import BlinkProtocol
from rtbci.paradigms.blink.tally import BlinkTally
from rtbci.paradigms.decoder import Decoder
from rtbci.paradigms.method import Progress, Training
from rtbci.paradigms.model import Model
from rtbci.paradigms.paradigm import TrainableParadigm
from rtbci.paradigms.tally import Tally
from rtbci.values import Recording, SignalInfo


class LongBlink(TrainableParadigm):
    """The user closes their eyes for about a second, which presses a switch."""

    title, explanation = Message("blink-title"), Message("blink-explanation")
    protocol_class = BlinkProtocol
    simulated_channels = "Fz Cz P3 Pz P4 PO7 Oz PO8"  # those of the lights' paradigms, so that it can serve beside them
    methods = training.METHODS

    def train(self, recordings: Sequence[Recording], settings: Settings, progress: Progress) -> Training:
        return training.train(self.name, recordings, settings)

    def verdict_in_words(self, model: Model) -> Message:
        return training.verdict_in_words(model)

    def decoder(self, model: Model, live: SignalInfo, source_name: str, settings: Settings, cued: bool) -> Decoder[Any]:
        return BlinkDecoder(model, live, source_name)

    def tally(self, model: Model, settings: DecisionSettings) -> Tally:
        return BlinkTally()
