"""A user's speller and their text. It outlasts a session, and takes new words between two trials."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

from rtbci.errors import FileError
from rtbci.events import Event, Notice, Speech, Text
from rtbci.messages import Message
from rtbci.people.settings import is_trying_the_simulator
from rtbci.session.engine import Press
from rtbci.session.setup import SessionSetup
from rtbci.session.switch import CALLING_PRESSES
from rtbci.speller.board import Button
from rtbci.speller.history import SelectionHistory
from rtbci.speller.keyboard import SPEAK, Key, calls_for_help
from rtbci.speller.language import AnyLanguage
from rtbci.speller.speller import Speller
from rtbci.speller.spoken import Spoken
from rtbci.workflows.speller_parts import PartsLoader, SpellerParts
from rtbci.workflows.text_store import Cursor, TextStore

# A button with this says a whole request. Others give the words of a sentence, which Speak is to say together.
_WHOLE_REQUEST = re.compile(r"[.?!。？！]$|\S+ \S+ \S+")


class Writing:
    """Holds the speller, saves what it types, and knows what has been said aloud.

    A text that is copied is nobody's, and teaches no words. Nor is one that the simulator types for a real person.
    """

    def __init__(
        self, setup: SessionSetup, directions: Sequence[str], copying: bool, language: AnyLanguage | None = None
    ) -> None:
        self._setup, self._directions, self._copying = setup, list(directions), copying
        is_trial = setup.person is not None and is_trying_the_simulator(setup.person, setup.settings)
        is_own, self._person = not (copying or is_trial), None if is_trial else setup.person
        self._loader = PartsLoader(setup)
        self._parts = parts = self._loader.load(setup.settings.speller, language=language)
        vocabulary = parts.vocabulary if is_own else None
        self.text_store = TextStore(
            self._person if is_own else None, vocabulary, parts.language.own, parts.language.alphabet
        )
        self._board_notices = list(parts.board.notices) if parts.board else []
        self.speller, self._spoken = self._on_stored_text()
        self._history = SelectionHistory()
        person, what = self._person, Message("the-button-counts")
        self._counts_presses = bool(
            person and self._loader.readable(person.buttons, lambda _: person.button_presses(), what)
        )
        if person and self._counts_presses:
            self.speller.presses = person.button_presses()

    @property
    def is_outdated(self) -> bool:
        """Whether a carer has changed the words or the text, or the board no longer fits the screen."""
        latest = self._setup.latest_settings
        has_new_words = latest is not None and latest().speller != self._parts.settings
        return (
            has_new_words or self.text_store.is_outdated or self.speller.would_change_for(self._setup.keyboard_room())
        )

    def refresh(self, directions: Sequence[str] | None = None) -> list[Event]:
        """Take over all that has changed. Returns the events that a session must give to show it."""
        latest = self._setup.latest_settings
        settings = latest().speller if latest else self._parts.settings
        directions, self._history = list(directions or self._directions), SelectionHistory()
        if self.text_store.is_outdated:
            self.text_store.open_persons_text()
            earlier, (self.speller, self._spoken) = self.speller, self._on_stored_text()
            self.speller.continue_from(earlier)
        if (settings, directions) != (self._parts.settings, self._directions):
            self._directions = directions
            self._use(self._loader.load(settings, self._parts))
        self.speller.fit_into(self._setup.keyboard_room())
        self._setup.show_media(self.speller.board.media if self.speller.board else {})
        notices = [*self.text_store.notices, *self._board_notices]
        self.text_store.notices, self._board_notices = [], []
        return list(map(Notice, notices))

    def select(self, direction: str, probabilities: Mapping[str, float], now: float, by_press: bool) -> list[Event]:
        """Take a selection, which the decoder or a press of the switch has made. Returns the events that follow."""
        self._history.note_selection(self.speller, now, by_press)
        before = self.speller.text
        key = self.speller.select(direction, probabilities)
        return self._on_key(key, before) if key else []

    def on_press(self, press: Press, now: float) -> list[Event]:
        """Take back the last selection. The press that calls for help instead undoes what its series has done."""
        present = self.speller
        if press.number_in_series < CALLING_PRESSES:
            earlier = self._history.take_back(present, now, is_first_press=press.number_in_series == 1)
        else:
            earlier = self._history.undo_series()
        if earlier is None:
            return []
        self.speller, earlier.selections = earlier, present.selections
        self._spoken.follow(present.text, earlier.text)
        changed = [Text(earlier.text, earlier.selections)] if earlier.text != present.text else []
        return [*self.save(), *changed]

    def _on_key(self, key: Key, before: str) -> list[Event]:
        """Do what follows a pressed key: call for help, speak, and save the text. `before` is the text before it."""
        speller = self.speller
        button = key if isinstance(key, Button) else Button("", "button")  # a keyboard's key has no actions or sound
        if key == speller.help_key or calls_for_help(key):
            self._setup.alarms.set("help", True)
        self._spoken.follow(before, speller.text)
        said = self._note_what_is_said(key, button, before)
        events: list[Event] = [*self.save(cleared=":clear" in button.actions)]
        if button.name and self._person and self._counts_presses:
            with suppress(FileError):  # the counts only make common buttons quicker
                self._person.save_button_presses(speller.presses)
        if speller.text != before:
            events.append(Text(speller.text, speller.selections))
        if said or button.sound:
            events.append(Speech(said, self.language_code, button.sound or None))
        return events

    def save(self, cleared: bool = False) -> list[Notice]:
        """Save the text, if it is not on the disk yet. Returns a notice if that fails."""
        spoken = self._spoken
        cursor = Cursor(after_word=self.speller.editor.after_word, spoken=spoken.spans, last_said=spoken.last)
        try:
            self.text_store.save(self.speller.text, cursor, cleared)
        except FileError as error:  # on Windows, a file that another program has open cannot be replaced
            return [Notice(Message("text-not-saved", error=error))]
        return []

    @property
    def to_say(self) -> str:
        """What Speak would say now."""
        return self._spoken.to_say(self.speller.text, self.speller.language.alphabet.spaced)

    @property
    def language_code(self) -> str:
        return self.speller.language.alphabet.language

    def _note_what_is_said(self, key: Key, button: Button, before: str) -> str:
        """Return what this key says aloud, if anything, and note the part of the text that is done with."""
        length = len(self.speller.text)
        if key == SPEAK or ":speak" in button.actions:
            self._spoken.note(0, length, said := self.to_say)
            return said
        said = key.label if key.kind == "phrase" else button.adds
        if key.kind == "phrase" or _WHOLE_REQUEST.search(said):
            self._spoken.note(min(len(before), length), length, said)
        return said

    def _on_stored_text(self) -> tuple[Speller, Spoken]:
        cursor = self.text_store.cursor()
        return self._new_speller(self.text_store.text, cursor.after_word), Spoken(cursor.spoken, cursor.last_said)

    def _use(self, parts: SpellerParts) -> None:
        if parts.board and parts.board is not self._parts.board:
            self._board_notices = list(parts.board.notices)
        self._parts, earlier = parts, self.speller
        self.text_store.use_alphabet(parts.language.alphabet)
        self.speller = self._new_speller()
        self.speller.continue_from(earlier)
        self.speller.editor.continue_from(earlier.editor)

    def _new_speller(self, text: str = "", after_word: bool = False) -> Speller:
        parts, latest = self._parts, self._setup.latest_settings
        labels = (latest() if latest else self._setup.settings).leds.labels
        return Speller(
            parts.language, self._directions, parts.phrases, not self._copying, parts.board, text, after_word, labels
        )
