"""A live amplifier's stamps, put on the shared clock.

Stamps that are on LSL's clock and keep pace with it are believed. Any others are pinned to their arrival, by the
quickest deliveries, so that a varying transport delay does not matter.
"""

import numpy as np

from rtbci.messages import Message
from rtbci.timing.jumps import JUMP_S, Leap
from rtbci.timing.lags import TransportLags
from rtbci.timing.rows import Rows
from rtbci.timing.sample_timer import SampleTimer, Timed
from rtbci.timing.survey import Survey
from rtbci.values import Floats

# A stamp on LSL's clock lies no further than this from its arrival, even if the sender has a backlog.
MOST_LAG_S, MOST_LEAD_S = 60.0, 1.0
_OFFSET_SLEW = 0.1  # when the offset between the clocks moves, the time between samples changes by this share at most
_UNIX_2001 = 1e9  # no computer has been up for this many seconds, so a larger stamp is Unix time
_PLAYED_JUMP_S = _UNIX_2001 / 2  # in a played recording, only a switch to Unix time counts as a jump forward


def is_unix_time(stamp: float) -> bool:
    return abs(stamp) > _UNIX_2001


def clock_name(stamp: float, unit_s: float = 1.0) -> Message:
    """Words for the clock that gives this stamp, each unit of which is `unit_s`."""
    if is_unix_time(stamp / 100):  # too large for seconds
        return Message("clock-unix-milliseconds")
    if unit_s != 1:
        return Message("clock-milliseconds")
    return Message("clock-unix") if is_unix_time(stamp) else Message("clock-own")


class SenderClock:
    """Runs a live stream through the sample timer, and moves the times that it gives onto the shared clock."""

    def __init__(self, name: str, survey: Survey, real_time: bool = True) -> None:
        """A sender that is not in `real_time` plays a recording at another speed; its stamps keep their spacing."""
        self._name, self.unit_s, self.real_time = name, survey.unit_s, real_time
        self.timer = SampleTimer(survey, self._shift_for)
        self.notices: list[Message] = []
        self.lags = TransportLags()
        self._offset_s: float | None = None  # from the sender's clock, with its jumps closed, to the shared one
        self._follows_arrival = False  # the stamps are not on the shared clock, so the offset comes from the lags
        self.first_stamp: float | None = None  # as it came, in the sender's unit
        self.newest = self._last_arrival = -np.inf  # the time of the last sample, and when it came

    @property
    def trusted(self) -> bool:
        """Whether the stamps are used as they come, so that the samples' arrival hardly matters."""
        return self._offset_s is not None and not self._follows_arrival and self.timer.even

    def shared(self, stamp: float) -> float:
        """Where a stamp of this sender's lies on the shared clock, as things stand."""
        continuous = stamp * self.unit_s + self.timer.jumps.shift_s
        return continuous + self._wanted_offset(continuous)

    def stamp_of(self, time: float) -> float:
        """The inverse of `shared`, near the present."""
        return (time - self.timer.jumps.shift_s - (self._offset_s or 0.0)) / self.unit_s

    def feed(self, values: Floats, stamps: Floats, arrivals: Floats) -> Timed:
        """As `SampleTimer.feed`, with the times on the shared clock."""
        rows, times = self.timer.feed(values, stamps, arrivals)
        if not rows:
            return Timed(rows, times)
        for end in (*np.flatnonzero(rows.arrivals[1:] != rows.arrivals[:-1]), -1):  # the last row of each delivery
            self.lags.add(float(rows.stamps[end]), float(rows.arrivals[end]), self.real_time)
        self._last_arrival = float(rows.arrivals[-1])
        if self._offset_s is None:
            self._start(rows)
        if self.lags.drifting:
            self._follows_arrival = True
            self.notices.append(Message("clock-drifts", name=self._name, drift=-self.lags.slope))
        return Timed(rows, self._on_shared_clock(times))

    def _start(self, rows: Rows) -> None:
        """Decide by the first rows whether the stamps are on the shared clock."""
        first = self.first_stamp = float(rows.stamps[0]) / self.unit_s
        if self.real_time:
            lag = self.lags.offset(float(rows.stamps[-1]))
            self._follows_arrival = not -MOST_LEAD_S < lag < MOST_LAG_S or is_unix_time(first)
        else:  # only its first sample says how the clocks stand
            lag = float(self.lags.recent()[0, 1])
            self._follows_arrival = abs(lag) > MOST_LAG_S
        self._offset_s = lag if self._follows_arrival else 0.0
        if self._follows_arrival or self.unit_s != 1:
            self.notices.append(Message("clock-foreign", name=self._name, clock=clock_name(first, self.unit_s)))

    def _wanted_offset(self, stamp: float) -> float:
        if self._follows_arrival and self.real_time and len(self.lags):
            return self.lags.offset(stamp)
        return self._offset_s or 0.0

    def _on_shared_clock(self, times: Floats) -> Floats:
        """Add the offset, which moves toward the wanted one a little at each sample."""
        assert self._offset_s is not None
        reach = _OFFSET_SLEW * self.timer.period * np.arange(1, len(times) + 1)
        change = self._wanted_offset(float(times[-1])) - self._offset_s
        offsets = self._offset_s + np.minimum(np.maximum(change, -reach), reach)
        self._offset_s, self.newest = float(offsets[-1]), float(times[-1] + offsets[-1])
        return np.asarray(times + offsets)

    def _shift_for(self, leap: Leap) -> float:
        """The shift that a leap of the stamps needs. The samples' arrival tells a pause from a jump forward."""
        arrivals, stamps = leap.rows.arrivals, leap.rows.stamps + leap.shift_so_far_s
        delivery_end = int(arrivals.searchsorted(arrivals[leap.row], "right")) - 1
        late_s = float(arrivals[delivery_end] - stamps[delivery_end]) - self._usual_lag(leap)
        # After a true pause the stamps are as punctual as before, or late from a backlog, but never early.
        if leap.gap_s > 0 and late_s > -(JUMP_S if self.real_time else _PLAYED_JUMP_S):
            return 0.0
        shift_s = leap.closing_s
        if self.real_time and late_s > shift_s + JUMP_S and self._was_silent_before(leap):  # it has restarted
            shift_s, self._follows_arrival, self.lags = late_s, True, TransportLags()
        self.notices.append(Message("clock-jumped", name=self._name, seconds=-shift_s))
        return shift_s

    def _usual_lag(self, leap: Leap) -> float:
        """From stamp to arrival, before the leap."""
        stamp_before = float(leap.rows.stamps[leap.row]) - leap.gap_s + leap.shift_so_far_s
        if len(self.lags):
            return self.lags.offset(stamp_before)
        return float(leap.rows.arrivals[max(0, leap.row - 1)]) - stamp_before

    def _was_silent_before(self, leap: Leap) -> bool:
        before = leap.rows.arrivals[leap.row - 1] if leap.row else self._last_arrival
        return bool(leap.rows.arrivals[leap.row] - before > JUMP_S)
