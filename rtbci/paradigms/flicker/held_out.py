"""How well a template matches the trials that it was not fitted to."""

import math
from dataclasses import dataclass

import numpy as np

from rtbci.config.settings import TrainingSettings
from rtbci.paradigms.flicker.template import fit_template
from rtbci.paradigms.method import Epochs, folds
from rtbci.values import Floats, Ints

_MOST_RIVALS = 7  # evenly spaced phases that stand for the lights that were not looked at


@dataclass(frozen=True, slots=True, eq=False)
class HeldOutMatches:
    """Each segment's matches and energies, as evidence.py defines them. The attended light's come first."""

    matches: Floats  # (segments, 1 + rivals)
    energies: Floats  # the same shape
    trials: Ints  # (segments,)
    segment_s: float

    @property
    def gain(self) -> float:
        """The size of the response in unseen trials, as a share of the template's."""
        return float(self.matches[:, 0].sum() / self.energies[:, 0].sum())

    @property
    def total_energy(self) -> float:
        """The squared signal-to-noise ratio of the whole calibration."""
        return max(0.0, self.gain) ** 2 * float(self.energies[:, 0].sum())

    @property
    def energy_a_second(self) -> float:
        return self.total_energy / (len(self.trials) * self.segment_s)

    @property
    def z_score(self) -> float:
        """How far the attended light's match lies above the others', in standard errors.

        What all lights have in common, such as interference from their leads, does not count. Each pair of trials
        enters twice, once as the template and once as the test, which doubles the variance.
        """
        rivals = self.matches.shape[1] - 1
        contrast = self.matches[:, 0].sum() - self.matches[:, 1:].sum() / rivals
        return float(contrast / math.sqrt(2 * (1 + 1 / rivals) * self.energies[:, 0].sum()))

    @property
    def longest_s(self) -> float:
        """The length of a usual trial's clean signal."""
        return float(np.median(np.unique(self.trials, return_counts=True)[1])) * self.segment_s

    def accuracy(self, seconds: float) -> float:
        """The share of all stretches of this length in which the attended light matches best."""
        length = max(1, int(min(seconds, self.longest_s) / self.segment_s + 1e-6))
        evidence = self.matches - max(0.0, self.gain) * self.energies / 2
        sums = np.cumsum(np.pad(evidence, ((1, 0), (0, 0))), axis=0)
        within_a_trial = self.trials[length - 1 :] == self.trials[: len(self.trials) - length + 1]
        return float(((sums[length:] - sums[:-length]).argmax(axis=1) == 0)[within_a_trial].mean())


def held_out_matches(segments: Epochs, options: int, settings: TrainingSettings) -> HeldOutMatches:
    """Cross-validate the template, holding out whole trials."""
    columns = 1 + min(options - 1, _MOST_RIVALS)
    matches, energies = np.zeros((2, len(segments), columns))
    for training, test in folds(segments, segments.trials):
        template = fit_template(segments[training], settings)
        phases = segments.labels[test, None] / template.segments + np.arange(columns) / columns
        matches[test], energies[test] = template.matches(segments.data[test], phases)
    return HeldOutMatches(matches, energies, segments.trials, segments.epoch_spec.stop_s)
