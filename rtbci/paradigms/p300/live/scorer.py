"""Scores flashes one by one, and follows the noise and the scores' centre and spread without labels."""

import numpy as np

from rtbci.paradigms.artefacts import NO_SCORE, ArtefactRejector
from rtbci.paradigms.p300.live.evidence import flash_evidence
from rtbci.paradigms.p300.live.noise import MEMORY, NoiseTracker
from rtbci.paradigms.p300.parts import FlashParts, Stage
from rtbci.values import Floats

# In standard deviations. These limit how far a single flash can move the running estimates.
_CENTRE_CLIP = 2.0
_SPREAD_CLIP = 4.0


class RunningStage:
    """Scores epochs with one stage, and keeps a resting user's scores at 0 ± 1 however today's signal differs."""

    def __init__(self, stage: Stage, shifts: int = 1) -> None:
        self._stage, self.score_calibration = stage, stage.score_calibration
        # The response to any flash scores differently at each shift, so each has its own centre and spread.
        self._centre, self._variance = np.zeros(shifts), np.ones(shifts)

    def score(self, epochs: Floats, slow_term: Floats | float = 0.0) -> Floats:
        """Score one epoch at each shift: (shifts, channels, points) to (shifts,)."""
        return np.asarray((self._stage.score(epochs, slow_term) - self._centre) / self._deviation)

    def evidence(self, scores: Floats, size: float = 1.0) -> Floats:
        """The log-likelihood ratios of these scores, (gains, shifts)."""
        return flash_evidence(scores, self.score_calibration, size)

    def learn(self, scores: Floats, attended: Floats | float, targets_beside: float) -> None:
        """Update the running centre and spread with one flash's scores.

        `attended` is the probability that it was a target, and `targets_beside` the expected number of targets among
        its neighbours.
        """
        at_rest = scores * self._deviation - self.score_calibration.neighbour_effect * targets_beside
        step = (1 - attended) / MEMORY
        self._centre += step * np.clip(at_rest, -_CENTRE_CLIP, _CENTRE_CLIP)
        # Low scores are nontargets, so they alone tell the spread.
        self._variance += step * (2 * np.clip(at_rest, -_SPREAD_CLIP, 0) ** 2 - self._variance)

    @property
    def _deviation(self) -> Floats:
        return np.asarray(np.sqrt(np.maximum(1.0, self._variance)))


class Scorer:
    """Rejects artefacts, corrects for today's noise, and scores an epoch with the stage that fits its length."""

    def __init__(self, parts: FlashParts, shifts: int) -> None:
        self.rejector = ArtefactRejector(parts.artefacts)
        self.whole = RunningStage(parts.whole, shifts)
        self.early = {stage.points: RunningStage(stage) for stage in parts.early}
        self._projection = parts.projection
        self._noise = None if parts.whitener is None else NoiseTracker(parts.whitener)
        self._slow = (parts.slow, ArtefactRejector(parts.slow.artefacts)) if parts.slow else None

    def score_early(self, epoch: Floats) -> Floats | None:
        """The score of the start of an epoch, (channels, points); None for an artefact."""
        if not self.rejector.passes(epoch):
            return None
        return self.early[epoch.shape[1]].score(self._as_in_calibration(epoch[None]))

    def score_whole(self, epochs: Floats, slow: Floats | None, likeliest: int) -> tuple[Floats, bool]:
        """Score a whole epoch, (shifts, channels, points), and say whether it is clean at the likeliest shift."""
        usable = self.rejector.judge(epochs[likeliest])
        scores = self.whole.score(self._as_in_calibration(epochs), self._slow_term(slow, likeliest))
        if np.isfinite(scores).all():
            return scores, usable
        if usable:
            self.rejector.fault = NO_SCORE
        return np.zeros(len(scores)), False

    def _slow_term(self, epochs: Floats | None, likeliest: int) -> Floats | float:
        """What the slow wave adds to the scores. It is zero if the model has none, or the slow band has an artefact."""
        if self._slow is None or epochs is None:
            return 0.0
        (wave, rejector), epochs = self._slow, self.without_blinks(epochs)
        return wave.score(rejector.clipped_and_interpolated(epochs)) if rejector.judge(epochs[likeliest]) else 0.0

    def follow_noise(self, epoch: Floats) -> None:
        """Update the estimate of today's noise with this epoch, unless a channel is lost or has missing values."""
        if self._noise and not self.rejector.lost.any() and np.isfinite(epoch).all():
            self._noise.follow(self.without_blinks(epoch))

    def without_blinks(self, epochs: Floats) -> Floats:
        """Project the blinks out of (..., channels, points), if training did."""
        return epochs if self._projection is None else self._projection @ epochs

    def _as_in_calibration(self, epochs: Floats) -> Floats:
        cleaned = self.without_blinks(self.rejector.clipped_and_interpolated(epochs))
        return self._noise.correction @ cleaned if self._noise else cleaned
