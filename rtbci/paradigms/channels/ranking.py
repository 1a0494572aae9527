"""A ranking of channels that trains no classifier.

Channels are dropped one by one, each time the one that the classes differ least in, given the others.
That keeps a channel whose worth is to cancel its neighbour's noise. Each drop only updates inverses.
"""

from collections.abc import Callable

import numpy as np

from rtbci.paradigms.geometry import covariances, shrunk
from rtbci.paradigms.method import Examples
from rtbci.paradigms.p300.flashes import TARGET
from rtbci.paradigms.tasks import bands
from rtbci.values import Floats

_MOST_EPOCHS = 1000
_MOTOR_BONUS = 3  # a few dozen trials are too few to overrule what is known of imagery


def rank(paradigm: str, examples: Examples) -> list[int]:
    """The channels, the best first."""
    return _rank_flashes(examples) if paradigm == "p300" else _rank_windows(paradigm, examples)


def _rank_flashes(flashes: Examples) -> list[int]:
    """By the Mahalanobis distance between targets and nontargets that is lost."""
    targets = flashes.labels == TARGET
    noise = covariances(np.hstack(list(flashes.epochs[:: 1 + len(flashes) // _MOST_EPOCHS])))
    response = flashes.epochs[targets].mean(axis=0) - flashes.epochs[~targets].mean(axis=0)

    def worth(inverse: Floats) -> Floats:
        return np.asarray(((inverse @ response) ** 2).sum(axis=1) / np.diagonal(inverse))

    return _eliminate(np.linalg.inv(shrunk(noise, 0.01)), worth)


def _rank_windows(paradigm: str, windows: Examples) -> list[int]:
    """By how much the classes differ in the power of a channel that the others cannot predict."""
    views = bands.IMAGERY_VIEWS[:1] if paradigm == "imagery" else bands.MENTAL_VIEWS
    means = []
    for label in np.unique(windows.labels):
        spectrum = bands.spectra(windows.epochs[windows.labels == label])
        by_band = []
        for view in views:
            inside = spectrum[..., slice(*bands.bins(view, windows.cut.stop_s))]
            inside = inside / np.linalg.norm(inside, axis=(1, 2), keepdims=True)  # no loud window rules
            joined = np.hstack(list(inside))
            by_band.append(bands.band_covariances(joined, np.array([0, joined.shape[1]])) / len(inside))
        means.append(by_band)
    favoured = np.ones(len(windows.info.channels))
    if paradigm == "imagery":
        favoured[bands.over_motor_cortex(windows.info)] = _MOTOR_BONUS

    def worth(inverses: Floats) -> Floats:
        return np.asarray(np.log(np.diagonal(inverses, 0, -2, -1)).var(axis=0).sum(axis=0) * favoured)

    return _eliminate(np.linalg.inv(shrunk(np.array(means, float), 0.01)), worth)


def _eliminate(inverses: Floats, worth: Callable[[Floats], Floats]) -> list[int]:
    dropped: list[int] = []
    for _ in range(inverses.shape[-1]):
        worths = worth(inverses)
        worths[dropped] = np.inf
        dropped.append(least := int(worths.argmin()))
        column = inverses[..., least].copy()
        inverses -= column[..., :, None] * (column / column[..., least, None])[..., None, :]
        inverses[..., least, least] = 1
    return dropped[::-1]
