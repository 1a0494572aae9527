"""Scores flashes one by one, and follows the noise without labels."""

import numpy as np
from scipy.special import expit

from rtbci.paradigms.geometry import covariances, inverse_root, shrunk
from rtbci.paradigms.method import Method
from rtbci.paradigms.p300.evidence import log_likelihood_ratio
from rtbci.paradigms.screen import Screen
from rtbci.values import Arrays, Floats

_MEMORY = 100  # flashes
# A target's response lowers its neighbours' scores, so rest scores above the nontargets of calibration.
_FIRST_CENTRE = 0.15
_TARGET_LOG_ODDS = np.log(1 / 5)


class Scorer:
    def __init__(self, method: Method, arrays: Arrays) -> None:
        self._method, self._arrays = method, arrays
        self.screen = Screen(arrays)
        self.separation = float(arrays["separation"])
        self._noise = np.eye(len(arrays["whitener"])) if method.adapts else None
        self._centre, self._variance = _FIRST_CENTRE, 1.0

    def __call__(self, epoch: Floats) -> tuple[float, bool]:
        """The score, in deviations above the nontargets' mean, and whether it may count as evidence."""
        epoch, usable = self.screen(epoch)
        raw = float(self._method.score(self._adapted(epoch, usable), epoch[None])[0])
        score = (raw - float(self._arrays["centre"])) / float(self._arrays["deviation"]) - self._centre
        steady = score / max(1.0, self._variance) ** 0.5
        if usable:
            target = float(expit(_TARGET_LOG_ODDS + log_likelihood_ratio(np.array(steady), self.separation)))
            self._centre += float(np.clip(score, -2, 2)) * (1 - target) / _MEMORY
            # Low scores are nontargets, so they alone tell the spread.
            self._variance += (2 * min(max(score, -4.0), 0.0) ** 2 - self._variance) / _MEMORY
        return steady, usable

    def _adapted(self, epoch: Floats, usable: bool) -> Arrays:
        """The model's arrays, with a whitener that also undoes how the noise has changed since calibration."""
        if self._noise is None:
            return self._arrays
        whitener = inverse_root(shrunk(self._noise, 0.02)) @ self._arrays["whitener"]
        if usable and not self.screen.lost.any():
            now = covariances(self._arrays["whitener"] @ epoch)
            self._noise += (now * len(now) / np.trace(now) - self._noise) / _MEMORY
        return self._arrays | {"whitener": whitener}
