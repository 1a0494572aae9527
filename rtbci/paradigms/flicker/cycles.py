"""What a recording's markers say of its flicker: the trials, the code's period, and the lights' lags."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rtbci.config import limits
from rtbci.dsp import markers
from rtbci.errors import DataError
from rtbci.messages import Message
from rtbci.values import IDLE, Floats, Recording

_PERIODS_S = (0.2, 20.0)  # the shortest and the longest that are accepted
_SAME_PERIOD = 0.02  # two periods that differ by less than this share are one code on two clocks
_SAME_LAG_S = 0.02  # a little over a frame of a screen


@dataclass(slots=True)
class CuedTrial:
    """A trial in which the participant was told which light to look at."""

    run: int  # the number of its recording
    intent: str
    start: float
    stop: float = math.inf
    broken_off: bool = False
    cycles: dict[str, list[float]] = field(default_factory=dict)  # when each light began its code

    def delay_cycles(self, seconds: float) -> None:
        self.cycles = {option: [start + seconds for start in starts] for option, starts in self.cycles.items()}

    def flicker_span(self, period_s: float) -> tuple[float, float]:
        """The times between which the lights are known to have flickered."""
        first, last = min(map(min, self.cycles.values())), max(map(max, self.cycles.values()))
        until_next_marker_s = 0.0 if self.broken_off else period_s / len(self.cycles)
        return first, min(self.stop, last + until_next_marker_s)


def cued_trials(recordings: Sequence[Recording]) -> list[CuedTrial]:
    """The trials that name a light and hold a cycle of it."""
    trials: list[CuedTrial] = []
    for run, recording in enumerate(recordings):
        current = None
        # A cycle that starts together with a trial belongs to that trial, in whichever order they were written.
        for marker in sorted(markers.with_aborts(recording), key=lambda each: (each.time, _is_cycle(each.label))):
            kind, name = markers.parse(marker)
            if current and kind == markers.CYCLE and name:
                current.cycles.setdefault(name, []).append(marker.time)
            elif current and kind in ("trial", markers.END, markers.ABORT, markers.BOUNDARY):
                if kind == markers.BOUNDARY and not current.cycles:
                    continue
                current.stop, current.broken_off, current = marker.time, kind == markers.ABORT, None
            if kind == "trial" and name not in (None, IDLE):
                trials.append(current := CuedTrial(run, str(name), marker.time))
    return [trial for trial in trials if trial.intent in trial.cycles]


def _is_cycle(label: str) -> bool:
    return label.startswith(f"{markers.CYCLE}/")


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
