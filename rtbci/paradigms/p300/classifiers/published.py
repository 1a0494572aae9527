"""The two methods of the four-LED study. Both compare averages of each direction's epochs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rtbci.config.settings import TrainingSettings
from rtbci.dsp.epochs import EpochSpec
from rtbci.dsp.markers import NONTARGET, TARGET
from rtbci.paradigms.artefacts import ArtefactLimits
from rtbci.paradigms.method import Epochs
from rtbci.paradigms.p300.classifiers.method import FlashMethod
from rtbci.paradigms.p300.parts import AveragingParts, Stage
from rtbci.paradigms.parts import Classifier
from rtbci.values import Floats, Ints

# As published.
_AVERAGES = 300  # that the forest is trained on, for each option and class
_AVERAGED = 16  # epochs in each
_TREE_SIZE = 20  # leaves in a tree, or averages in a leaf, as training.tree_size says
_TREES = 1000

_TREES_FOR_A_FOLD = 20  # fewer keep cross-validation quick
_MOST_DEPTH = 256  # deeper than any tree that is fitted here


@dataclass(frozen=True)
class AveragingMethod(FlashMethod):
    """A method that scores the average of each option's epochs, and not single flashes."""

    repetitions: int  # the epochs in an average
    aligns_recordings = False  # as in the study

    def parts(self, artefacts: ArtefactLimits, stages: Sequence[Stage]) -> AveragingParts:
        return AveragingParts(artefacts, stages[-1], repetitions=self.repetitions)


class _ForestMethod(AveragingMethod):
    def fit_for_a_fold(self, epochs: Epochs, settings: TrainingSettings) -> Classifier:
        return _fit_forest(epochs, settings, trees=_TREES_FOR_A_FOLD)


class MeanAmplitude(Classifier):
    """Scores an epoch by its mean over all channels and points. It needs no training."""

    name = "mean amplitude"

    def score(self, epochs: Floats) -> Floats:
        return np.asarray(epochs.mean(axis=(1, 2)))


@dataclass(frozen=True, eq=False)
class Forest(Classifier):
    """A random forest, with all trees in one table of nodes. A leaf is its own child."""

    name = "forest"
    roots: Ints  # (trees,)
    children: Ints  # (nodes, 2)
    features: Ints  # (nodes,): which value of the flattened epoch a node looks at
    thresholds: Floats  # (nodes,): a larger value goes to the second child
    votes: Floats  # (nodes,): the share of targets

    @classmethod
    def of(cls, trees: list[Any]) -> "Forest":
        """Build the table from scikit-learn's trees."""

        def joined(name: str) -> Any:
            return np.concatenate([getattr(tree, name) for tree in trees])

        sizes = [tree.node_count for tree in trees]
        roots = np.cumsum([0, *sizes[:-1]])
        children = np.c_[joined("children_left"), joined("children_right")]
        own = np.arange(len(children))[:, None]
        children = np.where(children < 0, own, children + np.repeat(roots, sizes)[:, None])
        return cls(
            roots, children, np.maximum(joined("feature"), 0), joined("threshold"), joined("value")[:, 0, TARGET]
        )

    def score(self, epochs: Floats) -> Floats:
        features = epochs.reshape(len(epochs), -1).astype(np.float32)
        nodes = np.tile(self.roots, (len(features), 1))
        row_starts = np.arange(len(features))[:, None] * features.shape[1]
        for _ in range(_MOST_DEPTH):
            right = features.take(row_starts + self.features.take(nodes)) > self.thresholds.take(nodes)
            nodes, before = self.children.take(2 * nodes + right), nodes
            if np.array_equal(nodes, before):
                break
        return np.asarray(self.votes[nodes].mean(axis=1))


def _fit_forest(flashes: Epochs, settings: TrainingSettings, trees: int = _TREES) -> Forest:
    """Fit a forest to averages of epochs that are drawn at random within each option and class."""
    from sklearn.ensemble import RandomForestClassifier

    rng = np.random.default_rng(settings.seed)
    features, labels = [], []
    for option in np.unique(flashes.options):
        for label in (NONTARGET, TARGET):
            epochs = flashes.data[(flashes.options == option) & (flashes.labels == label)]
            if not len(epochs):
                continue
            for _ in range(_AVERAGES):
                drawn = rng.choice(len(epochs), _AVERAGED, replace=len(epochs) <= _AVERAGED)
                features.append(epochs[drawn].mean(axis=0).ravel())
                labels.append(label)
    size = {"max_leaf_nodes" if settings.tree_size == "leaf_count" else "min_samples_leaf": _TREE_SIZE}
    forest = RandomForestClassifier(trees, random_state=settings.seed, n_jobs=-1, **size).fit(features, labels)
    return Forest.of([estimator.tree_ for estimator in forest.estimators_])


AMPLITUDE = AveragingMethod(lambda *_: EpochSpec(0.5, 15, 0.25, 0.35, 500), lambda *_: MeanAmplitude(), repetitions=32)
FOREST = _ForestMethod(lambda *_: EpochSpec(0.5, 15, 0.14, 0.5, 500 / 6), _fit_forest, repetitions=_AVERAGED)
