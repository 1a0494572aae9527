"""The keys, and their fixed places."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal

from rtbci.errors import SettingsError
from rtbci.messages import Message, term
from rtbci.messages.translation import languages
from rtbci.speller.alphabet import Alphabet

_LABELS = {" ": "␣", "\u200c": "⁞", "\u200d": "⁀"}  # of characters that cannot be seen
_ROW = 13  # keys; this puts the Latin letters in two rows
_WIDE_ROW = 18  # keys, for an alphabet that would need more than _MOST_ROWS
_MOST_ROWS = 5
_HELP, _ANSWERS = "I need help", ("Yes", "No")
_ALONE_A_CALL = "Help"  # as a phrase. On a board, it is a word of a sentence
_URGENT = (
    _HELP, "Help me", "Please help", "Please help me", "I have trouble breathing.", "I can't breathe",
    "I cannot breathe", "I am choking", "I'm choking",
    # Usual calls that translate none of those.
    "Auxilio", "Ayúdame", "Ayúdeme", "Aide-moi", "Hilf mir", "たすけて", "助けて", "助けてください",
)  # fmt: skip


@dataclass(frozen=True, slots=True)
class Key:
    """Anything that the user can press. `adds` is the text that it types."""

    label: str
    kind: Literal["character", "word", "phrase", "command", "button"]
    adds: str = ""

    @property
    def dotted(self) -> str:
        """The label as `spell --explain` prints it, where a dot tells a word from a letter."""
        return self.label.removesuffix("·") + "·" if self.kind == "word" else self.label


DELETE = Key("⌫", "command")
DELETE_WORD = Key("⌫ word", "command")
SHIFT = Key("⇧", "command")
SPEAK = Key("Speak", "command")
PAUSE = Key("Pause", "command")
RESUME = Key("Resume", "command")
BACK = Key("Back", "command")  # to the board's previous page
KEYBOARD = Key("Keyboard", "command")
BOARD = Key("Board", "command")
MORE = Key("More…", "command")  # to the next part of a board's page that is too large for the screen
NEW_LINE = Key("↵", "character", "\n")


def character_key(character: str) -> Key:
    return Key(_LABELS.get(character, character), "character", character)


def word_key(word: str, rest: str) -> Key:
    """Make the key that completes `word` by typing `rest`. A dot tells a word of one letter from that letter's key."""
    return Key(f"{word}·" if len(word) == 1 else word, "word", rest)


def help_yes_no(alphabet: Alphabet) -> list[Key]:
    """Make the keys for help, yes and no, which are always there. One that the alphabet cannot type is only spoken."""
    call, *answers = (term(english).for_page(alphabet.language) for english in (_HELP, *_ANSWERS))
    typed = {call: call} | {answer: answer.lower() for answer in answers}
    return [Key(label, "phrase", "" if alphabet.lacking(text) else text) for label, text in typed.items()]


def calls_for_help(key: Key) -> bool:
    """Whether a phrase or a board's button says something so urgent that the alarm must sound too."""
    said = _plain(key.adds or key.label)
    if key.kind == "phrase":
        return said in urgent_sayings() or means(said, _ALONE_A_CALL)
    return key.kind == "button" and bool(key.adds) and said in urgent_sayings()


@cache
def urgent_sayings() -> set[str]:
    """What calls for help, in any language: a carer's phrase or board need not be in that of the session."""
    return {saying for english in _URGENT for saying in _in_every_language(english)}


def only_says_help(key: Key) -> bool:
    """Whether a board's button says "help" alone. Boards use that word in sentences, so it does not call."""
    return not calls_for_help(key) and means(key.adds, _ALONE_A_CALL)


def means(said: str, english: str) -> bool:
    """Whether this is the English word or one of its translations, in any case."""
    return _plain(said) in _in_every_language(english)


def _in_every_language(english: str) -> set[str]:
    return {_plain(term(english).for_page(language)) for language in languages()}


def _plain(said: str) -> str:
    return said.replace("’", "'").casefold().strip(" .!¡。！\u00a0\u202f")


def tidied(phrase: str) -> str:
    """Return a phrase on one line, with single spaces. The wide space of Japanese and Chinese stays as it is."""
    return re.sub(r"[^\S\u3000]+", " ", unicodedata.normalize("NFC", phrase)).strip()


def _can_be_shown(phrase: str) -> bool:
    """Unlike `str.isprintable`, this takes in the invisible parts of emoji, and emoji that are newer than Python."""
    categories = set(map(unicodedata.category, phrase))
    return not categories & {"Cc", "Cs"} and not categories <= {"Cf", "Mn", "Zs"}


def phrase_keys(phrases: Sequence[str], alphabet: Alphabet) -> list[Key]:
    """Make a key for each of the user's phrases, leaving out repeats and the phrases of `help_yes_no`."""
    phrases = list(dict.fromkeys(map(tidied, phrases)))
    for phrase in phrases:
        if phrase and not _can_be_shown(phrase):
            raise SettingsError(Message("phrase-not-typable", phrase=phrase))
    always = {key.label.casefold() for key in help_yes_no(alphabet)}
    return [Key(phrase, "phrase", phrase) for phrase in phrases if phrase and phrase.casefold() not in always]


def character_rows(alphabet: Alphabet) -> list[list[Key]]:
    """Lay out the rows of characters, and a row of commands."""
    keys = list(map(character_key, alphabet.characters[1:]))
    width = _ROW if len(keys) <= _ROW * _MOST_ROWS else _WIDE_ROW
    cased = any(character != character.upper() for character in alphabet.characters)
    commands = [character_key(" "), DELETE, DELETE_WORD, *([SHIFT] if cased else []), NEW_LINE, SPEAK]
    rows = [keys[start : start + width] for start in range(0, len(keys), width)]
    return [*rows, commands]
