"""The keys, and their fixed places."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from rtbci.errors import SettingsError
from rtbci.messages import Message
from rtbci.speller.alphabet import Alphabet, is_printable
from rtbci.speller.languages import HELP_YES_NO

_LABELS = {" ": "␣", "\u200c": "⁞", "\u200d": "⁀"}  # of characters that cannot be seen
_ROW = 13  # keys; this puts the Latin letters in two rows
_WIDE_ROW = 18  # keys, for an alphabet that would need more than _MOST_ROWS
_MOST_ROWS = 5
_URGENT = {call.casefold() for call, *_ in HELP_YES_NO.values()} | {
    "help",
    "help me",
    "please help",
    "please help me",
    "i have trouble breathing",
    "i can't breathe",
    "i cannot breathe",
    "i am choking",
    "i'm choking",
}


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
    call, *answers = HELP_YES_NO.get(alphabet.name, HELP_YES_NO["english"])
    typed = {call: call} | {answer: answer.lower() for answer in answers}
    return [Key(label, "phrase", "" if alphabet.lacking(text) else text) for label, text in typed.items()]


def calls_for_help(key: Key) -> bool:
    """Whether a phrase or a board's button says something so urgent that the alarm must sound too."""
    said = (key.adds or key.label).replace("’", "'").casefold().strip(" .!¡。！")
    if key.kind == "button" and (said == "help" or not key.adds):  # a word of a sentence, or a link to a page
        return False
    return key.kind in ("phrase", "button") and said in _URGENT


def phrase_keys(phrases: Sequence[str], alphabet: Alphabet) -> list[Key]:
    """Make a key for each of the user's phrases, leaving out repeats and the phrases of `help_yes_no`."""
    phrases = list(dict.fromkeys(" ".join(unicodedata.normalize("NFC", phrase).split()) for phrase in phrases))
    for phrase in phrases:
        if not is_printable(phrase):
            raise SettingsError(Message("phrase-not-typable", phrase=phrase))
    always = {key.label.casefold() for key in help_yes_no(alphabet)}
    return [Key(phrase, "phrase", phrase) for phrase in phrases if phrase and phrase.casefold() not in always]


def fixed_rows(alphabet: Alphabet, phrases: list[Key], last: list[Key]) -> list[list[Key]]:
    """Lay the keyboard out: rows of characters, a row of commands, a row of the user's `phrases`, and then `last`."""
    keys = list(map(character_key, alphabet.characters[1:]))
    width = _ROW if len(keys) <= _ROW * _MOST_ROWS else _WIDE_ROW
    cased = any(character != character.upper() for character in alphabet.characters)
    commands = [character_key(" "), DELETE, DELETE_WORD, *([SHIFT] if cased else []), NEW_LINE, SPEAK]
    rows = [keys[start : start + width] for start in range(0, len(keys), width)]
    return [row for row in (*rows, commands, phrases, last) if row]
