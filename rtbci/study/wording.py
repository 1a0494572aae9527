"""A study's results as tables, and its paragraph of methods."""

import platform
from collections import Counter
from importlib.metadata import version
from typing import NamedTuple

from rtbci.study.across import SAMPLED_PEOPLE, SAMPLED_S
from rtbci.study.design import ACROSS_PEOPLE, COMPARISONS
from rtbci.study.results import Results
from rtbci.study.statistics import (
    WITHIN,
    WITHIN_AND_ACROSS,
    Estimate,
    Measure,
    by_person,
    by_repetitions,
    estimate,
    paired_tests,
    repetition_counts,
)

MEASURES: dict[Measure, str] = {"accuracy": "Trials right", "auc": "AUC"}
_FORMATS: dict[Measure, str] = {"accuracy": ".0%", "auc": ".3f"}
_LIBRARIES = {"numpy": "NumPy", "scipy": "SciPy", "scikit-learn": "scikit-learn", "mne": "MNE-Python"}
_NONE = "–"


class Table(NamedTuple):
    header: list[str]
    rows: list[list[str]]


def _with_interval(mean: Estimate | None, measure: Measure, sign: str = "") -> str:
    if mean is None:
        return _NONE
    middle, *ends = (format(value, sign + _FORMATS[measure]) for value in (mean.mean, *(mean.interval or ())))
    return f"{middle} ({(' to ' if sign else '–').join(ends)})" if ends else middle


def _measures(results: Results) -> list[Measure]:
    """Those that these recordings give."""
    return [measure for measure in MEASURES if any(getattr(row, measure) is not None for row in results.rows)]


def means_table(results: Results) -> Table:
    rows, lines, measures = results.rows, [], _measures(results)
    for method in results.design.methods:
        for comparison in COMPARISONS:
            if own := [row for row in rows if (row.method, row.comparison) == (method, comparison)]:
                means = []
                for measure in measures:
                    mean = estimate(by_person(own, measure, method, [comparison]).values())
                    fewer = f", n = {mean.people}" if mean and mean.people < len(own) else ""
                    means.append(_with_interval(mean, measure) + fewer)
                wrong = estimate([row.wrong / row.trials for row in own if row.trials])
                lines.append([method, comparison, str(len(own)), *means, f"{wrong.mean:.0%}" if wrong else _NONE])
    return Table(["Method", "Comparison", "People", *(MEASURES[measure] for measure in measures), "Wrong"], lines)


def tests_table(results: Results) -> Table:
    lines = [
        [
            MEASURES[measure],
            test.contrast,
            str(test.difference.people),
            _with_interval(test.difference, measure, "+"),
            f"{test.p:.2g}",
            f"{test.corrected_p:.2g}",
        ]
        for measure in MEASURES
        for test in paired_tests(results.rows, results.design.methods, measure)
    ]
    return Table(["Measure", "Contrast", "People", "Difference", "p", "p (Holm)"], lines)


def repetitions_table(results: Results) -> Table:
    counts, lines = repetition_counts(results.scores), []
    for title, comparisons in WITHIN_AND_ACROSS.items():
        for method in results.design.methods:
            if means := by_repetitions(results.scores, method, comparisons):
                lines.append([method, title, *(f"{means[n].mean:.0%}" if n in means else _NONE for n in counts)])
    return Table(["Method", "Repetitions:", *map(str, counts)], lines)


def person_table(results: Results, person: str) -> Table:
    lines = [
        [
            row.method,
            row.train,
            row.test,
            f"{row.right} of {row.trials}" if row.trials else _NONE,
            str(row.wrong) if row.trials else _NONE,
            _NONE if row.auc is None else f"{row.auc:.3f}",
            "usable" if row.usable else "unusable",
        ]
        for row in results.rows
        if row.person == person
    ]
    return Table(["Method", "Trained on", "Tested on", "Right", "Wrong", "AUC", "Model"], lines)


def _tested_folds(results: Results) -> list[tuple[list[str], list[str]]]:
    """Who was tested in each fold, and who was trained on."""
    tested = {row.person for row in results.rows if row.comparison == ACROSS_PEOPLE}
    folds = (([name for name in held_out if name in tested], trained_on) for held_out, trained_on in results.folds)
    return [fold for fold in folds if fold[0]]


def folds_table(results: Results) -> Table:
    lines = [[", ".join(tested), ", ".join(trained_on)] for tested, trained_on in _tested_folds(results)]
    return Table(["Held out and tested", "Trained on"], lines)


def _has_holes(results: Results) -> bool:
    rows = results.rows
    expected = len({row.person for row in rows}) * len(results.design.methods) * len({row.comparison for row in rows})
    return len(rows) < expected


def methods_paragraph(results: Results) -> str:
    """What was done, for the methods section of a paper."""
    settings, rows = results.design.settings, results.rows
    people, done = len({row.person for row in rows}), {row.comparison for row in rows}
    libraries = ", ".join(f"{name} {version(package)}" for package, name in _LIBRARIES.items())
    sentences = [
        f"The recordings of {people} {'person' if people == 1 else 'people'} were analysed with rtbci "
        f"{version('rtbci')} (Python {platform.python_version()}, {libraries}).",
        f"The recordings of {lost} more could not be used." if (lost := results.people_found - people) else "",
        "Some or all of them were simulated." if results.simulated else "",
        f"The channels were {', '.join(settings.source.channels)}." if settings.source.channels else "",
        f"Notch filters removed {' and '.join(f'{hertz:g}' for hertz in settings.source.mains_hz)} Hz."
        if settings.source.mains_hz
        else "",
        "Bad channels and epochs with artefacts were left out, by limits that were learnt from the training data.",
    ]
    for method in results.design.methods:
        wordings = Counter(score.method_in_words for score in results.scores if score.row.method == method)
        sentences += [words for words, _ in wordings.most_common(1)]
    for comparison, (train, test) in zip(WITHIN, (("first", "second"), ("second", "first")), strict=True):
        if comparison in done:
            sentences.append(f"A model was trained on each person's {train} set, and tested on their {test}.")
    if ACROSS_PEOPLE in done:
        sentences.append(
            f"Across people, the group was split into {len(_tested_folds(results))} folds. All sets of a fold's "
            f"people were tested with one model, trained on up to {SAMPLED_S / 60:g} minutes of the first set of each "
            f"of up to {SAMPLED_PEOPLE} other people, drawn at random (seed {settings.training.seed})."
        )
    sentences += [
        "Some comparisons could not be made for everyone." if _has_holes(results) else "",
        "Test recordings were replayed through the real-time decoder, which saw none of their labels.",
        "Means and 95% intervals (Student's t) are over people. Paired differences were tested with Wilcoxon's "
        "two-sided signed-rank test, and Holm's correction was applied to the tests of each measure."
        if people > 1
        else "",
    ]
    return " ".join(filter(None, sentences))
