"""Where each light is in its code, by the `cycle` markers so far."""

import math
import statistics
from collections import deque
from collections.abc import Mapping

from rtbci.messages import Message

_AGREES_S = 0.05  # a marker this near its expected time continues the same flicker
_LATE_S = 0.75  # a light's phase is carried on for this long after its next marker was due
_CLOCK_ERROR = 0.02  # of a period; an Arduino's resonator is up to a quarter of this off
_INTERVALS = 9  # the latest, whose median is taken for the period
_MISFITS_TO_TELL = 6  # intervals running that are not the model's period


class CodePhases:
    """Keeps when each light last began its code.

    With the `lags` of the calibration, one light's marker gives the phases of all. Otherwise a light would be unknown
    until its own first marker, for up to a whole cycle.
    """

    def __init__(self, period_s: float, lags: Mapping[str, float]) -> None:
        self._trained_s = self.period_s = period_s
        self._lags = dict(lags)
        self._intervals = deque([period_s] * (_INTERVALS // 2), maxlen=_INTERVALS)
        self._starts: dict[str, float] = {}
        self._marked: dict[str, float] = {}  # each light's own last marker, since the flicker may have restarted
        self._misfits = 0

    def at(self, time: float) -> dict[str, float]:
        """The phase of each light that is flickering, in cycles."""
        since = {option: time - start for option, start in self._starts.items()}
        return {option: each / self.period_s for option, each in since.items() if each < self.period_s + _LATE_S}

    def may_restart(self) -> None:
        """Note that the next marker need not keep step with the earlier ones, as at the start of a trial."""
        self._marked.clear()

    def forget_before(self, time: float) -> None:
        """Drop what was known before a break in the recording."""
        if max(self._starts.values(), default=-math.inf) < time:
            self._starts.clear()
        self.may_restart()

    def begin_cycle(self, option: str, time: float) -> Message | None:
        """Take a light's marker. Returns a notice if the code is evidently not that of the calibration."""
        phase = self.at(time).get(option)
        is_in_step = phase is None or abs(math.remainder(phase, 1)) * self.period_s < _AGREES_S
        is_unbroken = time - max(self._marked.values(), default=-math.inf) < self.period_s
        if option not in self._lags or (is_unbroken and not is_in_step):
            self._lags = {}
        if self._lags:
            behind = {other: (self._lags[option] - lag) % 1 for other, lag in self._lags.items()}
            self._starts = {other: time - cycles * self.period_s for other, cycles in behind.items()}
        elif not is_in_step:
            self._starts.clear()
        self._starts[option] = time
        before, self._marked[option] = self._marked.get(option), time
        return None if before is None else self._follow_period(time - before)

    def _follow_period(self, interval_s: float) -> Message | None:
        if abs(interval_s / self._trained_s - 1) < _CLOCK_ERROR:
            self._intervals.append(interval_s)
            self.period_s, self._misfits = statistics.median(self._intervals), 0
            return None
        self._misfits += 1
        if self._misfits < _MISFITS_TO_TELL:
            return None
        return Message("flicker-code-differs", period_s=interval_s, trained_s=self._trained_s)
