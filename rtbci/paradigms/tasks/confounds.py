"""Finds blinks or muscle that go with one class, from which a classifier would learn in place of the brain."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from rtbci.messages import Message, term
from rtbci.paradigms.body_traces import body_traces
from rtbci.paradigms.method import Epochs
from rtbci.values import Floats, Ints, Recording

# docs/results.md has what sound calibrations reach.
MOST_BLINK_UV = 20.0
MOST_MUSCLE = 2.0  # as a ratio of powers
_BLINK_SLACK = 1.25  # times the other class's blinks; a person who blinks hard varies more from trial to trial
_DOUBT = 0.03  # the chance that a class's median lies beyond a bound that is taken for it
_MARGIN_S = 0.2  # the traces look this far beyond their end, and the signal may stop with the task


class Excess(NamedTuple):
    """How much more of an artefact one class surely has than another."""

    size: float
    name: str


def excesses(recordings: Sequence[Recording], windows: Epochs) -> tuple[Excess, Excess]:
    """The largest difference between two classes in blinks, in µV, and in muscle, as a ratio of powers."""
    traces = body_traces(recordings, windows, windows.epoch_spec.stop_s - _MARGIN_S)
    muscle = _excess(np.log(traces.muscle).mean(axis=2), windows)
    return _excess(traces.blinks().max(axis=2), windows, _BLINK_SLACK), muscle._replace(size=float(np.exp(muscle.size)))


def confound_advice(recordings: Sequence[Recording], windows: Epochs) -> list[Message]:
    """Say what was found to go with a class. It is empty for a sound calibration."""
    blinks, muscle = excesses(recordings, windows)
    advice = [Message("advice-blinks-with-class", name=term(blinks.name))] if blinks.size > MOST_BLINK_UV else []
    return advice + ([Message("advice-muscle-with-class", name=term(muscle.name))] if muscle.size > MOST_MUSCLE else [])


def _excess(sizes: Floats, windows: Epochs, slack: float = 1.0) -> Excess:
    """Compare the classes' medians of (windows, views). Trials are the units, since their windows are alike."""
    bounds = np.array([
        _bounds_of_median(sizes[windows.labels == label], windows.trials[windows.labels == label])
        for label in range(len(windows.classes))
    ])  # fmt: skip
    by_class = (bounds[:, 0] - slack * bounds[:, 1].min(axis=0)).max(axis=1, initial=0)
    return Excess(float(by_class.max()), windows.classes[by_class.argmax()])


def _bounds_of_median(sizes: Floats, trials: Ints) -> Floats:
    """The confidence interval of the median trial, (2, views). With few trials, it is their range."""
    ordered = np.sort([sizes[trials == trial].mean(axis=0) for trial in np.unique(trials)], axis=0)
    rank = max(1, int(stats.binom.ppf(_DOUBT, len(ordered), 0.5)))
    return np.asarray(ordered[[rank - 1, -rank]])
