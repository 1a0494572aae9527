"""Trains a P300 model, and judges it by flashes that its fits did not see."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from rtbci.config import Settings
from rtbci.dsp.markers import FLASH_CLASSES, NONTARGET, RESTING, TARGET
from rtbci.errors import DataError
from rtbci.messages import Message
from rtbci.paradigms.artefacts import ArtefactLimits, clean
from rtbci.paradigms.method import (
    Epochs,
    Progress,
    Training,
    bad_channels,
    contact_advice,
    drop_bad_channels,
    epoch_spec_for,
    find_method,
    with_same_channels,
)
from rtbci.paradigms.model import Model
from rtbci.paradigms.p300.classifiers.method import FlashMethod
from rtbci.paradigms.p300.classifiers.methods import METHODS
from rtbci.paradigms.p300.classifiers.published import AveragingMethod
from rtbci.paradigms.p300.flashes import cued_flashes, no_labels, uncued_flashes
from rtbci.paradigms.p300.training.confounds import Screening, projected, screen
from rtbci.paradigms.p300.training.fitting import (
    ARTEFACT_DEVIATIONS,
    Classifiers,
    cross_fitted_scores,
    fit_folds,
    held_out_scores,
    make_parts,
)
from rtbci.paradigms.p300.training.learning import Learner
from rtbci.paradigms.p300.training.verdict import accuracy_by_flashes, beats_chance, make_verdict
from rtbci.stimulus.schedule import usual_interval_s
from rtbci.storage.readers import pick
from rtbci.values import Recording

if TYPE_CHECKING:  # matplotlib is slow to import
    from rtbci.plots import ReportFigure

_FEWEST_OF_A_CLASS = 8  # targets, and nontargets


@dataclass(frozen=True, eq=False, kw_only=True)
class FlashTraining(Training):
    """A new P300 model, with its accuracy after each number of flashes."""

    by_flashes: dict[int, float]

    def figures(self) -> "list[ReportFigure]":
        from rtbci.paradigms.p300.training.figures import report_figures

        return report_figures(self.epochs, self.by_flashes, self.model.verdict.chance)


def clean_epochs(recordings: Sequence[Recording], settings: Settings) -> tuple[Epochs, dict[str, str]]:
    """The clean flashes of attended trials on the good channels, and the bad channels."""
    screening, bad = _clean_flashes(find_method(METHODS, settings.training.method), recordings, settings)
    flashes = projected(screening.flashes, screening.projection)
    return replace(flashes, slow=None)[flashes.labels != RESTING], bad


def _clean_flashes(
    method: FlashMethod, recordings: Sequence[Recording], settings: Settings
) -> tuple[Screening, dict[str, str]]:
    """The clean flashes of all trials on the good channels, screened for blinks and muscle, and the bad channels."""
    epoch_spec = epoch_spec_for(method, recordings, settings)
    flashes = method.flashes(with_same_channels(recordings), epoch_spec, settings.training)
    _require_both_classes(flashes, "too-few-flashes")
    bad = bad_channels(flashes)
    named = {flashes.info.channels[channel]: why for channel, why in bad.items()}
    screening = screen(recordings, drop_bad_channels(flashes, bad))
    rows = clean(projected(screening.flashes, screening.projection).data, ARTEFACT_DEVIATIONS)
    if not screening.is_sound:  # the model will be unusable, and an error for too few targets would hide why
        rows |= np.isfinite(screening.flashes.data).all(axis=(1, 2))
    screening = replace(screening, flashes=screening.flashes[rows])
    _require_both_classes(screening.flashes, "too-few-clean-flashes")
    return screening, named


def train(
    paradigm: str, method: FlashMethod, recordings: Sequence[Recording], settings: Settings, progress: Progress
) -> Training:
    """Train on the cued trials of calibrations, and on any sessions of use if learning from them does no harm."""
    calibrations, sessions = _calibrations_and_sessions(recordings)
    screening, bad = _clean_flashes(method, calibrations, settings)
    flashes = projected(screening.flashes, screening.projection)
    folds = fit_folds(method, flashes, settings.training)
    fit = Classifiers.of(method, flashes, settings.training)
    scored = flashes  # those that `scores` belong to; learning adds the sessions' flashes
    scores = held_out_scores(folds, flashes)
    attended, targets = flashes.labels != RESTING, flashes.labels == TARGET
    held_out = cross_fitted_scores(scores, flashes.labels, folds)
    usable = screening.is_sound and beats_chance(held_out[attended], targets[attended])
    remarks, learnt = [], None
    if sessions and isinstance(method, AveragingMethod):
        remarks = [Message("published-method-ignores-sessions")]
    elif sessions and screening.found:  # the sessions would be labelled by the same blinks or muscle
        remarks = [Message("learning-after-artefacts")]
    elif sessions:
        learner = Learner(method, flashes, folds, scores, settings.training)
        sessions = with_same_channels([pick(calibrations[0], flashes.info.channels), *sessions])[1:]
        if learnt := learner.learn(sessions, fit, progress):
            fit, scored, scores = learnt.fit, learnt.flashes, learnt.scores
        remarks = learner.remarks
    limits = ArtefactLimits.of(screening.flashes.data, ARTEFACT_DEVIATIONS)
    parts = make_parts(method, fit, limits, scored, scores)
    parts = replace(parts, projection=screening.projection, interval_s=_rhythm_of(flashes[attended]))
    cued_scores = cross_fitted_scores(scores[: len(flashes)], flashes.labels, folds)
    whole = parts.whole.score_calibration.standardised(cued_scores)[attended]
    flashes = flashes[attended]
    options = _count_options(flashes, settings)
    verdict = make_verdict(whole, flashes, parts, options, usable, bad, settings)
    verdict = replace(verdict, advice=screening.advice(usable) + verdict.advice)
    if not screening.is_sound:  # the held-out scores measure the artefact
        verdict = replace(verdict, auc=None, advice=screening.advice(usable) + contact_advice(bad))
    epoch_spec = flashes.epoch_spec if parts.slow else replace(flashes.epoch_spec, slow_band_hz=())
    model = Model(
        paradigm,
        settings.training.method,
        flashes.info,
        epoch_spec,
        FLASH_CLASSES[:2],
        parts,
        verdict,
        calibrations[0].lights,
    )
    by_flashes = accuracy_by_flashes(whole, targets[attended], options)
    return FlashTraining(
        model=model, epochs=flashes, bad_channels=bad, by_flashes=by_flashes, remarks=remarks, learnt=learnt is not None
    )


def _calibrations_and_sessions(recordings: Sequence[Recording]) -> tuple[list[Recording], list[Recording]]:
    """Sort out the recordings with cued flashes, and those with uncued ones. A recording may be both."""
    calibrations = [each for each in recordings if cued_flashes(each)]
    sessions = [each for each in recordings if uncued_flashes(each)]
    for recording in recordings:
        if not calibrations or recording not in (*calibrations, *sessions):
            raise no_labels(recording)
    return calibrations, sessions


def _rhythm_of(flashes: Epochs) -> float | None:
    """Flashes that name no option come from another kind of display, whose rhythm will not be that of the lights."""
    return usual_interval_s(flashes.onsets) if flashes.options.max() >= 0 else None


def _count_options(flashes: Epochs, settings: Settings) -> int:
    """How many options the flashes name, and at least two. If they name none, how many lights the rig has."""
    named = int(flashes.options.max()) + 1
    return max(2, named) if named else len(settings.leds.options)


def _require_both_classes(flashes: Epochs, code: str) -> None:
    hits, others = (int((flashes.labels == label).sum()) for label in (TARGET, NONTARGET))
    if min(hits, others) < _FEWEST_OF_A_CLASS:
        raise DataError(Message(code, needed=_FEWEST_OF_A_CLASS, targets=hits, nontargets=others))
