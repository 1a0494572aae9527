"""From the scores of flashes to the probability of each option, and of idle."""

from collections.abc import Mapping

import numpy as np

from rtbci.paradigms.p300.live.shifts import flash_delay_tracker
from rtbci.paradigms.p300.score_calibration import ScoreCalibration
from rtbci.values import IDLE, Floats

GAINS = np.array([1.0, 0.5])  # the response is as strong as in calibration, or has faded
_GAIN_PRIOR = np.array([0.93, 0.07])  # a fade is rare, and allowing for it costs time
# After a selection, the gains' weights become a mixture of their last values, that trial's posterior and the prior.
# With these shares, it takes about three weak trials running to believe in a faded response.
_GAIN_KEPT = 0.6
_GAIN_LEARNT = 0.25
_DEGREES_OF_FREEDOM = 100  # of Student's t, so that one wild score cannot outweigh the rest
_CLIP_DEVIATIONS = (
    2  # deviations above the targets' mean, or below the nontargets', beyond which a score counts no more
)
_HAZARD = 0.0005  # at each flash, a resting user starts to attend with this probability
_LARGEST_ODDS = 1e200  # keeps a long trial within floating point


def log_likelihood_ratio(scores: Floats, d_prime: Floats | float, spread: Floats | float = 1.0) -> Floats:
    """The log-likelihood ratio of target to nontarget. Nontargets score 0 ± 1, and targets `d_prime` ± `spread`."""
    scores = np.clip(scores, -_CLIP_DEVIATIONS, d_prime + _CLIP_DEVIATIONS)
    as_nontarget, as_target = scores**2, ((scores - d_prime) / spread) ** 2
    return np.asarray(
        (_DEGREES_OF_FREEDOM + 1) / 2 * np.log((_DEGREES_OF_FREEDOM + as_nontarget) / (_DEGREES_OF_FREEDOM + as_target))
        - np.log(spread)
    )


def flash_evidence(scores: Floats, score_calibration: ScoreCalibration, size: float = 1.0) -> Floats:
    """The log-likelihood ratios of one flash, (gains, shifts), from its scores, (shifts,).

    `size` is the share of a full response that the flash would evoke if it were attended.
    """
    sizes = size * GAINS[:, None]
    return log_likelihood_ratio(
        scores, score_calibration.d_prime * sizes, 1 + (score_calibration.target_spread - 1) * sizes
    )


class SessionConditions:
    """What may differ today from the calibration, and is learnt from trial to trial: response size and delay."""

    def __init__(self, follows_delay: bool = False) -> None:
        self.gains, self.delay = _GAIN_PRIOR, flash_delay_tracker(follows_delay)

    @property
    def weights(self) -> Floats:
        """The prior probability of each gain and shift, (gains, shifts)."""
        return np.asarray(self.gains[:, None] * self.delay.weights)


class Posterior:
    """The odds of each option against idle, over one stretch of flashing.

    A flash's evidence is provisional until its whole epoch is in. It is a log-likelihood ratio for each gain and shift.
    """

    def __init__(self, conditions: SessionConditions, options: list[str], forced_choice: bool = False) -> None:
        self._conditions, self._forced = conditions, forced_choice
        self.options = list(options)
        self.priors: Mapping[str, float] = {}  # of the options, where they are not equally likely
        self._settled = np.ones((len(options), *conditions.weights.shape))  # likelihood ratios
        self.provisional: dict[float, tuple[int, Floats]] = {}  # by onset: the option's place, and the evidence

    def include(self, option: str) -> None:
        """Add an option, if it is new, with no evidence for or against it."""
        if option not in self.options:
            self.options.append(option)
            self._settled = np.concatenate([self._settled, np.ones((1, *self._settled.shape[1:]))])

    def set_priors(self, priors: Mapping[str, float], attending: float | None = None) -> None:
        """Give the options these probabilities before the evidence. `attending` raises their odds against idle."""
        self.priors = priors
        for option in priors:
            self.include(option)
        if attending:
            self._settled *= attending

    def revise(self, onset: float, option: str, evidence: Floats | None) -> None:
        """Replace the provisional evidence of the flash at `onset`. None withdraws it."""
        self.provisional.pop(onset, None)
        if evidence is not None:
            self.provisional[onset] = (self.options.index(option), evidence)

    def settle(self, onset: float, option: str, evidence: Floats | None) -> None:
        """Replace a flash's provisional evidence by its final evidence, which is None if the flash is unusable."""
        self.provisional.pop(onset, None)
        if evidence is not None:
            self._settled[self.options.index(option)] *= np.exp(evidence)
            # The hazard keeps the odds from sinking toward zero during a long rest (Shiryaev–Roberts).
            self._settled += 1 / _LARGEST_ODDS if self._forced else _HAZARD
            self._settled /= max(1.0, self._settled.max() / _LARGEST_ODDS)

    def probabilities(self) -> dict[str, float]:
        """The probability of each option, and of idle unless the choice is forced."""
        odds = self._odds().sum(axis=(1, 2))
        total = odds.sum() + (0 if self._forced else 1)  # the 1 is the odds of idle
        named = dict(zip(self.options, (odds / (total or 1)).tolist(), strict=True))
        return named if self._forced else named | {IDLE: float(1 / total)}

    def best(self) -> tuple[str, float]:
        """The likeliest option, and its probability."""
        probabilities = self.probabilities()
        option = max(self.options, key=probabilities.__getitem__)
        return option, probabilities[option]

    def shift_posterior(self) -> Floats:
        """The probability of each shift, whichever option the user attends to, or none."""
        joint = self._odds().sum(axis=(0, 1)) + self._conditions.delay.weights
        return np.asarray(joint / joint.sum())

    def update_conditions(self, selected: str | None) -> None:
        """Update the session's gains and delay from this stretch of flashing. That needs no label."""
        conditions, of_shifts = self._conditions, self.shift_posterior()
        by_gain = self._odds()[self.options.index(selected)].sum(axis=1) if selected else np.zeros(1)
        if by_gain.sum() > 1:  # a forced choice that idle explains better shows nothing
            learnt = _GAIN_KEPT * conditions.gains + _GAIN_LEARNT * by_gain / by_gain.sum()
            conditions.gains = learnt + (1 - _GAIN_KEPT - _GAIN_LEARNT) * _GAIN_PRIOR
        conditions.delay.learn(of_shifts / conditions.delay.weights)

    def _odds(self) -> Floats:
        """The odds against idle, (options, gains, shifts), with the provisional evidence."""
        priors = np.array([self.priors.get(option, 1 / len(self.options)) for option in self.options])
        odds = self._settled * self._conditions.weights * priors[:, None, None]
        for place, evidence in self.provisional.values():
            odds[place] *= np.exp(evidence)
        return np.asarray(odds)
