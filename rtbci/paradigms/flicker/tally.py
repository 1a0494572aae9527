"""Flicker's part in a summary. It has no figures of its own."""

from collections.abc import Sequence
from typing import Any

from rtbci.dsp import markers
from rtbci.events import Decision, Event
from rtbci.paradigms.tally import Tally
from rtbci.values import Marker


class FlickerTally(Tally):
    """Only notes which lights there are."""

    def update(self, new_markers: Sequence[Marker], events: Sequence[Event], origin: float) -> None:
        self.options.update(name for kind, name in map(markers.parse, new_markers) if kind == markers.CYCLE and name)

    def next_recording(self) -> None:
        """It keeps no markers."""

    def figures(self, decisions: Sequence[Decision]) -> dict[str, Any]:
        return {}
