"""Prints events in a thread of its own, so that a session goes on while nothing takes its output.

Printing blocks after Ctrl-S in a terminal, after a click in a Windows console, and when a pipe's reader is busy.
"""

import errno
import os
import signal
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from rtbci.errors import explain
from rtbci.events import Alarm, Event, Notice
from rtbci.messages import Message

MOST_WAITING = 5000  # events; this bounds the memory while the output stays blocked
_CLOSED_PIPE = (errno.EPIPE, errno.EINVAL)  # Windows gives either


class BackgroundPrinter:
    """Passes events to `print_event` in their order. If too many wait, the oldest are left out, with a notice."""

    def __init__(self, print_event: Callable[[Event], None], needs_reader: bool = False) -> None:
        """With `needs_reader`, `add` raises `BrokenPipeError` once the output's reader has gone and no alarm sounds."""
        self._print_event = print_event
        self._needs_reader = needs_reader
        self._reader_has_gone = False
        self._active_alarms: set[str] = set()
        self._waiting: deque[Event] = deque(maxlen=MOST_WAITING)
        self._left_out = 0
        self._closing = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._print_until_closed, name="rtbci-printer", daemon=True)
        self._thread.start()

    def add(self, event: Event) -> None:
        """Have an event printed, without waiting for that. Any thread may call this."""
        if isinstance(event, Alarm):
            (self._active_alarms.add if event.active else self._active_alarms.discard)(event.reason)
        elif self._needs_reader and self._reader_has_gone and not self._active_alarms:
            raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE))
        with self._changed:
            if len(self._waiting) == MOST_WAITING:
                self._left_out += 1
            self._waiting.append(event)
            self._changed.notify()

    def close(self) -> None:
        """Wait until every event has been printed. Only the main thread may call this."""
        with self._changed:
            self._closing = True
            self._changed.notify()
        # Ctrl-C now ends the program at once. A KeyboardInterrupt would be reported on the same blocked output.
        handler = signal.signal(signal.SIGINT, signal.SIG_DFL)
        try:
            self._thread.join()
        finally:
            signal.signal(signal.SIGINT, handler)

    def _print_until_closed(self) -> None:
        while (event := self._next_event()) is not None:
            try:
                self._print_event(event)
            except SystemExit:  # rich's answer to a closed pipe
                self._reader_has_gone = True
            except OSError as error:  # any other, such as a full disk, costs only this event
                self._reader_has_gone |= error.errno in _CLOSED_PIPE
            except Exception as error:  # the events after this one, alarms among them, must still be printed
                with suppress(OSError, ValueError):
                    self._print_event(Notice(explain(error)))

    def _next_event(self) -> Event | None:
        """Wait for the next event to print. Returns None once the printer is closed and nothing is left."""
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._closing)
            if self._left_out:
                count, self._left_out = self._left_out, 0
                return Notice(Message("events-left-out", count=count))
            return self._waiting.popleft() if self._waiting else None
