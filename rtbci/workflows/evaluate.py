"""Methods side by side: each is trained on all runs but one, and replayed on that one."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from rtbci.config import Settings
from rtbci.dsp import markers
from rtbci.errors import DataError
from rtbci.events import Event
from rtbci.messages import Message, listing, warn
from rtbci.paradigms.method import find_method, ignore_progress
from rtbci.paradigms.mismatch import refuse_other_stimuli
from rtbci.paradigms.model import ESTIMATOR
from rtbci.paradigms.paradigm import TrainableParadigm
from rtbci.paradigms.table import find_paradigm
from rtbci.session.scorekeeper import Scorekeeper
from rtbci.values import Recording
from rtbci.workflows.copies import refuse_copies
from rtbci.workflows.replay import replay

_PARTS = 4  # into which a single recording without runs is cut


@dataclass(frozen=True)
class Evaluation(Event):
    """How well one method did on held-out runs."""

    name = "evaluation"
    method: str
    auc: float | None
    accuracy: float | None  # of all attended or cued trials; an undecided one counts as missed
    chance: float | None
    bits_per_minute: float | None
    trials: int
    mean_flashes: float | None
    idle_trials: int
    idle_selections: int
    window_accuracy: float | None
    usable: bool
    classes: list[str]
    confusion: list[list[int]]  # (true, chosen)
    accuracy_by_class: dict[str, float | None]


def evaluate(
    recordings: Sequence[Recording],
    paradigm: str,
    methods: Sequence[str],
    settings: Settings,
    jobs: int = 1,
    estimators: Mapping[str, object] | None = None,
) -> list[Evaluation]:
    """Cross-validate each method, leaving out one run at a time.

    A name that ends in +ica puts ICA in front, and one that is in `estimators` stands for that estimator.
    """
    chosen = find_paradigm(paradigm).selecting()
    refuse_other_stimuli(recordings[0], chosen)
    runs = held_out_runs(recordings)
    settings = settings.replace({"decision.directions": {}})
    if len(people := _people_named(recordings)) > 1:
        warn(Message("people-pooled", people=listing(sorted(people))))
        settings = settings.replace({"training.align": False})
    variants = [_variant(chosen, name, (estimators or {}).get(name), settings) for name in methods]
    fold = delayed(_train_and_replay)
    folds = Parallel(jobs)(fold(runs, held, *variant) for variant in variants for held in range(len(runs)))
    return [_combine(name, folds[n * len(runs) : (n + 1) * len(runs)]) for n, name in enumerate(methods)]


def with_method(settings: Settings, name: str) -> Settings:
    """The settings for a method of this name. One that ends in +ica puts ICA in front."""
    return settings.replace({"training.method": name.removesuffix("+ica"), "training.ica": name.endswith("+ica")})


def _variant(
    paradigm: TrainableParadigm, name: str, estimator: object, settings: Settings
) -> tuple[TrainableParadigm, Settings]:
    """The paradigm and the settings with which one method is trained."""
    if estimator is not None:
        return paradigm.with_estimator(estimator), with_method(settings, ESTIMATOR)
    settings = with_method(settings, name)
    find_method(paradigm.methods, settings.training.method)
    return paradigm, settings


def _people_named(recordings: Sequence[Recording]) -> set[str]:
    """The subjects that the files' names give, as in BIDS."""
    return {found[0] for each in recordings if (found := re.match("sub-[a-zA-Z0-9]+", Path(each.name).name))}


def held_out_runs(recordings: Sequence[Recording]) -> list[list[Recording]]:
    """Group the recordings into runs that each hold every cued class. A single recording is split first."""
    refuse_copies(recordings)
    parts = list(recordings) if len(recordings) > 1 else split_into_runs(recordings[0])
    runs: list[list[Recording]] = [[]]
    for part in parts:
        if runs[-1] and _cue_labels(runs[-1]) == _cue_labels(parts):
            runs.append([])
        runs[-1].append(part)
    if len(runs) > 1 and _cue_labels(runs[-1]) != _cue_labels(parts):
        last = runs.pop()
        runs[-1] += last
    if len(runs) < 2:
        raise DataError(Message("nothing-to-hold-out"))
    return runs


def _cue_labels(recordings: Sequence[Recording]) -> set[str]:
    return {marker.label for recording in recordings for marker in recording.markers if marker.label.startswith("cue/")}


def split_into_runs(recording: Recording) -> list[Recording]:
    """Split a recording at its run markers. Without any, split it into quarters, between trials if it has any."""

    def onsets(*kinds: str) -> list[float]:
        return [marker.time for marker in recording.markers if markers.parse(marker)[0] in kinds]

    cuts = onsets(markers.RUN)[1:]
    if not cuts:
        starts = onsets("trial", "cue") or onsets("flash")
        cuts = sorted({starts[len(starts) * part // _PARTS] for part in range(1, _PARTS) if starts} - set(starts[:1]))
    parts = []
    for start, stop in pairwise([-np.inf, *cuts, np.inf]):
        rows = slice(*recording.times.searchsorted([start, stop]))
        inside = tuple(marker for marker in recording.markers if start <= marker.time < stop)
        if rows.stop > rows.start:
            parts.append(
                replace(recording, samples=recording.samples[rows], times=recording.times[rows], markers=inside)
            )
    return parts


def _train_and_replay(
    runs: list[list[Recording]], held: int, paradigm: TrainableParadigm, settings: Settings
) -> Scorekeeper:
    """Train on all runs but the `held` one, and score the replay of that one."""
    others = [recording for number, run in enumerate(runs) if number != held for recording in run]
    model = paradigm.train(others, settings, ignore_progress).model
    scorekeeper = Scorekeeper(settings.decision, model)
    for recording in runs[held]:
        scorekeeper.next_recording()
        replay(recording, model, settings, [scorekeeper])
    return scorekeeper


def _combine(method: str, folds: list[Scorekeeper]) -> Evaluation:
    """Pool the folds of one method. It is usable if most of the folds' models are."""
    # Each fold has a model of its own, so their scores are not ranked together.
    areas = [area for fold in folds if (area := fold.summary().auc) is not None]
    usable = 2 * sum(fold.usable for fold in folds) > len(folds)
    total = folds[0]
    for fold in folds[1:]:
        total.absorb(fold)
    summary, classes = total.summary(), sorted(total.tally.options)
    pairs = [(intent, decision.choice) for intent, decision, _ in total.trials]
    confusion = [[pairs.count((true, chosen)) for chosen in classes] for true in classes]
    counts = {name: sum(intent == name for intent, _ in pairs) for name in classes}
    return Evaluation(
        method=method,
        auc=float(np.mean(areas)) if areas else None,
        accuracy=summary.correct / summary.trials if summary.correct is not None and summary.trials else None,
        chance=1 / len(classes) if classes else None,
        bits_per_minute=summary.bits_per_minute,
        trials=summary.trials,
        mean_flashes=summary.mean_flashes,
        idle_trials=summary.idle_trials,
        idle_selections=summary.idle_selections,
        window_accuracy=summary.window_accuracy,
        usable=usable,
        classes=classes,
        confusion=confusion,
        accuracy_by_class={
            name: confusion[n][n] / counts[name] if counts[name] else None for n, name in enumerate(classes)
        },
    )
