"""From an amplifier's raw stamps to the times of its samples. Files and live streams both come through here."""

from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtbci.timing.counters import CounterReader
from rtbci.timing.jumps import JumpCloser, Leap, close_steps_back
from rtbci.timing.line_fit import is_even
from rtbci.timing.reordering import Reorderer
from rtbci.timing.repeats import CROWDED, REMEMBERED_S, Deduplicator
from rtbci.timing.rows import Rows, gaps_before, raw_rows
from rtbci.timing.survey import STEADY_LOSS, Survey
from rtbci.timing.uneven import AlongLines, NearStamps, steps_between
from rtbci.values import Floats, Ints

_LINE_SLEW = 0.5  # when the fitted line moves, the time between two samples changes by this share at most


class Timed(NamedTuple):
    """Rows, with the time of each in seconds on the sender's clock. The times always rise."""

    rows: Rows
    times: Floats


class SampleTimer:
    """Drops repeats, restores the order, counts losses, closes jumps of the clock, and evens out the stamps.

    Rows may come in chunks of any size. A stage that cannot judge a row yet holds it back until more have come. A file
    is one chunk, which is also the last.
    """

    def __init__(self, survey: Survey, shift_for: Callable[[Leap], float] = close_steps_back) -> None:
        """`shift_for` says which leaps of the stamps are jumps of the clock. A live stream knows more than a file."""
        self.survey = survey
        self.repeats = Deduplicator(survey.period, survey.signal_columns, survey.number_column)
        self.order = Reorderer(survey.period)
        self.jumps = JumpCloser(survey.period, shift_for)
        counting = [CounterReader(survey.counter, survey.period)] if survey.counter else []
        self._stages: list[Callable[[Rows, bool], Rows]] = [self.repeats, self.order, *counting, self.jumps]
        # Until the first flaw, rows bypass the stages, which halves the cost of timing them. A counter must be read.
        self._flawless = survey.counter is None and survey.number_column is None
        self._bypassed: deque[Rows] = deque()  # the latest of those rows
        self._uneven: AlongLines | NearStamps | None = None  # from the first stamp that is not even
        self._held: Rows | None = None
        self._fed = self.received = self._lost_in_gaps = 0
        self._number = 0.0  # of the last sample that was timed, counting those that a counter shows as lost
        self._first_time = self._time = -np.inf

    @property
    def even(self) -> bool:
        """Whether the stamps so far have been even, and so are used as they are."""
        return self._uneven is None

    @property
    def period(self) -> float:
        """The true time between two samples, as far as it is known."""
        return self._uneven.period if self._uneven else self.survey.period

    @property
    def lost(self) -> int:
        """How many samples are missing so far: those in gaps, or, if too few come all the time, the shortfall."""
        expected = (self._time - self._first_time) / self.survey.period + 1 if self.received else 0
        shortfall = round(expected) - self.received
        return max(self._lost_in_gaps, shortfall if shortfall > STEADY_LOSS * expected else 0)

    def feed(self, values: NDArray[Any], stamps: Floats, arrivals: Floats | None = None, last: bool = False) -> Timed:
        """Take (rows, columns) with their stamps in the sender's unit, and return the rows that can be timed now."""
        rows = raw_rows(values, stamps * self.survey.unit_s, arrivals, self._fed)
        self._fed += len(rows)
        if self._flawless and rows and self._is_flawless(rows.stamps):
            self._note_bypass(rows)
            times, steps = rows.stamps, rows.steps
        else:
            rows = self._through_stages(rows, last).after(self._held)
            times, steps = self._time_rows(rows, last) if rows else (rows.stamps, rows.steps)
            rows, self._held = rows.split(len(times))
        if rows:
            self._first_time = self._first_time if self.received else float(times[0])
            self._number, self._time = self._number + float(rows.steps.sum()), float(times[-1])
            self.received += len(rows)
            self._lost_in_gaps += int(steps.sum()) - len(rows)
        return Timed(rows, times)

    def _is_flawless(self, stamps: Floats) -> bool:
        """Whether each stamp lies a period after the one before, so nearly that no stage would find anything to do."""
        gaps = gaps_before(stamps, self._time if self.received else stamps[0] - self.period)
        return is_even(gaps, 1, self.period) and bool(np.abs(gaps / self.period - 1).max() < 1 - CROWDED)

    def _note_bypass(self, rows: Rows) -> None:
        self._bypassed.append(rows)
        while self._bypassed[0].stamps[-1] < rows.stamps[-1] - REMEMBERED_S:
            self._bypassed.popleft()

    def _through_stages(self, rows: Rows, last: bool) -> Rows:
        """Pass rows through all stages. These first see the rows that have bypassed them, to know a repeat of those."""
        self._flawless = False
        while self._bypassed:
            earlier = self._bypassed.popleft()
            for stage in self._stages:
                stage(earlier, False)
        for stage in self._stages:
            rows = stage(rows, last)
        return rows

    def _time_rows(self, rows: Rows, last: bool) -> tuple[Floats, Ints]:
        """The times of as many rows as can be timed yet, and how many samples each lies after the one before."""
        if self._uneven is None:
            gaps = gaps_before(rows.stamps, self._time)
            if is_even(gaps, rows.steps, self.period):
                return rows.stamps, steps_between(np.where(gaps < np.inf, gaps, 0), self.period)
            method = NearStamps if self.survey.loses_uncounted else AlongLines
            self._uneven = method(self.period, (self._number, self._time) if self.received else None)
        times, steps = self._uneven(rows, self._number + np.cumsum(rows.steps), last)
        return self._without_jolts(times, steps), steps

    def _without_jolts(self, times: Floats, steps: Ints) -> Floats:
        """Spread a move of the line over the next samples, so that time neither runs back nor seems to skip one."""
        if not len(times):
            return times
        allowed = _LINE_SLEW * self.period * np.arange(1, len(times) + 1)  # the correction that each sample can take
        if self.received and steps[0] == 1 and (excess_s := times[0] - self._time - self.period) > 0:
            times = times - np.maximum(0.0, excess_s - allowed)  # the line has moved forward
        # If it has moved back, this keeps each time at least half a period after the one before.
        earliest = np.maximum.accumulate(np.maximum(times - allowed, self._time))
        return np.where(earliest > times - allowed, earliest + allowed, times)
