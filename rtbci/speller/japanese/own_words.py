"""The words that a user has written, and those that they have listed."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import accumulate, pairwise

from rtbci.speller.alphabet import LETTER
from rtbci.speller.japanese import kana
from rtbci.speller.japanese.dictionary import Dictionary
from rtbci.speller.japanese.segmenting import segment
from rtbci.speller.japanese.word_index import Word, Words

_CLAUSE = re.compile(f"{LETTER}{{1,40}}")  # a longer one is cut, so that a user who sets no marks is learnt from too
_RECENT = 1000  # at least this many characters of the text count as the user's own, and less than twice as many
_MOST_CHARACTERS = 10_000  # of the vocabulary; finding their words takes a second or two
_MOST_WEIGHT = 1.0  # the user's own words never weigh more than the dictionary's
_HALF_COUNT = 2000  # words; after this many, the user's words have half of that weight
_NEW_FOLLOWER = 4  # each different word that has followed a word adds this count to those that have not yet
_FOLLOWERS = 12  # of each word, the commonest; more would slow the layouts down
_LISTED_SHARE = 0.1  # of the listed words together, as in other languages


class OwnWords:
    """Predicts from the words of the user's clauses, and from their pairs of neighbouring words."""

    def __init__(self, clauses: Iterable[tuple[list[Word], int]]) -> None:
        """Each clause comes with the number of times that it has been written."""
        counts: Counter[Word] = Counter()
        self._followers: dict[str, Counter[Word]] = defaultdict(Counter)
        for words, count in clauses:
            for word in filter(_can_be_typed, words):
                counts[word] += count
            for first, second in pairwise(words):
                if _can_be_typed(second):
                    self._followers[first.text][second] += count
        share = _MOST_WEIGHT / (counts.total() + _HALF_COUNT)
        self.words = Words([word._replace(frequency=share * count) for word, count in counts.items()])

    def after(self, text: str) -> dict[Word, float]:
        """Return the words that have followed this word, each with its probability. They sum to less than 1."""
        counts = self._followers.get(text, Counter())
        total = counts.total() + _NEW_FOLLOWER * len(counts)
        return {word: count / total for word, count in counts.most_common(_FOLLOWERS)}


def finished_clauses(text: str) -> tuple[str, ...]:
    """Return the recent clauses of a text, without the one that is being typed. Most keys leave them as they are."""
    start = max(0, len(text) // _RECENT - 1) * _RECENT
    return tuple(match[0] for match in _CLAUSE.finditer(text, start) if match.end() < len(text))


def commonest_clauses(vocabulary: Counter[str]) -> list[tuple[str, int]]:
    """Return as many of a vocabulary's clauses as are worth their time, with their counts. Of equals, the latest."""
    singles = [(entry, count) for entry, count in vocabulary.items() if " " not in entry]
    clauses = [(clause, count) for entry, count in singles for clause in _CLAUSE.findall(entry)]
    clauses = sorted(clauses, key=lambda each: each[1])[::-1]
    lengths = accumulate(len(clause) for clause, _ in clauses)
    return [each for each, length in zip(clauses, lengths, strict=True) if length <= _MOST_CHARACTERS]


def listed_words(counts: Mapping[str, float], dictionary: Dictionary) -> Words:
    """Find the readings of a word list's words. One whose reading is not known is left out."""
    words, total = [], sum(counts.values())
    for text, count in counts.items():
        parts = segment(text, dictionary)
        if all(map(_can_be_typed, parts)):
            word_class = parts[0].word_class if len(parts) == 1 else dictionary.noun
            reading = "".join(part.reading for part in parts)
            words.append(Word(text, reading, kana.keys_of(text), word_class, _LISTED_SHARE * count / total))
    return Words(words)


def _can_be_typed(word: Word) -> bool:
    return kana.are_keys(word.reading)
