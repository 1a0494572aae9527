"""A recording as a source."""

from bisect import bisect_right
from dataclasses import replace

from rtbci.acquisition.source import Source
from rtbci.dsp.markers import options_of, parse, with_aborts
from rtbci.timing.clock import Clock
from rtbci.values import Chunk, Marker, Recording

_LONGEST_PAUSE_S = 1.0  # a longer gap in the recording is skipped


class ReplaySource(Source):
    """Hands out samples and markers as their time comes. A long gap is kept in the times, but not waited for."""

    def __init__(self, recording: Recording, clock: Clock, speed: float = 1.0) -> None:
        super().__init__(recording.info, clock)
        self.name, self._recording, self._speed = recording.name, recording, speed
        self._start = clock.now()
        self._shift_s = self._start - float(recording.times[0])  # `replay` starts its clock so that this is exactly 0
        self._skipped_s = 0.0
        self.has_cues = any(parse(marker)[0] == "cue" for marker in recording.markers)
        self.options = list(dict.fromkeys(options_of(recording.markers)))
        self._markers = with_aborts(recording)
        self._samples_read = self._markers_read = 0

    def read(self) -> Chunk | None:
        times = self._recording.times
        reached = times[0] + (self._clock.now() - self._start) * self._speed + self._skipped_s
        new = slice(self._samples_read, int(times.searchsorted(reached, "right")))
        self._samples_read, self.ended = new.stop, new.stop == len(times)
        if not self.ended:
            self._skipped_s += max(0.0, times[new.stop] - reached - _LONGEST_PAUSE_S)
        return Chunk(self._recording.samples[new], times[new] + self._shift_s) if new.stop > new.start else None

    def markers(self) -> list[Marker]:
        markers, stop = self._markers, len(self._markers)
        if not self.ended:
            stop = bisect_right(markers, self._recording.times[self._samples_read], key=lambda marker: marker.time)
        due, self._markers_read = markers[self._markers_read : stop], stop
        return [replace(marker, time=marker.time + self._shift_s) for marker in due]
