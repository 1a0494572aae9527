"""The speller: which keys are on offer, how probable each is, and what pressing one does."""

from collections import Counter
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

from rtbci.messages import Message
from rtbci.speller import keyboard
from rtbci.speller.board import GAP, Board, Button, Page, Room
from rtbci.speller.editor import Editor
from rtbci.speller.grouping import DOUBT, Grouping
from rtbci.speller.japanese.composer import Composer
from rtbci.speller.japanese.language import Japanese
from rtbci.speller.keyboard import (
    BACK,
    BOARD,
    DELETE,
    DELETE_WORD,
    KEYBOARD,
    MORE,
    NEW_LINE,
    PAUSE,
    RESUME,
    SHIFT,
    SPEAK,
    Key,
)
from rtbci.speller.language import AnyLanguage, Language
from rtbci.speller.pause import Pause, SelectionSequence
from rtbci.speller.yes_no import answer_lights, calling_by_answers

# The probability of each command, beside that of all characters and words, or all buttons, which is 1.
_COMMANDS = {
    DELETE: 1.5 * DOUBT,
    DELETE_WORD: 0.002,
    SHIFT: 0.001,
    NEW_LINE: 0.002,
    SPEAK: 0.003,
    PAUSE: 0.001,
    BOARD: 0.01,
    KEYBOARD: 0.04,
    BACK: 0.15,
    MORE: 0.5,
}
# On the same scale: the probability of a phrase, and what a mark or a digit gains where one is to be expected.
_PHRASE = 0.002
_MARK_AFTER_WORD = 0.008
_DIGIT_AFTER_DIGIT = 0.08
# The most selections that a key takes, however improbable it is.
_TO_PHRASE = 3
_TO_HELP_BESIDE_ANSWERS = 2
_TO_PAUSE = 4
_TO_FIRST_DIGIT = 5
_TO_FURTHER_DIGIT = 3
_URGENT_PHRASES = 3  # of the user's own; more would slow every letter down
_LEFT_TO_RIGHT = ("left", "down", "up", "right")
_DIGITS = frozenset("0123456789")


class Speller:
    """Turns selections of directions into key presses and text.

    Each direction holds a group of keys. Selecting a group of one presses that key, and selecting a larger one groups
    the keys anew.
    """

    def __init__(
        self,
        language: AnyLanguage,
        directions: Sequence[str],
        phrases: Sequence[str] | None = None,
        capitals: bool = False,
        board: Board | None = None,
        text: str = "",
        after_word: bool = False,
        labels: Mapping[Any, str] | None = None,
    ) -> None:
        """`after_word` says that `text` ends with a word that was selected whole. `labels` are those of the lights."""
        self.language, self._directions, self.board = language, directions, board
        alphabet = language.alphabet
        self.editor = Editor(capitals, alphabet.name, text, after_word)
        self._composer = Composer(language, self.editor) if isinstance(language, Japanese) else None
        own, always = keyboard.phrase_keys(phrases or (), alphabet), keyboard.help_yes_no(alphabet)
        if not capitals:
            own, always = ([replace(key, adds=alphabet.folded(key.adds)) for key in keys] for keys in (own, always))
        self.help_key = always[0]
        self._always, self.own_phrases = always, own
        self._urgent = always + own[:_URGENT_PHRASES]
        rows = self._composer.rows if self._composer else keyboard.character_rows(alphabet)
        self._keyboard = [*rows, *filter(None, [own]), [*always, PAUSE, *([BOARD] if board else [])]]
        self.trail = [board.home] if board else []  # the board's pages that led to the present one
        self.on_board = board is not None
        self._room: Room | None = None
        self._part = 0  # of the present page, if it is shown in several
        self.presses: Counter[str] = Counter()  # of the board's buttons, by name
        self.selections = 0
        self._grouping: Grouping | None = None  # until the next layout is asked for
        self._pause: Pause | None = None
        self._answers: dict[str, Key] = {}  # of the yes/no board, by direction
        if board and board.is_yes_no:
            self._answers = answer_lights(board.pages[board.home].rows[0], directions, labels or {})
        self._calling = calling_by_answers(self._answers) if len(self._answers) == len(directions) else None

    def copy(self) -> "Speller":
        """A speller in the same state, which later selections leave as it is."""
        other = copy(self)
        other.editor, other._grouping = self.editor.copy(), copy(self._grouping)
        other._composer = self._composer and self._composer.copy_for(other.editor)
        other.trail, other.presses = self.trail.copy(), self.presses.copy()
        return other

    def continue_from(self, other: "Speller") -> None:
        """Take the place of a speller with other words or another board. The user's pause goes on."""
        self.selections, self.presses, self._room = other.selections, other.presses, other._room
        if other.paused:
            self._pause = Pause.of(self._directions)
        if self.board is other.board:
            self.trail, self.on_board, self._part = other.trail, other.on_board, other._part

    def would_change_for(self, room: Room | None) -> bool:
        """Whether `fit_into` would change the keys that are shown."""
        if room == self._room:
            return False
        if self._parts_in(room) == self._parts_in(self._room):
            self._room = room
        return room != self._room

    def fit_into(self, room: Room | None) -> None:
        """Show a board's pages in parts that fit into this room."""
        if self.would_change_for(room):
            self._room, self._part, self._grouping = room, 0, None

    @property
    def page(self) -> Page | None:
        """The board's page that stands in place of the keyboard, or as much of it as fits."""
        parts = self._parts_in(self._room)
        return parts[self._part % len(parts)] if parts else None

    def _parts_in(self, room: Room | None) -> list[Page]:
        if self.board is None or not self.on_board:
            return []
        return self.board.pages[self.trail[-1]].split_to_fit(None if self._answers else room)

    @property
    def text(self) -> str:
        return self.editor.text

    @property
    def paused(self) -> bool:
        return self._pause is not None

    @property
    def narrowed(self) -> int:
        """The number of selections since the last key was pressed."""
        return self._grouping.narrowed if self._grouping else 0

    @property
    def hint(self) -> str:
        if self._pause:
            return self._pause.hint
        if self._calling:
            return Message("prompt-answer-or-call", calling=self._calling.in_words)
        return Message("prompt-shifted") if self.editor.shift else ""

    @property
    def way_to_help(self) -> tuple[str, ...]:
        """The directions that are still to be selected for help, where a sequence calls in place of a key."""
        sequence: SelectionSequence | None = self._pause.calling if self._pause else self._calling
        return sequence.remaining if sequence else ()

    def is_ready(self, wait: bool = False) -> bool:
        """Whether the groups can be shown without leaving the neural model out.

        Once made, they do not change for it.
        """
        return bool(self._grouping) or self.on_board or self.language.is_ready(self.text + self._gap, wait)

    @property
    def grouping(self) -> Grouping:
        """The grouping for the next key. It is made when it is first asked for."""
        if self._grouping is None:
            weights = self._board_weights() if self.on_board else self._keyboard_weights()
            if DELETE in weights and not self.editor.can_delete:
                weights[DELETE] = 0.0
            most, fixed = self._most_selections(weights), self._answers if self.on_board else {}
            if fixed:
                most[self.help_key] = _TO_HELP_BESIDE_ANSWERS
            self._grouping = Grouping(weights, most, self.help_key, self._directions, fixed)
        return self._grouping

    @property
    def groups(self) -> dict[str, list[Key]]:
        return self._pause.groups(self._directions, self.help_key) if self._pause else self.grouping.groups

    @property
    def rows(self) -> list[list[Key]]:
        """The keyboard, or the board's page. The first row holds the offered words."""
        first = [RESUME] if self.paused else [key for key in self.grouping.weights if key.kind == "word"]
        return [first, *self._fixed_rows]

    @property
    def passed_over(self) -> list[Key]:
        return [] if self.paused else self.grouping.passed_over

    @property
    def priors(self) -> dict[str, float]:
        """The probability that the user wants each direction."""
        return dict.fromkeys(self._directions, 1 / len(self._directions)) if self.paused else self.grouping.priors

    def select(self, direction: str, probabilities: Mapping[str, float] | None = None) -> Key | None:
        """Take a selection, and each direction's probability if the decoder has one. Return the key if pressed."""
        self.selections += 1
        is_call = self.way_to_help == (direction,)
        if pause := self._pause:
            self._pause = None if pause.resuming.is_completed_by(direction) else pause.after(direction)
            return self.help_key if is_call else None
        self._calling = self._calling and self._calling.after(direction)
        group = [self.help_key] if is_call else self.groups.get(direction, [])
        if len(group) == 1:
            self._press(group[0])
            return group[0]
        if group:
            self.grouping.narrow(direction, probabilities)
        return None

    def time_out(self) -> bool:
        """Note that the user has rested. Return whether that has broken off a sequence of selections."""
        before = self._pause, self._calling
        self._pause, self._calling = (
            self._pause and self._pause.after(None),
            self._calling and self._calling.after(None),
        )
        return (self._pause, self._calling) != before

    def typed_by(self, key: Key, after: str | None = None) -> str:
        """What a key would add to the text now, with the space that comes before it.

        For a phrase or a button, `after` may stand for the text.
        """
        if key.kind in ("phrase", "button"):
            spaced = key.adds and (self.text if after is None else after)[-1:].strip() and self.language.alphabet.spaced
            return f" {key.adds}" if spaced else key.adds
        return self._gap + key.adds if key.adds[:1].isalnum() else key.adds

    @property
    def _gap(self) -> str:
        """The space that is owed after a whole word, or nothing. It comes with the next letter, and not with a mark."""
        return " " if self.editor.after_word and self.language.alphabet.spaced and not self.text.endswith("'") else ""

    @property
    def _fixed_rows(self) -> list[list[Key]]:
        if (page := self.page) is None:
            return self._keyboard
        if self._answers:  # each stands on the side of its light
            answers = [self._answers[name] for name in sorted(self._answers, key=_LEFT_TO_RIGHT.index)]
            if self._calling:
                return [answers, [self.help_key]]
            return [answers, *filter(None, [self.own_phrases]), [self.help_key, PAUSE, KEYBOARD]]
        commands = [*([MORE] if len(self._parts_in(self._room)) > 1 else []), BACK, KEYBOARD, DELETE, SPEAK]
        return [*page.rows, commands, *filter(None, [self.own_phrases]), [*self._always, PAUSE]]

    def _press(self, key: Key) -> None:
        self._grouping = None
        editor, page_before = self.editor, self.trail[-1:]
        if self._composer and self._composer.press(key):
            return
        if isinstance(key, Button):
            self._press_button(key)
        elif key.adds:
            editor.type(self.typed_by(key).removesuffix(key.adds), key.adds, word=key.kind != "character")
        elif key == DELETE:
            editor.delete()
        elif key == DELETE_WORD:
            self._delete_word()
        elif key == SHIFT:
            editor.shift = not editor.shift
        elif key == PAUSE:
            self._pause = Pause.of(self._directions)
        elif key in (BOARD, KEYBOARD):
            self.on_board = key == BOARD
        elif key == BACK:
            self.trail = self.trail[:-1] or self.trail
        elif key == MORE:
            self._part += 1
        if self.trail[-1:] != page_before:
            self._part = 0

    def _press_button(self, button: Button) -> None:
        self.presses[button.name] += 1
        if button.adds:
            self.editor.append(self.typed_by(button), word=True)
        for action in button.actions:
            if action == ":clear":
                self.editor.clear()
            elif action == ":backspace":
                self.editor.delete()
            elif action == ":deleteword":
                self._delete_word()
            elif action == ":back":
                self.trail = self.trail[:-1] or self.trail
            elif action == ":home":
                self.trail = self.trail[:1]
            elif action != ":speak":
                self.editor.append(" " if action == ":space" else action.removeprefix("+"), word=False)
        if button.link in self.trail:
            self.trail = self.trail[: self.trail.index(button.link) + 1]
        elif button.link:
            self.trail.append(button.link)

    def _delete_word(self) -> None:
        self.editor.replace(self.language.start_of_last_word(self.text), "")

    def _board_weights(self) -> dict[Key, float]:
        """Weigh the page's keys. A button's weight follows how often it has been pressed, plus one."""
        keys = [key for row in self._fixed_rows for key in row if key != GAP]
        presses = Counter[str]() if self._answers else self.presses  # no answer may be favoured
        counts = {key: presses[key.name] + 1 for key in keys if isinstance(key, Button)}
        total = sum(counts.values())
        weights = {key: counts[key] / total if isinstance(key, Button) else _COMMANDS.get(key, _PHRASE) for key in keys}
        if BACK in weights and len(self.trail) == 1:
            weights[BACK] = 0.0
        return weights

    def _keyboard_weights(self) -> dict[Key, float]:
        """Weigh the offered words and the keyboard's keys by the language's prediction."""
        if self._composer:
            others = (key for row in self._keyboard for key in row if key.label)
            return self._composer.weights({key: _COMMANDS.get(key, _PHRASE) for key in others})
        assert isinstance(self.language, Language)
        prediction = self.language.predict(self.text + self._gap)
        weights = {keyboard.word_key(word, rest): share for word, (rest, share) in prediction.words.items()}
        for key in (key for row in self._keyboard for key in row):
            if key.kind != "character" or key == NEW_LINE:
                weights[key] = _COMMANDS.get(key, _PHRASE)
                continue
            weights[key] = prediction.characters[key.adds]
            if self._gap and key.adds in ".,?!":
                weights[key] += _MARK_AFTER_WORD
            if {key.adds, self.text[-1:]} <= _DIGITS:
                weights[key] += _DIGIT_AFTER_DIGIT
        return weights

    def _most_selections(self, keys: Mapping[Key, float]) -> dict[Key, int]:
        """Return the most selections that each urgent key may take: phrases, Pause and digits."""
        to_digit = _TO_FURTHER_DIGIT if self.text[-1:] in _DIGITS else _TO_FIRST_DIGIT
        digits = {key: to_digit for key in keys if key.kind == "character" and key.adds in _DIGITS}
        most = dict.fromkeys(self._urgent, _TO_PHRASE) | {PAUSE: _TO_PAUSE} | digits
        return {key: selections for key, selections in most.items() if key in keys}
