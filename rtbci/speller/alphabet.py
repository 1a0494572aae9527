"""The characters that can be typed, in the order in which they are shown."""

import unicodedata
from dataclasses import dataclass
from difflib import get_close_matches

from rtbci.errors import SettingsError
from rtbci.messages import Message
from rtbci.speller.japanese import kana

MOST_CHARACTERS = 200  # more keys cannot be read on one screen
_LATIN = "abcdefghijklmnopqrstuvwxyz"
DIGITS_AND_MARKS = "0123456789.,?!'-:;\"()@/"
_JOINERS = "\u200c\u200d·"  # within words of Persian, of Indian scripts and of Catalan
# Combining marks, such as the vowel signs of Indian scripts, which `re` and `str.isalpha` do not count as letters.
_MARKS = "".join(c for c in map(chr, range(0x300, 0x1100)) if unicodedata.category(c).startswith("M"))
LETTER = rf"(?:[^\W\d_]|[{_MARKS}{_JOINERS}])"  # a pattern for one letter of any script


def is_letter(character: str) -> bool:
    """Whether the character can be part of a word. Unlike `str.isalpha`, this takes in marks and joiners."""
    return character.isalpha() or (character != "" and character in _MARKS + _JOINERS)


@dataclass(frozen=True, slots=True)
class Alphabet:
    """The characters that the keyboard offers. The first is always the space."""

    name: str
    characters: str
    language: str = ""  # the code of the language that is written in it, if that is known

    @property
    def spaced(self) -> bool:
        """Whether its language puts spaces between words."""
        return self.name != "hiragana"

    def folded(self, text: str) -> str:
        """Return the text with each letter in the case that this alphabet has."""
        text = text.replace("İ", "i").replace("I", "ı") if self.name == "tr" else text
        return "".join(
            c.swapcase() if c not in self.characters and c.swapcase() in self.characters else c for c in text
        )

    def lacking(self, text: str) -> list[str]:
        """List the characters of the text that this alphabet cannot type."""
        return sorted(set(self.folded(text)) - {*self.characters, "\n"})

    def spellable(self, text: str) -> str:
        """Return the text in this alphabet's case, or raise SettingsError if it needs other characters."""
        text = unicodedata.normalize("NFC", text).replace("\r\n", "\n")
        if lacking := self.lacking(text):
            raise SettingsError(
                Message("alphabet-lacks-characters", name=self.name, characters=" ".join(map(repr, lacking)))
            )
        return self.folded(text)


ALPHABETS = {
    "english": " " + _LATIN + DIGITS_AND_MARKS,
    "german": " " + _LATIN + "äöüß" + DIGITS_AND_MARKS,
    "spanish": " " + _LATIN + "ñáéíóúü" + DIGITS_AND_MARKS + "¿¡",
    "french": " " + _LATIN + "àâæçéèêëîïôœùûüÿ" + DIGITS_AND_MARKS,
    "hiragana": kana.CHARACTERS,
}
BY_LANGUAGE = {"en": "english", "de": "german", "es": "spanish", "fr": "french", "ja": "hiragana"}


def is_printable(text: str) -> bool:
    return all(character.isprintable() or character in _JOINERS for character in text)


def find_alphabet(setting: str) -> Alphabet:
    """Return the alphabet that the setting names, or else make one of the setting's characters and a space."""
    if setting.lower() in ALPHABETS:
        language = next(code for code, name in BY_LANGUAGE.items() if name == setting.lower())
        return Alphabet(setting.lower(), ALPHABETS[setting.lower()], language)
    if near := get_close_matches(setting.lower(), ("english", "hiragana"), cutoff=0.75):
        raise SettingsError(Message("alphabet-misspelt", setting=setting, nearest=near[0]))
    own = unicodedata.normalize("NFC", setting).replace(" ", "")
    if not 2 <= len(own) <= MOST_CHARACTERS or len(set(own)) < len(own) or not is_printable(own):
        raise SettingsError(
            Message("alphabet-unknown", setting=setting, known=", ".join(ALPHABETS), limit=MOST_CHARACTERS)
        )
    return Alphabet("custom", " " + own)
