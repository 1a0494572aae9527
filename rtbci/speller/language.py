"""What the user may type next, and how probably."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from rtbci.config.settings import SpellerSettings
from rtbci.speller import languages, words
from rtbci.speller.alphabet import LETTER, Alphabet, is_letter
from rtbci.speller.japanese import dictionary
from rtbci.speller.japanese.language import Japanese
from rtbci.speller.lexicon import Lexicon
from rtbci.speller.neural import NeuralModel
from rtbci.values import Floats

OFFERS = 8  # words; more would take longer to read than to spell
_WORTH_OFFERING = 0.015  # the probability at which a word saves about as many selections as its key costs the others
# Weights of what is mixed into the plain word counts. Within a factor of two, none of them matters much.
_PAIR_SHARE = 0.75  # the words that follow the previous one
_OPENER_SHARE = 0.5  # the words that start a sentence
_CONVERSATION_SHARE = 0.07  # the words of talk
_NEURAL_SHARE = 0.8

_UNKNOWN = 0.02  # the share left for characters that no known word has here
_MOST_OWN_SHARE = 0.6  # the user's own words never weigh more than this
_OWN_HALF_COUNT = 100  # words; after this many, the user's words have half of that share
_OWN_PAIR_WEIGHT = 30  # a pair that the user has typed counts as this many single words
_RECENT = 2000  # characters of the text whose words count as the user's own
_LOOK_BACK = 80  # characters that are searched for the last two words
# How probable each character is after a whole word, in relation to the others.
_AFTER_WORD = {" ": 30} | dict.fromkeys(".,?!、。", 1)
_RARE_AFTER_WORD = 0.03  # any other digit or mark
_NON_LETTER_WEIGHT = 0.3  # of a digit or mark in an unknown word, where a letter has 1
_WORD = rf"{LETTER}(?:{LETTER}|')*"
_ENDING = re.compile(rf"(?:({_WORD}) )?((?:{_WORD})?)\Z")
# Counts from the web and from books know little of talk, and nothing of how a sentence starts.
_OPENERS = "i i i i you it the we what how can please thank is do are my this that where yes no he she they"
_CONVERSATION = "i you me my am it's i'm don't can't please thank thanks hello yes no"


@dataclass(frozen=True, slots=True)
class Prediction:
    """The probability of each character and of each offered word as the next key."""

    characters: dict[str, float]  # without the probability that has gone to the offered words
    words: dict[str, tuple[str, float]]  # what each one adds to the text, and its probability


class Language:
    """Predicts the next key from counts of words and pairs, the user's own words, and perhaps a neural model."""

    def __init__(self, alphabet: Alphabet, counts: dict[str, float], pairs: words.Pairs, own: Counter[str]) -> None:
        self.alphabet, self.own = alphabet, own
        self.lexicon = lexicon = Lexicon(alphabet, counts)
        self.neural: NeuralModel | None = None
        others = [character for character in alphabet.characters if not is_letter(character)]
        self._after_word = _normalised({c: _AFTER_WORD.get(c, _RARE_AFTER_WORD) for c in others})
        self._fallback = _normalised(
            {c: 1 if is_letter(c) or c == " " else _NON_LETTER_WEIGHT for c in alphabet.characters}
        )
        if alphabet.name == "english":
            lexicon.shares = lexicon.mix_in(lexicon.locate(Counter(_CONVERSATION.split())), _CONVERSATION_SHARE)
            pairs = pairs | {"": dict(Counter(_OPENERS.split()))}
        self._followers = {first: lexicon.locate(seconds) for first, seconds in pairs.items()}
        self._own_pairs: words.Pairs = _by_first_word(own)

    @classmethod
    def of(cls, settings: SpellerSettings) -> "AnyLanguage":
        """Load the alphabet, the counts, the user's words and the neural model that the settings name."""
        alphabet = languages.alphabet_for(settings)
        listed = words.read_word_list(Path(settings.words)) if settings.words else {}
        own = words.load_vocabulary(Path(settings.vocabulary)) if settings.vocabulary else Counter[str]()
        language: AnyLanguage
        if alphabet.spaced:
            language = cls(alphabet, *_counts_for(settings, alphabet, listed), own)
        else:
            has_words = settings.language == "ja" and not languages.lacks_word_counts(settings.language)
            language = Japanese(alphabet, dictionary.load() if has_words else dictionary.empty(), listed, own)
        if settings.language_model:
            language.add_network(settings.language_model)
        return language

    def add_network(self, name: str) -> None:
        self.neural = NeuralModel(name, self.lexicon, self.alphabet)

    def is_ready(self, text: str, wait: bool = False) -> bool:
        """Whether the neural model, if there is one, has its answer for `predict`. Asking sets it to work."""
        if self.neural is None:
            return True
        _, prefix = self._last_words(text)
        return self.neural.shares(text[: len(text) - len(prefix)], wait) is not None

    def spellable(self, text: str) -> str:
        """Return the text as it would be typed, or raise SettingsError if it cannot be."""
        return self.alphabet.spellable(text)

    def start_of_last_word(self, text: str) -> int:
        kept = text.rstrip()
        return max(kept.rfind(" "), kept.rfind("\n")) + 1

    def predict(self, text: str) -> Prediction:
        """Predict what follows `text`. A neural model whose answer has not come yet is left out."""
        previous, prefix = self._last_words(text)
        before = text[: len(text) - len(prefix)]
        shares = self._word_shares(previous, before)
        own, trust = self._own_words(previous, before)
        mass: dict[str, float] = dict.fromkeys(self.alphabet.characters, 0.0)
        offers: dict[str, tuple[str, float]] = {}
        # Each word that goes on from here gives its share to its next character.
        own_fitting = {word: share for word, share in own.items() if word.startswith(prefix)}
        for word, share in own_fitting.items():
            if word != prefix:
                mass[word[len(prefix)]] += share
        for character in mass:
            mass[character] += (1 - trust) * shares[self.lexicon.span_of(prefix + character)].sum()
        # The likeliest of them may be offered. A word that ends here gives its share to the space and the marks.
        for word in {*own_fitting, *self.lexicon.likeliest(prefix, shares, OFFERS + 1), prefix}:
            known = shares[self.lexicon.places[word]] if word in self.lexicon.places else 0.0
            share = own_fitting.get(word, 0) + (1 - trust) * known
            if word != prefix:
                offers[word] = (word[len(prefix) :], share)
            else:
                for character in mass:
                    mass[character] += share * self._after_word.get(character, 0)
        return self._prediction(mass, offers)

    def _prediction(self, mass: dict[str, float], candidates: dict[str, tuple[str, float]]) -> Prediction:
        """Turn the characters' masses into probabilities, and offer the candidate words that are worth a key."""
        total = sum(mass.values()) / (1 - _UNKNOWN) or 1
        unknown = _UNKNOWN if any(mass.values()) else 1
        characters = {c: mass[c] / total + unknown * self._fallback[c] for c in mass}
        offers: dict[str, tuple[str, float]] = {}
        for word, (rest, share) in sorted(candidates.items(), key=lambda each: (-each[1][1], each[0])):
            if len(offers) < OFFERS and share > _WORTH_OFFERING * total:
                offers[word] = (rest, share / total)
                characters[rest[0]] -= share / total
        return Prediction(characters, dict(sorted(offers.items())))

    def _last_words(self, text: str) -> tuple[str, str]:
        """Return the previous word and the typed start of the present one. An elision, as in l'eau, is a word."""
        ending = _ENDING.search(self.alphabet.folded(text[-_LOOK_BACK:]))
        assert ending is not None
        elided, apostrophe, rest = ending[2].partition("'")
        if apostrophe and elided + apostrophe in self.lexicon.places and self.alphabet.name != "english":
            return elided + apostrophe, rest
        return ending[1] or "", ending[2]

    def _word_shares(self, previous: str, before: str) -> Floats:
        """Return the probability of each word of the lexicon after the text `before`, whose last word is `previous`."""
        shares = self.lexicon.shares
        if previous in self._followers:
            shares = self.lexicon.mix_in(self._followers[previous], _PAIR_SHARE if previous else _OPENER_SHARE)
        neural = self.neural.shares(before) if self.neural else None
        return shares if neural is None else _NEURAL_SHARE * neural + (1 - _NEURAL_SHARE) * shares

    def _own_words(self, previous: str, before: str) -> tuple[dict[str, float], float]:
        """Return the probability of each of the user's own words, and the share that they are trusted with in all.

        The words of the present text count too. The more words the user has typed, the larger that share.
        """
        weights: dict[str, float] = defaultdict(float)
        in_this_text = _by_first_word(words.count_words(self.alphabet.folded(before[-_RECENT:])))
        first_words = {previous: _OWN_PAIR_WEIGHT, "": 1} if previous else {"": 1}
        for by_first in (self._own_pairs, in_this_text):
            for first, weight in first_words.items():
                for word, count in by_first.get(first, {}).items():
                    weights[word] += weight * count
        total = sum(weights.values())
        trust = _MOST_OWN_SHARE * total / (total + _OWN_HALF_COUNT)
        typable = self._fallback.keys()
        return {word: trust * weight / total for word, weight in weights.items() if typable >= set(word)}, trust


AnyLanguage = Language | Japanese


def _counts_for(
    settings: SpellerSettings, alphabet: Alphabet, listed: dict[str, float]
) -> tuple[dict[str, float], words.Pairs]:
    """Return the counts of the language's words, with the `listed` ones among them, and of its pairs."""
    counts: dict[str, float] = {}
    pairs: words.Pairs = {}
    if settings.language not in ("", "en"):
        counts = {} if languages.lacks_word_counts(settings.language) else languages.word_counts(settings.language)
    elif alphabet.name == "english" or settings.language == "en":
        counts, pairs = words.english()
    # Together, the listed words weigh a tenth as much as the language's own.
    scale = (sum(counts.values()) / 10 or 1) / (sum(listed.values()) or 1)
    return counts | {word: counts.get(word, 0) + scale * count for word, count in listed.items()}, pairs


def _by_first_word(counts: Mapping[str, int]) -> words.Pairs:
    """Arrange counts of pairs by their first word. Counts of single words stand under the empty string."""
    pairs: words.Pairs = defaultdict(dict)
    for key, count in counts.items():
        first, _, word = key.rpartition(" ")
        pairs[first][word] = count
    return pairs


def _normalised(weights: dict[str, float]) -> dict[str, float]:
    return {key: weight / sum(weights.values()) for key, weight in weights.items()}
