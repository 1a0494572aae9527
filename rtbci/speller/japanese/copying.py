"""The key that a user who makes no error presses next, to copy a Japanese text."""

from collections.abc import Iterable

from rtbci.speller.japanese import kana, lattice
from rtbci.speller.japanese.composer import KEYS, Offer
from rtbci.speller.japanese.language import Japanese
from rtbci.speller.keyboard import DELETE, NEW_LINE, Key


def key_toward(language: Japanese, text: str, target: str, keys: Iterable[Key]) -> Key:
    """Choose the offer that writes the most of `target`, or else the next key of its reading, or else Delete."""
    reached = {key: key.applied_to(text) for key in keys if isinstance(key, Offer)}
    fitting = [
        key
        for key, after in reached.items()
        if after == target or (target.startswith(after) and _next_key(language, after, target) != DELETE)
    ]
    return max(fitting, key=lambda key: len(reached[key]), default=_next_key(language, text, target))


def _next_key(language: Japanese, text: str, target: str) -> Key:
    """Return the next key of the first word that the text does not hold yet. After its reading, that is 変換."""
    for word in language.words_of(target):
        if text.startswith(word.text):
            text = text.removeprefix(word.text)
            continue
        typed = kana.keys_of(text)
        if language.dictionary.converts_to(word) and word.reading.startswith(typed):
            return KEYS[(word.reading + lattice.CONVERT)[len(typed)]]
        if word.text == "\n" and not text:
            return NEW_LINE
        if word.spelling.startswith(typed) and kana.are_keys(rest := word.spelling[len(typed) :]):
            return KEYS[rest[0]]
        break
    return DELETE
