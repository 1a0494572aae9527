"""Selecting with a switch: the lights shine in turn, and a press selects the one that is on."""

from bisect import bisect_right
from collections.abc import Callable
from itertools import cycle

from rtbci.dsp import markers
from rtbci.events import Decision, Scan, outcome_of
from rtbci.session.engine import Engine
from rtbci.session.switch import SwitchInput
from rtbci.speller.trial_prior import TrialPrior

_KEPT = 20  # of the latest lights; the longest blink spans fewer


class Scanner:
    """Runs trials of scanning. It stands in place of a `Selector`, and needs no model."""

    def __init__(self, engine: Engine, switch: SwitchInput) -> None:
        self._engine, self._switch = engine, switch
        self._trials = 0
        self._lights: list[str] = []  # that have come on since the scan began, and when
        self._onsets: list[float] = []
        self._order = cycle(engine.settings.leds.options)
        self.probabilities: dict[str, float] = {}  # a press has none

    def select(self, trial_prior: TrialPrior | None = None, outdated: Callable[[], bool] = lambda: False) -> Decision:
        """Run one trial. A press that began while no light was on ends it too, and is left for the caller."""
        engine = self._engine
        engine.wait_until_ready()
        engine.mark("trial")
        deadline = engine.now() + engine.settings.decision.trial_s

        def is_broken_off() -> bool:
            return bool(engine.presses) or not engine.ready or outdated() or engine.rig.source.wants_new_trial

        while not is_broken_off() and engine.now() < deadline:
            self._show_next_light()
            engine.wait(engine.settings.switch.step_s, is_broken_off)
        has_timed_out, choice = not is_broken_off(), self._pressed_light()
        if not has_timed_out:  # otherwise the lights go on in their order, and a blink under way still counts
            engine.lights.light(None)
            self._lights, self._onsets, self._order = [], [], cycle(engine.settings.leds.options)
        if choice is None:
            engine.mark(markers.END if has_timed_out else markers.ABORT)
        self._trials += 1
        outcome = outcome_of(choice, idle=1.0 if has_timed_out else None)
        engine.emit(Decision(engine.elapsed, self._trials, choice, 1.0 if choice else None, 0, outcome=outcome))
        engine.step(0)
        return engine.decisions.popleft()

    def _show_next_light(self) -> None:
        engine, direction = self._engine, next(self._order)
        engine.lights.light(direction)
        self._switch.end_series(engine.now())
        self._lights, self._onsets = [*self._lights[-_KEPT:], direction], [*self._onsets[-_KEPT:], engine.now()]
        engine.emit(Scan(direction))
        engine.step(0)

    def _pressed_light(self) -> str | None:
        """The light that was on when the next press began. A blink is known only a second or more later."""
        presses = self._engine.presses
        if not presses or not (count := bisect_right(self._onsets, presses[0].start)):
            return None
        presses.popleft()
        return self._lights[count - 1]
