"""Flicker calibrations: a steady light cues the target, and then all lights play the code."""

import numpy as np
from pydantic import Field

from rtbci.config import Settings
from rtbci.config.settings import Seconds
from rtbci.dsp import markers
from rtbci.events import Prompt
from rtbci.messages import Message, term
from rtbci.paradigms.flicker.training import share_done
from rtbci.paradigms.presenting import Presenter
from rtbci.paradigms.protocol import Intent, LightProtocol, SelfSizingProtocol, TrialCount
from rtbci.values import IDLE, Recording

_ASKING_EVERY_S = 0.25  # `Lights.flicker` must be called again and again


class FlickerProtocol(LightProtocol):
    """In each trial, the participant looks at one flickering light, or at none."""

    flicker_s: float = Field(default=8, ge=3, le=60)
    cue_s: Seconds = 1.5

    def trial_s(self, settings: Settings) -> float:
        return self.cue_s + self.flicker_s + self.rest_s

    def run_trial(self, presenter: Presenter, name: str, count: TrialCount) -> bool:
        target = None if name == IDLE else name
        text = Message("prompt-look-at", direction=term(target.upper())) if target else Message("prompt-ignore-lights")
        left_s = self.seconds_left(presenter.settings, count.number - 1, count.total)
        presenter.emit(Prompt(text, target, progress=count, left_s=left_s))
        presenter.lights.light(target)
        if not presenter.wait(self.cue_s):
            return False
        presenter.mark(f"trial/{name}")
        until = presenter.now() + self.flicker_s
        while (remaining_s := until - presenter.now()) > 1e-6:
            presenter.lights.flicker(presenter.settings.leds.options)
            if not presenter.wait(min(remaining_s, _ASKING_EVERY_S)):
                return False
        presenter.mark(markers.END)
        presenter.lights.cancel()
        return True


class SelfSizingFlickerProtocol(SelfSizingProtocol, FlickerProtocol):
    """Cues each light in turn, until more cycles would gain little."""

    fewest_trials = usual_trials = 4
    longest_s = 150

    description: str = "As long as this person needs: from 45 seconds to two and a half minutes"
    trials: tuple[Intent, ...] = ()  # `next_round` gives them
    rest_s: Seconds = 1.5
    set_rest_s: Seconds = 5

    @property
    def trials_between_breaks(self) -> int:
        return 2 * self.usual_trials

    def next_round(self, settings: Settings, rng: np.random.Generator) -> list[str]:
        return list(map(str, rng.permutation(settings.leds.options)))

    def share_done(self, recording: Recording, settings: Settings) -> float:
        return share_done(recording, settings)
