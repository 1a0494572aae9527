"""The one rule that raises the alarm `signal`: can this person select now?

The rule does not ask what is wrong. A session must keep confirming that the user can select. If the confirmations stop
for any cause, and no carer has paused, the alarm sounds.
"""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from rtbci.events import EpochQuality, Event, Notice
from rtbci.messages import Message
from rtbci.session.alarms import Alarms
from rtbci.session.engine import Engine
from rtbci.session.pause import CarerPause
from rtbci.timing.clock import Clock
from rtbci.values import Chunk, Marker

ALARM_AFTER_S = 20.0  # a wireless headset that reconnects by itself needs less
QUIET_AFTER_ACKNOWLEDGING_S = 120.0  # for the carer to mend the fault; one who needs longer can pause
_SELECTION_S = 2.0  # the shortest time that is of use; a headset that keeps returning for less must not end the alarm
_CHECK_S = 0.2  # how often the watch's own thread looks
_LATEST_EPOCHS = 12  # by which the signal is judged
_FEWEST_USABLE = 3  # among those; blinks and a cough leave more than that
_EPOCH_DUE_S = 4.0  # from the start of a trial; the first epoch takes less in every paradigm's usual settings


class ReadinessWatch:
    """Raises the alarm when nothing has confirmed for 20 s that the user can select. Any thread may use it.

    It is on duty from the first confirmation, or from when `go_on_duty` is called.
    """

    def __init__(self, alarms: Alarms, pause: CarerPause, clock: Clock) -> None:
        self._alarms, self._pause, self._clock = alarms, pause, clock
        self._lock = threading.RLock()
        self._due_at = math.inf  # when the alarm will sound; infinite while it is off duty
        self._raised = False
        self._acknowledged = False  # and the user still cannot select

    @property
    def quiet_for_s(self) -> float | None:
        """The time until an acknowledged alarm sounds again. None if there is no such alarm."""
        return max(0.0, self._due_at - self._clock.now()) if self._acknowledged else None

    def go_on_duty(self) -> None:
        """Expect confirmations from now on, though none has come yet."""
        with self._lock:
            if self._due_at == math.inf:
                self._due_at = self._clock.now() + ALARM_AFTER_S

    def go_off_duty(self) -> None:
        """Expect no more confirmations, and end the alarm."""
        with self._lock:
            self._set_due(math.inf)

    def confirm(self, time: float) -> None:
        """Note that the user could select at this time."""
        with self._lock:
            if time + ALARM_AFTER_S > self._clock.now():
                self._set_due(time + ALARM_AFTER_S)

    def postpone(self, seconds: float) -> None:
        """Do not count this much time toward the alarm. It is too early to say whether the user can select again."""
        with self._lock:
            if not self._raised:
                self._due_at += seconds

    def allow(self, seconds: float) -> None:
        """Raise no alarm for this long, or until the next confirmation. An alarm that sounds already goes on."""
        with self._lock:
            if self._due_at < math.inf and not self._raised:
                self._set_due(self._clock.now() + seconds)

    def check(self) -> None:
        """Raise or end the alarm, as is due now."""
        with self._lock:
            now = self._clock.now()
            if self._due_at < math.inf and self._pause.seconds_left > 0:
                self._acknowledged = False
                self._due_at = now + (_CHECK_S if self._pause.needs_a_hand else ALARM_AFTER_S)
            elif self._raised and "signal" not in self._alarms.active and now >= self._due_at:
                self._acknowledged, self._due_at = True, now + QUIET_AFTER_ACKNOWLEDGING_S
                self._alarms.report(Notice(Message("still-cannot-select", minutes=QUIET_AFTER_ACKNOWLEDGING_S / 60)))
            if (due := now >= self._due_at) != self._raised:
                self._raised = due
                self._acknowledged = self._acknowledged and not due
                self._alarms.set("signal", due)

    @contextmanager
    def checking_in_a_thread(self) -> Iterator[None]:
        """Within this block, the alarm also comes if the session's own thread hangs."""
        done = threading.Event()

        def check_until_done() -> None:
            while not done.wait(_CHECK_S):
                self.check()

        thread = threading.Thread(target=check_until_done, name="rtbci-readiness", daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()

    def _set_due(self, time: float) -> None:
        self._due_at, self._acknowledged = time, False
        self.check()


class ReadinessReporter:
    """An output that confirms to the watch whenever the rig is ready, the user sees it, and the signal is usable."""

    def __init__(self, engine: Engine, watch: ReadinessWatch, is_seen: Callable[[], bool], decodes: bool) -> None:
        """If the engine `decodes` with its own lights, usable epochs must keep coming too."""
        self._engine, self._watch, self._is_seen = engine, watch, is_seen
        settings = engine.settings
        between_trials_s = max(settings.decision.pause_s, 2 * settings.speller.look_s)
        self._longest_gap_s = between_trials_s + _EPOCH_DUE_S if decodes and engine.rig.lights else math.inf
        self._usable = deque([True] * _LATEST_EPOCHS, maxlen=_LATEST_EPOCHS)
        self._last_usable = -math.inf  # so that a session which fails before its first epoch confirms nothing
        self._cap_in_doubt = False  # a cap that is off gives usable epochs for seconds, which must confirm nothing
        self._able_since = self._updated_at = engine.now()

    def update(self, chunk: Chunk | None, markers: Sequence[Marker], events: Sequence[Event]) -> None:
        engine, now = self._engine, self._engine.now()
        for quality in (event for event in events if isinstance(event, EpochQuality)):
            self._usable.append(quality.fault is None)
            self._cap_in_doubt = quality.cap_in_doubt
            if quality.fault is None:
                self._last_usable = now
        is_faulty = not self._usable[-1]
        has_epochs = is_faulty or now - self._last_usable <= self._longest_gap_s
        if not (engine.ready and self._is_seen() and has_epochs and sum(self._usable) >= _FEWEST_USABLE):
            self._able_since = now
        elif now - self._able_since < _SELECTION_S:
            self._watch.postpone(now - self._updated_at)
        elif self._cap_in_doubt:
            self._watch.go_on_duty()  # in case nothing has been confirmed yet
        elif chunk is not None:  # a fault takes several epochs to show, so the time counts from the last good one
            self._watch.confirm(self._last_usable if is_faulty else now)
        self._updated_at = now
        self._watch.check()
