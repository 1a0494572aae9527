"""A user's own scikit-learn estimator as a method, such as a pipeline of pyRiemann."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np

from rtbci.config.settings import TrainingSettings
from rtbci.dsp.epochs import EpochSpec
from rtbci.dsp.markers import RESTING, TARGET
from rtbci.errors import DataError
from rtbci.messages import Message
from rtbci.paradigms.method import Epochs, with_holes_filled
from rtbci.paradigms.p300.classifiers.method import FlashMethod
from rtbci.paradigms.p300.flashes import collect, no_labels
from rtbci.paradigms.parts import Classifier
from rtbci.values import Floats, Recording

# At this rate, an epoch has enough points for a covariance of some dozens of rows, as pyRiemann's estimators need.
_EPOCHS = EpochSpec(1, 20, 0, 0.8, 128)
_LEAST_PROBABILITY = 1e-3  # is added to each class's, so that a forest's unanimous vote has finite odds


@dataclass(frozen=True, eq=False)
class FittedEstimator(Classifier):
    """Scores epochs with a fitted estimator. That is an object with code, so a model that has one cannot be saved."""

    name = "estimator"
    estimator: Any

    def score(self, epochs: Floats) -> Floats:
        # Live, flat and railed epochs are scored too. A failure must not end the session, so it gives no number.
        try:
            with np.errstate(all="ignore"):
                return self.own_scores(epochs)
        except (ValueError, ArithmeticError):
            return np.full(len(epochs), np.nan)

    def own_scores(self, epochs: Floats) -> Floats:
        """The estimator's decision function, or else its log odds of a target, as (epochs,)."""
        data = np.array(epochs, float)  # a copy, since an estimator may work in place
        if hasattr(self.estimator, "decision_function"):
            return np.asarray(self.estimator.decision_function(data), float).reshape(len(epochs))
        nontarget, target = np.log(self.estimator.predict_proba(data) + _LEAST_PROBABILITY).T
        return np.asarray(target - nontarget)


class _FoldEstimator(FittedEstimator):
    """In cross-validation the epochs are clean, so a failure is the estimator's, and is raised."""

    def score(self, epochs: Floats) -> Floats:
        with _failures_explained(epochs):
            return np.asarray_chkfinite(self.own_scores(epochs))


class _EstimatorMethod(FlashMethod):
    scales_by_rest = True

    def fit_for_a_fold(self, epochs: Epochs, settings: TrainingSettings) -> Classifier:
        return _FoldEstimator(cast(FittedEstimator, self.fit(epochs, settings)).estimator)


@contextmanager
def _failures_explained(epochs: Floats) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # it is the user's code
        cause = str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__
        raise DataError(Message("estimator-failed", shape=epochs.shape, cause=cause)) from error


def _fit(estimator: Any, flashes: Epochs, _: TrainingSettings) -> FittedEstimator:
    """Fit a copy of the estimator, with the label 1 for a target and 0 for a nontarget."""
    from sklearn.base import clone

    flashes = flashes[flashes.labels != RESTING]
    with _failures_explained(flashes.data):
        fitted = clone(estimator)
        fitted.fit(np.array(flashes.data, float), (flashes.labels == TARGET).astype(int))
    return FittedEstimator(fitted)


def method_of(estimator: Any) -> FlashMethod:
    return _EstimatorMethod(lambda *_: _EPOCHS, partial(_fit, estimator))


def attended_flashes(recording: Recording, notch_hz: tuple[float, ...]) -> Epochs:
    """The targets and nontargets, filtered and cut as an estimator gets them. Those with artefacts are kept."""
    flashes = collect([recording], replace(_EPOCHS, notch_hz=notch_hz))
    flashes = flashes[flashes.labels != RESTING]
    if not len(flashes):
        raise no_labels(recording)
    return replace(with_holes_filled(flashes), classes=flashes.classes[:RESTING])
