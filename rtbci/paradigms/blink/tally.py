"""The blink's figures in a summary: its presses, and where there are cues, how many of those were caught."""

from collections.abc import Sequence
from typing import Any

from rtbci.events import Decision, Event, Switch
from rtbci.paradigms.blink.training import CUE, LATE_S, cue_span
from rtbci.paradigms.tally import Tally
from rtbci.values import Marker


class BlinkTally(Tally):
    def __init__(self) -> None:
        super().__init__()
        self._open: list[tuple[float, float]] = []  # the spans of cues without a press
        self._cues = self._caught = self._presses = 0

    def update(self, new_markers: Sequence[Marker], events: Sequence[Event], origin: float) -> None:
        spans = [cue_span(marker) for marker in new_markers if marker.label == CUE]
        self._open += spans
        self._cues += len(spans)
        for time in (origin + event.time for event in events if isinstance(event, Switch)):
            left = [(start, stop) for start, stop in self._open if not start <= time < stop + LATE_S]
            self._presses, self._caught = self._presses + 1, self._caught + (len(left) < len(self._open))
            self._open = left

    def next_recording(self) -> None:
        self._open = []

    def figures(self, decisions: Sequence[Decision]) -> dict[str, Any]:
        if not self._cues:
            return {"presses": self._presses}
        cued = {"trials": self._cues, "correct": self._caught, "undecided": self._cues - self._caught}
        return cued | {"presses": self._presses, "wrong": self._presses - self._caught}
