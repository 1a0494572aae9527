"""When to greet a box that has not answered. A greeting at the wrong time keeps a board in its bootloader."""

import math

BOOT_S = 1.6  # left alone, the bootloaders of the Mega 2560, the Nano and the Uno end within 1.4 s
_REPEAT_S = 0.25  # between the two greetings of a pair
_HELD_S = 8.0  # a Mega's bootloader that has heard a byte ends only after 5 to 7 s without one
_LEFT_OVER_S = 0.2  # what comes this soon after opening, the board's USB chip has kept from before the reset
_PAUSES_S = (_REPEAT_S, BOOT_S) * 3 + (_REPEAT_S, _HELD_S)  # after each greeting, in turn


class Greetings:
    """Spaces the greetings so that every bootloader gets the silence that it needs."""

    def __init__(self, opened: float = -math.inf, quiet_s: float = 0.0) -> None:
        """The first greeting is due `quiet_s` after the port was `opened`."""
        self._opened, self._next, self._last = opened, opened + quiet_s, -math.inf
        self._count = 0

    def take(self, now: float) -> bool:
        """Whether a greeting is due. If so, it counts as sent."""
        if now < self._next:
            return False
        self._last, self._next = now, now + _PAUSES_S[self._count % len(_PAUSES_S)]
        self._count += 1
        return True

    def end_pause(self, time: float) -> None:
        """The firmware has said that it runs, so there is nothing more to wait for."""
        if time - self._opened > _LEFT_OVER_S:
            self._next, self._count = self._last + _REPEAT_S, 0
