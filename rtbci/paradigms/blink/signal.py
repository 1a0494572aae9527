"""The signal in which blinks are looked for: unbroken stretches of it, and their slow and fast parts."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import convolve1d

from rtbci.dsp.epochs import EpochSpec, cut_epochs
from rtbci.values import Floats, Recording

RATE_HZ = 64.0
STEP_S = 0.125  # from one epoch to the next, and so the most that a press waits for its turn
STEP_POINTS = round(STEP_S * RATE_HZ)
_EPOCH_S = 0.5  # only its newest step is new; the check of the cap needs the rest
_HIGH_HZ = 25.0  # enough to see muscle by
_SMOOTHING = np.ones(7) / 7  # about 0.1 s, which removes the alpha rhythm of closed eyes


class Stretch(NamedTuple):
    """Filtered signal without a gap."""

    start: float  # the time of its first point
    points: Floats  # (channels, points), at RATE_HZ

    @property
    def stop(self) -> float:
        return self.start + len(self.points.T) / RATE_HZ

    def between(self, start: float, stop: float) -> "Stretch":
        first, last = (max(0, round((time - self.start) * RATE_HZ)) for time in (start, stop))
        return Stretch(self.start + first / RATE_HZ, self.points[:, first:last])


def epoch_spec(high_pass_hz: float, notch_hz: Sequence[float] = ()) -> EpochSpec:
    return EpochSpec(high_pass_hz, _HIGH_HZ, 0, _EPOCH_S, RATE_HZ, high_pass_order=1, notch_hz=tuple(notch_hz))


def slow_part(points: Floats) -> Floats:
    """The movements of the lids, (channels, points), around each channel's median."""
    smooth = convolve1d(points, _SMOOTHING, axis=-1, mode="nearest")
    return np.asarray(smooth - np.median(smooth, axis=-1, keepdims=True))


def fast_part(points: Floats) -> Floats:
    """What the slow part leaves out: muscle, and the noise of a poor contact."""
    return np.asarray(points - convolve1d(points, _SMOOTHING, axis=-1, mode="nearest"))


def stretches_of(recording: Recording, spec: EpochSpec) -> Iterator[Stretch]:
    """A recording as the live decoder puts it together from its epochs."""
    onsets = np.arange(recording.times[0], recording.times[-1], STEP_S)
    parts, first = list[Floats](), 0
    for number, epoch in cut_epochs(recording, spec, onsets):
        if parts and number != first + len(parts):
            yield Stretch(float(onsets[first]), np.hstack(parts))
            parts = []
        first = first if parts else number
        parts.append(epoch[:, -STEP_POINTS:] if parts else epoch)
    if parts:
        yield Stretch(float(onsets[first]), np.hstack(parts))
