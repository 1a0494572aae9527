"""Calibrations of cued tasks: a light or a sentence says which task to do, and the participant does it for a while."""

from collections.abc import Sequence
from typing import Self

from pydantic import Field, model_validator

from rtbci.config import Settings
from rtbci.config.schema import Section
from rtbci.config.settings import Direction, Seconds
from rtbci.events import Prompt
from rtbci.messages import Message, term
from rtbci.paradigms.presenting import Presenter
from rtbci.paradigms.protocol import CalibrationProtocol, TrialCount


class Task(Section):
    """How one task is cued."""

    say: str
    light: Direction | None = None


class TaskProtocol(CalibrationProtocol):
    """A trial is a blank, then a signal to get ready, and then the task."""

    tasks: dict[str, Task] = Field(min_length=1, max_length=32)
    repeats: int = Field(ge=1, le=1000)  # of each task, in a set
    blank_s: Seconds = 2
    ready_s: Seconds = 0
    cue_s: Seconds = 1
    task_s: float = Field(gt=0, le=3600)
    pace_s: float | None = Field(default=None, ge=0.2)
    eyes_closed: bool = False

    @model_validator(mode="after")
    def _cue_within_task(self) -> Self:
        if self.cue_s > self.task_s:
            raise ValueError(Message("cue-longer-than-task"))
        return self

    @property
    def needs_sound(self) -> bool:
        return self.eyes_closed

    def trial_names(self) -> Sequence[str]:
        return list(self.tasks) * self.repeats

    def trial_s(self, settings: Settings) -> float:
        return self.blank_s + self.ready_s + self.task_s + self.rest_s

    def run_trial(self, presenter: Presenter, name: str, count: TrialCount) -> bool:
        task = self.tasks[name]
        if not presenter.wait(self.blank_s):
            return False
        if self.ready_s:
            text = Message("prompt-next-task", task=term(task.say)) if self.eyes_closed else "+"
            presenter.emit(Prompt(text, progress=count, sound=True))
            if not presenter.wait(self.ready_s):
                return False
        presenter.mark(f"cue/{name}", self.task_s)
        start = presenter.now()
        for until_s, lit in self._phases():
            presenter.lights.light(task.light if lit else None)
            if lit:
                presenter.emit(Prompt(term(task.say), task.light, progress=count, sound=self.eyes_closed))
            elif self.pace_s:
                presenter.emit(Prompt(Message("prompt-let-go"), progress=count))
            if not presenter.wait(start + until_s - presenter.now()):
                return False
        presenter.lights.light(None)
        return True

    def _phases(self) -> list[tuple[float, bool]]:
        """When each part of a task ends, and whether the light is on in it."""
        if self.pace_s is None:
            return [(self.cue_s, True), (self.task_s, False)]
        beats = max(1, round(self.task_s / self.pace_s))
        return [((beat + 1) * self.task_s / beats, beat % 2 == 0) for beat in range(beats)]
