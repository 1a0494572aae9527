"""Fits a method's classifiers to flashes, and makes a model's parts from them and from held-out scores."""

from dataclasses import dataclass, replace

import numpy as np

from rtbci.config.settings import TrainingSettings
from rtbci.dsp.markers import RESTING, TARGET
from rtbci.errors import DataError
from rtbci.messages import Message
from rtbci.paradigms.artefacts import ArtefactLimits
from rtbci.paradigms.method import Epochs, folds
from rtbci.paradigms.p300.classifiers.linear import fit_toeplitz
from rtbci.paradigms.p300.classifiers.method import FlashMethod
from rtbci.paradigms.p300.classifiers.slow_wave import SlowWave, fit_slow_wave, slow_weight
from rtbci.paradigms.p300.classifiers.whitening import fit_whitener, whiten_and_clip
from rtbci.paradigms.p300.parts import FlashParts, Stage
from rtbci.paradigms.p300.score_calibration import calibrate_scores, design_matrix, likeliest_recovery
from rtbci.paradigms.parts import Classifier
from rtbci.values import Bools, Floats, Ints

ARTEFACT_DEVIATIONS = 8.0  # an epoch with a peak beyond this many robust standard deviations is rejected
_FEWEST_TRIALS = 4  # with fewer, holding out a whole trial leaves too little to train on
_BLOCKS = 5  # that are held out in place of trials, one for each fold
_FEWEST_OF_A_CLASS = 2  # targets, and nontargets, in a fold's training set


@dataclass(frozen=True, eq=False)
class Classifiers:
    """The classifiers that are fitted to one set of flashes: one for each stage, and one for the slow wave."""

    stages: dict[int, Classifier]  # by their points, the shortest first
    slow: SlowWave | None

    @classmethod
    def of(cls, method: FlashMethod, flashes: Epochs, settings: TrainingSettings, fold: bool = False) -> "Classifiers":
        """Fit them all. With `fold`, the fit is for cross-validation, and the method may take a short cut."""
        return cls(method.fit_stages(flashes, settings, fold), fit_slow_wave(flashes))

    def scores(self, flashes: Epochs, early: bool = True) -> Floats:
        """Score flashes.

        Returns (flashes, stages + 1), with the slow wave's score in the last column. Without `early`, the whole epoch
        is the only stage.
        """
        stages = list(self.stages.items())[0 if early else -1 :]
        columns = [classifier.score(flashes.data[..., :points]) for points, classifier in stages]
        if self.slow is None or flashes.slow is None:
            return np.column_stack([*columns, np.zeros(len(flashes))])
        return np.column_stack([*columns, self.slow.score_if_clean(flashes.slow)])


@dataclass(frozen=True, eq=False)
class Fold:
    """One fold of the cross-validation: its masks, and the classifiers fitted to its training flashes."""

    training: Bools
    test: Bools
    fit: Classifiers


def fit_folds(method: FlashMethod, flashes: Epochs, settings: TrainingSettings) -> list[Fold]:
    fitted = []
    for training, test in folds(flashes, groups(flashes)):
        if np.bincount(flashes.labels[training], minlength=2)[:2].min() < _FEWEST_OF_A_CLASS:
            raise DataError(Message("targets-bunched"))
        fitted.append(Fold(training, test, Classifiers.of(method, flashes[training], settings, fold=True)))
    return fitted


def held_out_scores(fitted: list[Fold], flashes: Epochs) -> Floats:
    """Score each flash with the fold that did not train on it. Returns (flashes, stages + 1)."""
    scores = np.empty((len(flashes), len(fitted[0].fit.stages) + 1))
    for fold in fitted:
        scores[fold.test] = fold.fit.scores(flashes[fold.test])
    return scores


def weight_of_slow_wave(scores: Floats, labels: Ints) -> float:
    """How much the slow wave's score should count, given held-out scores, (flashes, stages + 1)."""
    attended = labels != RESTING
    return slow_weight(scores[attended, -2], scores[attended, -1], labels[attended] == TARGET)


def whole_scores(scores: Floats, weight: float) -> Floats:
    """Add the weighted slow wave to the last stage: (flashes, stages + 1) to (flashes,)."""
    return np.asarray(scores[:, -2] + weight * scores[:, -1])


def cross_fitted_scores(scores: Floats, labels: Ints, fitted: list[Fold]) -> Floats:
    """The whole epochs' held-out scores, each with the weight of the slow wave that the other folds give."""
    whole = np.empty(len(scores))
    for fold in fitted:
        weight = weight_of_slow_wave(scores[fold.training], labels[fold.training])
        whole[fold.test] = whole_scores(scores[fold.test], weight)
    return whole


def make_parts(
    method: FlashMethod, fit: Classifiers, artefacts: ArtefactLimits, flashes: Epochs, scores: Floats
) -> FlashParts:
    """Assemble a model's parts.

    `scores` are the held-out scores of `flashes`, (flashes, stages + 1). They give the slow wave's weight, the speed of
    recovery and each stage's score calibration.
    """
    weight = weight_of_slow_wave(scores, flashes.labels) if fit.slow else 0.0
    by_stage = [*scores.T[:-2], whole_scores(scores, weight)]
    recovery = likeliest_recovery(by_stage[-1], flashes)
    expected = design_matrix(flashes, recovery)
    stages = [
        Stage(points, classifier, calibrate_scores(own, expected))
        for (points, classifier), own in zip(fit.stages.items(), by_stage, strict=True)
    ]
    slow = replace(fit.slow, weight=weight * fit.slow.weight) if fit.slow else None
    return replace(method.parts(artefacts, stages), slow=slow, recovery=recovery)


def linear_d_prime(flashes: Epochs) -> float:
    """Estimate d′ on held-out trials. It uses only the linear discriminant, which can be fitted during a rest."""
    targets, scores = flashes.labels == TARGET, np.zeros(len(flashes))
    for training, test in folds(flashes, groups(flashes)):
        if targets[training].any():
            white = whiten_and_clip(fit_whitener(flashes.data[training], targets[training]), flashes.data)
            scores[test] = fit_toeplitz(white[training], targets[training]).score(white[test])
    return float((scores[targets].mean() - scores[~targets].mean()) / (scores[~targets].std() + 1e-12))


def groups(flashes: Epochs) -> Ints:
    """Number the flashes so that those with one number are held out together.

    The groups are whole trials if enough of them were attended. Otherwise they are fifths of the attended flashes and
    of the resting ones.
    """
    resting = flashes.labels == RESTING
    if len(np.unique(flashes.trials[~resting])) >= _FEWEST_TRIALS:
        return flashes.trials
    fifths = np.zeros(len(flashes), int)
    for rows in (resting, ~resting):
        fifths[rows] = np.linspace(0, _BLOCKS, rows.sum(), endpoint=False).astype(int)
    return fifths
