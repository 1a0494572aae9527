"""Keeps the lights flashing while the user selects."""

from collections.abc import Mapping
from itertools import islice

from rtbci.events import Notice
from rtbci.messages import Message
from rtbci.paradigms.model import Model
from rtbci.paradigms.p300.live.stopping import stopping_rule
from rtbci.paradigms.p300.parts import flash_parts_of
from rtbci.paradigms.presenting import Presenter, TrialLights
from rtbci.stimulus.schedule import flashes, is_adaptive, most_informative

_QUEUED = 8  # flashes are kept queued, so that a busy computer does not break the rhythm
_SPARE_ROUNDS = 2  # beyond a fixed number of repetitions, in case some flashes are lost
_LAST_SCORE_S = 1.0  # from a last flash to its score


class FlashingLights(TrialLights):
    """Queues flashes in shuffled order. In the adaptive order, it then changes the next one as the evidence comes."""

    def __init__(self, presenter: Presenter, model: Model) -> None:
        self._presenter, self._settings = presenter, presenter.settings.leds
        self._recovery = flash_parts_of(model).recovery
        self._schedule = flashes(self._settings, presenter.rng)
        if repetitions := stopping_rule(model, presenter.settings.decision).repetitions:
            round_s = len(self._settings.options) * self._settings.interval_s
            self.needed_s = (repetitions + _SPARE_ROUNDS) * round_s + _LAST_SCORE_S
        self.gives_posterior = not repetitions
        self._adaptive = not repetitions and is_adaptive(self._settings)
        if self._adaptive and not presenter.lights.revises:
            presenter.emit(Notice(Message("firmware-cannot-revise")))

    def begin_trial(self, priors: Mapping[str, float]) -> None:
        """Start with the likeliest light, unless the lights are still flashing from an undecided trial."""
        if priors and self._adaptive and not self._presenter.lights.pending:
            self._presenter.probabilities = dict(priors)
            self._schedule = flashes(self._settings, self._presenter.rng, first=max(priors, key=priors.__getitem__))

    def update(self) -> None:
        lights, probabilities = self._presenter.lights, self._presenter.probabilities
        lights.queue(islice(self._schedule, max(0, _QUEUED - lights.pending)))
        if self._adaptive and probabilities:
            options, interval_s = self._settings.options, self._settings.interval_s
            lights.revise(most_informative(options, probabilities, lights.onsets, interval_s, self._recovery))

    def after_selection(self) -> None:
        self._schedule = flashes(self._settings, self._presenter.rng)  # the next trial starts on a whole block
