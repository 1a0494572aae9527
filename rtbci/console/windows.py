"""Which of the page's windows is the participant's. That one shows the keyboard, and flashes the screen's lights."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

from rtbci.speller.board import Room
from rtbci.stimulus.screen import PageMessage, Screen
from rtbci.timing.clock import Clock

_RELOAD_S = 3.0  # a window that is away for less keeps the lights
_ANSWER_S = 0.5  # a window that is in view answers ten pings in this time
_FORGOTTEN_S = 60.0  # one that has been closed for this long no longer gets them back


@dataclass(eq=False)
class Window:
    """A window, as long as it is open and a while after. It keeps its name when it is reloaded."""

    name: str
    send: Callable[[PageMessage], None] | None  # None while it is not connected
    left_at: float = math.inf
    # When it last said that it shows the participant's view, and that it would flash there too.
    watching_at: float = -math.inf
    drawing_at: float = -math.inf
    focused_at: float = -math.inf  # when it last said that it has the keyboard's focus
    beside: bool = False  # it shows a carer's page as well
    room: Room | None = None


class Windows:
    """Gives the lights to the first window that has shown the participant's view, or that someone has chosen since.

    While that one is closed or hidden, another that shows the participant's view stands in, and gives them back.
    """

    def __init__(self, clock: Clock) -> None:
        self.screen, self._clock = Screen(clock), clock
        self.is_expected = False  # whether the participant needs a window; they do once they have had one
        self._lock = threading.RLock()
        self._open: list[Window] = []
        self._claims: list[Window] = []  # those that have shown the participant's view, the best claim first
        self._holder: tuple[Window, Callable[[PageMessage], None] | None] | None = None

    @property
    def attended(self) -> bool:
        """Whether the participant has a window before them."""
        holder = self._holder
        return holder is not None and self._is_recent(holder[0].watching_at)

    @property
    def room(self) -> Room | None:
        """The size of the keyboard in the participant's window."""
        holder = self._holder
        return holder[0].room if holder else None

    def is_seen(self) -> bool:
        """Whether the participant sees the keyboard just now. A reload counts as not, or the alarm would be late."""
        holder = self._holder
        return not self.is_expected or (holder is not None and self._clock.now() - holder[0].watching_at < _ANSWER_S)

    def hears_keys(self) -> bool:
        """Whether any window has the focus, and so would pass a press of the user's key on."""
        return not self.is_expected or any(self._is_recent(window.focused_at) for window in self._open.copy())

    def join(self, name: str, send: Callable[[PageMessage], None]) -> Window:
        """Take in a window that has connected. A copy of an open window counts as a new one."""
        with self._lock:
            window = next((each for each in self._claims if each.name == name and not each.send), None)
            window = window or Window(name, send)
            window.send, window.left_at = send, math.inf
            self._open.append(window)
            self._choose_holder()
            return window

    def leave(self, window: Window) -> None:
        with self._lock:
            window.send, window.left_at = None, self._clock.now()
            self._open.remove(window)
            self._choose_holder()

    def give_to(self, window: Window) -> None:
        """Someone has said "Show the lights here"."""
        with self._lock:
            window.watching_at = window.drawing_at = self._clock.now()
            self._claims = [window, *(each for each in self._claims if each is not window)]
            self._choose_holder()

    def ping(self) -> None:
        """Ask every window for its clock and its state. The server does this every `PING_S`."""
        with self._lock:
            self._choose_holder()
            sent = self.screen.ping()
            for window in self._open:
                if window.send:
                    window.send({"ping": sent})

    def receive(self, window: Window, message: PageMessage) -> None:
        """Handle a window's message. Only those of the participant's window reach the screen."""
        with self._lock:
            match message:
                case {"take": True}:
                    self.give_to(window)
                case {"pong": _, "drawing": bool(drawing)}:
                    self._note_state(window, drawing, message)
            if self._holder and self._holder[0] is window:
                self.screen.receive(message)

    def _note_state(self, window: Window, drawing: bool, message: PageMessage) -> None:
        now, window.beside = self._clock.now(), message.get("beside") is True
        if message.get("focused") is not False:
            window.focused_at = now
        if drawing:
            window.drawing_at = now
        if drawing or message.get("watching") is True:
            window.watching_at, self.is_expected = now, True
            if window not in self._claims:
                self._claims.append(window)
        match message:
            case {"room": [int(characters), int(lines)]} if characters > 0 and lines > 0:
                window.room = Room(characters, lines)

    def _is_recent(self, time: float) -> bool:
        return self._clock.now() - time < _RELOAD_S

    def _choose_holder(self) -> None:
        self._claims = [each for each in self._claims if self._clock.now() - each.left_at < _FORGOTTEN_S]
        before = self._holder

        def drawbacks(window: Window) -> tuple[bool, bool]:
            """A stand-in that has been turned to a carer's page is a carer's window."""
            return not self._is_recent(window.drawing_at), window.beside and window is not self._claims[0]

        watching = [each for each in self._claims if self._is_recent(each.watching_at)]
        chosen = min(watching, key=drawbacks, default=before[0] if before and before[0].send else None)
        self._holder = (chosen, chosen.send) if chosen else None
        if self._holder != before:
            if before and before[0] is not chosen and before[0].send:
                before[0].send({"taken": True})
            if chosen and chosen.send:
                chosen.send({"given": True})
            self.screen.attach(chosen.send if chosen else None)
