"""Improve a person's model with the sessions that they have had since."""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from pydantic import BaseModel, Field

from rtbci.config import Settings
from rtbci.errors import FileError, RtbciError
from rtbci.events import Event, Remark
from rtbci.messages import Message
from rtbci.paradigms.table import paradigm_of
from rtbci.people import diary, models
from rtbci.people.home import home, locked
from rtbci.people.person import Person, find, read_json, write_json
from rtbci.people.settings import settings_of
from rtbci.workflows.own_model import OwnModel, own_model
from rtbci.workflows.train import SessionFile, TrainingInput, training_on

_LOCK_WAIT_S = 300  # an update waits this long for the one before it
_USUALLY_WAITING = 1  # session: the one that is still running
_LOWEST_PRIORITY = 19  # on Unix


class LearningReport(BaseModel):
    """What the last update did."""

    session: int = 0  # the newest that it took in
    remarks: list[str] = Field(default_factory=list)
    messages: list[dict[str, Any]] = Field(
        default_factory=list
    )  # the same with their codes; the first version has none
    calibration: int | None = None  # of the model that it was for; the folder's first version does not say

    def said(self) -> list[Message]:
        with suppress(ValueError, LookupError, TypeError, AttributeError):
            return list(map(Message.from_json, self.messages)) or list(map(Message.of, self.remarks))
        return list(map(Message.of, self.remarks))


def last_report(person: Person) -> LearningReport:
    """The report of the person's last update, or an empty one."""
    with suppress(FileError):
        return read_json(person.folder / "learning.json", LearningReport)
    return LearningReport()


def state_of_learning(person: Person, own: OwnModel, entries: Sequence[diary.SessionNote]) -> list[Message]:
    """Say what the model in use has learnt from sessions, and whether learning has stopped."""
    if not paradigm_of(own.model).can_learn_from(sys.maxsize):
        return []
    if not _has_calibration(person, own):
        return [Message("learning-needs-calibration")]
    report = last_report(person)
    of_this_model = report.calibration in (None, own.calibration)
    remarks = report.said() if of_this_model and not models.is_rejected(person, own.calibration, report.session) else []
    waiting = [entry for entry in _teaching(person, own, entries) if entry.number > report.session]
    return (
        [*remarks, Message("sessions-not-learnt", count=len(waiting))] if len(waiting) > _USUALLY_WAITING else remarks
    )


def learn_in_background(person: Person) -> None:
    """Start `learn` in a process of its own, if there is a new session.

    The process outlives this one, and has a low priority so that it does not slow the next session.
    """
    try:
        sessions = _sessions_to_learn_from(person, before=None)
    except RtbciError:  # a damaged model is reported where it is needed, and must not stop anything else
        return
    if not sessions or sessions[-1].number <= last_report(person).session:
        return
    command = [sys.executable, "-m", "rtbci", "people", "learn", f"--up-to={sessions[-1].number}", "--", person.name]
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.IDLE_PRIORITY_CLASS
    with suppress(OSError):  # the next session's end tries again
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"RTBCI_HOME": str(home())},
            creationflags=flags,
            start_new_session=True,
        )
        threading.Thread(target=process.wait, daemon=True).start()
        if sys.platform != "win32":
            os.setpriority(os.PRIO_PROCESS, process.pid, _LOWEST_PRIORITY)


def learn(name: str, settings: Settings, emit: Callable[[Event], None], up_to: int | None = None) -> None:
    """Update a person's model with their sessions, up to the one numbered `up_to`.

    It only adds files, so a session may run meanwhile.
    """
    find(name)  # refuses an unknown name before the wait for the lock
    with locked(name, "learning", _LOCK_WAIT_S):
        person = find(name)
        sessions = _sessions_to_learn_from(person, before=None if up_to is None else up_to + 1)
        own, learnt_up_to = own_model(person), last_report(person).session
        if own and person.profile.calibrations.get(own.calibration) and not _has_calibration(person, own):
            emit(Remark(Message("learning-needs-calibration")))
            return
        if not own or not sessions or sessions[-1].number <= learnt_up_to:
            emit(Remark(Message("no-new-session", person=person.name)))
            return
        try:
            remarks = _retrain(person, own, sessions, settings_of(person, settings, {}).as_recorded(), emit)
            learnt_up_to = sessions[-1].number
        except RtbciError as error:  # the sessions do not count as learnt, so the next update tries again
            remarks = [Message("learning-failed", error=error)]
        for remark in remarks:
            emit(Remark(remark))
        folder = json.dumps(f"{person.recordings}{os.sep}")[1:-1]  # which is left out of the files' names
        saved = json.loads(json.dumps([remark.as_json() for remark in remarks]).replace(folder, ""))
        words = [str(Message.from_json(each)) for each in saved]
        report = LearningReport(session=learnt_up_to, remarks=words, messages=saved, calibration=own.calibration)
        write_json(person.folder / "learning.json", report)


def _has_calibration(person: Person, own: OwnModel) -> bool:
    """Whether the recordings of the model's calibration are there. Every update starts from them."""
    names = person.profile.calibrations.get(own.calibration, [])
    return bool(names) and all((person.recordings / name).is_file() for name in names)


def _sessions_to_learn_from(person: Person, before: int | None) -> list[diary.SessionNote]:
    own = own_model(person)
    if own is None or not _has_calibration(person, own):
        return []
    return [entry for entry in _teaching(person, own, diary.entries(person)) if before is None or entry.number < before]


def _teaching(person: Person, own: OwnModel, entries: Sequence[diary.SessionNote]) -> list[diary.SessionNote]:
    """The diary's sessions that can teach the model in use.

    The simulator's sessions never teach a real person's model, nor the reverse.
    """
    paradigm = paradigm_of(own.model)
    return [
        entry
        for entry in entries
        if paradigm.can_learn_from(len(entry.seconds))
        and (entry.calibration, entry.simulated) == (own.calibration, bool(own.model.simulated))
        and (person.recordings / entry.recording).is_file()
        and not models.is_rejected(person, own.calibration, entry.number)
    ]


def _retrain(
    person: Person, own: OwnModel, sessions: list[diary.SessionNote], settings: Settings, emit: Callable[[Event], None]
) -> list[Message]:
    """Train on the calibration and the sessions, and save the model unless it is worse. Returns the remarks."""
    calibration, old = own.calibration, own.model
    settings = settings.replace({"training.method": old.method, "source.channels": old.info.channels})
    files: list[TrainingInput] = [person.recordings / name for name in person.profile.calibrations[calibration]]
    files += [SessionFile(person.recordings / entry.recording) for entry in sessions]
    training = training_on(files, old.paradigm, settings, lambda doing: emit(Remark(doing)))
    if not training.learnt:
        return training.remarks
    if paradigm_of(old).is_worse(training.model.verdict, old.verdict):
        return [Message("learnt-model-worse")]
    replace(training.model, person=person.name).save(models.file_for(person, calibration, sessions[-1].number))
    return training.remarks
