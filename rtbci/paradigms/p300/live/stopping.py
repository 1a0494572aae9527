"""Stopping rules: when a trial has enough evidence, and what it then selects."""

from dataclasses import dataclass
from typing import Protocol

from rtbci.config.settings import DecisionSettings
from rtbci.paradigms.model import Model
from rtbci.paradigms.p300.live.trial import Trial
from rtbci.paradigms.p300.parts import AveragingParts, flash_parts_of
from rtbci.values import IDLE

_SURELY_IDLE = 0.95  # with fixed repetitions a choice is expected, so idle must be clear to win


class StoppingRule(Protocol):
    """Decides when a trial ends, and what it selects."""

    @property
    def repetitions(self) -> int:
        """The flashes of each option that it waits for; 0 if it stops when it is sure."""

    def is_done(self, trial: Trial) -> bool: ...

    def choice(self, trial: Trial) -> str | None:
        """What a trial that is done selects, if anything."""

    def last_choice(self, trial: Trial) -> str | None:
        """What a trial selects if it has to end before it is done."""


@dataclass(frozen=True, slots=True)
class DynamicStopping:
    """Selects once an option's probability reaches 1 - `error_rate`."""

    error_rate: float
    forced: bool
    caution: float = 1.0  # by which every error rate is divided
    repetitions: int = 0

    def is_done(self, trial: Trial) -> bool:
        option, probability = trial.posterior.best()
        return probability >= 1 - trial.error_rates.get(option, self.error_rate) / self.caution

    def choice(self, trial: Trial) -> str | None:
        return trial.posterior.best()[0]

    def last_choice(self, trial: Trial) -> str | None:
        return self.choice(trial) if self.forced else None


@dataclass(frozen=True, slots=True)
class FixedRepetitions:
    """Selects once every option has flashed `repetitions` times, unless the user is surely idle."""

    repetitions: int
    forced: bool

    def is_done(self, trial: Trial) -> bool:
        return trial.repetitions >= self.repetitions

    def choice(self, trial: Trial) -> str | None:
        return None if trial.posterior.probabilities().get(IDLE, 0) >= _SURELY_IDLE else trial.posterior.best()[0]

    def last_choice(self, trial: Trial) -> str | None:
        return self.choice(trial) if self.forced else None


@dataclass(frozen=True, slots=True)
class NeverSelect:
    """Selects nothing. It is the rule for a model that did no better than chance."""

    repetitions: int

    def is_done(self, trial: Trial) -> bool:
        return False

    def choice(self, trial: Trial) -> str | None:
        return None

    last_choice = choice


def stopping_rule(model: Model, settings: DecisionSettings) -> StoppingRule:
    """The rule that the model's method and the settings call for."""
    may_select = model.verdict.usable or settings.forced_choice or settings.repetitions
    if isinstance(model.parts, AveragingParts):  # as published, these always choose, and after a fixed time
        repetitions = settings.repetitions or model.parts.repetitions
        return FixedRepetitions(repetitions, forced=True) if may_select else NeverSelect(repetitions)
    if not may_select:
        return NeverSelect(0)
    if settings.repetitions:
        return FixedRepetitions(settings.repetitions, settings.forced_choice)
    return DynamicStopping(settings.error_rate, settings.forced_choice, flash_parts_of(model).caution)
