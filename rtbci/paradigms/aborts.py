"""Lets an abort take effect at its own time, although other markers wait for the signal that follows them."""

import math

from rtbci.dsp import markers
from rtbci.values import Marker


class Aborts:
    """Keeps the markers of trials in their order. An abort overtakes the earlier ones, and breaks off their trials."""

    def __init__(self, rate_hz: float) -> None:
        self._half_sample_s = 0.5 / rate_hz
        # Markers are known by their identity, since two of them may be equal.
        self._waiting: dict[int, Marker] = {}
        self._overtaken: dict[int, list[Marker]] = {}  # by each abort that waits
        self._latest = Marker(-math.inf, markers.ABORT)  # that has taken effect

    def due(self, abort: Marker) -> float:
        """When an abort takes effect: after the epochs that end at its sample, or that were used before it came."""
        return abort.time + max(self._half_sample_s, abort.late_s)

    def expect(self, marker: Marker) -> None:
        """Note an abort, or a marker that opens or ends a trial, when it arrives."""
        if marker.label == markers.ABORT:
            self._overtaken[id(marker)] = [other for other in self._waiting.values() if other.time <= marker.time]
        else:
            self._waiting[id(marker)] = marker

    def schedule(self, marker: Marker, wait_s: float) -> float:
        """Note any marker as it arrives, and return when it takes effect: after `wait_s`, unless it is an abort."""
        if markers.parse(marker)[0] in ("trial", markers.END, markers.ABORT):
            self.expect(marker)
        return self.due(marker) if marker.label == markers.ABORT else marker.time + max(wait_s, marker.late_s)

    def in_turn(self, marker: Marker) -> list[tuple[Marker, Marker | None]]:
        """The markers to act on now that this one is due, each with the abort that breaks off its trial, if any."""
        if marker.label == markers.ABORT:
            self._latest = max(self._latest, marker, key=lambda abort: abort.time)
            waiting = [other for other in self._overtaken.pop(id(marker), []) if self._waiting.pop(id(other), None)]
            return [(each, marker) for each in (marker, *waiting) if each.label != markers.END]
        if not self._waiting.pop(id(marker), None):
            return []
        if marker.time >= self._latest.time:
            return [(marker, None)]
        return [] if marker.label == markers.END else [(marker, self._latest)]  # it arrived after the abort
