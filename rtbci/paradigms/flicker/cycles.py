"""What a recording's markers say of its flicker: the trials, the code's period, and the lights' lags."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rtbci.config import limits
from rtbci.dsp import markers
from rtbci.errors import DataError
from rtbci.messages import Message
from rtbci.values import IDLE, Floats, Marker, Recording

_PERIODS_S = (0.2, 20.0)  # the shortest and the longest that are accepted
_SAME_PERIOD = 0.02  # two periods that differ by less than this share are one code on two clocks
_SAME_TIME_S = 0.01  # markers this near may have been meant for one moment, and rounded apart
_SAME_LAG_S = 0.02  # a little over a frame of a screen


@dataclass(slots=True)
class CuedTrial:
    """A trial in which the participant was told which light to look at."""

    run: int  # the number of its recording
    intent: str
    stop: float
    broken_off: bool
    cycles: dict[str, list[float]]  # when each light began its code

    def delay_cycles(self, seconds: float) -> None:
        self.cycles = {option: [start + seconds for start in starts] for option, starts in self.cycles.items()}

    def flicker_span(self, period_s: float) -> tuple[float, float]:
        """The times between which the lights are known to have flickered."""
        first, last = min(map(min, self.cycles.values())), max(map(max, self.cycles.values()))
        until_next_marker_s = 0.0 if self.broken_off else period_s / len(self.cycles)
        return first, min(self.stop, last + until_next_marker_s)


def cued_trials(recordings: Sequence[Recording]) -> list[CuedTrial]:
    """The trials that name a light and hold a cycle of it."""
    trials = []
    for run, recording in enumerate(recordings):
        # A cycle that starts together with a trial belongs to that trial, in whichever order they were written.
        ordered = sorted(markers.with_aborts(recording), key=lambda each: (each.time, _kind(each) == markers.CYCLE))
        starts = [place for place, marker in enumerate(ordered) if _kind(marker) == "trial"]
        for start, stop in pairwise([*starts, len(ordered)]):
            if (intent := markers.parse(ordered[start])[1]) and intent != IDLE:
                trials.append(_cued_trial(run, intent, ordered[start].time, ordered[start + 1 : stop + 1]))
    return [trial for trial in trials if trial.intent in trial.cycles]


def _cued_trial(run: int, intent: str, start: float, following: Sequence[Marker]) -> CuedTrial:
    """Make a trial from the markers that follow its own, up to and with the next trial's.

    A boundary ends it only if no marker does. Within a trial that has an end, it is just a gap in the signal.
    """
    ends = [each for each in following if each.label in (markers.END, markers.ABORT)] or [
        each
        for each in following
        if _kind(each) == "trial" or (each.label == markers.BOUNDARY and each.time > start + _SAME_TIME_S)
    ]
    stop, is_broken_off = (ends[0].time, ends[0].label == markers.ABORT) if ends else (math.inf, False)
    cycles: dict[str, list[float]] = {}
    for marker in following:
        kind, option = markers.parse(marker)
        if kind == markers.CYCLE and option and marker.time < stop - _SAME_TIME_S:
            cycles.setdefault(option, []).append(marker.time)
    return CuedTrial(run, intent, stop, is_broken_off, cycles)


def _kind(marker: Marker) -> str:
    return markers.parse(marker)[0]


def options_of(trials: Sequence[CuedTrial]) -> tuple[str, ...]:
    """The names of the lights. Raises an error if there are too few or too many."""
    options = sorted({name for trial in trials for name in trial.cycles})
    if len(options) > limits.OPTIONS:
        raise DataError(Message("too-many-options", limit=limits.OPTIONS))
    if len(options) < 2:
        raise DataError(Message("flicker-of-one-light", name=options[0]))
    return tuple(options)


def period_of(trials: Sequence[CuedTrial]) -> float:
    """The seconds of one cycle. Raises an error if the markers show none, or different ones in two recordings."""
    intervals: dict[int, list[float]] = {}
    for trial in trials:
        for starts in trial.cycles.values():
            intervals.setdefault(trial.run, []).extend(np.diff(starts))
    periods_s = [_usual_interval(np.array(each)) for each in intervals.values() if each]
    if not periods_s:
        raise DataError(Message("flicker-trials-too-short"))
    shortest_s, longest_s = min(periods_s), max(periods_s)
    if longest_s > (1 + _SAME_PERIOD) * shortest_s:
        raise DataError(Message("flicker-periods-differ", shortest_s=shortest_s, longest_s=longest_s))
    if not _PERIODS_S[0] <= shortest_s <= _PERIODS_S[1]:
        raise DataError(
            Message("flicker-period-out-of-range", period_s=shortest_s, low=_PERIODS_S[0], high=_PERIODS_S[1])
        )
    return float(np.mean(periods_s))


def _usual_interval(intervals: Floats) -> float:
    """The mean of the intervals near their median, which is finer than the samples that markers may be rounded to."""
    median = np.quantile(intervals, 0.5, method="lower")
    return float(intervals[np.abs(intervals - median) <= _SAME_PERIOD * median].mean())


def lags_of(trials: Sequence[CuedTrial], options: Sequence[str], period_s: float) -> Floats:
    """How long after the first option each one begins its code, (options,) in cycles.

    It is empty unless the lags are the same in every trial that shows all the options.
    """
    whole = [trial for trial in trials if len(trial.cycles) == len(options)]
    if not whole:
        return np.empty(0)
    starts = np.array([[trial.cycles[option][0] for option in options] for trial in whole])
    turns = np.exp(2j * np.pi * (starts - starts[:, :1]) / period_s)  # lags as points on a circle
    mean = turns.mean(axis=0)
    errors_s = np.abs(np.angle(turns * mean.conj())) / (2 * np.pi) * period_s
    is_steady = errors_s.max() < _SAME_LAG_S and np.abs(mean).min() > 0.5
    return np.asarray(np.angle(mean) / (2 * np.pi) % 1) if is_steady else np.empty(0)
