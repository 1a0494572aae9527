"""From the scores of flashes to the probability of each option, and of idle."""

import numpy as np

from rtbci.values import IDLE, Floats

_GAINS = np.array([1.0, 0.5])  # the response is as strong as in calibration, or has faded
_GAIN_PRIOR = np.array([0.93, 0.07])
_TAILS = 100  # degrees of freedom: one wild score cannot outweigh the rest
_HAZARD = 0.0005  # the chance, at each flash, that a resting user starts to attend


def log_likelihood_ratio(scores: Floats, separation: Floats | float) -> Floats:
    """Target against nontarget, for scores in deviations above the nontargets' mean."""
    capped = np.minimum(scores, separation + 2)
    return np.asarray((_TAILS + 1) / 2 * np.log((_TAILS + capped**2) / (_TAILS + (capped - separation) ** 2)))


class Belief:
    """The odds of each option against idle.

    A little odds seep in at every flash, so a rest of any length leaves the same small handicap.
    """

    def __init__(self, separation: float, forced_choice: bool = False) -> None:
        self._separations = separation * _GAINS
        self._forced = forced_choice
        self._weights = _GAIN_PRIOR
        self.restart([])

    def restart(self, options: list[str]) -> None:
        self.options = list(options)
        self._odds = np.tile(self._weights, (len(options), 1))  # (options, gains), times the number of options

    def include(self, option: str) -> None:
        if option not in self.options:
            self.options.append(option)
            self._odds = np.vstack([self._odds, self._weights])

    def update(self, option: str, score: float) -> None:
        self.include(option)
        self._odds[self.options.index(option)] *= np.exp(log_likelihood_ratio(np.array(score), self._separations))
        self._odds += (1e-200 if self._forced else _HAZARD) * self._weights
        self._odds /= max(1.0, self._odds.max() / 1e200)

    def probabilities(self) -> dict[str, float]:
        odds = self._odds.sum(axis=1) / max(1, len(self.options))
        total = odds.sum() + (not self._forced)
        named = dict(zip(self.options, (odds / (total or 1)).tolist(), strict=True))
        return named if self._forced else named | {IDLE: float(1 / total)}

    def best(self) -> tuple[str, float]:
        option = self.options[int(self._odds.sum(axis=1).argmax())]
        return option, self.probabilities()[option]

    def learn_gain(self, selected: str) -> None:
        """A selection shows how strong the response is today. That needs no label."""
        odds = self._odds[self.options.index(selected)]
        if odds.sum() > len(self.options):  # a forced choice that idle explains better shows nothing
            self._weights = 0.6 * self._weights + 0.25 * odds / odds.sum() + 0.15 * _GAIN_PRIOR
