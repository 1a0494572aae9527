"""Alarms: a call for help, and a user who has been unable to select for a while."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal, NamedTuple

from rtbci.desktop.siren import sound_while
from rtbci.events import Alarm, Event

Reason = Literal["help", "signal"]


class _Listener(NamedTuple):
    """Where changes are reported, and whether the siren may sound meanwhile."""

    emit: Callable[[Event], None]
    audible: bool


class Alarms:
    """Keeps which alarms are active, reports each change, and sounds the siren. Any thread may use it."""

    def __init__(self, siren: Callable[[Callable[[], bool]], None] = sound_while) -> None:
        """`siren` starts a sound that goes on for as long as the function that it is given returns True."""
        self.active: frozenset[Reason] = frozenset()
        self._siren = siren
        self._listeners: list[_Listener] = []
        self._lock = threading.RLock()

    @contextmanager
    def reporting_to(self, emit: Callable[[Event], None], audible: bool) -> Iterator[None]:
        """Within this block, each change goes to `emit`, in place of any listener from an outer block.

        The siren sounds if any of the open blocks is `audible`. One that runs in virtual time is not.
        """
        listener = _Listener(emit, audible)
        with self._lock:
            self._listeners.append(listener)
        try:
            yield
        finally:
            with self._lock:
                self._listeners.remove(listener)

    def set(self, reason: Reason, active: bool) -> None:
        """Raise or end one alarm. Nothing happens if it is in that state already."""
        with self._lock:
            if active == (reason in self.active):
                return
            self.active ^= {reason}
            if active and len(self.active) == 1 and any(listener.audible for listener in self._listeners):
                self._siren(lambda: bool(self.active))  # first, since a listener may fail
            self.report(Alarm(reason, active))

    def report(self, event: Event) -> None:
        """Give an event to the innermost listener, if there is one."""
        with self._lock:
            if self._listeners:
                self._listeners[-1].emit(event)

    def acknowledge(self) -> None:
        """End every alarm, because someone has come."""
        for reason in sorted(self.active):
            self.set(reason, False)

    def silence(self) -> None:
        """End the sound because the program ends. Nobody has come, so the alarms are not reported as over."""
        self.active = frozenset()
