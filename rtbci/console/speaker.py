"""Sees to it that what the user says is heard: by the page's voice, or else by the computer's."""

import threading
import time
from collections.abc import Callable

from rtbci.desktop.voice import say
from rtbci.events import Event, Notice, Speech

_PAGE_ANSWERS_S = 3.0  # the page needs up to two to find that it has no voice
_UNHEARD_SHOWN_S = 120  # long enough for the user to call someone to read it


class Speaker:
    """Offers each speech to the page. If the page does not say that it has spoken, the computer speaks."""

    def __init__(self, emit: Callable[[Event], None]) -> None:
        self._emit, self._lock = emit, threading.Lock()
        self.latest: Speech | None = None
        self.count = 0
        self._answered = self._left_to_the_computer = 0  # the numbers of the last speeches that were
        self._unheard: tuple[str, float] | None = None  # the words, and when

    @property
    def unheard(self) -> str | None:
        """The words that neither voice could say, for the participant to see."""
        unheard = self._unheard
        return unheard[0] if unheard and time.monotonic() - unheard[1] < _UNHEARD_SHOWN_S else None

    def offer(self, speech: Speech) -> None:
        self.latest, self._unheard = speech, None
        self.count += 1
        timer = threading.Timer(_PAGE_ANSWERS_S, self._give_up_on_the_page, [self.count, speech])
        timer.daemon = True
        timer.start()

    def take_answer(self, number: int, heard: bool) -> None:
        """Take the page's word on the speech of this number. A voice may still fail after it has said `heard`."""
        if number == self.count and self.latest:
            self._answered = number
            if not heard:
                self._leave_to_the_computer(number, self.latest)

    def say_by_computer(self, speech: Speech) -> None:
        """Speak with the system's voice. This returns at once."""
        if speech.text:
            self._unheard = None
            threading.Thread(target=self._say, args=[speech], daemon=True).start()

    def _give_up_on_the_page(self, number: int, speech: Speech) -> None:
        if self._answered < number:
            self._leave_to_the_computer(number, speech)

    def _leave_to_the_computer(self, number: int, speech: Speech) -> None:
        with self._lock:
            if self._left_to_the_computer < number:
                self._left_to_the_computer = number
                self.say_by_computer(speech)

    def _say(self, speech: Speech) -> None:
        if failure := say(speech):
            self._unheard = (speech.text, time.monotonic())
            self._emit(Notice(failure))
