"""Times a marker line that comes as a stream of its own, at its full rate, in the same way as the EEG beside it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtbci.timing.rates import measured_rate
from rtbci.timing.sample_timer import SampleTimer
from rtbci.timing.survey import Hints, survey
from rtbci.values import Floats

_FEWEST_ROWS = 25  # fewer do not show a rate
_SLOWEST_HZ = 50  # a stream that declares less is not sampled with the EEG
_RATE_FACTOR = 2.5  # by which the rows of a sampled line may come faster or slower than it declares
_SAME_MOMENT_S = 0.001  # between the stamps of a line and of the EEG that one program has pushed together
_FARTHEST_START_S = 0.1  # a row further than this from the EEG's first sample does not belong to that sample


class MarkerLineTimer:
    """Passes a stream of events on as it is. Once a stream proves to be sampled, it goes through the sample timer."""

    def __init__(self, declared_hz: float) -> None:
        self._declared_hz = declared_hz
        self._recent: Floats = np.empty(0)  # stamps, until they show that the stream is sampled
        self._timer: SampleTimer | None = None
        self._eeg_has_begun = False

    def feed(
        self, values: NDArray[Any], stamps: Floats, last: bool = False, first_eeg_stamp: float | None = None
    ) -> tuple[NDArray[Any], Floats]:
        """The rows that can be timed now, and their times. These keep any jump, which the markers' clock deals with.

        A live marker line is opened before the EEG, and its timing starts afresh at `first_eeg_stamp`. Two fits to the
        same uneven stamps agree only if they start together; otherwise they lie up to 9 ms apart at first.
        """
        if self._timer is None:
            self._recent = np.concatenate([self._recent, stamps])[-max(len(stamps), 4 * _FEWEST_ROWS) :]
            if not self._is_sampled(self._recent):
                return values, stamps
            compared = [] if values.dtype.kind == "O" else [0]  # text is known again by its stamp alone
            found = survey(values, stamps, Hints("", declared_hz=self._declared_hz, signal_columns=compared))
            self._timer = SampleTimer(found)
        if first_eeg_stamp is not None and not self._eeg_has_begun:
            row = _row_at(stamps, first_eeg_stamp, self._timer.survey.unit_s)
            if row is not None:
                earlier = _timed(self._timer, values[:row], stamps[:row], last=True)
                self._timer, self._eeg_has_begun = SampleTimer(self._timer.survey), True
                later = _timed(self._timer, values[row:], stamps[row:], last)
                return np.concatenate([earlier[0], later[0]]), np.concatenate([earlier[1], later[1]])
        return _timed(self._timer, values, stamps, last)

    def _is_sampled(self, stamps: Floats) -> bool:
        """Many streams that declare a rate send only their events."""
        if self._declared_hz < _SLOWEST_HZ or len(stamps) < _FEWEST_ROWS:
            return False
        return 1 / _RATE_FACTOR < (measured_rate(stamps) or 0) / self._declared_hz < _RATE_FACTOR


def _timed(timer: SampleTimer, values: NDArray[Any], stamps: Floats, last: bool) -> tuple[NDArray[Any], Floats]:
    rows, times = timer.feed(values, stamps, last=last)
    return rows.values, times - rows.shifts


def _row_at(stamps: Floats, wanted: float, unit_s: float) -> int | None:
    """The row whose stamp is nearest to `wanted`. None if the stamps have not reached that yet, or none is near it."""
    after_s = (stamps - wanted) * unit_s
    row = int(np.abs(after_s).argmin())
    return row if after_s.max() > -_SAME_MOMENT_S and abs(after_s[row]) < _FARTHEST_START_S else None
