"""How a paradigm shows things to the participant: what it may ask of the session, and what its lights do in a trial."""

from collections.abc import Iterable, Mapping
from typing import Protocol

import numpy as np

from rtbci.config import Settings
from rtbci.events import Event
from rtbci.messages import Message
from rtbci.stimulus.lights import SCREEN, Lights


class Presenter(Protocol):
    """The part of the engine that a paradigm uses. `Engine` describes these methods."""

    settings: Settings
    probabilities: dict[str, float]

    @property
    def lights(self) -> Lights: ...

    @property
    def rng(self) -> np.random.Generator: ...

    def now(self) -> float: ...

    def emit(self, event: Event) -> None: ...

    def mark(self, label: str, duration: float = 0.0) -> None: ...

    def wait(self, seconds: float) -> bool: ...

    def flash(self, planned: Iterable[tuple[str, float]]) -> None: ...


class TrialLights:
    """Drives the lights while the user selects. This base class leaves them dark."""

    needed_s = 0.0  # a trial may last this long, even beyond `decision.trial_s`
    gives_posterior = False  # whether a decision comes with each option's probability, which a speller can build on

    def begin_trial(self, priors: Mapping[str, float]) -> None:
        """Prepare a trial in which the options have these probabilities. Empty priors mean equal ones."""

    def update(self) -> None:
        """Keep the lights going. This is called before each step of the engine."""

    def after_selection(self) -> None:
        """Forget the trial. It has selected something, and the lights are dark."""


def warning_about_other_lights(calibrated_with: str, present: str) -> Message | None:
    """Warn if a model is from a screen and the lights are LEDs, or the reverse: their responses differ."""
    if (calibrated_with == SCREEN) == (present == SCREEN):
        return None
    return Message("model-from-box") if present == SCREEN else Message("model-from-screen")
