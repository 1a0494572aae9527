"""The causal filter."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy import signal

from rtbci.values import Floats


def band_pass(
    rate_hz: float, low_hz: float, high_hz: float, notch_hz: Sequence[float] = (), high_pass_order: int = 2
) -> Floats:
    """Second-order sections. Edges and notches that the rate cannot hold are left out."""
    sections = [signal.butter(high_pass_order, low_hz, "highpass", fs=rate_hz, output="sos")]
    if high_hz < rate_hz / 2:
        sections.append(signal.butter(4, high_hz, "lowpass", fs=rate_hz, output="sos"))
    for hum_hz in notch_hz:
        if hum_hz < rate_hz / 2:
            sections.append(np.concatenate(signal.iirnotch(hum_hz, 15, fs=rate_hz))[None])
    return np.vstack(sections)


@cache
def taper(points: int, share: float) -> Floats:
    """A window that fades in and out over this share of its length."""
    return np.asarray(signal.windows.tukey(points + 2, share)[1:-1])


class CausalFilter:
    """A band-pass whose output does not depend on how the input is cut into chunks.

    It is primed against DC: each channel's first value counts as its zero. A sample that is not a
    number comes out as NaN, but never enters the filter's state.
    """

    def __init__(self, sections: Floats, channels: int) -> None:
        self._sections = sections
        self._channels = channels
        self.restart()

    def restart(self) -> None:
        self._state = np.zeros((len(self._sections), 2, self._channels))
        self._offset = np.full(self._channels, np.nan)
        self._last = np.zeros(self._channels)

    def __call__(self, samples: Floats) -> Floats:
        """Filter (samples, channels), of which there is at least one."""
        good = np.isfinite(samples)
        if np.isnan(self._offset).any():
            first = samples[good.argmax(axis=0), np.arange(self._channels)]
            self._offset = np.where(np.isnan(self._offset) & good.any(axis=0), first, self._offset)
        centred = samples - self._offset
        if not (whole := good.all()):
            latest = np.maximum.accumulate(good * np.arange(1, len(good) + 1)[:, None], axis=0)
            centred = np.take_along_axis(np.vstack([self._last, centred]), latest, axis=0)
        self._last = centred[-1].copy()
        filtered, self._state = signal.sosfilt(self._sections, centred, axis=0, zi=self._state)
        return np.asarray(filtered if whole else np.where(good, filtered, np.nan))
