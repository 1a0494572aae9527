"""Notices when the flashes come at another rhythm than in the calibration."""

import numpy as np

from rtbci.messages import Message
from rtbci.stimulus.schedule import usual_interval_s

_FLASHES = 8  # show the rhythm, and most trials have as many
_TOLERATED_FACTOR = 1.4  # within it, modelled participants select about as fast as at their own rhythm


class RhythmCheck:
    """Compares the first flashes with the calibration's. It goes by the markers, so it holds for any lights or file.

    Epochs overlap, so a classifier has learnt where its calibration's neighbouring responses fall.
    """

    def __init__(self, calibrated_s: float | None) -> None:
        self._calibrated_s = calibrated_s
        self._onsets: set[float] = set()

    def notice(self, onset: float) -> Message | None:
        """Take a flash. The result is a warning at most once."""
        if self._calibrated_s is None:
            return None
        self._onsets.add(onset)
        if len(self._onsets) < _FLASHES:
            return None
        now_s, calibrated_s = usual_interval_s(np.array(sorted(self._onsets))), self._calibrated_s
        self._calibrated_s = None
        if max(now_s / calibrated_s, calibrated_s / now_s) <= _TOLERATED_FACTOR:
            return None
        return Message("model-of-another-rhythm", calibrated_s=_rounded(calibrated_s), now_s=_rounded(now_s))


def _rounded(interval_s: float) -> float:
    """Round away the jitter, to 5 ms."""
    return round(interval_s * 200) / 200
