"""The text that is being typed: its capitals, and how to take its last change back."""

import re
from collections import deque
from copy import copy
from typing import NamedTuple

_UNDO_DEPTH = 100  # changes; earlier ones are taken back a character at a time
_LOOK_BACK = 40  # characters that are searched for the start of a sentence
_SENTENCE_START = r"(?:\A|\n|[.?!] )[ \"(¿¡]*"
_LONE_I = r"(?<![\w'.@/-])i(?=[ ,?!'\n])"  # the English word "I", in lower case


def capitalised(text: str, english: bool) -> str:
    """Return the text with the capitals that the editor would have given it."""
    text = re.sub(rf"({_SENTENCE_START})(\w)", lambda match: match[1] + _capitalise_first(match[2]), text)
    return re.sub(_LONE_I, "I", text) if english else text


def _capitalise_first(text: str) -> str:
    """Capitalise the first letter, unless its capital is two letters, as that of ß is."""
    return text[:1].upper() + text[1:] if len(text[:1].upper()) == 1 else text


class _State(NamedTuple):
    text: str
    after_word: bool  # a whole word was selected last, so the next letter brings a space
    shifted: bool = False  # the user chose the case of the last thing typed


class Editor:
    """Holds the typed text, sets its capitals, and can undo each change.

    With `capitals`, a sentence starts with a capital, and so does the English word I. `alphabet` is the alphabet's
    name.
    """

    def __init__(self, capitals: bool, alphabet: str, text: str = "", after_word: bool = False) -> None:
        self.capitals = capitals
        self._english = alphabet == "english"
        self._turkish = alphabet == "tr"
        self._state = _State(text, after_word)
        self._undo_stack: deque[_State] = deque(maxlen=_UNDO_DEPTH)
        self.shift = False  # the next letter takes the other case

    def copy(self) -> "Editor":
        other = copy(self)
        other._undo_stack = self._undo_stack.copy()
        return other

    def continue_from(self, other: "Editor") -> None:
        """Take over another editor's text, with all that can be undone in it."""
        self._state, self._undo_stack, self.shift = other._state, other._undo_stack, other.shift

    @property
    def text(self) -> str:
        return self._state.text

    @property
    def after_word(self) -> bool:
        return self._state.after_word

    def type(self, gap: str, typed: str, word: bool = False) -> None:
        """Add `gap`, which is a space or nothing, and then `typed`, with a capital where one is due.

        `word` says that `typed` completes a word.
        """
        text = self.text + gap
        starts_sentence = self.capitals and re.search(rf"{_SENTENCE_START}\Z", text[-_LOOK_BACK:]) is not None
        if starts_sentence != self.shift:  # Shift inverts the case that is due
            # Turkish has an i without a dot too, and each keeps its kind as a capital.
            typed = f"İ{typed[1:]}" if self._turkish and typed.startswith("i") else _capitalise_first(typed)
        text += typed
        if self.capitals and self._english and not (self.shift or self._state.shifted):
            first_unchecked = max(0, len(self.text) - 1)  # only now is it known whether an i stands alone
            if match := re.compile(_LONE_I).search(f"{text} " if word else text, first_unchecked):
                text = f"{text[: match.start()]}I{text[match.end() :]}"
        self._change(_State(text, word, self.shift))

    def append(self, text: str, word: bool) -> None:
        """Add a text just as it is written."""
        self._change(_State(self.text + text, word))

    def clear(self) -> None:
        self._change(_State("", False))

    def delete(self) -> None:
        """Undo the last change, whether it typed or deleted. With nothing left to undo, remove one character."""
        self._state = self._undo_stack.pop() if self._undo_stack else _State(self.text[:-1], False)
        self.shift = False

    def replace(self, start: int, text: str, word: bool = False) -> None:
        """Put a text, or nothing, in the place of all from `start` on."""
        self._change(_State(self.text[:start] + text, word))

    @property
    def can_delete(self) -> bool:
        return bool(self.text or self._undo_stack)

    def _change(self, state: _State) -> None:
        self._undo_stack.append(self._state)
        self._state = state
        self.shift = False


def common_prefix_length(one: str, other: str) -> int:
    """Count the characters at the start that two texts share."""
    differing = (place for place, pair in enumerate(zip(one, other, strict=False)) if pair[0] != pair[1])
    return next(differing, min(len(one), len(other)))
