"""A study's results as tables, and its paragraph of methods."""

import platform
from collections import Counter
from importlib.metadata import version
from typing import NamedTuple

from rtbci.study.across import SAMPLED_PEOPLE, SAMPLED_S
from rtbci.study.design import ACROSS_PEOPLE, COMPARISONS
from rtbci.study.figures import accuracy_after
from rtbci.study.results import Results
from rtbci.study.statistics import WITHIN, Estimate, Measure, by_person, estimate, paired_tests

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
                means = [
                    _with_interval(estimate(by_person(own, measure, method, [comparison]).values()), measure)
                    for measure in measures
                ]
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
    counts = sorted({count for score in results.scores for count in score.by_repetitions})
    lines = []
    for title, comparisons in (("within people", WITHIN), (ACROSS_PEOPLE, (ACROSS_PEOPLE,))):
        for method in results.design.methods:
            own = [each for each in results.scores if each.row.method == method and each.row.comparison in comparisons]
            means = [estimate(accuracy_after(own, count)) for count in counts]
            if any(means):
                lines.append([method, title, *(f"{mean.mean:.0%}" if mean else _NONE for mean in means)])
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


def folds_table(results: Results) -> Table:
    lines = [[", ".join(held_out), ", ".join(trained_on)] for held_out, trained_on in results.folds]
    return Table(["Held out and tested", "Trained on"], lines)


def methods_paragraph(results: Results) -> str:
    """What was done, for the methods section of a paper."""
    settings, rows = results.design.settings, results.rows
    people, done = len({row.person for row in rows}), {row.comparison for row in rows}
    libraries = ", ".join(f"{name} {version(package)}" for package, name in _LIBRARIES.items())
    sentences = [
        f"The recordings of {people} {'person' if people == 1 else 'people'} were analysed with rtbci "
        f"{version('rtbci')} (Python {platform.python_version()}, {libraries}).",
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
    if done & set(WITHIN):
        sentences.append(
            "Each person's first set trained a model that was tested on their second set, and the reverse."
        )
    if ACROSS_PEOPLE in done:
        sentences.append(
            f"Across people, the group was split into {len(results.folds)} folds. All sets of a fold's people were "
            f"tested with one model, trained on up to {SAMPLED_S / 60:g} minutes of the first set of each of up to "
            f"{SAMPLED_PEOPLE} other people, drawn at random (seed {settings.training.seed})."
        )
    sentences += [
        "Test recordings were replayed through the real-time decoder, which saw none of their labels.",
        "Means and 95% intervals (Student's t) are over people. Paired differences were tested with Wilcoxon's "
        "two-sided signed-rank test, and Holm's correction was applied to the tests of each measure."
        if people > 1
        else "",
    ]
    return " ".join(filter(None, sentences))
