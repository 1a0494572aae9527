"""Learns from sessions without intents, by training on the decoder's own labels (Li and others, 2008).

The calibration's folds guard it. Each fold labels the sessions and learns from them without its own cued trials, which
then show whether that has done harm.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rtbci.config.settings import TrainingSettings
from rtbci.dsp.markers import RESTING, TARGET
from rtbci.errors import DataError
from rtbci.messages import Message
from rtbci.paradigms.method import Epochs, Progress, not_overlapping
from rtbci.paradigms.metrics import auc
from rtbci.paradigms.p300.classifiers.method import FlashMethod
from rtbci.paradigms.p300.classifiers.whitening import fit_whitener, whiten_and_clip
from rtbci.paradigms.p300.flashes import uncued_flashes
from rtbci.paradigms.p300.score_calibration import calibrate_scores, design_matrix
from rtbci.paradigms.p300.training.confounds import is_confounded
from rtbci.paradigms.p300.training.fitting import (
    Classifiers,
    Fold,
    cross_fitted_scores,
    weight_of_slow_wave,
    whole_scores,
)
from rtbci.paradigms.p300.training.intents import Intents
from rtbci.paradigms.p300.training.sessions import FEWEST_FLASHES, SessionAligner, UnlabelledSession
from rtbci.values import Bools, Floats, Recording

# These three bound the cost.
MOST_SCANNED = 9000  # only this many of the newest flashes are looked at
_MOST_VALUES = 12 * MOST_SCANNED  # flashes times channels, so that a dense cap has fewer flashes
_MOST_FITTED = 4000  # only this many of the newest attended flashes are fitted
_SURE = 0.9  # the probability of an intent whose flashes are fitted
_FEWEST_TARGETS = 8  # with sure labels; rest gives a few by chance
_FADE = 0.85  # of the calibration's d′; a response in use is often somewhat weaker
_LEAST_D_PRIME = 0.3  # below this, even a long trial gives no label
_LEAST_CORRELATION = 0.6  # the correlation of a session's response with the calibration's, corrected for noise
AUC_TOLERANCE = 0.01  # two equally good fits differ by about this much
_HELD_OUT_TOGETHER = 100  # flashes of a session


@dataclass(frozen=True, eq=False)
class LearningResult:
    """The classifiers that have learnt from sessions, and the scores from which to calibrate them."""

    fit: Classifiers
    flashes: Epochs  # the calibration's, and then the sessions' with their likeliest labels
    scores: Floats  # of those flashes, held out


class Learner:
    """Labels sessions of use, and fits classifiers to them and the calibration. `remarks` gathers its messages."""

    def __init__(
        self, method: FlashMethod, cued: Epochs, folds: list[Fold], scores: Floats, settings: TrainingSettings
    ) -> None:
        """`scores` are the cued flashes' held-out ones."""
        self._method = method
        self._cued = cued
        self._folds = folds
        self._scores = scores
        self._settings = settings
        self._weight = weight_of_slow_wave(scores, cued.labels)
        d_prime = calibrate_scores(whole_scores(scores, self._weight), design_matrix(cued)).d_prime
        self._d_prime = _FADE * d_prime
        self.remarks: list[Message] = []

    def learn(self, recordings: Sequence[Recording], fit: Classifiers, progress: Progress) -> LearningResult | None:
        """Fit anew with these sessions.

        Returns None if there is nothing to learn, or if learning would do harm. `fit` has the classifiers that were
        fitted to the calibration alone.
        """
        if self._d_prime < _FADE * _LEAST_D_PRIME:
            self.remarks.append(Message("learning-without-response"))
            return None
        if not (sessions := self._usable_sessions(recordings, fit, progress)):
            return None
        flashes = sessions[0].flashes.followed_by(*(session.flashes for session in sessions[1:]))
        cued_scores, session_scores = self._cross_validate(sessions, flashes, progress)
        before, after = self._auc(self._scores), self._auc(cued_scores)
        change = Message("auc-change", before=before, after=after)
        if after < before - AUC_TOLERANCE:
            self.remarks.append(Message("learning-would-harm", change=change))
            return None
        progress(Message("progress-fitting-sessions"))
        weight = weight_of_slow_wave(cued_scores, self._cued.labels)
        flashes, sure = self._infer_labels(sessions, flashes, whole_scores(session_scores, weight))
        targets = int((flashes.labels[sure] == TARGET).sum())
        self.remarks.append(Message("learnt-from-sessions", targets=targets, sessions=len(sessions), change=change))
        fit = Classifiers.of(self._method, self._cued.followed_by(flashes[sure]), self._settings)
        return LearningResult(fit, self._cued.followed_by(flashes), np.vstack([cued_scores, session_scores]))

    def _usable_sessions(
        self, recordings: Sequence[Recording], fit: Classifiers, progress: Progress
    ) -> list[UnlabelledSession]:
        """The newest sessions that show this person's response, in their order."""
        aligner, sessions = SessionAligner(self._cued, self._d_prime), list[UnlabelledSession]()
        room = min(MOST_SCANNED, _MOST_VALUES // len(self._cued.info.channels))
        for number, recording in reversed(list(enumerate(recordings, int(self._cued.runs.max()) + 1))):
            if room < FEWEST_FLASHES:
                break
            progress(Message("progress-inferring-intents", name=recording.name))
            flashes = uncued_flashes(recording)[-room:]
            room -= len(flashes)
            try:
                session = aligner.align(recording, flashes, number)
                self._require_own_response(session, fit)
            except DataError as error:
                self.remarks.append(Message("session-left-out", name=recording.name, error=error))
            else:
                sessions.insert(0, session)
        return sessions

    def _require_own_response(self, session: UnlabelledSession, fit: Classifiers) -> None:
        """Raise DataError unless the session has enough sure targets, whose response is like the calibration's."""
        scores = whole_scores(fit.scores(session.flashes, early=False), self._weight)
        flashes, sure = self._infer_labels([session], session.flashes, scores)
        if (flashes.labels[sure] == TARGET).sum() < _FEWEST_TARGETS:
            raise DataError(Message("session-without-attention"))
        if is_confounded(session.traces[sure], flashes[sure]):
            raise DataError(Message("session-with-artefacts"))
        if response_correlation(self._cued[self._cued.labels != RESTING], flashes[sure]) < _LEAST_CORRELATION:
            raise DataError(Message("session-with-other-response"))

    def _cross_validate(
        self, sessions: list[UnlabelledSession], flashes: Epochs, progress: Progress
    ) -> tuple[Floats, Floats]:
        """The held-out scores of the cued flashes, and of the sessions'."""
        cued_scores, scores = np.empty(self._scores.shape), np.empty((len(flashes), self._scores.shape[1]))
        fold_of = np.arange(len(flashes)) // _HELD_OUT_TOGETHER % len(self._folds)
        for number, fold in enumerate(self._folds):
            progress(Message("progress-testing-sessions", number=number + 1, folds=len(self._folds)))
            weight = weight_of_slow_wave(self._scores[fold.training], self._cued.labels[fold.training])
            labelled, sure = self._infer_labels(
                sessions, flashes, whole_scores(fold.fit.scores(flashes, early=False), weight)
            )
            test = fold_of == number
            training = self._cued[fold.training].followed_by(labelled[sure & not_overlapping(flashes, test)])
            fit = Classifiers.of(self._method, training, self._settings, fold=True)
            cued_scores[fold.test] = fit.scores(self._cued[fold.test])
            if test.any():
                scores[test] = fit.scores(flashes[test])
        return cued_scores, scores

    def _infer_labels(self, sessions: list[UnlabelledSession], flashes: Epochs, scores: Floats) -> tuple[Epochs, Bools]:
        """The flashes with their likeliest labels, and those of them that may be fitted."""
        ends = np.cumsum([len(session.flashes) for session in sessions])
        intents: list[Intents] = [
            session.intents.infer(own, self._d_prime)
            for session, own in zip(sessions, np.split(scores, ends[:-1]), strict=True)
        ]
        labels = np.concatenate([each.labels for each in intents])
        sure = (np.concatenate([each.certainty for each in intents]) >= _SURE) & (labels != RESTING)
        return replace(flashes, labels=labels), sure & (sure[::-1].cumsum()[::-1] <= _MOST_FITTED)

    def _auc(self, scores: Floats) -> float:
        labels = self._cued.labels
        attended = labels != RESTING
        return auc(cross_fitted_scores(scores, labels, self._folds)[attended], labels[attended] == TARGET) or 0


def response_correlation(first: Epochs, second: Epochs) -> float:
    """The correlation of two mean responses, corrected for the noise in each. It is 1 where noise hides them."""
    whitener = fit_whitener(first.data, first.labels == TARGET)
    responses, powers = [], []
    for flashes in (first, second):
        white, targets = whiten_and_clip(whitener, flashes.data), flashes.labels == TARGET
        if targets.all():
            return 0.0
        responses.append(white[targets].mean(axis=0) - white[~targets].mean(axis=0))
        noise = white[targets].var(axis=0).sum() / targets.sum() + white[~targets].var(axis=0).sum() / (~targets).sum()
        powers.append((responses[-1] ** 2).sum() - noise)
    return float((responses[0] * responses[1]).sum() / np.sqrt(np.prod(powers))) if min(powers) > 0 else 1.0
