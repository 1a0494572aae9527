"""The decoder of the four-LED study's methods, which compare the averages of each option's epochs."""

from collections import defaultdict

import numpy as np

from rtbci.config import Settings
from rtbci.paradigms.model import Model
from rtbci.paradigms.p300.live.decoder import FlashDecoder
from rtbci.paradigms.p300.live.trial import Trial
from rtbci.paradigms.p300.parts import AveragingParts
from rtbci.values import Floats, SignalInfo


class AveragingDecoder(FlashDecoder):
    """Averages each option's epochs, and selects the option whose average scores highest.

    As published, it follows no delay and always chooses. The evidence of single flashes is only shown.
    If a trial's flashes go on, as in a recording, each further whole block gets a decision of its own. That holds for
    the published number of repetitions; any other gives one decision a trial, as it does for every method.
    """

    def __init__(self, model: Model, live: SignalInfo, source_name: str, settings: Settings) -> None:
        super().__init__(model, live, source_name, settings, follows_delay=False)
        assert isinstance(model.parts, AveragingParts)
        self._classifier = model.parts.whole.classifier
        self._decides_every_block = self._rule.repetitions == model.parts.repetitions
        self._epochs: dict[str, list[Floats]] = defaultdict(list)  # of the present block
        self._next_block_at: int | None = None  # the repetitions that complete it, once a trial's first is decided

    def _on_clean_epoch(self, trial: Trial, option: str, epoch: Floats) -> None:
        if trial.open or self._next_block_at:
            self._epochs[option].append(np.nan_to_num(epoch))

    def _decide_if_done(self, time: float) -> None:
        trial = self._trial
        if trial.open:
            super()._decide_if_done(time)
            if self._decides_every_block and not trial.open:
                self._next_block_at = 2 * self._rule.repetitions
        elif self._next_block_at and trial.repetitions >= self._next_block_at:
            self._next_block_at += self._rule.repetitions
            trial.time = max(trial.time, time)
            self._decide(self._rule.choice(trial) if self._epochs else None)

    def _end_trial(self) -> None:
        super()._end_trial()
        self._next_block_at = None
        self._epochs.clear()

    def _decide(self, choice: str | None) -> None:
        """Replace the stopping rule's choice by the option with the best average, and end the block."""
        epochs, self._epochs = self._epochs, defaultdict(list)
        if choice is not None:
            averages = np.array([np.mean(own[-self._rule.repetitions :], axis=0) for own in epochs.values()])
            choice = list(epochs)[int(self._classifier.score(averages).argmax())]
        super()._decide(choice)
