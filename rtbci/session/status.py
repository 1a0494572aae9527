"""Tells programs when selecting becomes impossible, and when it is possible again."""

import math
from collections.abc import Sequence

from rtbci.events import EpochQuality, Event, Status, StatusReason
from rtbci.paradigms.artefacts import CAP_OFF
from rtbci.session.engine import Engine
from rtbci.values import Chunk, Marker

_UNUSABLE_S = 5.0  # of nothing but spoiled epochs; one blink spoils those of imagery for nearly four


class StatusReporter:
    """An output that gives a `status` event at each change."""

    def __init__(self, engine: Engine, reason: StatusReason | None = None) -> None:
        """`reason` is what the listeners were last told, by an earlier session."""
        self._engine, self.reason = engine, reason
        self._spoiled_since = math.inf
        self._is_spoiled = False

    def update(self, chunk: Chunk | None, markers: Sequence[Marker], events: Sequence[Event]) -> None:
        engine = self._engine
        if not engine.ready:  # the epochs around a gap are spoiled anyway
            self._spoiled_since = math.inf
        for quality in (event for event in events if isinstance(event, EpochQuality)):
            self._spoiled_since = min(self._spoiled_since, engine.now()) if quality.fault else math.inf
            self._is_spoiled = quality.fault == CAP_OFF or engine.now() - self._spoiled_since > _UNUSABLE_S
        reason = self._present_reason()
        if not engine.finished and (reason or engine.ready):
            self.report(reason)

    def report(self, reason: StatusReason | None) -> None:
        if reason != self.reason:
            self.reason = reason
            self._engine.emit(Status(self._engine.seconds_since_first_sample, reason is None, reason))

    def report_failure(self) -> None:
        """Say that the session ends by an error, unless they know already that nothing can be selected."""
        self.report(self._present_reason() or "failure")

    def _present_reason(self) -> StatusReason | None:
        engine = self._engine
        if engine.rig.source.name in engine.watchdog.absent:
            return "signal"
        if engine.watchdog.absent:  # another program's markers stand for its lights
            return "lights"
        return "paused" if engine.paused else "signal" if self._is_spoiled else None
