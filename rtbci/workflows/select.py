"""Select directions, one trial after another."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import asdict, replace

from rtbci.desktop.keys import KeyPresser
from rtbci.dsp import markers
from rtbci.errors import DeviceError
from rtbci.events import Decision, Prompt, Summary
from rtbci.messages import Message
from rtbci.paradigms.model import Model
from rtbci.paradigms.table import selecting_paradigm_of
from rtbci.session.engine import Engine, Stopped
from rtbci.session.scorekeeper import Scorekeeper
from rtbci.session.session import Session
from rtbci.session.switch import SwitchInput
from rtbci.speller.trial_prior import TrialPrior
from rtbci.workflows.scanning import Scanner
from rtbci.workflows.use import open_use

CONFIRM_S = 0.6  # a choice is shown by a steady light for this long


def select(session: Session, model: Model | None, trials: int | None = None, seconds: float | None = None) -> Summary:
    """Select until a limit is reached or the user stops."""
    scorekeeper, engine = Scorekeeper(session.settings.decision, model), None
    try:
        with _open(session, model, scorekeeper) as engine:
            engine.limit(trials, seconds)
            for _ in decisions(engine, model, session.setup.switch):
                pass
    except DeviceError:
        if engine:  # what was decided until then still counts
            session.emit(_summary(scorekeeper, engine))
        raise
    return _summary(scorekeeper, engine)


@contextmanager
def open_selections(session: Session, model: Model | None) -> Iterator[Iterator[Decision]]:
    """Open a session, and yield an iterator of its decisions. It advances only while the caller asks for one."""
    with _open(session, model, Scorekeeper(session.settings.decision, model)) as engine:
        yield _until_stopped(engine, decisions(engine, model, session.setup.switch))


@contextmanager
def _open(session: Session, model: Model | None, scorekeeper: Scorekeeper) -> Iterator[Engine]:
    output = session.settings.output
    with ExitStack() as stack:
        keys = []
        if output.keys:  # before the session, since the system may forbid it
            keys.append(stack.enter_context(closing(KeyPresser(session.settings.leds.options, output.key_map))))
        engine = stack.enter_context(open_use(session, "run", model, scorekeeper))
        engine.outputs += keys
        yield engine


def _summary(scorekeeper: Scorekeeper, engine: Engine) -> Summary:
    rig = engine.rig
    return replace(
        scorekeeper.summary(rig.source.dropped), dropped_frames=rig.lights.dropped_frames if rig.lights else 0
    )


def _until_stopped(engine: Engine, made: Iterator[Decision]) -> Iterator[Decision]:
    with suppress(Stopped):
        yield from made
    engine.finish()
    yield from engine.decisions


class Selector:
    """Runs trials on the rig's own lights."""

    def __init__(self, engine: Engine, model: Model) -> None:
        self._engine = engine
        self._trial_lights = selecting_paradigm_of(model).trial_lights(engine, model)
        self._longest_s = max(engine.settings.decision.trial_s, self._trial_lights.needed_s)
        self.probabilities: dict[str, float] = {}  # of the options at the last decision, if the decoder gives them

    def select(self, trial_prior: TrialPrior | None = None, outdated: Callable[[], bool] = lambda: False) -> Decision:
        """Run one trial. It is broken off as soon as `outdated` returns True."""
        engine, trial_prior = self._engine, trial_prior or TrialPrior()
        engine.wait_until_ready()
        engine.mark("trial", **asdict(trial_prior))
        self._trial_lights.begin_trial(trial_prior.priors)
        decision = self._await_decision(outdated)
        has_posterior = self._trial_lights.gives_posterior and decision.confidence is not None
        self.probabilities = engine.probabilities if has_posterior else {}
        if decision.choice is not None:  # otherwise the lights run on into the next trial
            engine.lights.cancel()
            engine.probabilities = {}
            self._trial_lights.after_selection()
        return decision

    def _await_decision(self, outdated: Callable[[], bool]) -> Decision:
        """Keep the lights going until the decoder decides. A marker tells it when the time is up."""
        engine = self._engine
        deadline = engine.now() + self._longest_s
        while not engine.decisions:
            if engine.ready:
                self._trial_lights.update()
            else:  # the trial ends here: after the gap, the user may want something else
                engine.lights.cancel()
            if deadline < math.inf:
                broken_off = not engine.ready or outdated() or engine.rig.source.wants_new_trial
                if broken_off or engine.now() >= deadline:
                    engine.mark(markers.ABORT if broken_off else markers.END)
                    deadline = math.inf
            engine.step()
        return engine.decisions.popleft()


def confirm(engine: Engine, decision: Decision, least_s: float = 0.0) -> None:
    """Show a choice with a steady light, then pause."""
    if decision.choice is not None:
        pause_s = max(engine.settings.decision.pause_s, least_s)
        engine.lights.light(decision.choice if decision.choice in engine.settings.leds.options else None)
        engine.wait(min(CONFIRM_S, pause_s))
        engine.lights.light(None)
        engine.wait(pause_s - CONFIRM_S)


def selector_for(engine: Engine, model: Model | None, switch: SwitchInput | None) -> Selector | Scanner:
    """What runs the trials on the rig's own lights. Without a model, the user scans."""
    return Selector(engine, model) if model else Scanner(engine, switch or SwitchInput())


def decisions(engine: Engine, model: Model | None, switch: SwitchInput | None = None) -> Iterator[Decision]:
    """Yield decisions until the session stops. With lights of its own, the rig runs the trials too."""
    if engine.rig.lights is None:
        while True:
            while engine.decisions:
                yield engine.decisions.popleft()
            engine.step()
    selector = selector_for(engine, model, switch)
    while not engine.fulfilled:
        engine.emit(Prompt(selecting_paradigm_of(model).instruction if model else Message("prompt-press")))
        decision = selector.select()
        yield decision
        dark_s = engine.settings.switch.dark_s
        confirm(engine, decision, dark_s)
        while model is None and engine.presses:  # the scan stays dark, in case they are a call for help
            engine.presses.clear()
            engine.wait(max(engine.settings.decision.pause_s, dark_s), lambda: engine.presses)
