"""Which channels show the response to flicker best."""

from collections.abc import Sequence

import numpy as np

from rtbci.paradigms.channels.criterion import ChannelCriterion, rank_by_elimination
from rtbci.paradigms.flicker.template import averages
from rtbci.paradigms.geometry import covariances, shrunk
from rtbci.paradigms.method import Epochs
from rtbci.values import Bools, Floats, Ints

_SHRINKAGE = 0.01  # keeps the noise's covariance invertible


class FlickerCriterion(ChannelCriterion):
    """Channels are good if they show which segment of the code's cycle an epoch is."""

    measure = "segment accuracy"

    def rank(self, epochs: Epochs) -> list[int]:
        """Rank the channels by backward elimination, by what the mean cycle's Mahalanobis norm loses without each."""
        slopes = np.diff(epochs.data)  # which roughly whitens the EEG
        means = averages(slopes, epochs.labels, len(epochs.classes), np.ones(len(epochs)))
        noise = shrunk(covariances(slopes - means[epochs.labels]).mean(axis=0), _SHRINKAGE)
        cycle = np.hstack(list(means))

        def contribution(kept: Ints) -> Floats:
            inverse = np.linalg.inv(noise[np.ix_(kept, kept)])
            return np.asarray(((inverse @ cycle[kept]) ** 2).sum(axis=1) / np.diagonal(inverse))

        return rank_by_elimination(len(noise), contribution)

    def groups(self, epochs: Epochs) -> Ints:
        return epochs.trials

    def predictions(self, scores: Floats) -> Floats:
        return np.asarray(scores.argmax(axis=1), float)

    def score(self, predicted: Floats, epochs: Epochs, tests: Sequence[Bools]) -> float:
        return float((predicted == epochs.labels).mean())
