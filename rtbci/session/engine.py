"""The engine: each step moves what has arrived through the decoder and on to the outputs."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from rtbci.config import Settings
from rtbci.dsp import markers
from rtbci.dsp.history import KEPT_S, longest_step_s
from rtbci.events import Decision, Event, Evidence, Notice
from rtbci.messages import Message
from rtbci.messages.repeats import RepeatLimit
from rtbci.paradigms.decoder import Decoder
from rtbci.session.options import KnownOptions
from rtbci.session.rig import Rig
from rtbci.session.watchdog import DeviceWatchdog
from rtbci.stimulus.lights import Lights
from rtbci.timing.clock import VirtualClock
from rtbci.timing.pairing import TriggerPairing
from rtbci.values import Chunk, Marker

STEP_S = 0.05  # the longest wait between two steps; a sample that completes an epoch ends it sooner
_JUDGED_MARKERS = 50  # of a stream; a rule that has matched none of these is told
_IN_TIME_S = 0.15  # no score is due sooner than this after its marker


class Output(Protocol):
    """Anything that wants to see each step of the engine."""

    def update(self, chunk: Chunk | None, markers: Sequence[Marker], events: Sequence[Event], /) -> None:
        """Take the samples, the markers and the events of one step."""


class Press(NamedTuple):
    """A press of the user's switch."""

    start: float  # on the shared clock
    number_in_series: int  # from 1


class Stopped(Exception):
    """The session is over: the user said so, or the time or the file ran out."""


class Engine:
    """Reads the rig's source and markers, feeds the decoder, and hands everything to the outputs, step by step."""

    def __init__(
        self,
        rig: Rig,
        settings: Settings,
        decoder: Decoder[Any] | None,
        outputs: Sequence[Output],
        step_s: float = STEP_S,
    ) -> None:
        self.rig = rig
        self.settings = settings
        self.outputs = list(outputs)
        self._decoder = decoder
        self._step_s = step_s
        self._rename_markers = markers.MarkerRenamer(settings.markers)
        self._first_external: list[Marker] = []  # by which the rules of renaming are judged
        self.pairing = TriggerPairing(rig.source.info.rate_hz) if rig.source.has_trigger and rig.lights else None
        self.paused = self.stopping = False  # another thread may set these
        self.finished = False
        self._limit_s = math.inf  # the session stops after this much signal
        self._trials_left = math.inf
        self.elapsed = 0.0  # seconds of signal so far
        self.decisions: deque[Decision] = deque(maxlen=1024)
        self.presses: deque[Press] = deque(maxlen=16)  # that nothing has acted on yet
        self.probabilities: dict[str, float] = {}  # of the options, by the latest evidence
        self._origin: float | None = None  # the time of the first sample
        self._newest = -math.inf  # the time of the last sample that was read
        self._decoded = -math.inf  # and of the last that the decoder has had
        self.watchdog = DeviceWatchdog(rig, settings.source.reconnect_s)
        self._markers: list[Marker] = []
        self._events: deque[Event] = deque()
        self._repeats = RepeatLimit()
        self._restarts = 0
        self._options = KnownOptions(settings.leds.options if rig.lights else rig.source.options)

    @property
    def ready(self) -> bool:
        """Whether stimuli may be shown: samples have come, nobody has paused, and no device is absent."""
        return self._origin is not None and not (self.paused or self.watchdog.absent)

    @property
    def seconds_since_first_sample(self) -> float:
        """Unlike `elapsed`, this goes on while no signal comes."""
        return 0.0 if self._origin is None else max(self.elapsed, self.now() - self._origin)

    @property
    def fulfilled(self) -> bool:
        """Whether all the trials that were asked for have their decisions."""
        return self._trials_left <= 0

    @property
    def lights(self) -> Lights:
        """The rig's lights, for work that cannot do without them."""
        assert self.rig.lights is not None
        return self.rig.lights

    @property
    def rng(self) -> np.random.Generator:
        return self.rig.rng

    def now(self) -> float:
        """The time on the shared clock."""
        return self.rig.clock.now()

    def stop(self) -> None:
        """Make the next step raise `Stopped`. Any thread may call this."""
        self.stopping = True

    def limit(self, trials: int | None, seconds: float | None) -> None:
        """Stop after this many decisions, or seconds of signal. None sets no limit."""
        self._trials_left, self._limit_s = trials or math.inf, seconds or math.inf

    def mark(self, label: str, duration: float = 0.0, **details: Any) -> None:
        """Add a marker at the present time. `details` are further fields of the `Marker`."""
        self._markers.append(self.rig.source.with_intent(Marker(self.rig.clock.now(), label, duration, **details)))

    def emit(self, event: Event) -> None:
        """Queue an event for the outputs' next update. Any thread may call this."""
        self._events.append(event)

    def step(self, most_s: float = math.inf) -> None:
        """Wait a moment, but no more than `most_s`, then deal with all that has arrived."""
        source = self.rig.source
        if self.stopping or source.ended or self.elapsed >= self._limit_s or self.fulfilled:
            raise Stopped
        if self.paused and isinstance(self.rig.clock, VirtualClock):
            time.sleep(self._step_s)  # or hours would be recorded during a moment's pause
        source.wait(self._decoder.due if self._decoder else math.inf, min(most_s, self._step_s))
        chunk = source.read()
        self._note_restarts()
        if chunk is not None:
            self._note_gaps(chunk)
        self._collect_markers(chunk)
        self._watch_devices(chunk)
        self._decode_and_output(chunk)

    def wait(self, seconds: float, unless: Callable[[], object] = lambda: False) -> bool:
        """Step for this long, or until `unless` is true. Returns False, early, in a pause or if a device is lost."""
        until = self.rig.clock.now() + seconds
        while self.ready and not unless() and self.rig.clock.now() < until - 1e-9:
            self.step(until - self.rig.clock.now())
        return self.ready

    def flash(self, planned: Iterable[tuple[str, float]]) -> None:
        """Queue flashes, each a direction and the interval before it, and step until the lights have shown them.

        It returns early if the session is paused or a device is lost.
        """
        self.lights.queue(planned)
        while self.lights.pending and self.ready:
            self.step()

    def wait_until_ready(self) -> None:
        while not self.ready:
            self.step()

    def finish(self) -> None:
        """Turn the lights off, and give the outputs the events of the epochs and the trial that are still open."""
        self.finished = True
        if self.rig.lights:
            self.rig.lights.cancel()
            self.rig.clock.sleep(STEP_S)  # for the report of a flash that has just fired
            self._collect_markers(None)
        if self.pairing:
            self._markers += self.pairing.flush()
        self._decode_and_output(None)
        if self._decoder:
            self._events += self._decoder.finish()
        self._decode_and_output(None)

    def _note_gaps(self, chunk: Chunk) -> None:
        """Advance the time. Mark a gap before this chunk as a boundary, and abort the trial if the gap is long."""
        if self._origin is None:
            self._origin = self._newest = float(chunk.times[0])
        source = self.rig.source
        gap_s = chunk.times[0] - self._newest
        if source.live and gap_s > longest_step_s(source.info.rate_hz):
            if gap_s > markers.LONG_GAP_S:
                self._markers.append(Marker(self._newest, markers.ABORT))
            self._markers.append(Marker(float(chunk.times[0]), markers.BOUNDARY))
            self.emit(Notice(Message("signal-gap", seconds=gap_s, elapsed=self.elapsed)))
        self._newest = float(chunk.times[-1])
        self.elapsed = self._newest - self._origin

    def _collect_markers(self, chunk: Chunk | None) -> None:
        """Gather new markers. Those of stimuli are moved to their trigger pulses, or else by `source.delay_s`."""
        rig = self.rig
        self._markers += rig.source.markers()
        onsets = rig.lights.poll() if rig.lights else []
        if rig.marker_stream and self._origin is not None:  # the EEG's clock must be known first
            external = rig.marker_stream.read()
            self._warn_if_too_late(external)
            self._warn_of_idle_rules(external, rig.marker_stream.name)
            external = self._rename_markers(external)
            onsets += [marker for marker in external if not self.paused or marker.label == markers.BOUNDARY]
        if self.pairing:
            self._markers += self.pairing(onsets, chunk)
        else:
            delay_s = self.settings.source.delay_s
            self._markers += [m if m.label == markers.BOUNDARY else replace(m, time=m.time + delay_s) for m in onsets]

    def _note_restarts(self) -> None:
        """Abort the trial if a stream has restarted: after the gap, the user may want something else."""
        rig = self.rig
        restarts = rig.source.restarts + (rig.marker_stream.restarts if rig.marker_stream else 0)
        if restarts != self._restarts and self._origin is not None:
            self._markers.append(Marker(self._newest, markers.ABORT))
        self._restarts = restarts

    def _warn_if_too_late(self, external: list[Marker]) -> None:
        if external and (age_s := self._newest - external[-1].time) > KEPT_S:
            self.emit(Notice(Message("marker-too-late", age_s=age_s)))

    def _warn_of_idle_rules(self, external: list[Marker], name: str) -> None:
        if len(self._first_external) < _JUDGED_MARKERS:
            self._first_external += external
            if len(self._first_external) >= _JUDGED_MARKERS:
                self._events += map(Notice, self._rename_markers.unmatched(self._first_external, name))

    def _watch_devices(self, chunk: Chunk | None) -> None:
        self._events += self.rig.source.events()
        for notices in (device.notices for device in (self.rig.marker_stream, self.rig.lights) if device):
            self._events += [Notice(notices.pop(0)) for _ in range(len(notices))]
        self._events += map(Notice, self.watchdog.update(chunk))

    def _decode_and_output(self, chunk: Chunk | None) -> None:
        new_markers = list(map(self._with_lateness, self._markers))
        events = [self._events.popleft() for _ in range(len(self._events))]
        self._markers, self._decoded = [], self._newest
        if self._decoder:
            events += self._decoder.feed(chunk, [markers.without_intent(marker) for marker in new_markers])
        self._options.note(new_markers)
        events = [event for event in map(self._as_told, events) if event and self._note_event(event)]
        for output in self.outputs:
            output.update(chunk, new_markers, events)

    def _as_told(self, event: Event) -> Event | None:
        """Give a selection its label and the evidence every option. Drop a notice that the user has seen enough of."""
        if isinstance(event, Evidence):
            self.probabilities = event.probabilities
            return self._options.completed(event)
        if isinstance(event, Decision) and event.outcome != "broken":
            self._options.are_known = True  # a file's options may change from trial to trial
        if isinstance(event, Decision) and event.choice:
            return replace(event, label=self.settings.leds.label_of(event.choice))
        if not isinstance(event, Notice):
            return event
        message = self._repeats.admit(event.message, self.rig.clock.now())
        return None if message is None else Notice(message)

    def _with_lateness(self, marker: Marker) -> Marker:
        """Record how late a marker came, if that delays its score, so that a replay can wait just as long."""
        late_s = self._decoded + 0.5 / self.rig.source.info.rate_hz - marker.time
        in_time_s = 0.0 if marker.label == markers.ABORT else _IN_TIME_S  # an abort takes effect at once
        return replace(marker, late_s=late_s) if late_s > in_time_s else marker

    def _note_event(self, event: Event) -> bool:
        """Keep each decision. Returns False for a decision that must be dropped.

        That is one beyond the limit of trials, or a selection in a pause, where no lights have broken the trial off.
        """
        if isinstance(event, Decision):
            if self.fulfilled or (self.paused and event.choice and not self.rig.lights):
                return False
            self._trials_left -= 1
            self.decisions.append(event)
        return True
