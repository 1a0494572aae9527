"""Spell a text, freely or by copying."""

from collections.abc import Sequence
from contextlib import ExitStack, closing, nullcontext
from dataclasses import replace
from pathlib import Path

from rtbci.config import Settings
from rtbci.desktop.keys import Typist
from rtbci.desktop.voice import Voice
from rtbci.errors import SettingsError, explain
from rtbci.events import RESTING_PROBABILITY, Event, Layout, Notice, Prompt, Remark, RowKind, Speech, Text
from rtbci.messages import Message, term
from rtbci.paradigms.model import Model
from rtbci.paradigms.table import selecting_paradigm_of
from rtbci.session.engine import Engine, Output
from rtbci.session.scorekeeper import Scorekeeper
from rtbci.session.session import Session
from rtbci.speller.board import Button
from rtbci.speller.copying import direction_to, target_for
from rtbci.speller.editor import common_prefix_length
from rtbci.speller.keyboard import Key
from rtbci.speller.language import AnyLanguage
from rtbci.speller.speller import Speller
from rtbci.speller.trial_prior import RestTracker
from rtbci.storage.files import unused_path
from rtbci.timing.clock import VirtualClock
from rtbci.values import IDLE
from rtbci.workflows.select import CONFIRM_S, selector_for
from rtbci.workflows.use import open_use
from rtbci.workflows.writing import Writing

_LANGUAGE_MODEL_WAIT_S = 0.35  # a layout waits this long for the language model
_POLL_S = 0.01  # and asks this often whether it is ready

RESTART_S = 3.0  # after a failure; a few tries fit in before the alarm


def spell(
    session: Session,
    model: Model | None,
    text: str | None = None,
    trials: int | None = None,
    seconds: float | None = None,
) -> Text:
    """Spell until a limit is reached, the user stops, or `text` has been copied.

    A person who spells freely and without a limit depends on it. Once their session has begun, a failure does not end
    it: it starts again, and the alarm sounds if that does not help.
    """
    spelling = Spelling(session, model, text)
    depends_on_it = session.person is not None and not (text or trials or seconds or session.setup.fast)
    with session.watch.checking_in_a_thread() if session.person and not session.setup.fast else nullcontext():
        while True:
            try:
                return spelling.in_session(trials, seconds)
            except Exception as error:
                if not (depends_on_it and spelling.has_begun) or session.stopped or isinstance(error, BrokenPipeError):
                    raise
                session.emit(Notice(Message("session-starts-again", error=explain(error))))
            session.setup = replace(session.setup, record=None, waits_to_start=True)
            session.wait(RESTART_S)


def settings_for_spelling(settings: Settings, model: Model | None) -> Settings:
    """The settings, completed so that each of the model's decisions is a direction. Raises if it cannot spell."""
    if model is None and settings.switch.by_key:
        return settings
    if settings.source.marker_stream or settings.source.name.startswith("file:"):
        raise SettingsError(Message("spelling-needs-lights"))
    return selecting_paradigm_of(model).settings_for_spelling(model, settings) if model else settings


class Spelling:
    """Runs the speller on a session's selections. The user types freely, or copies `target`."""

    def __init__(
        self,
        session: Session,
        model: Model | None,
        target: str | None,
        language: AnyLanguage | None = None,
        writing: Writing | None = None,
    ) -> None:
        """Without a model, the user scans. `writing` is that of an earlier session, which this one continues."""
        settings = self.settings = settings_for_spelling(session.settings, model)
        self._model, self._session = model, session
        selectable = selecting_paradigm_of(model).intents(settings, model).values() if model else settings.leds.options
        self._directions: list[str] = [option for option in settings.leds.options if option in selectable]
        self.writing = writing or Writing(session.setup, self._directions, target is not None, language)
        self._target = None if target is None else target_for(self.speller, target)
        self._right_selections, self._seconds = 0, 0.0
        self.has_begun = False

    @property
    def speller(self) -> Speller:
        return self.writing.speller

    def in_session(self, trials: int | None = None, seconds: float | None = None) -> Text:
        """Open the session, spell in it, and emit the outcome."""
        session, settings = self._session, self.settings
        with ExitStack() as stack:
            outputs: list[Output] = []
            if settings.output.keys:  # before the session, since the system may forbid it
                outputs.append(stack.enter_context(closing(Typist(self.speller.text))))
            scorekeeper = Scorekeeper(settings.decision, self._model)
            engine = stack.enter_context(open_use(session, "spell", self._model, scorekeeper, settings))
            engine.outputs += outputs
            if not (session.setup.screen or session.setup.fast):  # with a page, the console sees to the speaking
                engine.outputs.append(Voice(engine.emit))
            engine.limit(trials, seconds)
            self.run(engine, unused_path(session.recording.with_suffix(".txt")))
        outcome = self.outcome()
        session.emit(outcome)
        return outcome

    def run(self, engine: Engine, text_file: Path) -> None:
        """Spell until the target is copied or the engine stops.

        The text goes to `text_file`, unless it has a file already.
        """
        writing, selector = self.writing, selector_for(engine, self._model, self._session.setup.switch)
        rest_tracker = RestTracker(self.settings.decision.error_rate)
        engine.emit(Remark(Message("text-saved-in", path=writing.text_store.begin(text_file))))
        self._refresh(engine, shown_text="")
        engine.wait_until_ready()
        start, self.has_begun = engine.elapsed, True
        wanted = self._show_layout(engine, None)
        while self.speller.text != self._target:
            if self._is_outdated(engine) or not engine.ready:
                wanted = self._catch_up(engine, wanted)
                continue
            speller, scans = self.speller, self._model is None
            choice = selector.select(rest_tracker.trial_prior(speller), lambda: self._is_outdated(engine)).choice
            if engine.presses and not scans:  # the user has not seen this choice, and means the one before
                continue
            held_back: list[Event] = []  # the press may be the first of a call, which must not say "Yes"
            if choice is not None:
                self._right_selections += choice == wanted
                for event in writing.select(choice, selector.probabilities, engine.now(), by_press=scans):
                    (held_back.append if scans and isinstance(event, Speech) else engine.emit)(event)
                self._seconds = engine.elapsed - start
            rest_tracker.follow(selector.probabilities, choice is not None, pressed=not speller.narrowed)
            has_rested = choice is None and selector.probabilities.get(IDLE, 1) > RESTING_PROBABILITY
            if (choice is not None or (has_rested and speller.time_out())) and speller.text != self._target:
                wanted = self._show_layout(engine, choice)
            for event in () if engine.presses else held_back:
                engine.emit(event)
        engine.wait(CONFIRM_S)

    def _is_outdated(self, engine: Engine) -> bool:
        """Whether a carer has changed something, or the user has pressed their switch."""
        return self.writing.is_outdated or bool(engine.presses)

    def _catch_up(self, engine: Engine, wanted: str | None) -> str | None:
        """Show what has changed, or wait out an interruption. Returns the direction that is wanted now."""
        if self._is_outdated(engine):
            engine.lights.cancel()
            while engine.presses:
                for event in self.writing.on_press(engine.presses.popleft(), engine.now()):
                    engine.emit(event)
            if self.writing.is_outdated:
                self._refresh(engine, self.speller.text)
            return self._show_layout(engine, None)
        while not (engine.ready or self._is_outdated(engine)):
            engine.step()
        if engine.ready:  # the user has to find their key again
            engine.wait(self.settings.speller.look_s, lambda: engine.presses)
        return wanted

    def _refresh(self, engine: Engine, shown_text: str) -> None:
        for event in self.writing.refresh(self._directions):
            engine.emit(event)
        if self.speller.text != shown_text:
            engine.emit(Text(self.speller.text, self.speller.selections))

    def _show_layout(self, engine: Engine, confirmed: str | None) -> str | None:
        """Show the new groups, and light the `confirmed` choice while the user looks for their key.

        Returns the direction that leads toward the text being copied, if there is one.
        """
        speller, lights, clock = self.speller, engine.lights, engine.rig.clock
        speller.fit_into(self._session.setup.keyboard_room())
        lights.light(confirmed)
        start = clock.now()
        # Virtual time would run out at once, so there the language model is waited for.
        while (
            not speller.is_ready(wait=isinstance(clock, VirtualClock)) and clock.now() - start < _LANGUAGE_MODEL_WAIT_S
        ):
            engine.step(_POLL_S)
        wanted = None if self._target is None else direction_to(speller, self._target)
        task = Message("prompt-copy", text=self._target) if wanted else self._instruction
        dotted = {direction: [key.dotted for key in keys] for direction, keys in speller.groups.items()}
        engine.emit(_layout(self.writing, wanted))
        engine.emit(Prompt(speller.hint or task, groups=dotted))
        engine.step(0)
        shown, look_s = clock.now(), max(self.settings.speller.look_s, self.settings.switch.dark_s)
        engine.wait(min(start + CONFIRM_S - shown, look_s), lambda: engine.presses)
        lights.light(None)
        engine.wait(shown + look_s - clock.now(), lambda: engine.presses)
        return wanted

    @property
    def _instruction(self) -> Message:
        if self._model is None:
            return Message("prompt-find-key-and-press")
        return selecting_paradigm_of(self._model).spelling_instruction(self.settings)

    def outcome(self) -> Text:
        """The text so far. For a copied text, also the accuracy and the speed."""
        speller = self.speller
        if self._target is None or not speller.selections:
            return Text(speller.text, speller.selections)
        copied = common_prefix_length(self._target, speller.text)
        return Text(
            speller.text,
            speller.selections,
            self._right_selections / speller.selections,
            60 * copied / (self._seconds or 1),
        )


def _layout(writing: Writing, wanted: str | None) -> Layout:
    speller = writing.speller
    directions = {key: direction for direction, keys in speller.groups.items() for key in keys}
    page, rows = speller.page, speller.rows
    return Layout(
        {direction: [key.label for key in keys] for direction, keys in speller.groups.items()},
        wanted,
        [[(key.label, directions.get(key)) for key in row] for row in rows],
        [key.label for key in speller.passed_over],
        page.title if page else None,
        [[key.picture or None if isinstance(key, Button) else None for key in row] for row in rows] if page else [],
        speller.paused,
        ["offers", *map(_kind_of, rows[1:-1]), "urgent"],
        writing.to_say,
        writing.language_code,
        [[term(key.label) if key.kind == "command" else key.label for key in row] for row in rows],
        list(speller.way_to_help),
    )


def _kind_of(row: Sequence[Key]) -> RowKind:
    kinds = {key.kind for key in row}
    if "command" in kinds:
        return "commands"
    return "buttons" if "button" in kinds else "phrases" if "phrase" in kinds else "letters"
