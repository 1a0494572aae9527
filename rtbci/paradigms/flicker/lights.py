"""Keeps the lights flickering while the user selects, and less of the time while they rest."""

import math

from rtbci.paradigms.flicker.parts import flicker_parts_of
from rtbci.paradigms.model import Model
from rtbci.paradigms.presenting import Presenter, TrialLights
from rtbci.values import IDLE

_RESTING_AFTER_S = 30.0  # without a selection, the flicker then comes in bursts
_DARK_S = 6.0  # between two bursts, which is the most that a call for help has to wait
_SHORTEST_BURST_S = 3.0
_SELECTIONS_A_BURST = 2  # a burst is long enough for this many of the user's usual selections
_PERHAPS_LOOKING = 0.8  # with a lower probability of rest, the lights stay on
_GRACE_S = 1.0  # and for this long afterwards
_SELECTIONS_A_TRIAL = 3  # a slow user's trial is long enough for this many


class FlickeringLights(TrialLights):
    gives_posterior = True

    def __init__(self, presenter: Presenter, model: Model) -> None:
        self._presenter = presenter
        selection_s = model.verdict.seconds or 0.0
        cycles = presenter.settings.decision.repetitions or 0
        self.needed_s = max(_SELECTIONS_A_TRIAL * selection_s, (cycles + 1) * flicker_parts_of(model).period_s)
        self._burst_s = max(_SHORTEST_BURST_S, _SELECTIONS_A_BURST * selection_s)
        self._on_until = self._updated_at = -math.inf
        self._is_on = False

    def update(self) -> None:
        presenter, now = self._presenter, self._presenter.now()
        is_after_a_break, self._updated_at = now - self._updated_at > _DARK_S, now
        if is_after_a_break:  # the session has just begun or resumed, so the user is not known to rest
            self._on_until = now + _RESTING_AFTER_S
        elif now >= self._on_until + _DARK_S:
            self._on_until = now + self._burst_s
        elif self._is_on and presenter.probabilities.get(IDLE, 1) < _PERHAPS_LOOKING:
            self._on_until = max(self._on_until, now + _GRACE_S)
        if now < self._on_until:
            presenter.lights.flicker(presenter.settings.leds.options)
        elif self._is_on:
            presenter.lights.cancel()
        self._is_on = now < self._on_until

    def after_selection(self) -> None:
        self._on_until = self._presenter.now() + _RESTING_AFTER_S
