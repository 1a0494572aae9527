"""A carer's pause. It turns the lights off, so the user cannot call for help while it lasts."""

import math
from contextlib import suppress
from dataclasses import dataclass

from rtbci.errors import FileError
from rtbci.people.person import Person
from rtbci.timing.clock import Clock, RealClock

USUAL_PAUSE_S = 300.0  # enough to give a drink or to turn someone, and short enough if the carer is called away


@dataclass(frozen=True, slots=True)
class _Terms:
    until: float
    resumes: bool


class CarerPause:
    """Keeps whether a carer has paused, and until when. It outlasts sessions, and any thread may use it."""

    def __init__(self, clock: Clock | None = None) -> None:
        self._clock = clock or RealClock()
        self._terms: _Terms | None = None
        self._person: Person | None = None

    def keep_for(self, person: Person | None) -> None:
        """From now on, note stopped lights in this person's profile, so that no restart brings them back."""
        self._person = None
        if self.needs_a_hand:  # they were another person's
            self.end()
        if person and person.profile.lights_stopped:
            self.begin(USUAL_PAUSE_S, resumes=False)
        self._person = person

    def begin(self, seconds: float = math.inf, resumes: bool = True) -> None:
        """Pause for this long. Then the lights go on by themselves if it `resumes`, and else the alarm sounds.

        Lights that someone has stopped in a hurry must not resume, since the cause may be a seizure.
        """
        self._change(_Terms(self._clock.now() + seconds, resumes))

    def end(self) -> None:
        self._change(None)

    def end_unless_lights_stopped(self) -> None:
        """End an ordinary pause. Lights that were stopped in a hurry wait for Resume, whatever else is pressed."""
        if not self.needs_a_hand:
            self.end()

    def _change(self, terms: _Terms | None) -> None:
        self._terms = terms
        if self._person:
            with suppress(FileError):
                self._person.update(lights_stopped=self.needs_a_hand)

    @property
    def active(self) -> bool:
        """Whether the lights are to stay off."""
        return self.seconds_left > 0 or self.needs_a_hand

    @property
    def needs_a_hand(self) -> bool:
        """Whether the lights stay off until someone starts them, even when the time is up."""
        terms = self._terms
        return terms is not None and not terms.resumes

    @property
    def seconds_left(self) -> float:
        """The time until it resumes or the alarm sounds. This is 0 without a pause, and may be infinite."""
        terms = self._terms
        return max(0.0, terms.until - self._clock.now()) if terms else 0.0
