"""The base class of the P300 methods."""

from collections.abc import Sequence
from typing import ClassVar

from rtbci.config.settings import TrainingSettings
from rtbci.dsp.epochs import EpochSpec
from rtbci.dsp.markers import RESTING
from rtbci.paradigms.artefacts import ArtefactLimits
from rtbci.paradigms.method import Epochs, Method
from rtbci.paradigms.p300.classifiers.alignment import align_recordings
from rtbci.paradigms.p300.flashes import collect
from rtbci.paradigms.p300.parts import FlashParts, Stage
from rtbci.paradigms.parts import Classifier
from rtbci.values import Recording


class FlashMethod(Method):
    """A way to train on flashes. As it stands, it is the textbook kind: one classifier of the whole epoch."""

    aligns_recordings: ClassVar[bool] = True  # whether pooled calibrations are shifted to the delay of the first
    scales_by_rest: ClassVar[bool] = False  # whether the flashes of idle trials set the zero of the scores

    def flashes(self, recordings: Sequence[Recording], epoch_spec: EpochSpec, settings: TrainingSettings) -> Epochs:
        """Collect the epochs of targets and nontargets, and those of idle trials if the method has a use for them."""
        aligned = align_recordings(recordings) if self.aligns_recordings and settings.align else recordings
        flashes = collect(aligned, epoch_spec)
        return flashes if self.scales_by_rest else flashes[flashes.labels != RESTING]

    def fit_stages(self, flashes: Epochs, settings: TrainingSettings, fold: bool = False) -> dict[int, Classifier]:
        """Fit a classifier for each length of epoch, keyed by its number of points, the shortest first.

        With `fold`, the fit is for cross-validation, and may be a cheaper one.
        """
        fit = self.fit_for_a_fold if fold else self.fit
        return {flashes.data.shape[2]: fit(flashes, settings)}

    def parts(self, artefacts: ArtefactLimits, stages: Sequence[Stage]) -> FlashParts:
        """Assemble what the model saves from the fitted stages."""
        return FlashParts(artefacts, stages[-1])
