"""Which of a person's models is used: the newest that works."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from rtbci.errors import FileError, RtbciError
from rtbci.messages import Message, term
from rtbci.paradigms.loading import load_model
from rtbci.paradigms.model import Model
from rtbci.people import models
from rtbci.people.person import Person


@dataclass(frozen=True, slots=True)
class OwnModel:
    """A person's model in use, and why a newer one is not, if there is one."""

    file: Path
    model: Model
    passed_over: Message | None

    @property
    def calibration(self) -> int:
        return models.numbers(self.file)[0]


def own_model(
    person: Person, check: Callable[[Model], object] = lambda _: None, paradigm: str | None = None
) -> OwnModel | None:
    """Find the newest model that can be read and that `check` does not refuse. A usable one comes before any other.

    With a `paradigm`, only its models count, and last also those that were set aside for a model of another.
    Returns None for a person without a model. If none of their models works, the newest one's error is raised.
    """
    errors: list[RtbciError] = []
    unusable, kept = None, models.kept_models(person)
    set_aside = [file for file in models.every_model(person) if paradigm and file not in kept]
    for file in reversed([*set_aside, *kept]):
        try:
            model = replace(load_unchanged(file), person=person.name)  # they may have been renamed since
            if paradigm not in (None, model.paradigm):
                continue
            check(model)
        except RtbciError as error:
            errors.append(error)
            continue
        found = OwnModel(file, model, Message("model-passed-over", error=errors[0]) if errors else None)
        if model.verdict.usable:
            return found
        unusable = unusable or found
    if errors and not unusable:
        raise errors[0]
    return unusable


def load_unchanged(file: Path) -> Model:
    """Load a model, or return it from memory if its file has not changed since."""
    try:
        status = file.stat()
    except OSError as error:
        raise FileError(Message("file-unreadable", path=file, reason=term(str(error.strerror)))) from error
    return _load(file, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=8)
def _load(file: Path, *_: int) -> Model:
    return load_model(file)
