"""The default: a linear and a Riemannian score of the whitened, clipped epoch, added up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rtbci.config.settings import TrainingSettings
from rtbci.dsp.epochs import EpochSpec
from rtbci.dsp.filters import taper
from rtbci.dsp.markers import RESTING, TARGET
from rtbci.paradigms.artefacts import ArtefactLimits
from rtbci.paradigms.method import Epochs
from rtbci.paradigms.p300.classifiers import linear, xdawn
from rtbci.paradigms.p300.classifiers.method import FlashMethod
from rtbci.paradigms.p300.classifiers.overlap import without_neighbours
from rtbci.paradigms.p300.classifiers.whitening import fit_whitener, whiten_and_clip
from rtbci.paradigms.p300.parts import FlashParts, Stage
from rtbci.paradigms.parts import Classifier
from rtbci.values import Bools, Floats

# The quick visual wave has little above 20 Hz, and below 1.5 Hz drifts outweigh it. The P300 reaches far lower.
_EPOCHS = EpochSpec(1.5, 20, 0, 0.8, 48, slow_band_hz=(0.3, 10))
# The lengths of the early stages. At the usual 0.3 s between flashes, the first and the last are in time to choose the
# next flash.
_EARLY_S = (0.25, 0.4, 0.55)
_ENOUGH_FOR_A_DEVIATION = 1000  # flashes; more are thinned out to save time
_TAPERED_SHARE = 0.5  # of the epoch; its ends hold little of the response, and much of the neighbours'


@dataclass(frozen=True, eq=False)
class Ensemble(Classifier):
    """A weighted sum of a linear discriminant's score and an xDAWN classifier's."""

    name = "blend"
    whitener: Floats  # (components, channels)
    discriminant: linear.Discriminant
    riemannian: xdawn.Xdawn
    balance: Floats  # (2,): weights that give both members' scores of nontargets a deviation of 1

    def score(self, epochs: Floats) -> Floats:
        return np.asarray(self.balance @ self.member_scores(whiten_and_clip(self.whitener, epochs)))

    def member_scores(self, white: Floats) -> Floats:
        """Score whitened (epochs, components, points) with each member, as (2, epochs)."""
        return np.array([self.discriminant.score(white), self.riemannian.score(_taper_ends(white))])


class DefaultMethod(FlashMethod):
    """Fits an `Ensemble` to the whole epoch, and one to each early part of it. All share one whitener."""

    scales_by_rest = True

    def fit_stages(self, flashes: Epochs, settings: TrainingSettings, fold: bool = False) -> dict[int, Classifier]:
        flashes = without_neighbours(flashes[flashes.labels != RESTING])
        epochs, targets = flashes.data, flashes.labels == TARGET
        whitener = fit_whitener(epochs, targets)
        early = [round(length_s * flashes.epoch_spec.rate_hz) for length_s in _EARLY_S]
        lengths = [*early, epochs.shape[2]]
        return {points: _fit_ensemble(whitener, epochs[..., :points], targets) for points in lengths}

    def parts(self, artefacts: ArtefactLimits, stages: Sequence[Stage]) -> FlashParts:
        *early, whole = stages
        assert isinstance(whole.classifier, Ensemble)
        return FlashParts(artefacts, whole, tuple(early), whole.classifier.whitener)


def _fit(flashes: Epochs, _: TrainingSettings) -> Ensemble:
    targets = flashes.labels == TARGET
    return _fit_ensemble(fit_whitener(flashes.data, targets), flashes.data, targets)


def _fit_ensemble(whitener: Floats, epochs: Floats, targets: Bools) -> Ensemble:
    white = whiten_and_clip(whitener, epochs)
    ensemble = Ensemble(
        whitener, linear.fit_toeplitz(white, targets), xdawn.fit(_taper_ends(white), targets), np.ones(2)
    )
    others = white[~targets]
    scores = ensemble.member_scores(others[:: 1 + len(others) // _ENOUGH_FOR_A_DEVIATION])
    return replace(ensemble, balance=1 / (scores.std(axis=1) + 1e-12))


def _taper_ends(epochs: Floats) -> Floats:
    """Multiply (epochs, channels, points) by the whole epoch's taper. An early epoch gets only its start."""
    return np.asarray(epochs * taper(len(_EPOCHS.grid), _TAPERED_SHARE)[: epochs.shape[2]])


DEFAULT = DefaultMethod(lambda *_: _EPOCHS, _fit)
