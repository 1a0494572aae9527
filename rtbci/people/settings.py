"""A person's own settings. They lie above config.toml, and below a command's options."""

import math
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from rtbci.config import Settings
from rtbci.config.settings import SHIPPED_BOARDS
from rtbci.errors import SettingsError
from rtbci.messages import Message
from rtbci.people.person import Person

Changes = Mapping[str, Any]
# These hold for one command. No option could turn them off again, or they follow from the person's folder.
_NEVER_KEPT = (
    "decision.forced_choice", "decision.repetitions", "output.keys", "output.folder", "speller.vocabulary",
    "source.reconnect_s", "training.seed", "training.method", "training.window_s", "training.ica",
    "simulation.intents", "output.scores", "switch.model",
)  # fmt: skip
_EQUIPMENT = ("source.", "leds.port")
_NO_AMPLIFIER = ("sim", "file")


def settings_of(person: Person, base: Settings, given: Changes) -> Settings:
    """Lay the person's saved settings over `base`, then the `given` options, then the paths of their folder.

    A person's session also waits for a lost amplifier without end.
    """
    own = {"output.folder": str(person.recordings), "speller.vocabulary": str(person.vocabulary)}
    saved = _saved_settings_for(person, given)
    if isinstance(words := saved.get("speller.words"), str) and words:
        saved["speller.words"] = str(
            person.folder / words
        )  # an imported list lies in the folder; others stay as they are
    return _with_what_is_valid(base, saved, person).replace(given).replace(own | {"source.reconnect_s": math.inf})


def _with_what_is_valid(base: Settings, saved: Changes, person: Person) -> Settings:
    """Apply the saved settings. One that is damaged is left out, with a notice."""
    with suppress(SettingsError, AttributeError, TypeError):
        return base.replace(saved)
    for key, value in saved.items():
        try:
            base = base.replace({key: value})
        except (SettingsError, AttributeError, TypeError) as error:
            person.notices.append(Message("saved-setting-unused", error=error))
    return base


def is_trying_the_simulator(person: Person, settings: Settings) -> bool:
    """Whether a person who has a real amplifier is on the simulator or a file. That changes nothing of theirs."""
    return not (own_source(person) or "sim").startswith(_NO_AMPLIFIER) and settings.source.name.startswith(
        _NO_AMPLIFIER
    )


def remember(person: Person, settings: Settings, given: Changes, without: tuple[str, ...] = ()) -> None:
    """Save the `given` options and the equipment in use. A trial on the simulator leaves real equipment as it is.

    The saved settings whose keys start with any of `without` are dropped first.
    """
    equipment = {key: value for key, value in settings.changed().items() if key.startswith(_EQUIPMENT)}
    equipment |= {"source.name": settings.source.name, "leds.port": settings.leds.port}
    changes = {key: value for key, value in {**given, **equipment}.items() if value is not None}
    kept = {key: value for key, value in _saved_settings_for(person, changes).items() if not key.startswith(without)}
    if is_trying_the_simulator(person, settings):
        kept = person.profile.settings
        changes = {key: value for key, value in changes.items() if not key.startswith(_EQUIPMENT)}
    if words := changes.get("speller.words"):
        changes["speller.words"] = str(Path(words).absolute())
    if (
        (board := changes.get("speller.board"))
        and board not in SHIPPED_BOARDS
        and not (person.boards / Path(board).name).is_file()
    ):
        del changes["speller.board"]  # a slip in its name must not replace the board that they have
    lasting = {key: value for key, value in changes.items() if not key.startswith(_NEVER_KEPT)}
    person.update(settings=kept | lasting)


def own_source(person: Person) -> str | None:
    """Return the name of the source that the person has used before, if any."""
    name = person.profile.settings.get("source.name")
    return name if isinstance(name, str) else None


def has_equipment(person: Person, settings: Settings) -> bool:
    """Whether these are the amplifier and the lights that the person has used before."""
    return (own_source(person), person.profile.settings.get("leds.port")) == (settings.source.name, settings.leds.port)


def _saved_settings_for(person: Person, given: Changes) -> dict[str, Any]:
    """Return the saved settings, without those of the source if `given` names another.

    The channel names, unit and port of one amplifier do not hold for another.
    """
    another = given.get("source.name") not in (None, own_source(person))
    return {key: value for key, value in person.profile.settings.items() if not (another and key.startswith("source."))}
