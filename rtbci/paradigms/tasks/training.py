"""Trains a model of cued tasks, and judges it by trials that its fits did not see."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import optimize, stats
from scipy.special import log_softmax

from rtbci.config import Settings
from rtbci.errors import DataError
from rtbci.messages import Message, listing, term
from rtbci.paradigms.artefacts import ArtefactLimits, clean
from rtbci.paradigms.method import (
    Epochs,
    Progress,
    Training,
    bad_channels,
    contact_advice,
    drop_bad_channels,
    epoch_spec_for,
    folds,
    with_same_channels,
)
from rtbci.paradigms.model import Model, Verdict
from rtbci.paradigms.tasks.confounds import confound_advice
from rtbci.paradigms.tasks.parts import TaskMethod, TaskParts
from rtbci.paradigms.tasks.windows import REACTION_S, collect, groups
from rtbci.values import Floats, Ints, Recording

if TYPE_CHECKING:  # matplotlib is slow to import
    from rtbci.plots import ReportFigure

ARTEFACT_DEVIATIONS = 40.0  # robust deviations; windows are long, so a blink must be let through
_SIGNIFICANCE = 0.02  # of the binomial test; folds train on each other, so shuffled labels pass somewhat more often
_GOOD_ACCURACY = 0.7  # below this, correcting errors takes most of a speller's time
_FEWEST_TRIALS = 2  # of each class, so that one can be held out


@dataclass(frozen=True, eq=False, kw_only=True)
class TaskTraining(Training):
    """A new model of tasks, with its held-out trials counted by (true, chosen) class."""

    confusion: Ints

    def figures(self) -> "list[ReportFigure]":
        from rtbci.paradigms.tasks.figures import confusion_matrix
        from rtbci.plots import ReportFigure

        figure = confusion_matrix(self.confusion, self.epochs.classes)
        return [ReportFigure(Message("figure-confusion"), figure, Message("caption-confusion"))]


def clean_epochs(
    method: TaskMethod, recordings: Sequence[Recording], settings: Settings
) -> tuple[Epochs, dict[str, str]]:
    """The clean windows on the good channels, and the bad channels."""
    windows = collect(with_same_channels(recordings), epoch_spec_for(method, recordings, settings), method.trained_s)
    _require_trials(windows)
    bad = bad_channels(windows)
    named = {windows.info.channels[channel]: why for channel, why in bad.items()}
    windows = drop_bad_channels(windows, bad)
    windows = windows[clean(windows.data, ARTEFACT_DEVIATIONS)]
    _require_trials(windows)
    return windows, named


def train(
    paradigm: str, method: TaskMethod, recordings: Sequence[Recording], settings: Settings, progress: Progress
) -> Training:
    """Fit a model to all windows. Its drift, sharpness and verdict come from cross-validated scores."""
    windows, bad = clean_epochs(method, recordings, settings)
    scores: Floats = np.empty((len(windows), len(windows.classes)))
    progress(Message("progress-testing-classifier", windows=len(windows)))
    for training, test in folds(windows, groups(windows)):
        if len(np.unique(windows.labels[training])) < len(windows.classes):
            raise DataError(Message("trials-overlap"))
        scores[test] = method.fit(windows[training], settings.training).score(windows.data[test])
    if drift := method.drift(windows, scores, settings.training):
        scores = drift.centred(scores, windows)
    parts = TaskParts(
        ArtefactLimits.of(windows.data, ARTEFACT_DEVIATIONS),
        method.fit(windows, settings.training),
        _sharpness(scores, windows.labels),
        drift,
    )
    confusion = confusion_of(windows, scores)
    verdict = _make_verdict(confusion, windows, bad)
    if found := confound_advice(recordings, windows):  # the held-out trials then measure the artefact
        advice = found + contact_advice(bad) if verdict.usable else verdict.advice + found
        verdict = replace(verdict, usable=False, accuracy=verdict.chance, advice=advice)
    model = Model(paradigm, settings.training.method, windows.info, windows.epoch_spec, windows.classes, parts, verdict)
    return TaskTraining(model=model, epochs=windows, bad_channels=bad, confusion=confusion)


def confusion_of(windows: Epochs, scores: Floats) -> Ints:
    """Count the trials by (true, chosen) class. A trial chooses by the mean score of its windows."""
    confusion = np.zeros((len(windows.classes),) * 2, int)
    for trial in np.unique(windows.trials):
        rows = windows.trials == trial
        confusion[windows.labels[rows][0], scores[rows].mean(axis=0).argmax()] += 1
    return confusion


def _require_trials(windows: Epochs) -> None:
    if len(windows.classes) < 2:
        raise DataError(Message("only-one-class", name=windows.classes[0]))
    counts = {name: len(np.unique(windows.trials[windows.labels == n])) for n, name in enumerate(windows.classes)}
    scarce = [Message("class-has-trials", name=term(name), count=n) for name, n in counts.items() if n < _FEWEST_TRIALS]
    if scarce:
        raise DataError(Message("too-few-trials-of-a-class", scarce=listing(scarce)))


def _sharpness(scores: Floats, labels: Ints) -> float:
    """The factor that turns held-out scores into calibrated log-probabilities (temperature scaling)."""
    size = scores.std() + 1e-12

    def loss(factor: float) -> float:
        return float(-log_softmax(factor * scores / size, axis=1)[np.arange(len(labels)), labels].mean())

    return float(optimize.minimize_scalar(loss, bounds=(0.05, 5)).x / size)


def _chance_given_the_run(windows: Epochs) -> float:
    """The accuracy of guessing among the classes of a trial's own run, which the signal's drift can give away.

    Runs of a single class count as runs of all: there, the task and the run cannot be told apart.
    """
    runs = windows.runs[np.unique(windows.trials, return_index=True)[1]]
    classes = np.array([len(np.unique(windows.labels[windows.runs == run])) for run in runs])
    return float(np.mean(1 / np.where(classes > 1, classes, len(windows.classes))))


def _make_verdict(confusion: Ints, windows: Epochs, bad: dict[str, str]) -> Verdict:
    """Test the held-out accuracy against chance, and give advice."""
    right, trials = int(confusion.trace()), int(confusion.sum())
    chance = float(confusion.sum(axis=1).max() / trials)
    by_run = _chance_given_the_run(windows)
    usable = bool(stats.binom.sf(right - 1, trials, max(chance, by_run)) < _SIGNIFICANCE)
    advice = contact_advice(bad)
    if not usable and by_run > chance + 1 / trials:
        chance = by_run
        advice.append(Message("advice-cue-every-class"))
    if not usable:
        advice.append(Message("advice-tasks-not-for-everyone"))
    if not usable or right < _GOOD_ACCURACY * trials:
        advice.append(Message("advice-more-runs"))
        advice.append(Message("advice-drop-a-class"))
    spans = [np.ptp(windows.onsets[windows.trials == trial]) for trial in np.unique(windows.trials)]
    seconds = REACTION_S + float(np.median(spans)) + windows.epoch_spec.stop_s
    return Verdict(usable, right / trials, chance, seconds, None, advice)
