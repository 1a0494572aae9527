"""What the user may type next, and how probably."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rtbci.config.settings import SpellerSettings
from rtbci.speller import words
from rtbci.speller.alphabet import Alphabet, find_alphabet
from rtbci.values import Floats, Ints

_PAIR_SHARE = 0.75
_UNKNOWN = 0.02  # the share left for characters that no known word has here
_OFFERS, _WORTH_OFFERING = 8, 0.015
_LAST = chr(0x10FFFF)
_ENDING = re.compile(r"(?:([^\W\d_](?:[^\W\d_]|')*) )?((?:[^\W\d_](?:[^\W\d_]|')*)?)$")
# Counts from the web and from books know little of talk, and nothing of how a sentence starts.
_OPENERS = "i i i i you it the we what how can please thank is do are my this that where yes no he she they"
_CONVERSATION = "i you me my am it's i'm don't can't please thank thanks hello yes no"


@dataclass(frozen=True, slots=True)
class Prediction:
    prefix: str  # of the word being typed
    characters: dict[str, float]  # but for the share of the offered words
    words: dict[str, float]


class Language:
    """Word and word-pair counts, mixed with the user's own."""

    def __init__(self, alphabet: Alphabet, counts: dict[str, float], pairs: words.Pairs, own: Counter[str]) -> None:
        self.alphabet, self.own = alphabet, own
        allowed = set(alphabet.characters) - {" "}
        cased = ((word if allowed.issuperset(word) else word.lower(), count) for word, count in counts.items())
        counts = {word: count for word, count in cased if allowed.issuperset(word)}
        self._words = sorted(counts)
        self._index = {word: place for place, word in enumerate(self._words)}
        self._shares = np.array([counts[word] for word in self._words], float)
        self._shares /= self._shares.sum() or 1
        self._endings = _normalised({c: 30 if c == " " else 1 if c in ".,?!、。" else 0.03 for c in self._others()})
        self._anything = _normalised({c: 1 if c.isalpha() or c == " " else 0.3 for c in alphabet.characters})
        if alphabet.name == "english":
            self._shares = self._mixed(self._located(Counter(_CONVERSATION.split())), 0.07)
            pairs = pairs | {"": dict(Counter(_OPENERS.split()))}
        self._followers = {first: self._located(seconds) for first, seconds in pairs.items()}

    @classmethod
    def of(cls, settings: SpellerSettings) -> "Language":
        alphabet = find_alphabet(settings.alphabet)
        counts, pairs = words.english() if alphabet.name == "english" else ({}, {})
        if settings.words:
            listed = words.read_word_list(Path(settings.words))
            scale = (sum(counts.values()) / 10 or 1) / (sum(listed.values()) or 1)
            counts = counts | {word: counts.get(word, 0) + scale * count for word, count in listed.items()}
        own = words.load_vocabulary(Path(settings.vocabulary)) if settings.vocabulary else Counter[str]()
        return cls(alphabet, counts, pairs, own)

    def predict(self, text: str) -> Prediction:
        ending = _ENDING.search(text[-80:])
        assert ending is not None
        previous, prefix = ending[1] or "", ending[2]
        shares = self._after(previous)
        start, stop = self._range(prefix)
        own, trust = self._own_words(previous, prefix, text[: len(text) - len(prefix)])
        inside = (1 - trust) * shares[start:stop]
        totals = np.concatenate([[0], inside.cumsum()])
        mass: dict[str, float] = {}
        for character in self.alphabet.characters:
            first, last = self._range(prefix + character)
            mass[character] = totals[last - start] - totals[first - start]
        likely = {self._words[start + place]: inside[place] for place in _largest(inside, _OFFERS + 1)}
        for word in {*own, prefix}:
            likely[word] = own.get(word, 0) + (inside[self._index[word] - start] if word in self._index else 0)
            if word != prefix:
                mass[word[len(prefix)]] += own[word]
        for character, share in self._endings.items():
            mass[character] += likely[prefix] * share
        total = sum(mass.values()) / (1 - _UNKNOWN) or 1
        ranked = sorted((word for word in likely if word != prefix), key=lambda word: (-likely[word], word))
        offers = {word: likely[word] / total for word in ranked[:_OFFERS] if likely[word] > _WORTH_OFFERING * total}
        unknown = _UNKNOWN if any(mass.values()) else 1
        characters = {c: mass[c] / total + unknown * self._anything[c] for c in self.alphabet.characters}
        for word, share in offers.items():
            characters[word[len(prefix)]] -= share
        return Prediction(prefix, characters, offers)

    def _others(self) -> list[str]:
        return [character for character in self.alphabet.characters if not character.isalpha()]

    def _range(self, prefix: str) -> tuple[int, int]:
        return bisect_left(self._words, prefix), bisect_left(self._words, prefix + _LAST)

    def _after(self, previous: str) -> Floats:
        if previous not in self._followers:
            return self._shares
        return self._mixed(self._followers[previous], _PAIR_SHARE if previous else 0.5)

    def _located(self, counts: Mapping[str, float]) -> tuple[Ints, Floats]:
        """The places of these words among all, and their shares."""
        known = {self._index[word]: count for word, count in counts.items() if word in self._index}
        return np.array(list(known), int), np.array(list(known.values())) / (sum(known.values()) or 1)

    def _mixed(self, located: tuple[Ints, Floats], weight: float) -> Floats:
        shares: Floats = (1 - weight) * self._shares
        shares[located[0]] += weight * located[1]
        return shares

    def _own_words(self, previous: str, prefix: str, typed: str) -> tuple[dict[str, float], float]:
        """The user's words that fit, this text's among them, and how far their words are trusted in all."""
        recent = words.count_words(typed[-2000:])
        shares: dict[str, float] = {}
        total = 0.0
        for counts in (self.own, recent):
            for key, count in counts.items():
                first, _, word = key.rpartition(" ")
                weight = count * (1 if not first else 30 if first == previous else 0)
                total += weight
                if weight and word.startswith(prefix) and all(c in self._anything for c in word):
                    shares[word] = shares.get(word, 0) + weight
        trust = 0.6 * total / (total + 100)
        return {word: trust * weight / total for word, weight in shares.items()}, trust


def _largest(values: Floats, count: int) -> list[int]:
    return list(range(len(values))) if len(values) <= count else np.argpartition(-values, count)[:count].tolist()


def _normalised(weights: dict[str, float]) -> dict[str, float]:
    return {key: weight / sum(weights.values()) for key, weight in weights.items()}
