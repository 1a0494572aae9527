"""Turns word counts and a tokeniser's costs into probabilities: a class bigram model."""

import math
import re
from collections.abc import Mapping

import numpy as np

from rtbci.speller.japanese import kana
from rtbci.speller.japanese.ipadic import BOUNDARY, BOUNDARY_NAME, Ipadic
from rtbci.values import Floats

_COST_UNIT = 800  # a cost is a negative logarithm, times this
_ROUNDS = 15  # of the fit; more change nothing
_UNCOUNTED = 3e-9  # the frequency of a word that wordfreq lacks, a third of its lowest
# The costs all but rule out some common readings, such as あと for 後. So this share of the count of a spelling with
# kanji is divided evenly among its entries.
_READ_OTHERWISE = 0.15
_SENTENCE_ENDS = 0.12  # for each word; talk has short sentences
# The counts come mostly from written text. In talk, the classes that match each pattern are this much commoner.
# These factors and the next were fitted to benchmarks/phrases/ja-development.txt, and rounded toward 1.
_CLASSES_IN_TALK = {
    "^名詞,(固有名詞|接尾|数)": 0.3,  # names, suffixes and numbers
    "^名詞,副詞可能": 2.5,  # nouns of time
    "^(形容詞|副詞|感動詞)": 2,  # adjectives, adverbs and interjections
    "^動詞,非自立": 1.5,  # auxiliary verbs
    "^動詞.*連用形": 1.6,  # the form of a verb that takes a polite ending
    "^動詞.*基本形": 0.3,  # and its plain form
    "命令ｉ": 20,  # polite requests
    "特殊・(マス|デス|タイ)": 3.5,  # polite endings, and wishes
    "特殊・ダ": 0.4,  # the plain copula
    "^助詞,(係助詞|接続助詞|終助詞)": 1.5,  # particles that mark a topic, join clauses, or end a sentence
    "^助詞,(連体化|格助詞,連語|格助詞,引用)": 0.5,  # and those of long noun phrases and quotations
}
# The costs come from newspapers. In talk, the second of these classes follows the first this much more readily.
_PAIRS_IN_TALK = {
    ("^助詞,接続助詞", "命令ｉ"): 6,  # a request is made with the form in て
    ("^形容詞|特殊・タイ", "特殊・デス"): 4,  # an adjective or a wish is made polite
    ("特殊・(マス|デス)", "^助詞,接続助詞"): 0.4,  # a polite ending is seldom followed by another clause
    ("^動詞,自立", "^動詞,非自立"): 0.4,  # compound verbs are bookish
    (BOUNDARY_NAME, "^名詞,(一般|サ変接続|形容動詞語幹|代名詞|副詞可能)"): 3,  # a sentence starts with what it is about
}
_LOAN = re.compile("[ァ-ヶー]+|[一-鿿]{2,}")  # from Western languages, or from Chinese
_LOANS_IN_TALK = 0.6


def fit(ipadic: Ipadic, counts: Mapping[str, float]) -> tuple[Floats, Floats]:
    """Return each entry's frequency, (entries,), and the frequency of each pair of classes, (classes, classes).

    The counts say how common a spelling is, but neither how it is read nor what follows it. The costs say that, but are
    no probabilities. Iterative proportional fitting scales them until each spelling is as common as its count says.
    """
    texts, _, entry_classes, costs = zip(*ipadic.entries, strict=True)
    numbers: dict[str, int] = {}
    spellings = np.array([numbers.setdefault(text, len(numbers)) for text in texts])
    classes, odds = np.array(entry_classes), np.exp(-np.array(costs) / _COST_UNIT)
    connections = _connections_in_talk(ipadic)
    counted = np.array([_frequency_in_talk(text, counts) for text in numbers])[spellings]
    counted *= _weights_in_talk(ipadic)[classes]
    evenly = np.array([0 if kana.is_typable(text) else _READ_OTHERWISE for text in numbers])[spellings]
    even_shares = evenly / np.bincount(spellings)[spellings]
    leading = following = np.ones(len(connections))  # how well each class fits what comes before it, and after it
    for _ in range(_ROUNDS):
        fits = odds * (leading * following)[classes]
        frequencies = counted * ((1 - evenly) * fits / np.bincount(spellings, fits)[spellings] + even_shares)
        frequencies /= frequencies.sum()
        totals = np.bincount(classes, frequencies, len(connections))
        totals[BOUNDARY] = _SENTENCE_ENDS
        as_first = totals / following
        leading = as_first @ connections
        as_second = totals / leading
        following = connections @ as_second
    return frequencies, as_first[:, None] * connections * as_second


def _frequency_in_talk(text: str, counts: Mapping[str, float]) -> float:
    """A compound that wordfreq counts only as its kanji, such as 一人, is as common as their meeting by chance."""
    frequency = counts.get(text, _UNCOUNTED)
    if text not in counts and not kana.HIRAGANA_RUN.search(text):
        frequency = max(frequency, math.prod(counts.get(character, 0) for character in text))
    return frequency * _LOANS_IN_TALK if _LOAN.fullmatch(text) else frequency


def _weights_in_talk(ipadic: Ipadic) -> Floats:
    weights = np.ones(len(ipadic.connection_costs))
    for pattern, factor in _CLASSES_IN_TALK.items():
        weights[ipadic.classes_like(pattern)] *= factor
    return weights


def _connections_in_talk(ipadic: Ipadic) -> Floats:
    connections: Floats = np.exp(-ipadic.connection_costs / _COST_UNIT)
    for (first, second), factor in _PAIRS_IN_TALK.items():
        connections[np.ix_(ipadic.classes_like(first), ipadic.classes_like(second))] *= factor
    return connections
