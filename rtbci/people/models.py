"""A person's models. Files are only ever added, so an update that is interrupted loses nothing.

`3.model` comes from the third calibration, and `3.17.model` has also learnt from sessions up to the seventeenth. The
one in use has the highest numbers. So learning from an old calibration can never displace a new one.
"""

import re
from pathlib import Path

from rtbci.errors import SettingsError
from rtbci.messages import Message
from rtbci.people.person import Person


def numbers(file: Path) -> tuple[int, int]:
    """Return the number of a model's calibration, and that of the last session that it has learnt from, or 0."""
    calibration, _, session = file.stem.partition(".")
    return int(calibration), int(session or 0)


def file_for(person: Person, calibration: int, session: int = 0) -> Path:
    return person.folder / "models" / (f"{calibration}.{session}.model" if session else f"{calibration}.model")


def every_model(person: Person) -> list[Path]:
    """List a person's models, the oldest first."""
    files = (person.folder / "models").glob("*.model")
    return sorted((file for file in files if re.fullmatch(r"[0-9]+(\.[0-9]+)?", file.stem)), key=numbers)


def switch_models(person: Person) -> list[Path]:
    """List the models of a person's switch, the oldest first. They lie apart, since they serve beside the others."""
    files = (person.folder / "switch").glob("*.model")
    return sorted((file for file in files if file.stem.isdecimal()), key=numbers)


def next_switch_model(person: Person) -> Path:
    return (
        person.folder / "switch" / f"{1 + max((numbers(file)[0] for file in switch_models(person)), default=0)}.model"
    )


def kept_models(person: Person) -> list[Path]:
    """List the models that have not been set aside, the oldest first."""
    return [file for file in every_model(person) if file.name not in person.profile.set_aside]


def current(person: Person) -> Path | None:
    """Return the model in use, or None before the first calibration."""
    return next(reversed(kept_models(person)), None)


def next_calibration(person: Person) -> int:
    return 1 + max([0, *person.profile.calibrations, *(numbers(file)[0] for file in every_model(person))])


def set_aside(person: Person, file: Path) -> None:
    """Take a model out of use. Its file stays."""
    person.update(set_aside=[*person.profile.set_aside, file.name])


def previous(person: Person) -> Path:
    """Return the model before the one in use, or raise SettingsError if there is none."""
    if len(kept := kept_models(person)) < 2:
        raise SettingsError(Message("no-earlier-model", person=person.name))
    return kept[-2]


def restore(person: Person) -> None:
    """Go back to the previous model, by setting the present one aside."""
    previous(person)  # raises if there is none to go back to
    set_aside(person, kept_models(person)[-1])


def go_to(person: Person, file: Path) -> None:
    """Bring one of the person's models into use, in one step. The later ones are set aside, and can come back."""
    earlier = [name for name in person.profile.set_aside if name != file.name]
    later = [each.name for each in every_model(person) if numbers(each) > numbers(file)]
    person.update(set_aside=list(dict.fromkeys([*earlier, *later])))


def is_rejected(person: Person, calibration: int, session: int) -> bool:
    """Whether the model that first learnt from this session has been set aside."""
    later = (file for file in every_model(person) if (calibration, session) <= numbers(file) < (calibration + 1, 0))
    first = next(later, None)
    return first is not None and first.name in person.profile.set_aside
