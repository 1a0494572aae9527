"""What selecting and spelling share: alarms, the person's diary, and a word on how it went."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal

from rtbci.config import Settings
from rtbci.errors import FileError, RtbciError
from rtbci.events import Alarm, Decision, Event, Remark
from rtbci.paradigms.model import Model
from rtbci.people import diary
from rtbci.people.person import Person, keep_in
from rtbci.people.recordings import delete_old_recordings
from rtbci.report.words import how_it_went, origin
from rtbci.session.engine import Engine
from rtbci.session.readiness import ReadinessReporter
from rtbci.session.scorekeeper import Scorekeeper
from rtbci.session.session import Session
from rtbci.values import Chunk, Marker
from rtbci.workflows.learn import learn_in_background
from rtbci.workflows.own_model import own_model

_SAVE_EVERY_S = 60  # a kill costs the diary no more than this


@contextmanager
def open_use(
    session: Session,
    purpose: Literal["run", "spell"],
    model: Model,
    scorekeeper: Scorekeeper,
    settings: Settings | None = None,
) -> Iterator[Engine]:
    """Open a session in which the user selects. A person gets a note of it in their diary, and their model learns."""
    person, diary_writer = session.person, None
    if whose := origin(model):
        session.emit(Remark(whose))
    if person:
        delete_old_recordings(person, session.settings.output.keep_days)
        if model.verdict.usable:  # the alarm must come even if the equipment never does
            session.watch.go_on_duty()
    try:
        with session.open(purpose, model, settings=settings) as engine:
            engine.outputs.append(scorekeeper)
            enable_alarms(session, engine, decodes=True)
            if person:
                with suppress(FileError):  # the recorder has already reported a full disk
                    person.update(activity="spell" if purpose == "spell" else "select")
                diary_writer = _DiaryWriter(person, engine, scorekeeper, session.recording)
                engine.outputs.append(diary_writer)
            yield engine
    finally:
        if person and diary_writer:
            diary_writer.close()
            if session.settings.training.learn_from_use:
                learn_in_background(person)
    if words := how_it_went(scorekeeper.selection_seconds, model.verdict, learns=person is not None):
        session.emit(Remark(words))


def enable_alarms(session: Session, engine: Engine, decodes: bool = False) -> None:
    """Make a frozen signal pause the session and a lost one raise the alarm. Raise any unacknowledged call again."""
    engine.watchdog.needs_signal = engine.rig.source.live or engine.rig.source.simulated
    if session.setup.waits_for_devices:
        engine.outputs.append(ReadinessReporter(engine, session.watch, session.setup.is_seen, decodes))
    if session.person and session.person.profile.calling:
        if "help" in session.setup.alarms.active:  # it sounds already, but the recording and LSL have not had it
            engine.emit(Alarm("help", True))
        session.setup.alarms.set("help", True)


def _calibration_of(model: Model, person: Person) -> int:
    """The number of the person's calibration that a session with this model counts toward, or 0."""
    with suppress(RtbciError):
        return own.calibration if (own := own_model(person, paradigm=model.paradigm)) else 0
    return 0


class _DiaryWriter:
    """An output that keeps the session's entry in the person's diary."""

    def __init__(self, person: Person, engine: Engine, scorekeeper: Scorekeeper, recording: Path) -> None:
        self._person, self._engine, self._scorekeeper, self._recording = person, engine, scorekeeper, recording
        self._saved_at = 0.0
        self._entry = diary.SessionNote(
            number=diary.next_number(person),
            started=datetime.now(),
            recording=recording.name if recording.absolute().parent == person.recordings else "",
            calibration=_calibration_of(scorekeeper.model, person),
            simulated=engine.rig.source.simulated,
        )
        self._save_entry()

    def update(self, chunk: Chunk | None, markers: Sequence[Marker], events: Sequence[Event]) -> None:
        if self._engine.elapsed - self._saved_at > _SAVE_EVERY_S and any(isinstance(e, Decision) for e in events):
            self._save_entry()

    def close(self) -> None:
        with suppress(FileError):
            if self._recording.is_file():
                self._entry.recording = keep_in(self._person.recordings, self._recording).name
        self._save_entry()

    def _save_entry(self) -> None:
        self._saved_at = self._engine.elapsed
        today = max(datetime.now(), self._entry.started + timedelta(seconds=self._saved_at)).date()
        if today > self._entry.started.date():
            self._entry.later_days.setdefault(today, len(self._entry.seconds))
        self._entry.seconds = [round(seconds, 1) for seconds in self._scorekeeper.selection_seconds]
        with suppress(FileError):  # the recorder has already reported a full disk
            diary.save(self._person, self._entry)
