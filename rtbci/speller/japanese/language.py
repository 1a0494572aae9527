"""What a user who writes Japanese may type next, and how probably."""

import unicodedata
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache

from rtbci.errors import SettingsError
from rtbci.messages import Message
from rtbci.speller.alphabet import Alphabet
from rtbci.speller.japanese import kana, offers
from rtbci.speller.japanese.dictionary import LONGEST_READING, Dictionary
from rtbci.speller.japanese.lattice import CONVERT, Lattice
from rtbci.speller.japanese.own_words import OwnWords, commonest_clauses, finished_clauses, listed_words
from rtbci.speller.japanese.segmenting import segment

_UNKNOWN = 0.01  # the share left for keys that no known word has here
_UNKNOWN_WITHOUT_DICTIONARY = 0.5  # since only the user's own words are known
_NAME_GOES_ON = 0.5  # the weight of the katakana key, if it made the character before the last
_KEPT_CLAUSES = 1000  # with their words; more than the recent text can have
_AS_ON_THE_KEYS = str.maketrans("０１２３４５６７８９　?!", "0123456789 ？！")


@dataclass(frozen=True, slots=True)
class KanaPrediction:
    """The probability of each key and of each offer. An offer is named by the text that it leads to."""

    keys: dict[str, float]  # without the probability that has gone to the offers
    offers: dict[str, float]
    conversions: list[str]  # all that the last kana can be converted to, the likeliest first
    starts: dict[str, int]  # for each offer and conversion, where in the text the word that is being typed starts


class Japanese:
    """Predicts the next key, and offers words in their usual spelling in place of their readings."""

    def __init__(
        self, alphabet: Alphabet, dictionary: Dictionary, listed: Mapping[str, float], own: Counter[str]
    ) -> None:
        """`own` is the user's vocabulary. Since no spaces part its words, each of its entries is a whole clause."""
        self.alphabet, self.dictionary, self.own = alphabet, dictionary, own
        self.words_of = lru_cache(_KEPT_CLAUSES)(lambda text: segment(text, dictionary))
        self._listed = listed_words(listed, dictionary)
        self._saved_clauses = [(segment(clause, dictionary), count) for clause, count in commonest_clauses(own)]
        self._own_words = lru_cache(1)(self._learn)

    def add_network(self, name: str) -> None:
        """Refuse a neural model, which predicts the word after a space."""
        raise SettingsError(Message("language-model-needs-words"))

    def is_ready(self, text: str, wait: bool = False) -> bool:
        return True

    def spellable(self, text: str) -> str:
        """Return the text with the keyboard's digits and marks, or raise SettingsError if it cannot be written."""
        text = unicodedata.normalize("NFC", text).replace("\r\n", "\n").translate(_AS_ON_THE_KEYS)
        if self.dictionary.is_empty:
            return self.alphabet.spellable(text)
        unread = "".join(word.text for word in self.words_of(text) if not self.dictionary.converts_to(word))
        if lacking := self.alphabet.lacking(unread):
            raise SettingsError(Message("japanese-not-writable", characters=" ".join(map(repr, lacking))))
        return text

    def start_of_last_word(self, text: str) -> int:
        """Return where the last word starts. The marks and spaces after it go with it."""
        kept = text.rstrip().rstrip("、。？！")
        words = self.words_of(kept[-LONGEST_READING:])
        return len(kept) - len(words[-1].text) if words else 0

    def predict(self, text: str, settled: int = 0, declined: Collection[str] = ()) -> KanaPrediction:
        """Predict what follows `text`, whose first `settled` characters were chosen as they stand.

        `declined` holds the offers that the user has passed by, and so probably does not want.
        """
        cut = max(0, len(text) - LONGEST_READING)
        head, tail = text[:cut], text[cut:]
        own = self._own_words(finished_clauses(text))
        lattice = Lattice(tail, settled - cut, self.dictionary, self._listed, own)
        lattice.discount({offer[cut:] for offer in declined if offer.startswith(head) and not text.startswith(offer)})
        unknown = _UNKNOWN_WITHOUT_DICTIONARY if self.dictionary.is_empty else _UNKNOWN
        total = sum(lattice.next_keys.values())
        scale, unknown = ((1 - unknown) / total, unknown) if total else (0.0, 1.0)
        keys = {key: scale * lattice.next_keys[key] for key in (*kana.KEYS, CONVERT)}
        outcomes = {outcome: scale * weight for outcome, weight in lattice.outcomes.items()}
        starts = lattice.conversions()
        conversions, offered = [head + conversion for conversion in starts], {}
        for offer, served in offers.choose(outcomes).items():
            offered[head + offer] = sum(outcomes[outcome] for outcome in served)
            starts[offer] = min(outcome.start for outcome in served)
            for outcome in served:
                keys[outcome.keys[0]] -= outcomes[outcome]
        useful = _keys_that_change(text) + CONVERT * bool(conversions)
        for key in useful:
            keys[key] += unknown / len(useful)
        if kana.KATAKANA in useful and len(text) - 2 >= settled and kana.KATAKANA_RUN.fullmatch(text[-2:-1]):
            keys[kana.KATAKANA] += _NAME_GOES_ON
        return KanaPrediction(keys, offered, conversions, {head + each: cut + start for each, start in starts.items()})

    def _learn(self, recent_clauses: tuple[str, ...]) -> OwnWords:
        return OwnWords([*self._saved_clauses, *((self.words_of(clause), 1) for clause in recent_clauses)])


def _keys_that_change(text: str) -> str:
    """All keys but the marks that do not fit the last character."""
    return "".join(key for key in kana.KEYS if key not in kana.MARKS or kana.marked(text[-1:], key) != text[-1:])
