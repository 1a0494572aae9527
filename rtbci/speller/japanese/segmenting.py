"""Splits a written text into its words, each with its reading."""

import math
import re
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

from rtbci.speller.japanese import kana
from rtbci.speller.japanese.dictionary import LONGEST_READING, Dictionary
from rtbci.speller.japanese.ipadic import BOUNDARY
from rtbci.speller.japanese.word_index import Word, Words

HOMOPHONES = 12  # the commonest; the others matter only to a user who pages through the conversions
_LEFT_IN_KANA = 0.02  # the probability that a word is written in hiragana, against its usual spelling
# The frequency of an unknown word is the first of these, times the second for each of its characters.
_UNKNOWN_WORD, _UNKNOWN_CHARACTER = 1e-4, 0.01
_UNREADABLE = 1e-20  # a further factor for one without a reading, so that any known word is preferred
_ONE_SCRIPT = re.compile(f"{kana.HIRAGANA_RUN.pattern}|{kana.KATAKANA_RUN.pattern}|[a-zA-Z]+|.", re.DOTALL)


class _Split(NamedTuple):
    """The best way to split the text up to some place, told from its last word backward."""

    log_probability: float
    word: Word | None
    earlier: "_Split | None"


def segment(text: str, dictionary: Dictionary) -> list[Word]:
    """Return the likeliest words of the text, by the Viterbi algorithm. An unknown kanji is its own reading."""
    best: list[dict[int, _Split]] = [{} for _ in range(len(text) + 1)]  # at each place, by the last word's class
    best[0][BOUNDARY] = _Split(0.0, None, None)
    for start, splits in enumerate(best[:-1]):
        for word in _words_at(text[start : start + LONGEST_READING], dictionary) if splits else ():
            log_probability, word_class = max(
                (split.log_probability + math.log(dictionary.lifts[each, word.word_class] * word.frequency), each)
                for each, split in splits.items()
            )
            ending = best[start + len(word.text)]
            if word.word_class not in ending or log_probability > ending[word.word_class].log_probability:
                ending[word.word_class] = _Split(log_probability, word, splits[word_class])
    words, split = [], max(best[-1].values(), key=lambda split: split.log_probability)
    while split.word and split.earlier:
        words.append(split.word)
        split = split.earlier
    return words[::-1]


def _words_at(text: str, dictionary: Dictionary) -> Iterator[Word]:
    """Give the words that the text may start with. A run of one script may always be an unknown word."""
    for piece in starts_of_words(text, dictionary.words):
        yield from written_as(piece, dictionary.words)
    run = _ONE_SCRIPT.match(text)
    assert run is not None
    word = unknown(run[0], dictionary)
    yield word if kana.is_typable(word.text) else word._replace(frequency=word.frequency * _UNREADABLE)


def starts_of_words(text: str, words: Words) -> Iterator[str]:
    """Give ever longer starts of the text, while some word starts like that."""
    starts = (text[:stop] for stop in range(1, len(text) + 1))
    return takewhile(lambda start: words.has_start(kana.keys_of(start)), starts)


def written_as(text: str, words: Words) -> list[Word]:
    """Return the words that are spelled so, and those that are read so, as if left in hiragana."""
    keys = kana.keys_of(text)
    read = words.by_reading.typed_by(keys, HOMOPHONES)
    return words.by_spelling.typed_by(keys) + [
        Word(text, keys, keys, word.word_class, word.frequency * _LEFT_IN_KANA) if word.needs_conversion else word
        for word in read
    ]


def unknown(text: str, dictionary: Dictionary) -> Word:
    """Make a word that the dictionary lacks: a noun, or else a mark after which a sentence starts."""
    word_class = dictionary.noun if text.isalnum() else BOUNDARY
    frequency = _UNKNOWN_WORD * _UNKNOWN_CHARACTER ** len(text)
    return Word(text, kana.keys_in_hiragana(text), kana.keys_of(text), word_class, frequency)
