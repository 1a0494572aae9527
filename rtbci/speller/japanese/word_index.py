"""Words in the order of their keys, so that those which start alike lie together."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from rtbci.speller.japanese import kana
from rtbci.values import Floats

_LAST = chr(0x10FFFF)  # sorts after every key


class Word(NamedTuple):
    """A word in one of its spellings, with one of its readings."""

    text: str
    reading: str  # as keys
    spelling: str  # the text as keys. For a word in hiragana, that is its reading
    word_class: int
    frequency: float

    @property
    def needs_conversion(self) -> bool:
        return self.reading != self.spelling


# A word's fields. The garbage collector skips plain tuples; going through as many Words would stall a session.
Row = tuple[str, str, str, int, float]
_READING, _SPELLING, _CLASS, _FREQUENCY = 1, 2, 3, 4


class WordIndex:
    """Finds words by the keys in one of their fields. Words with the same keys stay in their order."""

    def __init__(self, rows: Iterable[Row], field: int) -> None:
        self.keys_of = itemgetter(field)
        self._rows = sorted(rows, key=self.keys_of)
        self._keys: list[str] = list(map(self.keys_of, self._rows))
        self._classes = np.fromiter(map(itemgetter(_CLASS), self._rows), int)
        self._frequencies = np.fromiter(map(itemgetter(_FREQUENCY), self._rows), float)

    def __len__(self) -> int:
        return len(self._rows)

    def typed_by(self, keys: str, most: int | None = None) -> list[Word]:
        rows = self._rows[bisect_left(self._keys, keys) : bisect_right(self._keys, keys)]
        return [Word(*row) for row in rows[:most]]

    def has_start(self, keys: str) -> bool:
        place = bisect_left(self._keys, keys)
        return place < len(self._keys) and self._keys[place].startswith(keys)

    def weights_of_next_keys(self, keys: str, lifts: Floats) -> dict[str, float]:
        """Sum up the words that go on from these keys with each key. `lifts` has a factor for each class."""
        spans = {key: self._span_of(keys + key) for key in kana.KEYS}
        return {key: float(self._weights(span, lifts).sum()) for key, span in spans.items() if span.start < span.stop}

    def likeliest(self, keys: str, lifts: Floats, count: int) -> list[Word]:
        """Return the `count` likeliest words that start with these keys, in the order of their keys."""
        span = self._span_of(keys)
        weights = self._weights(span, lifts)
        places = np.argpartition(-weights, count)[:count] if len(weights) > count else range(len(weights))
        return [Word(*self._rows[span.start + place]) for place in sorted(places)]

    def _span_of(self, start: str) -> slice:
        return slice(bisect_left(self._keys, start), bisect_left(self._keys, start + _LAST))

    def _weights(self, span: slice, lifts: Floats) -> Floats:
        return np.asarray(self._frequencies[span] * lifts[self._classes[span]])


class Words:
    """A set of words, to be found by what the user types, and by what a text holds. The commonest comes first."""

    def __init__(self, rows: Iterable[Row]) -> None:
        rows = sorted(rows, key=itemgetter(_FREQUENCY), reverse=True)
        self.by_reading = WordIndex(rows, _READING)
        # Each word is in one of these two.
        self.in_hiragana = WordIndex((row for row in rows if row[_READING] == row[_SPELLING]), _READING)
        self.by_spelling = WordIndex((row for row in rows if row[_READING] != row[_SPELLING]), _SPELLING)

    def has_start(self, keys: str) -> bool:
        return self.by_reading.has_start(keys) or self.by_spelling.has_start(keys)
