"""Weighs what the user may mean by the end of their text, and how they may go on."""

from collections import defaultdict
from collections.abc import Iterator, Set
from heapq import nlargest
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from rtbci.speller.japanese import kana
from rtbci.speller.japanese.dictionary import Dictionary
from rtbci.speller.japanese.ipadic import BOUNDARY
from rtbci.speller.japanese.own_words import OwnWords
from rtbci.speller.japanese.segmenting import HOMOPHONES, starts_of_words, unknown, written_as
from rtbci.speller.japanese.word_index import Word, WordIndex, Words
from rtbci.values import Floats

CONVERT = "\ue002"  # among keys, this stands for the key that shows more conversions
_CONVERTED_LATER = 0.02  # the probability that the user types on past a word, and converts several at once
_OVERLOOKED = 0.1  # the probability that the user types on although their word is offered
_PATHS = 12  # that are kept at each place
_WORDS = 48  # that are followed up from each place
_NEGLIGIBLE = 1e-4  # the probability below which an outcome is not kept
_WORTH_FOLLOWING = 0.01  # the probability from which words are strung together
_MOST_WORDS_AHEAD = 4  # in one offer


class Path(NamedTuple):
    """A way to read the text up to some place."""

    written: str  # as the user means it, with the conversions that are still to come
    word_class: int  # of its last word
    last_word: str


class Outcome(NamedTuple):
    """A way in which the text may go on, to the end of a word."""

    path: Path
    start: int  # of the word that is being typed, in the present text
    keys: str  # that it would still take

    def offers(self) -> Iterator[str]:
        """Give the texts on the way here that a user could take. None ends amid kanji, as 今 does in 今日."""
        written = self.path.written
        for stop in range(max(1, self.start), len(written)):
            if kana.HIRAGANA_RUN.search(written, stop - 1, stop + 1):
                yield written[:stop]
        yield written


class Lattice:
    """The forward algorithm over the places where a word may have ended.

    The text before `settled` was chosen as it stands, and is not taken for the reading of other words.
    """

    def __init__(self, text: str, settled: int, dictionary: Dictionary, listed: Words, own: OwnWords) -> None:
        self._text, self._settled, self._dictionary, self._own = text, settled, dictionary, own
        self._sources = [dictionary.words, listed, own.words]
        self._paths = self._find_paths()
        self._negligible = _NEGLIGIBLE * sum(self._paths[-1].values())
        self.next_keys: dict[str, float] = defaultdict(float)  # the weight of each
        self.outcomes: dict[Outcome, float] = defaultdict(float)  # the likeliest. Their weights are in `next_keys` too
        for start in range(len(text) + 1):
            self._weigh_words_from(start)
        self._string_words_together()

    def discount(self, declined: Set[str]) -> None:
        """Lower the weight of each outcome for which the user would have taken one of these offers."""
        for outcome, weight in self.outcomes.items():
            if not declined.isdisjoint(outcome.offers()):
                self.outcomes[outcome] = _OVERLOOKED * weight
                self.next_keys[outcome.keys[0]] -= (1 - _OVERLOOKED) * weight

    def conversions(self) -> dict[str, int]:
        """Return all that the text may become if its last kana are converted, the likeliest first.

        Each comes with the start of its last word.
        """
        found = [
            (weight, each.path.written, each.start) for each, weight in self.outcomes.items() if each.keys == CONVERT
        ]
        for start, paths in enumerate(self._paths[:-1]):
            lifts, keys = self._lifts_after(paths), kana.keys_of(self._text[start:])
            for word in (word for words in self._sources for word in words.by_reading.typed_by(keys)):
                found.append((word.frequency * lifts[word.word_class], self._text[:start] + word.text, start))
        return {written: start for _, written, start in sorted(found, reverse=True) if written != self._text}

    def _find_paths(self) -> list[dict[Path, float]]:
        text = self._text
        paths: list[dict[Path, float]] = [defaultdict(float) for _ in range(len(text) + 1)]
        paths[0][Path("", BOUNDARY, "")] = 1.0
        for start in range(len(text) + 1):
            paths[start] = dict(nlargest(_PATHS, paths[start].items(), key=itemgetter(1)))
            for stop, word, share in self._words_at(start):
                for path, weight in paths[start].items():
                    lift = self._dictionary.lifts.item(path.word_class, word.word_class)
                    paths[stop][_extended(path, word)] += weight * lift * word.frequency * share
        return paths

    def _words_at(self, start: int) -> Iterator[tuple[int, Word, float]]:
        """For each word that may start here, give where it stops, the word, and a factor for its weight."""
        ahead = self._text[start:]
        if ahead:
            yield start + 1, unknown(ahead[0], self._dictionary), 1.0
        for words in self._sources:
            for piece in starts_of_words(ahead, words):
                stop = start + len(piece)
                yield from ((stop, word, 1.0) for word in written_as(piece, words))
                if start >= self._settled:
                    read = words.by_reading.typed_by(kana.keys_of(piece), HOMOPHONES)
                    yield from ((stop, word, _CONVERTED_LATER) for word in read if word.needs_conversion)

    def _weigh_words_from(self, start: int) -> None:
        """Add the words that start here, and go on at least to the end of the text."""
        paths, keys = self._paths[start], kana.keys_of(self._text[start:])
        lifts = self._lifts_after(paths)
        for words in self._sources:
            if start >= self._settled:
                self._weigh(words.by_reading, start, keys, lifts)
            else:
                self._weigh(words.in_hiragana, start, keys, lifts)
            if keys and not kana.HIRAGANA_RUN.fullmatch(self._text, start):  # the word's start has been converted
                self._weigh(words.by_spelling, start, keys, lifts)
        if start >= self._settled:
            self._weigh_own_pairs(start, keys)

    def _weigh_own_pairs(self, start: int, keys: str) -> None:
        for path, weight in self._paths[start].items():
            for word, probability in self._own.after(path.last_word).items():
                rest = word.reading[len(keys) :]
                if word.reading.startswith(keys) and (outcome := self._outcome(path, word, start, rest)):
                    self.outcomes[outcome] += weight * probability
                    self.next_keys[outcome.keys[0]] += weight * probability

    def _weigh(self, index: WordIndex, start: int, keys: str, lifts: Floats) -> None:
        if not index.has_start(keys):
            return
        for key, weight in index.weights_of_next_keys(keys, lifts).items():
            self.next_keys[key] += weight
        for word in index.likeliest(keys, lifts, _WORDS):
            if not kana.are_keys(rest := index.keys_of(word)[len(keys) :]):
                continue
            for path, weight in self._paths[start].items():
                weight *= self._dictionary.lifts.item(path.word_class, word.word_class) * word.frequency
                if weight > self._negligible and (outcome := self._outcome(path, word, start, rest)):
                    self.outcomes[outcome] += weight
                    if not rest:
                        self.next_keys[CONVERT] += weight

    def _outcome(self, path: Path, word: Word, start: int, rest: str) -> Outcome | None:
        """Return what comes of typing the `rest` of this word, or None if the text holds it already."""
        extended = _extended(path, word)
        typed = kana.keys_of(self._text) + rest
        keys = rest if typed == kana.keys_of(extended.written) else rest + CONVERT
        return Outcome(extended, start, keys) if keys else None

    def _string_words_together(self) -> None:
        """Divide each likely outcome among the words that may follow it. What is left of its weight stays with it."""
        total = sum(self.next_keys.values())
        newest = dict(self.outcomes)
        for _ in range(_MOST_WORDS_AHEAD - 1):
            likely, newest = {each: w for each, w in newest.items() if w > _WORTH_FOLLOWING * total}, {}
            for outcome, weight in likely.items():
                for word, probability in self._followers(outcome.path).items():
                    keys = outcome.keys + word.reading + CONVERT * word.needs_conversion
                    longer = Outcome(_extended(outcome.path, word), outcome.start, keys)
                    newest[longer] = newest.get(longer, 0.0) + weight * probability
                    self.outcomes[outcome] -= weight * probability
            for outcome, weight in newest.items():
                self.outcomes[outcome] += weight

    def _followers(self, path: Path) -> dict[Word, float]:
        """Return the likeliest next words, with their probabilities. Punctuation is left to its keys."""
        own, lifts = self._own.after(path.last_word), self._dictionary.lifts[path.word_class]
        left = 1 - sum(own.values())
        likeliest = self._dictionary.after(path.word_class)
        usual = {word: left * word.frequency * lifts.item(word.word_class) for word in likeliest}
        return {word: usual.get(word, 0) + own.get(word, 0) for word in usual | own if word.text.isalpha()}

    def _lifts_after(self, paths: dict[Path, float]) -> Floats:
        """Return the lift of each class after these paths, summed by their weights."""
        lifts = self._dictionary.lifts[[path.word_class for path in paths]]
        return np.asarray(np.dot(list(paths.values()), lifts))


def _extended(path: Path, word: Word) -> Path:
    return Path(path.written + word.text, word.word_class, word.text)
