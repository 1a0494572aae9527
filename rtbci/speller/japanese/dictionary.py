"""The words of Japanese, and which of them follow each other."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from rtbci.speller import languages
from rtbci.speller.japanese import grammar, ipadic, kana
from rtbci.speller.japanese.ipadic import BOUNDARY, Ipadic
from rtbci.speller.japanese.word_index import Word, Words
from rtbci.values import Floats

LONGEST_READING = 24  # kana; prediction looks no further back than this
_NOUN, _NUMBER, _COMMA, _FULL_STOP = "名詞,一般,", "名詞,数,", "記号,読点,", "記号,句点,"  # classes
_SCRIPT = re.compile("[ぁ-ゔァ-ヶー々〆一-鿿]+")
_ADDED_COST = 5000  # of an entry that rtbci adds. It is the only one with its spelling, so any cost will do
_COMMA_FREQUENCY = 0.01  # wordfreq counts no punctuation
_SENTENCE_ENDS = {"。": 0.3, "？": 0.1, "！": 0.03, " ": 0.03}  # the share of sentences that end with each
_UNMARKED_END = 0.1  # and of those that the next one follows at once
_FOLLOWERS = 12  # words; less likely ones are not offered together with the word before them
_UNGRAMMATICAL = 0.01  # the share of words that come whatever came before


class Dictionary:
    """After a word of class c, a word's probability is its frequency times `lifts[c, word.word_class]`."""

    def __init__(self, words: Words, lifts: Floats, noun: int) -> None:
        """`noun` is the class that an unknown word is taken to have."""
        self.words, self.lifts, self.noun = words, lifts, noun
        self._followers: dict[int, list[Word]] = {}

    @property
    def is_empty(self) -> bool:
        return not self.words.by_reading

    def converts_to(self, word: Word) -> bool:
        """Whether this word is among the conversions of its reading."""
        return word in self.words.by_spelling.typed_by(word.spelling)

    def after(self, word_class: int) -> list[Word]:
        """Return the likeliest words after one of this class."""
        if word_class not in self._followers:
            self._followers[word_class] = self.words.by_reading.likeliest("", self.lifts[word_class], _FOLLOWERS)
        return self._followers[word_class]


def empty() -> Dictionary:
    """Make a dictionary without words, and with one class. It needs no extra package."""
    return Dictionary(Words([]), np.ones((1, 1)), BOUNDARY)


@cache
def load() -> Dictionary:
    """Make the dictionary from wordfreq's counts and janome's entries. That takes a few seconds."""
    counts = languages.all_word_counts("ja") | {"、": _COMMA_FREQUENCY}
    source = _for_this_keyboard(ipadic.read(counts), counts)
    frequencies, pairs = grammar.fit(source, counts)
    ends = pairs[BOUNDARY].sum()
    rows = [
        (text, kana.keys_in_hiragana(reading), kana.keys_of(text), word_class, frequency)
        for (text, reading, word_class, _), frequency in zip(source.entries, frequencies.tolist(), strict=True)
    ]
    rows += [(mark, mark, mark, BOUNDARY, share * ends) for mark, share in _SENTENCE_ENDS.items()]
    by_chance = np.outer(pairs.sum(axis=1), pairs.sum(axis=0))
    lifts = np.divide(pairs, by_chance, out=np.ones_like(pairs), where=by_chance > 0)
    lifts += _UNMARKED_END * ends * np.outer(lifts[:, BOUNDARY], lifts[BOUNDARY]) + _UNGRAMMATICAL
    return Dictionary(Words(rows), lifts, source.class_named(_NOUN))


def _for_this_keyboard(source: Ipadic, counts: Mapping[str, float]) -> Ipadic:
    """Keep the entries whose readings can be typed, and add the digits, the comma and newer words in katakana."""
    entries = [
        (text, text if kana.is_typable(text) else reading, word_class, cost)
        for text, reading, word_class, cost in source.entries
        if _SCRIPT.fullmatch(text) and kana.is_typable(reading) and max(len(text), len(reading)) <= LONGEST_READING
    ]
    known = {text for text, *_ in entries}
    loans = [word for word in counts if kana.KATAKANA_RUN.fullmatch(word) and kana.is_typable(word)]
    added = {
        _NOUN: [word for word in loans if word not in known and 1 < len(word) <= LONGEST_READING],
        _NUMBER: list("0123456789"),
        _COMMA: ["、"],
    }
    for name, texts in added.items():
        word_class = source.class_named(name)
        entries += [(text, text, word_class, _ADDED_COST) for text in texts]
    # In the dictionary's texts only a full stop ends a sentence. Here the full stop is that end itself.
    costs = source.connection_costs.copy()
    costs[:, BOUNDARY] = costs[:, source.class_named(_FULL_STOP)]
    return replace(source, entries=entries, connection_costs=costs)
