"""What a person whose response is weak can do about it, by what their own calibration shows."""

import numpy as np

from rtbci.dsp import montage
from rtbci.dsp.markers import TARGET
from rtbci.messages import Message
from rtbci.paradigms.method import Epochs
from rtbci.values import Bools, Floats

_ENOUGH_TARGETS = 300  # beyond this, a longer calibration gains little
_NOISY_UV = 25.0  # the deviation of filtered EEG is seldom half of this
_MANY_ARTEFACTS = 0.2  # of the flashes
_FADED = 0.5  # the response in the second half, as a share of that in the first


def advice_for(flashes: Epochs, scores: Floats, usable: bool) -> list[Message]:
    """What to try for a better model.

    `flashes` are the clean ones of attended trials, and `scores` their held-out scores.
    """
    targets, advice = flashes.labels == TARGET, []
    if montage.lacks_visual_cortex(flashes.info):
        advice.append(Message("advice-no-occipital-electrode"))
    if flashes.info.unit == "uV" and np.median(flashes.data.std(axis=(0, 2))) > _NOISY_UV:
        advice.append(Message("advice-noisy-signal"))
    if (lost := _share_lost(flashes)) > _MANY_ARTEFACTS:
        advice.append(Message("advice-many-artefacts", share=lost))
    if usable and _fades(scores, targets):
        advice.append(Message("advice-response-faded"))
    if not usable:
        advice.append(Message("advice-count-the-cued-light"))
        advice.append(Message("advice-check-timing"))
    if targets.sum() < _ENOUGH_TARGETS:
        advice.append(Message("advice-calibrate-again"))
    if usable:
        advice.append(Message("advice-learn-from-use"))
    return [*advice, Message("advice-try-flicker")]


def _share_lost(flashes: Epochs) -> float:
    """The share of flashes that are missing from the rhythm of their trials."""
    steps = np.diff(flashes.onsets)[(np.diff(flashes.trials) == 0) & (flashes.options[1:] >= 0)]
    if not len(steps) or not np.median(steps):
        return 0.0
    return float(1 - len(steps) / np.maximum(1, np.round(steps / np.median(steps))).sum())


def _fades(scores: Floats, targets: Bools) -> bool:
    """Whether the response in the second half is much weaker than in the first, by more than two standard errors."""
    first, second = np.array_split(scores[targets] - scores[~targets].mean(), 2)
    error = scores[targets].std() * np.sqrt(4 / targets.sum())
    return bool(second.mean() < _FADED * first.mean() and first.mean() - second.mean() > 2 * error)
