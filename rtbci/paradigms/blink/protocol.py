"""The blink's calibration: ten cued long blinks, with time between them in which the eyes do as they like."""

from collections.abc import Sequence

from pydantic import Field

from rtbci.config import Settings
from rtbci.config.settings import Seconds
from rtbci.dsp.markers import BLINK
from rtbci.events import Prompt
from rtbci.messages import Message
from rtbci.paradigms.presenting import Presenter
from rtbci.paradigms.protocol import CalibrationProtocol, TrialCount


class BlinkProtocol(CalibrationProtocol):
    """A trial is a wait, and then a beep at which the participant closes their eyes for a second."""

    repeats: int = Field(ge=5, le=1000)
    blank_s: Seconds = 4
    task_s: float = Field(default=3, ge=2, le=10)

    def trial_names(self) -> Sequence[str]:
        return [BLINK] * self.repeats

    def trial_s(self, settings: Settings) -> float:
        return self.blank_s + self.task_s + self.rest_s

    def run_trial(self, presenter: Presenter, name: str, count: TrialCount) -> bool:
        left_s = self.seconds_left(presenter.settings, count.number - 1, count.total)
        presenter.emit(Prompt(Message("prompt-await-blink"), progress=count, left_s=left_s))
        if not presenter.wait(self.blank_s):
            return False
        presenter.mark(f"cue/{name}", self.task_s)
        presenter.emit(Prompt(Message("prompt-blink"), progress=count, sound=True))
        return presenter.wait(self.task_s)
