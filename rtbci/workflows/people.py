"""Sessions for a person, and giving a person what was made without one."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from pathlib import Path

from rtbci.config import Settings
from rtbci.config.settings import SHIPPED_BOARDS
from rtbci.errors import FileError, RtbciError, SettingsError
from rtbci.events import Alarm, Event, Notice, Remark
from rtbci.messages import Message
from rtbci.paradigms.loading import load_model
from rtbci.paradigms.model import ESTIMATOR, Model
from rtbci.paradigms.table import find_paradigm, is_switch
from rtbci.people import diary, models
from rtbci.people.person import Person, held, keep_in
from rtbci.people.settings import Changes, has_equipment, remember, settings_of
from rtbci.report.words import headline
from rtbci.session.session import Session
from rtbci.session.setup import SessionSetup
from rtbci.speller import obf, words
from rtbci.speller.languages import alphabet_for
from rtbci.storage.model_file import looks_like_model
from rtbci.storage.readers import read_recording
from rtbci.workflows.own_model import own_model
from rtbci.workflows.switch_model import switch_model


@dataclass(frozen=True)
class PersonSummary(Event):
    """What `rtbci people` shows of one person."""

    name = "person"
    person: str
    folder: str
    bytes: int
    sessions: int
    last_used: str | None
    model: str | None
    headline: str | None
    simulated: bool | None
    advice: str


@contextmanager
def for_person(setup: SessionSetup, name: str | None, given: Changes, create: bool = False) -> Iterator[SessionSetup]:
    """Hold the person of this name, if there is one, and yield the setup with their settings.

    `given` are the settings that the command has named. The person keeps them, once they have proved to work.
    """
    if name is None:
        yield setup
        return
    with held(name, create) as person:
        settings, given = persons_settings(person, setup.settings, given)
        yield replace(
            setup.with_listener(partial(note_call, person)),
            settings=settings,
            person=person,
            waits_to_start=has_equipment(person, settings),
            on_open=partial(remember, person, settings, given),
        )


def persons_settings(person: Person, base: Settings, given: Changes) -> tuple[Settings, Changes]:
    """The settings of a person's session, and the `given` ones as the person is to keep them."""
    with suppress(FileError):  # the speller reports a board that cannot be read, and goes on without it
        given = with_own_board(person, given)
    settings = settings_of(person, base, given)
    if given.keys() & {"speller.language", "speller.alphabet"}:
        alphabet_for(settings.speller)  # refuses a slip in an option, before the person keeps it
    return settings, given


def note_call(person: Person, event: Event) -> None:
    """Keep a call for help in the person's folder until it is acknowledged, so that it outlasts a power cut."""
    if isinstance(event, Alarm) and event.reason == "help":
        with suppress(FileError):
            person.update(calling=event.active)


def with_own_board(person: Person, given: Changes) -> Changes:
    """Copy a board that the settings name by its path into the person's folder, and name it as it is there."""
    name = given.get("speller.board")
    if not name or name in SHIPPED_BOARDS or not Path(name).is_file():
        return given
    file = Path(name)
    obf.read_board(file)  # refuses a damaged board before it is copied
    same = (each for each in person.boards.glob("*") if each.read_bytes() == file.read_bytes())
    return {**given, "speller.board": (next(same, None) or keep_in(person.boards, file)).name}


def model_for(
    session: Session,
    given: Model | str | Path | None,
    check: Callable[[Model], object] = lambda _: None,
    paradigm: str | None = None,
) -> Model | None:
    """The model that was given, or else the person's newest of the `paradigm` that `check` does not refuse.

    A person who has no model adopts the given one. None means that the user scans, as they do with a switch's model.
    """
    person = session.person
    if paradigm:
        find_paradigm(paradigm)  # refuses a slip in its name
    model = given if given is None or isinstance(given, Model) else load_model(given)
    if model and is_switch(model.paradigm):
        session.scan_with(model)
    elif model is None and paradigm and is_switch(paradigm):
        session.scan_with(switch_model(session.settings.replace({"switch.kind": paradigm}), person))
    if session.settings.switch.scans:
        return None
    if model is None:
        if person is None:
            raise SettingsError(Message("no-model-given"))
        if (own := own_model(person, check, paradigm)) is None and paradigm:
            raise SettingsError(Message("person-without-such-model", person=person.name, paradigm=paradigm))
        if own is None:
            raise SettingsError(Message("person-without-model", person=person.name))
        if own.passed_over:
            session.emit(Notice(own.passed_over))
        return own.model
    if paradigm not in (None, model.paradigm):
        raise SettingsError(Message("model-of-another-paradigm", own=model.paradigm, paradigm=paradigm))
    if person and models.current(person) is None and model.method != ESTIMATOR:  # that cannot be saved
        session.emit(Remark(Message("model-adopted", person=person.name)))
        return adopt_model(person, model, [])
    return model


def adopt_model(person: Person, model: Model, calibrations: Sequence[Path]) -> Model:
    """Save a model as the person's newest. It can learn from use only if its `calibrations` come with it."""
    if model.person and model.person.casefold() != person.name.casefold():
        raise SettingsError(Message("model-of-another-person", owner=model.person, person=person.name))
    adopted = replace(model, person=person.name)
    if is_switch(model.paradigm):
        adopted.save(models.next_switch_model(person))
        return adopted
    number = models.next_calibration(person)
    kept = [keep_in(person.recordings, file) for file in calibrations]
    person.update(calibrations=person.profile.calibrations | {number: [file.name for file in kept]})
    adopted.save(models.file_for(person, number))
    return adopted


def adopt(name: str, files: Sequence[Path]) -> Person:
    """Copy files into a person's folder, adding the person if they are new.

    The files are a model with the recordings of its calibration, vocabularies and boards, in any order.
    """
    if missing := [file for file in files if not file.is_file()]:
        raise FileError(Message("file-missing", path=missing[0]))
    model_files = [file for file in files if looks_like_model(file)]
    vocabularies = [file for file in files if file.suffix.lower() == ".json"]
    boards = [file for file in files if file.suffix.lower() in obf.SUFFIXES]
    recordings = [file for file in files if file not in (*model_files, *vocabularies, *boards)]
    if len(model_files) > 1 or (recordings and not model_files):
        raise SettingsError(Message("adopt-needs-one-model"))
    # Every model, vocabulary and recording is read first, so that a damaged one changes nothing.
    adopted = [load_model(file) for file in model_files]
    counts = [words.load_vocabulary(file) for file in vocabularies]
    for file in recordings:
        if file.suffix.lower() != ".xdf":
            raise FileError(Message("adopt-needs-xdf", file=file))
        read_recording(file)
    with held(name, create=True) as person:
        for model in adopted:
            adopt_model(person, model, recordings)
        for each in counts:  # the greater count of each word, so that adopting twice changes nothing
            words.save_vocabulary(person.vocabulary, words.load_vocabulary(person.vocabulary) | each)
        for file in boards:
            person.update(settings=person.profile.settings | dict(with_own_board(person, {"speller.board": str(file)})))
    return person


def describe(person: Person, sessions: Sequence[diary.SessionNote] | None = None) -> PersonSummary:
    """Sum a person up. `sessions` are the entries of their diary, if the caller has read them already."""
    sessions = diary.entries(person) if sessions is None else sessions
    own, file = None, models.current(person)
    try:
        own = own_model(person)
        verdict = headline(own.model) if own else None
    except RtbciError as error:
        verdict = error.message
    file = own.file if own else file
    promised = own.model.verdict.seconds_range if own else None
    return PersonSummary(
        person.name,
        str(person.folder),
        person.size_bytes(),
        len(sessions),
        sessions[-1].started.date().isoformat() if sessions else None,
        str(file) if file else None,
        verdict,
        own.model.simulated if own else None,
        diary.advice(sessions, own.calibration if own else 0, promised[1] if promised else None, date.today()),
    )
