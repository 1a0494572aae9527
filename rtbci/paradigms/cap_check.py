"""Whether the cap is still on the head, by whether its channels vary together as they did in the calibration.

Every source in the brain reaches several electrodes, whereas electrodes in the air each have a noise of their own.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from rtbci.dsp.epochs import EpochSpec
from rtbci.values import Floats

_FREQUENCIES_HZ = (8, 12, 16, 20)  # above drift and blinks, and below hum and most of what muscles make
_SEGMENT_S = 0.25  # resolves those frequencies, and is short enough to see the EEG between two bites
_FEWEST_CHANNELS = 4  # with fewer, one bad electrode takes most of the pairs away
_BAD_ELECTRODES = 2  # that must not be taken for a cap that is off, as long as they are fewer than half
# The threshold, as a share of the agreement that those bad electrodes would leave. Real EEG has about 0.8 of it.
_THRESHOLD_SHARE = 0.3
_HIGHEST_THRESHOLD = 0.17  # about half of the agreement on the poorest real day
# The threshold times the norm of the pairs' correlations. Below this, noise would often reach the threshold.
_LEAST_POWER = 0.2
_OFF_AFTER_S = 2.5  # without any agreement; a cough or a tug at a cable is shorter
_LONGEST_STEP_S = 0.5  # that one epoch may count for, however long ago the last one was
_FLAT = 1e-3  # of a channel's usual size; what is left below this is the filter's ringing


class CapCheck:
    """Follows the *agreement* of the newest signal with the calibration, and says whether the cap is `off`.

    The agreement is the slope of the channel pairs' phase correlations on their correlations in the calibration. It is
    near 1 on a head and 0 for noise. Only phases count, so no loud channel, moment or frequency outweighs the others.
    What it lacks to a threshold is added up over time, which is Page's cumulative sum.

    With too few channels, or with channels that hardly varied together, the cap is never called off.
    """

    def __init__(self, epoch_spec: EpochSpec, spread: Floats, correlation: Floats) -> None:
        """`spread`, (channels,), and `correlation`, (channels, channels), are those of the calibration."""
        scale = np.sqrt(np.diag(correlation))
        self._pairs = correlation / np.outer(scale, scale) - np.eye(len(scale))
        self._squares = self._pairs**2
        self._flat = _FLAT * spread
        self._kernels = _kernels(epoch_spec)
        self._threshold = _threshold(self._squares)
        self._epoch_s = epoch_spec.stop_s - epoch_spec.start_s
        self._time = -math.inf  # at which the last epoch ended
        self._shortfall_s = 0.0  # the cumulative sum, which noise raises by a second each second
        self._off_until = -math.inf
        self._was_judged = False  # whether the last epoch had enough live channels to judge by

    @property
    def has_power(self) -> bool:
        """Whether this model's channels can show that the cap is off."""
        return self._threshold > 0

    @property
    def off(self) -> bool:
        """Whether the cap was off during any part of the last epoch."""
        return self._time < self._off_until

    @property
    def in_doubt(self) -> bool:
        """Whether the end of the last epoch looked like noise, even if that has not lasted long enough to be sure."""
        return self._was_judged and self._shortfall_s > 0

    def update(self, time: float, epoch: Floats) -> None:
        """Take the next epoch, (channels, points), which ends at `time`."""
        step_s, self._time = min(time - self._time, _LONGEST_STEP_S), time
        agreement = self._agreement(epoch) if self.has_power else None
        self._was_judged = agreement is not None
        if agreement is None:
            return
        shortfall_s = self._shortfall_s + step_s * (1 - agreement / self._threshold)
        self._shortfall_s = min(max(shortfall_s, 0.0), _OFF_AFTER_S)
        if shortfall_s >= _OFF_AFTER_S:
            self._off_until = math.inf
        elif shortfall_s <= 0:  # the cap is back, but epochs hold some of the noise for one length more
            self._off_until = min(self._off_until, time + self._epoch_s)

    def _agreement(self, epoch: Floats) -> float | None:
        """The agreement at the end of an epoch. It is None if flat or missing channels leave too little to judge by."""
        newest = epoch[:, -len(self._kernels) :]
        alive = np.abs(newest).max(axis=1) > self._flat  # a channel with a NaN is not
        expected = alive @ self._squares @ alive
        if 2 * alive.sum() <= len(alive) or self._threshold * math.sqrt(expected / 2) < _LEAST_POWER / 2:
            return None
        waves = np.where(alive[:, None], newest, 0) @ self._kernels
        phases = waves / (np.abs(waves) + 1e-30)
        return float(np.vdot(phases, self._pairs @ phases).real / phases.shape[1] / expected)


def _kernels(epoch_spec: EpochSpec) -> NDArray[np.complex128]:
    """Tapered complex waves, (points, waves): each frequency in two segments that overlap by half, if they fit."""
    available = len(epoch_spec.grid)
    points = min(available, round(_SEGMENT_S * epoch_spec.rate_hz))
    cycles = np.outer(np.arange(points) / epoch_spec.rate_hz, _FREQUENCIES_HZ)
    waves = signal.windows.hann(points + 2)[1:-1, None] * np.exp(2j * np.pi * cycles)
    gap = np.zeros((min(points // 2, available - points), len(_FREQUENCIES_HZ)))
    return np.hstack([np.vstack([waves, gap]), np.vstack([gap, waves])])


def _threshold(squares: Floats) -> float:
    """The agreement below which the signal speaks for a cap that is off, or 0 if the test has no power.

    `squares`, (channels, channels), has the squared correlation of each pair in the calibration.
    """
    if len(squares) < _FEWEST_CHANNELS or not squares.any():
        return 0.0
    left = squares.copy()
    for _ in range(min(_BAD_ELECTRODES, (len(squares) - 1) // 2)):
        worst = left.sum(axis=1).argmax()
        left[worst] = left[:, worst] = 0
    threshold = min(_HIGHEST_THRESHOLD, _THRESHOLD_SHARE * float(left.sum() / squares.sum()))
    return threshold if threshold * math.sqrt(squares.sum() / 2) >= _LEAST_POWER else 0.0
