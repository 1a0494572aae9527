"""Means, intervals and paired tests. The unit is always a person, never a trial."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np
from scipy import stats

from rtbci.study.design import ACROSS_PEOPLE, FIRST_TO_SECOND, SECOND_TO_FIRST, Row, Score

Measure = Literal["accuracy", "auc"]
WITHIN = (FIRST_TO_SECOND, SECOND_TO_FIRST)
WITHIN_AND_ACROSS = {"within people": WITHIN, ACROSS_PEOPLE: (ACROSS_PEOPLE,)}
_CONFIDENCE = 0.95
_TIE_DECIMALS = 12  # differences that are equal but for rounding get equal ranks


class Estimate(NamedTuple):
    """A mean over people, with its interval by Student's t. One person gives no interval."""

    mean: float
    interval: tuple[float, float] | None
    people: int


@dataclass(frozen=True, slots=True)
class PairedTest:
    measure: Measure
    contrast: str
    difference: Estimate
    p: float  # two-sided, by Wilcoxon's signed ranks
    corrected_p: float = 1.0  # by Holm's method, over all tests of the measure


def estimate(values: Collection[float], least: float = 0.0) -> Estimate | None:
    """The interval is cut to what is possible, from `least` to 1."""
    if not values:
        return None
    mean = float(np.mean(list(values)))
    if len(values) < 2:
        return Estimate(mean, None, 1)
    half = float(
        stats.t.ppf((1 + _CONFIDENCE) / 2, len(values) - 1) * np.std(list(values), ddof=1) / len(values) ** 0.5
    )
    return Estimate(mean, (max(least, mean - half), min(1.0, mean + half)), len(values))


def by_person(rows: Iterable[Row], measure: Measure, method: str, comparisons: Collection[str]) -> dict[str, float]:
    """Each person's mean over these comparisons."""
    found = defaultdict(list)
    for row in rows:
        if row.method == method and row.comparison in comparisons and (value := getattr(row, measure)) is not None:
            found[row.person].append(value)
    return {person: float(np.mean(values)) for person, values in found.items()}


def repetition_counts(scores: Iterable[Score]) -> list[int]:
    return sorted({count for score in scores for count in score.by_repetitions})


def by_repetitions(scores: Iterable[Score], method: str, comparisons: Collection[str]) -> dict[int, Estimate]:
    """The mean accuracy after each number of repetitions, over the people whose trials are long enough."""
    found: dict[int, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for score in scores:
        if score.row.method == method and score.row.comparison in comparisons:
            for count, accuracy in score.by_repetitions.items():
                found[count][score.row.person].append(accuracy)
    means = {count: estimate([float(np.mean(own)) for own in found[count].values()]) for count in sorted(found)}
    return {count: mean for count, mean in means.items() if mean}


def paired_tests(rows: Sequence[Row], methods: Sequence[str], measure: Measure) -> list[PairedTest]:
    """Compare the methods within people; and for each method, the two directions, and own models with others'."""
    contrasts: dict[str, tuple[tuple[str, Collection[str]], ...]] = {
        f"{one} − {other}, within people": ((one, WITHIN), (other, WITHIN)) for one, other in combinations(methods, 2)
    }
    for method in methods:
        contrasts[f"{method}: {FIRST_TO_SECOND} − {SECOND_TO_FIRST}"] = tuple((method, [each]) for each in WITHIN)
        contrasts[f"{method}: within − {ACROSS_PEOPLE}"] = (method, WITHIN), (method, [ACROSS_PEOPLE])
    tests = []
    for contrast, sides in contrasts.items():
        first, second = (by_person(rows, measure, *side) for side in sides)
        differences = [round(first[person] - second[person], _TIE_DECIMALS) for person in first if person in second]
        if len(differences) > 1 and (difference := estimate(differences, least=-1.0)):
            p = float(stats.wilcoxon(differences).pvalue) if any(differences) else 1.0
            tests.append(PairedTest(measure, contrast, difference, p))
    return [replace(test, corrected_p=p) for test, p in zip(tests, holm([test.p for test in tests]), strict=True)]


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values)
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return [min(1.0, float(p)) for p in corrected]
