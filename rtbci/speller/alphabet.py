"""The characters that can be typed, in the order in which they are shown."""

import unicodedata
from dataclasses import dataclass
from difflib import get_close_matches

from rtbci.errors import SettingsError

_MOST = 200


@dataclass(frozen=True, slots=True)
class Alphabet:
    name: str
    characters: str

    def spellable(self, text: str) -> str:
        """The text in this alphabet's case. Refused if it needs other characters."""
        text = unicodedata.normalize("NFC", text)
        if lacking := sorted({c for c in text if not {c, c.swapcase()} & set(self.characters)}):
            raise SettingsError(
                f"The {self.name} alphabet lacks {' '.join(map(repr, lacking))}. Leave that out, "
                "or set speller.alphabet to your own characters."
            )
        return "".join(c if c in self.characters else c.swapcase() for c in text)


ALPHABETS = {
    "english": " abcdefghijklmnopqrstuvwxyz0123456789.,?!'-:;\"()@/",
    "hiragana": " " + "".join(map(chr, range(0x3041, 0x3095))) + "ー、。？！",
}


def find_alphabet(setting: str) -> Alphabet:
    """One by name, or the user's own characters. A space is always there."""
    if setting.lower() in ALPHABETS:
        return Alphabet(setting.lower(), ALPHABETS[setting.lower()])
    if near := get_close_matches(setting.lower(), ALPHABETS, cutoff=0.75):
        raise SettingsError(f"There is no alphabet {setting!r}. Did you mean {near[0]!r}?")
    own = unicodedata.normalize("NFC", setting).replace(" ", "")
    if not 2 <= len(own) <= _MOST or len(set(own)) < len(own) or not own.isprintable():
        raise SettingsError(
            f"There is no alphabet {setting!r}. Give {' or '.join(ALPHABETS)}, or 2 to {_MOST} characters, each once."
        )
    return Alphabet("custom", " " + own)
