"""The reading of a text, for a voice that knows no kanji."""

from rtbci.errors import SettingsError
from rtbci.speller.japanese import dictionary, kana
from rtbci.speller.japanese.segmenting import segment


def in_kana(text: str) -> str:
    """Return the text with its kanji replaced by their readings, as far as those are known."""
    if kana.is_typable(text):
        return text
    try:
        words = segment(text, dictionary.load())
    except SettingsError:  # the extra packages are missing, and the kana can still be said
        return text
    return "".join(
        kana.text_of(word.reading) if kana.are_keys(word.reading) and not kana.is_typable(word.text) else word.text
        for word in words
    )
