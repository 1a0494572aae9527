"""Follows a delay between markers and EEG that differs from the calibration's, without labels.

A Bluetooth rig's delay changes by up to 50 ms from one connection to the next, which is enough to hide the response.
So the signal is scored at several shifts, and the shift is one more unknown that the evidence is summed over.
"""

import numpy as np

from rtbci.messages import Message
from rtbci.values import Bools, Floats

_RENEWAL = 0.02  # the chance that the delay has changed between two trials
_LEAST_REPORTED_S = 0.014  # the P300's estimate wanders by nearly this much
_SURE = 0.99  # the probability that the shift lies within a step of what is reported


class DelayTracker:
    """Keeps the probability of each time shift in `weights`, (shifts,).

    A shift is how much later the response comes after its marker than in the calibration.
    """

    def __init__(self, shifts_s: Floats, prior: Floats) -> None:
        self.shifts_s = shifts_s
        self._prior = self.weights = prior
        self._reported_s = 0.0

    def around(self, shift: int) -> Bools:
        """Which shifts lie within a step of this one."""
        return np.asarray(np.abs(np.arange(len(self.shifts_s)) - shift) <= 1)

    def learn(self, likelihood: Floats, renewal: float = _RENEWAL) -> None:
        """Update the weights by the likelihood of some signal at each shift. `renewal` mixes the prior back in."""
        posterior = self.weights * likelihood
        self.weights = (1 - renewal) * posterior / posterior.sum() + renewal * self._prior

    def notice(self, posterior: Floats) -> Message | None:
        """A sentence for the user, once the shift is known to differ from what they were last told."""
        near = self.around(int(posterior.argmax()))
        shift_s = float(np.average(self.shifts_s[near], weights=posterior[near]))
        if posterior[near].sum() < _SURE or abs(shift_s - self._reported_s) < _LEAST_REPORTED_S:
            return None
        self._reported_s = shift_s
        return Message("delay-changed", shift=describe_shift(shift_s))


def describe_shift(shift_s: float) -> Message:
    """Words such as "20 ms later" for markers whose responses come `shift_s` later than expected."""
    milliseconds = 1000 * abs(shift_s)
    return Message("earlier-by", ms=milliseconds) if shift_s > 0 else Message("later-by", ms=milliseconds)
