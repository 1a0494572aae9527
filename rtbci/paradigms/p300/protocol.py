"""P300 calibrations: a steady light cues the target, and then all lights flash in random order."""

from itertools import islice
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from rtbci.config import Settings
from rtbci.config.schema import LOWER
from rtbci.config.settings import FlashOrder, Seconds
from rtbci.events import Prompt
from rtbci.messages import Message, term
from rtbci.paradigms.p300.classifiers.methods import METHODS
from rtbci.paradigms.p300.classifiers.published import AveragingMethod
from rtbci.paradigms.p300.training.sizing import share_done
from rtbci.paradigms.presenting import Presenter
from rtbci.paradigms.protocol import Intent, LightProtocol, SelfSizingProtocol, TrialCount, on_the_lights
from rtbci.stimulus.schedule import calibration_flashes, repeats_soon
from rtbci.values import DIRECTIONS, IDLE, Recording

_AFTER_CUE_S = 0.5  # dark, so that the cue's going out is not in the first epoch


def uses_published_method(settings: Settings) -> bool:
    """Whether the method is one of the four-LED study's, which need that study's plain order of flashes."""
    return isinstance(METHODS.get(settings.training.method), AveragingMethod)


class FlashProtocol(LightProtocol):
    """In each trial, the participant counts the flashes of one light, or ignores them all."""

    flashes: int = Field(ge=1, le=1000)  # of each light, in a trial
    cue_s: Seconds = 1.5
    order: FlashOrder | None = None  # overrides leds.order
    gaze: Annotated[Literal["light", "centre"], LOWER] = "light"  # where the participant is told to look

    def trial_s(self, settings: Settings) -> float:
        flashing_s = (self.flashes * len(DIRECTIONS) + 1) * settings.leds.interval_s
        return self.cue_s + _AFTER_CUE_S + flashing_s + self.rest_s

    def run_trial(self, presenter: Presenter, name: str, count: TrialCount) -> bool:
        target = None if name == IDLE else name
        left_s = self.seconds_left(presenter.settings, count.number - 1, count.total)
        presenter.emit(Prompt(self._instruction(target), target, progress=count, left_s=left_s))
        presenter.lights.light(target)
        if not presenter.wait(self.cue_s):
            return False
        presenter.lights.light(None)
        if not presenter.wait(_AFTER_CUE_S):
            return False
        presenter.mark(f"trial/{name}")
        presenter.flash(self._flashes_of_a_trial(presenter.settings, presenter.rng))
        return presenter.wait(presenter.settings.leds.interval_s)

    def _instruction(self, target: str | None) -> Message:
        if target is None:
            return Message("prompt-ignore-lights")
        if self.gaze == "centre":
            return Message("prompt-count-from-centre", direction=term(target.upper()))
        return Message("prompt-count-flashes", direction=term(target.upper()))

    def _flashes_of_a_trial(self, settings: Settings, rng: np.random.Generator) -> list[tuple[str, float]]:
        """The direction and the interval of each flash in one trial.

        The adaptive order often flashes a light again soon, so its calibration shows such short intervals too.
        """
        leds = settings.leds
        is_adaptive = (self.order or leds.order) == "adaptive" and not uses_published_method(settings)
        rounds = 2 if is_adaptive and repeats_soon(leds.interval_s) and self.flashes % 2 == 0 else 1
        return list(islice(calibration_flashes(leds, rng, rounds), self.flashes * len(leds.options)))


class SelfSizingFlashProtocol(SelfSizingProtocol, FlashProtocol):
    """Cues each light once and then rest, over and over, until more attended flashes would gain little."""

    fewest_trials = 7  # six attended ones; with fewer, the calibration of the scores is too uncertain
    usual_trials = 15  # about three minutes
    longest_s = 570  # with the time that judging the data takes, that stays under ten minutes

    description: str = "As long as this person needs: from a minute and a half to ten minutes"
    trials: tuple[Intent, ...] = ()  # `next_round` gives them
    flashes: int = 8
    rest_s: Seconds = 0.7
    set_rest_s: Seconds = 12

    def next_round(self, settings: Settings, rng: np.random.Generator) -> list[str]:
        return [*map(str, rng.permutation(on_the_lights(DIRECTIONS, settings))), IDLE]

    def share_done(self, recording: Recording, settings: Settings) -> float:
        return share_done(recording, settings)
