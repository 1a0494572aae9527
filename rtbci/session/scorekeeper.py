"""Compares decisions with what the markers say the user meant. Nothing flows back from here."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from rtbci.config.settings import DecisionSettings
from rtbci.events import Decision, Event, Scan, Summary
from rtbci.paradigms.model import Model
from rtbci.paradigms.table import paradigm_of
from rtbci.paradigms.tally import Tally
from rtbci.values import IDLE, Chunk, Marker

_SURELY_RESTING = 0.99  # the probability of idle at which an undecided trial counts as rest
_MOST_OPEN = 100_000  # trials without a decision; this only bounds the memory


class ScoredTrial(NamedTuple):
    """A decision, beside what the user meant."""

    intent: str | None  # None if the markers do not say
    decision: Decision
    seconds: float  # that the trial took, with the pause after it


def bits_per_selection(options: int, accuracy: float) -> float:
    """The information in one selection, by Wolpaw's formula."""
    if options < 2 or accuracy <= 1 / options:
        return 0.0
    misses = (1 - accuracy) * math.log2((1 - accuracy) / (options - 1)) if accuracy < 1 else 0.0
    return math.log2(options) + accuracy * math.log2(accuracy) + misses


class _ScanTally(Tally):
    """Scanning has no figures of its own."""

    def update(self, new_markers: Sequence[Marker], events: Sequence[Event], origin: float) -> None:
        self.options.update(event.direction for event in events if isinstance(event, Scan))

    def next_recording(self) -> None:
        """It keeps no markers."""

    def figures(self, decisions: Sequence[Decision]) -> dict[str, Any]:
        return {}


class Scorekeeper:
    """An output that counts right and wrong decisions, and gives a session's summary."""

    def __init__(self, rule: DecisionSettings, model: Model | None) -> None:
        """Without a model, the user scans."""
        self._rule = rule
        self.usable = model is None or model.verdict.usable
        self.tally = paradigm_of(model).tally(model, rule) if model else _ScanTally()
        self._origin: float | None = None
        self._starts: deque[tuple[float, str | None]] = deque(maxlen=_MOST_OPEN)  # of trials not yet decided
        self.trials: list[ScoredTrial] = []
        self._last_number: int | None = None  # of the trial that was decided last

    def next_recording(self) -> None:
        """Go on counting with another recording, whose times start anew."""
        self._origin = self._last_number = None
        self._starts.clear()
        self.tally.next_recording()

    def absorb(self, other: "Scorekeeper") -> None:
        """Count another model's trials as well."""
        self.trials += other.trials
        self.tally.absorb(other.tally)

    def update(self, chunk: Chunk | None, new_markers: Sequence[Marker], events: Sequence[Event]) -> None:
        if self._origin is None and chunk is not None:
            self._origin = float(chunk.times[0])
        tally = self.tally
        self._starts.extend(
            (each.time, tally.intended_choice(each)) for each in new_markers if tally.starts_trial(each)
        )
        tally.update(new_markers, events, self._origin or 0.0)
        for event in events:
            if isinstance(event, Decision):
                self._count(event)

    def _count(self, decision: Decision) -> None:
        origin = self._origin or 0.0
        intent = None
        start = self.trials[-1].decision.time if self.trials else 0.0
        if decision.trial == self._last_number:  # a published method decides each block of a long trial
            intent = self.trials[-1].intent
        # A trial whose marker is missing must not take the intent of the next, which may have come already.
        elif self._starts and self._starts[0][0] - origin <= decision.time + 1e-3:
            onset, intent = self._starts.popleft()
            start = onset - origin
        self._last_number = decision.trial
        self.trials.append(ScoredTrial(intent, decision, decision.time - start + self._rule.pause_s))

    @property
    def selection_seconds(self) -> list[float]:
        """How long each selection took. Undecided trials before it count, unless they showed rest."""
        found, waited_s = [], 0.0
        for _, decision, seconds in self.trials:
            waited_s += seconds - self._rule.pause_s
            if decision.choice is not None:
                found.append(waited_s)
            if decision.choice is not None or decision.confidence is None or decision.confidence > _SURELY_RESTING:
                waited_s = 0.0
        return found

    def summary(self, dropped_samples: int = 0) -> Summary:
        idle = [decision for intent, decision, _ in self.trials if intent == IDLE]
        active = [trial for trial in self.trials if trial.intent != IDLE]
        known = [trial for trial in active if trial.intent is not None]
        hits = [decision.choice == intent for intent, decision, _ in known if decision.choice is not None]
        rate = None
        if known:
            gained = len(hits) * bits_per_selection(len(self.tally.options), sum(hits) / len(hits)) if hits else 0.0
            rate = 60 * gained / max(1e-9, sum(seconds for *_, seconds in known))
        shared = Summary(
            auc=None,
            trials=len(active),
            correct=sum(hits) if known or not active else None,
            wrong=len(hits) - sum(hits) if known or not active else None,
            undecided=sum(decision.choice is None for _, decision, _ in active),
            mean_flashes=None,
            idle_trials=len(idle),
            idle_selections=sum(decision.choice is not None for decision in idle),
            bits_per_minute=rate,
            dropped_samples=dropped_samples,
        )
        return replace(shared, **self.tally.figures([decision for _, decision, _ in active]))
