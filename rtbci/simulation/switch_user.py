"""The simulated participant's switch: a key, or a long blink."""

from collections import deque
from collections.abc import Callable

import numpy as np
from scipy.special import expit

from rtbci.config import Settings
from rtbci.dsp import montage
from rtbci.values import Floats, SignalInfo

_REACTION_SPREAD = 0.15  # the standard deviation of a reaction's time, as a share of its mean
_HOLD_S, _HOLD_SD_S = 1.0, 0.1  # for which the eyes are closed
_LIDS_S = 0.03  # the time constant of their movement
_BLINK_UV = 400  # at Fpz
_BLINK_REACH = 0.4  # the squared distance on the unit sphere at which it has fallen to 1/e


class SwitchUser:
    """Reacts a moment after it is told to, and in scanning sometimes to the wrong light."""

    def __init__(
        self, info: SignalInfo, rng: np.random.Generator, settings: Settings, hold_blinks: Callable[[float], None]
    ) -> None:
        self._info, self._rng, self._settings, self._hold_blinks = info, rng, settings, hold_blinks
        self._due: deque[float] = deque()  # the presses of a key
        self._closed: deque[tuple[float, float]] = deque(maxlen=16)  # from when to when the eyes are
        self._awaited: str | None = None  # the light at which it will press

    def press(self, now: float, count: int = 1, blinks: bool = False) -> None:
        """Press the session's switch this many times running, or with `blinks` blink whatever that is."""
        for _ in range(count):
            now += self._settings.simulation.reaction_s * max(0.0, self._rng.normal(1, _REACTION_SPREAD))
            if blinks or self._settings.switch.paradigm:
                self._closed.append((now, now := now + self._rng.normal(_HOLD_S, _HOLD_SD_S)))
                self._hold_blinks(now)
            elif self._settings.switch.by_key:
                self._due.append(now)

    def want(self, intent: str) -> None:
        """Take up the intent of a trial."""
        self._awaited, lights = intent, self._settings.leds.options
        if intent in lights and self._rng.random() < self._settings.simulation.slips:
            self._awaited = str(self._rng.choice([light for light in lights if light != intent]))

    def see(self, light: str, now: float) -> None:
        """React to a light that scanning has turned on."""
        if light == self._awaited:
            self._awaited = None
            self.press(now)

    def key_presses(self, now: float) -> list[float]:
        return [self._due.popleft() for time in list(self._due) if time <= now]

    def blinks(self, times: Floats) -> Floats | float:
        """What its long blinks add to the EEG at these times, (samples, channels)."""
        spans = [span for span in self._closed if times[0] < span[1] + _HOLD_S]
        if not spans:
            return 0.0
        lids = sum(expit((times - closed) / _LIDS_S) - expit((times - opened) / _LIDS_S) for closed, opened in spans)
        squares = ((montage.positions(self._info) - montage.standard_positions(["Fpz"])) ** 2).sum(axis=1)
        return np.outer(lids, _BLINK_UV * np.nan_to_num(np.exp(-squares / _BLINK_REACH)))
