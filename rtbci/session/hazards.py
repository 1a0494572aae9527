"""A paradigm's *hazard*: its own warning, which must be accepted before real lights show that paradigm.

The page's warning about flashing light, which every paradigm with lights has, comes besides.
"""

from collections.abc import Callable
from contextlib import suppress

from rtbci.config import Settings
from rtbci.errors import FileError, SettingsError
from rtbci.messages import Message
from rtbci.paradigms.paradigm import Paradigm
from rtbci.people.person import Person
from rtbci.stimulus.lights import VIRTUAL


def unaccepted_hazard(paradigm: Paradigm, settings: Settings, person: Person | None) -> Message | None:
    """The warning that stands in the way of a session. There is none unless rtbci drives lights that really shine."""
    source, hazard = settings.source, paradigm.hazard
    if hazard is None or settings.leds.port == VIRTUAL or source.marker_stream or source.name.startswith("file:"):
        return None
    return None if person and hazard.code in person.profile.accepted_hazards else hazard


def require_acceptance(
    paradigm: Paradigm, settings: Settings, person: Person | None, accepts: Callable[[Message], bool]
) -> None:
    """Ask if a warning is still open, and keep its acceptance for the person. Raises an error if it is refused."""
    if hazard := unaccepted_hazard(paradigm, settings, person):
        if not accepts(hazard):
            raise SettingsError(Message("hazard-not-accepted", warning=hazard))
        if person:
            note_acceptance(hazard, person)


def note_acceptance(hazard: Message, person: Person) -> None:
    with suppress(FileError):  # then it holds for today
        person.update(accepted_hazards=sorted({*person.profile.accepted_hazards, hazard.code}))
