"""The shifts of the delay at which each flash is scored."""

import numpy as np

from rtbci.paradigms.delay import DelayTracker

_STEP_S = 1 / 96  # half a point of the default epoch; markers 5 ms off cost nothing measurable
SHIFTS_S = _STEP_S * np.arange(-6, 7)  # how much later the response comes after its marker than in calibration
SHIFT_PRIOR = np.array([2, 2, 2, 2, 2, 10, 60, 10, 2, 2, 2, 2, 2]) / 100  # most sessions keep their delay


def flash_delay_tracker(follows: bool) -> DelayTracker:
    """Make the tracker of the flashes' delay. Without `follows`, its only shift is zero."""
    return DelayTracker(SHIFTS_S, SHIFT_PRIOR) if follows else DelayTracker(np.zeros(1), np.ones(1))
