"""Where events go, besides the recording and the screen."""

from collections.abc import Sequence
from typing import Any

from rtbci.acquisition import liblsl
from rtbci.events import Alarm, Decision, Event, Evidence, Feedback, FlashScore, Status, Switch, Text, Window
from rtbci.values import Chunk, Marker


class LslOutput:
    """Publishes the events that programs act on as JSON on an LSL marker stream, and feedback on another."""

    def __init__(self, name: str, with_evidence: bool = False) -> None:
        self._with_evidence = with_evidence
        self._events = liblsl.open_outlet(name, "Markers", ["json"])
        self._feedback: Any = None
        self._name = name

    def update(self, chunk: Chunk | None, markers: Sequence[Marker], events: Sequence[Event]) -> None:
        for event in events:
            if isinstance(event, Decision | Status | Text | Alarm | Switch) or (
                self._with_evidence and isinstance(event, Evidence)
            ):
                self._events.push_sample([event.json()])
            elif isinstance(event, Feedback):
                if self._feedback is None:
                    self._feedback = liblsl.open_outlet(
                        f"{self._name}-feedback", "Feedback", list(event.decrease), unit="1"
                    )
                self._feedback.push_sample(list(event.decrease.values()))


class ResultCollector:
    """Keeps the results: decisions, presses, and the scores of flashes and windows."""

    def __init__(self, with_evidence: bool = False) -> None:
        self._kinds = (Decision, Switch, FlashScore, Window, *([Evidence] if with_evidence else []))
        self.events: list[Event] = []

    def update(self, chunk: Chunk | None, markers: Sequence[Marker], events: Sequence[Event]) -> None:
        self.events += [event for event in events if isinstance(event, self._kinds)]
