"""The figures of a study."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, PercentFormatter

from rtbci import plots
from rtbci.dsp import montage
from rtbci.paradigms.study_measures import MeanResponses
from rtbci.study.design import COMPARISONS, Row, Score
from rtbci.study.statistics import WITHIN_AND_ACROSS, Measure, by_person, by_repetitions, estimate, repetition_counts

# Colours that stay apart for colour-blind readers, each with a line of its own for print.
_LINES = ((plots.ACCENT, "-"), ("#d55e00", "--"), ("#0072b2", "-."), (plots.INK, ":"), ("#cc79a7", "-"))
_SHOWN_CHANNELS = 3
_MOST_MAPS = 4
_SPREAD = 0.16  # of a method's people to either side of its place, so that equal values stay visible
_AXIS_TITLES = {"accuracy": "trials right", "auc": "AUC of single flashes"}


def scores_figure(rows: Sequence[Row], methods: Sequence[str], measure: Measure) -> Figure | None:
    """A panel for each comparison, with each person as a dot and the mean with its interval."""
    shown = [each for each in COMPARISONS if any(by_person(rows, measure, method, [each]) for method in methods)]
    if not shown:
        return None
    figure = Figure((9, 3.2), layout="constrained")
    panels = figure.subplots(1, len(shown), sharey=True, squeeze=False)[0]
    for axes, comparison in zip(panels, shown, strict=True):
        for place, (method, (colour, _)) in enumerate(zip(methods, cycle(_LINES), strict=False)):
            values = list(by_person(rows, measure, method, [comparison]).values())
            axes.plot(place + np.linspace(-_SPREAD, _SPREAD, len(values)), values, "o", color=colour, alpha=0.5, ms=4)
            if mean := estimate(values):
                axes.plot([place + 2 * _SPREAD] * 2, mean.interval or [mean.mean] * 2, color=colour)
                axes.plot(place + 2 * _SPREAD, mean.mean, "D", color=colour, ms=5)
        axes.set(title=comparison, xlim=(-0.5, len(methods) - 0.4), xticks=range(len(methods)), xticklabels=methods)
        _draw_chance(axes, 0.5 if measure == "auc" else _chance(rows))
    panels[0].set_ylabel(_AXIS_TITLES[measure])
    if measure == "accuracy":
        _as_percent(panels[0])
    return figure


def repetitions_figure(scores: Sequence[Score], methods: Sequence[str]) -> Figure | None:
    """The mean accuracy of a forced choice after each number of repetitions, with its interval."""
    counts, done = repetition_counts(scores), {score.row.comparison for score in scores}
    sides = {title: own for title, own in WITHIN_AND_ACROSS.items() if done.intersection(own)}
    if not counts:
        return None
    figure = Figure((9, 3.4), layout="constrained")
    panels = figure.subplots(1, len(sides), sharey=True, squeeze=False)[0]
    for axes, (title, comparisons) in zip(panels, sides.items(), strict=True):
        for method, (colour, line) in zip(methods, cycle(_LINES), strict=False):
            means = by_repetitions(scores, method, comparisons)
            axes.plot(list(means), [each.mean for each in means.values()], line, marker=".", color=colour, label=method)
            low, high = np.reshape([each.interval or (each.mean, each.mean) for each in means.values()], (-1, 2)).T
            axes.fill_between(list(means), low, high, color=colour, alpha=0.12, linewidth=0)
        axes.set(title=title, xscale="log", xlabel="repetitions of each option")
        axes.set_xticks(counts, list(map(str, counts)))
        axes.xaxis.set_minor_locator(NullLocator())
        _draw_chance(axes, _chance([score.row for score in scores]))
    panels[0].set_ylabel("forced choices right")
    _as_percent(panels[0])
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right upper", frameon=False)
    return figure


def label_as_simulated(figure: Figure) -> None:
    """A figure's file may be shown without the report."""
    figure.text(0.998, 0.005, "simulated", ha="right", va="bottom", color=plots.MUTED)


def _chance(rows: Sequence[Row]) -> float | None:
    return float(np.mean(chances)) if (chances := [row.chance for row in rows if row.chance]) else None


def _draw_chance(axes: Axes, chance: float | None) -> None:
    if chance:
        axes.axhline(chance, color=plots.MUTED, linestyle="--", linewidth=0.8)


def _as_percent(axes: Axes) -> None:
    axes.set_ylim(-0.03, 1.03)
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def responses_figure(sets: Mapping[str, MeanResponses]) -> Figure:
    """A row for each set: the curves of a few channels, and the scalp maps. All share their scales."""
    channels = _most_telling(list(sets.values()))
    maps = max(min(len(each.maps), _MOST_MAPS) if plots.can_be_mapped(each.info) else 0 for each in sets.values())
    largest = max(float(np.abs(values).max()) for each in sets.values() for values in each.maps.values())
    classes = list(dict.fromkeys(name for each in sets.values() for name in each.curves))
    figure = Figure((11, 0.4 + 2.2 * len(sets)), layout="constrained")
    curves: list[Axes] = []
    for row, (name, responses) in zip(figure.subfigures(len(sets), squeeze=False)[:, 0], sets.items(), strict=True):
        row.suptitle(name, x=0.005, ha="left", fontweight="bold", fontsize=10)
        panels = row.subplots(1, len(channels) + maps, width_ratios=[3] * len(channels) + [2] * maps, squeeze=False)[0]
        for axes, channel in zip(panels, channels, strict=False):
            if curves:
                axes.sharey(curves[0])
            _draw_curves(axes, responses, channel, classes)
            curves.append(axes)
        panels[0].set_ylabel(responses.unit)
        for axes in panels[len(channels) :]:
            axes.set_axis_off()
        if maps and plots.can_be_mapped(responses.info):
            for axes, (title, values) in zip(panels[len(channels) :], responses.maps.items(), strict=False):
                image = plots.draw_scalp(axes, responses.info, values, largest=largest)
                axes.set_title(title)
            assert image is not None
            row.colorbar(image, ax=panels[-1], shrink=0.7, label=responses.unit)
    handles, labels = curves[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper right", ncols=len(classes), frameon=False)
    return figure


def _most_telling(sets: Sequence[MeanResponses]) -> list[str]:
    """The canonical names of the channels with the largest values on the maps, over all sets."""
    differences: dict[str, float] = defaultdict(float)
    for each in sets:
        between = np.square(list(each.maps.values())).sum(axis=0)
        for channel, difference in zip(each.info.channels, between, strict=True):
            differences[montage.canonical(channel)] += difference
    best = sorted(differences, key=differences.__getitem__)[-_SHOWN_CHANNELS:]
    return [channel for channel in differences if channel in best]


def _draw_curves(axes: Axes, responses: MeanResponses, channel: str, classes: Sequence[str]) -> None:
    own = list(map(montage.canonical, responses.info.channels))
    if channel not in own:
        axes.set_title("a bad channel in this set")
        return
    axes.set(title=responses.info.channels[own.index(channel)], xlabel=responses.axis_label)
    for name, (colour, line) in zip(classes, cycle(_LINES), strict=False):
        if name in responses.curves:
            axes.plot(responses.axis, responses.curves[name][own.index(channel)], line, color=colour, label=name)
