"""The speller as it was before each of the last selections, so that a switch can take them back."""

import math
from collections import deque

from rtbci.speller.speller import Speller

_DEPTH = 20  # selections; Delete goes further
_FORGOTTEN_AFTER_S = 60.0  # without a selection or a press, so that a slip of the switch during a rest costs nothing


class SelectionHistory:
    """Keeps copies of the speller. Presses that turn out to be a call for help leave it as it was before them."""

    def __init__(self) -> None:
        self._earlier: deque[Speller] = deque(maxlen=_DEPTH)
        # The speller and the history at the first press of a series, whether that selected or took back.
        self._before_presses: tuple[Speller, deque[Speller]] | None = None
        self._used_at = -math.inf

    def note_selection(self, before: Speller, now: float, by_press: bool) -> None:
        self._forget_if_old(now)
        copy = before.copy()
        self._before_presses = (copy, self._earlier.copy()) if by_press else None
        self._earlier.append(copy)

    def take_back(self, present: Speller, now: float, is_first_press: bool) -> Speller | None:
        """The speller before its last selection, or None if there is none to take back."""
        self._forget_if_old(now)
        if is_first_press:
            self._before_presses = (present.copy(), self._earlier.copy())
        return self._earlier.pop().copy() if self._earlier else None

    def undo_series(self) -> Speller | None:
        """Put the history back to where it was before the present series of presses, and return that speller."""
        if self._before_presses is None:
            return None
        (speller, self._earlier), self._before_presses = self._before_presses, None
        return speller

    def _forget_if_old(self, now: float) -> None:
        if now - self._used_at > _FORGOTTEN_AFTER_S:
            self._earlier.clear()
        self._used_at = now
