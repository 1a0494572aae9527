"""From matches with the template to the probability of each light, and of idle.

A *match* is the product of the signal with the expected response, and its *energy* is that response's own square, both
over the noise's variance. For a response of g times the expected size, the log-likelihood ratio against plain noise is
g · match − g² · energy / 2.
"""

import math
from collections.abc import Mapping

import numpy as np

from rtbci.values import IDLE, Floats

BLOCK_S = 0.1  # of signal, after which the evidence is looked at again
# What the response to a light that is looked at may be, as its size and its probability: as usual, or faded.
_LOOKING = ((1.0, 0.97), (0.65, 0.03))
# Rest is mostly plain noise. But it may hold a faint likeness of one light's response, as when the user looks at
# something else that flickers, or a little of every light's, from the corner of the eye. Neither may ever add up.
_LIKENESS_SIZE, _LIKENESS_ODDS = 0.25, 0.01
_ALL_LIGHTS_SIZES, _ALL_LIGHTS_ODDS = (0.5, 1.0), 0.01  # the sizes are those of the lights' mean response
# The odds that the user begins to look at a light: at the start of a trial, and in each second after that. They are
# what keeps rest silent, so they are lower than a user's habits would make them.
_ODDS_AT_START, _ODDS_A_SECOND = 0.025, 0.001
_ONSETS = 40  # the latest moments at which the looking may have begun; older evidence is forgotten
_FEWEST_BLOCKS_APART = 3  # of two such moments
_REMEMBERED_SELECTIONS = 3  # they reach back at least as long as this many of the user's selections take
_MOST_FROM_A_BLOCK = 4.0  # of log-likelihood ratio, so that no pop of an electrode selects by itself
_LARGEST_LOG = 150.0  # keeps the likelihood ratios within floating point


def seconds_to_select(energy_a_second: float, error_rate: float, options: int) -> float:
    """How long the expected evidence of a usual response takes to reach the threshold."""
    needed = math.log((1 - error_rate) / error_rate * options / _ODDS_AT_START)
    against_noise = needed / min(energy_a_second / 2, _MOST_FROM_A_BLOCK / BLOCK_S)
    against_likeness = (needed + math.log(_LIKENESS_ODDS)) / (energy_a_second * (1 - _LIKENESS_SIZE) ** 2 / 2)
    return max(against_noise, against_likeness)


class Posterior:
    """The odds of each light against rest, summed over when the user began to look (Shiryaev's rule)."""

    def __init__(self, shifts: int, selection_s: float, forced_choice: bool) -> None:
        """`selection_s` is how long this user's selections usually take."""
        self.options: list[str] = []
        self.priors: Mapping[str, float] = {}  # of the options, where they are not equally likely
        self._forced = forced_choice
        remembered_blocks = _REMEMBERED_SELECTIONS * selection_s / BLOCK_S
        self._blocks_apart = max(_FEWEST_BLOCKS_APART, math.ceil(remembered_blocks / _ONSETS))
        self._blocks = 0  # since the latest onset
        self._onset_odds = np.empty(0)
        # The sums since each onset, (match or energy, onsets, 1 + options, shifts). The first is the lights' mean.
        self._sums = np.empty((2, 0, 1, shifts))
        self._odds = np.empty((0, shifts))  # (options, shifts), before the priors of either

    def begin_trial(self, priors: Mapping[str, float]) -> None:
        self.priors = priors
        for option in priors:
            self.place_of(option)
        self._add_onset(_ODDS_AT_START)

    def place_of(self, option: str) -> int:
        """The index of an option, which is added without evidence if it is new."""
        if option not in self.options:
            self.options.append(option)
            self._sums = np.pad(self._sums, ((0, 0), (0, 0), (0, 1), (0, 0)))
            self._odds = np.pad(self._odds, ((0, 1), (0, 0)), constant_values=_ODDS_AT_START)
        return self.options.index(option)

    def add(self, places: list[int], components: Floats, expected: Floats, noise: float) -> None:
        """Add a block of signal, (values,), given the response `expected` of some options, (places, shifts, values)."""
        if self._blocks >= self._blocks_apart:
            self._add_onset(_ODDS_A_SECOND * BLOCK_S * self._blocks_apart)
        self._blocks += 1
        expected = np.concatenate([expected.mean(axis=0, keepdims=True), expected])
        energies = np.einsum("osv,osv->os", expected, expected) / noise
        matches = np.minimum(expected @ components / noise, energies / 2 + _MOST_FROM_A_BLOCK)
        self._sums[:, :, [0, *(1 + place for place in places)]] += np.array([matches, energies])[:, None]
        of_all, of_each = self._sums[:, :, :1], self._sums[:, :, 1:]
        looking = sum(share * _likelihood_ratio(of_each, size) for size, share in _LOOKING)
        resting = 1 + _LIKENESS_ODDS * _likelihood_ratio(of_each, _LIKENESS_SIZE)
        resting += _ALL_LIGHTS_ODDS * sum(_likelihood_ratio(of_all, size) for size in _ALL_LIGHTS_SIZES)
        self._odds = np.einsum("n,nos->os", self._onset_odds, looking / resting)

    def probabilities(self, shift_weights: Floats) -> dict[str, float]:
        """The probability of each option, and of idle unless the choice is forced."""
        odds = self._odds @ shift_weights * self._prior_of_options() + 1e-300
        total = odds.sum() + (0 if self._forced else 1)  # the 1 is the odds of idle
        named = dict(zip(self.options, (odds / total).tolist(), strict=True))
        return named if self._forced else named | {IDLE: float(1 / total)}

    def shift_likelihood(self) -> Floats:
        """The likelihood of each shift, whichever light the user looks at, or none."""
        return np.asarray(1 + self._prior_of_options() @ self._odds)

    def _prior_of_options(self) -> Floats:
        return np.array([self.priors.get(option, 1 / len(self.options)) for option in self.options])

    def _add_onset(self, odds: float) -> None:
        self._onset_odds = np.append(self._onset_odds[1 - _ONSETS :], odds)
        self._sums = np.concatenate([self._sums[:, 1 - _ONSETS :], np.zeros((2, 1, *self._sums.shape[2:]))], axis=1)
        self._blocks = 0


def _likelihood_ratio(sums: Floats, size: float) -> Floats:
    """The likelihood of a response of this size over that of plain noise, from the summed matches and energies."""
    return np.asarray(np.exp(np.minimum(size * sums[0] - size**2 / 2 * sums[1], size * _LARGEST_LOG)))
