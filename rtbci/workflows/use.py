"""What selecting and spelling share: alarms, the person's diary, and a word on how it went."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Literal

from rtbci.config import Settings
from rtbci.config.settings import NO_AMPLIFIER, SourceSettings
from rtbci.errors import FileError, RtbciError
from rtbci.events import Alarm, Decision, Event, Notice, Remark
from rtbci.messages import Message
from rtbci.paradigms.model import Model
from rtbci.paradigms.table import paradigm_of
from rtbci.people import diary
from rtbci.people.person import Person, keep_in
from rtbci.people.recordings import delete_old_recordings
from rtbci.report.words import how_it_went, origin
from rtbci.session.engine import Engine, Stopped
from rtbci.session.readiness import ReadinessReporter
from rtbci.session.scorekeeper import Scorekeeper
from rtbci.session.session import Session
from rtbci.session.status import StatusReporter
from rtbci.session.switch import SwitchReader
from rtbci.values import Chunk, Marker
from rtbci.workflows.learn import learn_in_background
from rtbci.workflows.own_model import own_model
from rtbci.workflows.switch_model import switch_model

_SAVE_EVERY_S = 60  # a kill costs the diary no more than this


@contextmanager
def open_use(
    session: Session,
    purpose: Literal["run", "spell"],
    model: Model | None,
    scorekeeper: Scorekeeper,
    settings: Settings | None = None,
) -> Iterator[Engine]:
    """Open a session in which the user selects: with a model, or else by scanning.

    A person gets a note of it in their diary, and their model learns.
    """
    person, diary_writer, settings = session.person, None, settings or session.settings
    if model and (whose := origin(model)):
        session.emit(Remark(whose))
    if person:
        delete_old_recordings(person, settings.output.keep_days)
        if model is None or model.verdict.usable:  # the alarm must come even if the equipment never does
            session.watch.go_on_duty()
    if model is None and settings.switch.by_key and not (session.setup.fast or settings.simulation.intents):
        settings = settings.model_copy(
            update={"source": SourceSettings(name=NO_AMPLIFIER, reconnect_s=settings.source.reconnect_s)}
        )
    of_the_switch = _switch_model(session, settings)
    try:
        with session.open(purpose, model, settings=settings, scans=model is None) as engine:
            engine.outputs += [scorekeeper, _switch_reader(session, engine, of_the_switch)]
            enable_alarms(session, engine, decodes=model is not None or of_the_switch is not None)
            if person:
                with suppress(FileError):  # the recorder has already reported a full disk
                    person.update(activity="spell" if purpose == "spell" else "select")
                diary_writer = _DiaryWriter(person, engine, scorekeeper, session.recording, model)
                engine.outputs.append(diary_writer)
            with _reporting_status(session, engine):
                yield engine
    finally:
        if person and diary_writer:
            diary_writer.close()
            if session.settings.training.learn_from_use:
                learn_in_background(person)
    if model and (words := how_it_went(scorekeeper.selection_seconds, model.verdict, learns=person is not None)):
        session.emit(Remark(words))


@contextmanager
def _reporting_status(session: Session, engine: Engine) -> Iterator[None]:
    engine.outputs.append(reporter := StatusReporter(engine, session.status_reason))
    try:
        yield
    except Exception as error:
        if not isinstance(error, Stopped):
            reporter.report_failure()
        raise
    finally:
        session.status_reason = reporter.reason  # a person's session starts again


def _switch_model(session: Session, settings: Settings) -> Model | None:
    """The model that sees the user's switch in the EEG, if they have such a switch."""
    if settings.switch.paradigm:
        with _going_on_without_the_switch(session, settings):
            return session.switch_model or switch_model(settings, session.person)
    return None


def _switch_reader(session: Session, engine: Engine, model: Model | None) -> SwitchReader:
    decoder, source = None, engine.rig.source
    if model:
        with _going_on_without_the_switch(session, engine.settings):
            decoder = paradigm_of(model).decoder(model, source.info, source.name, engine.settings, cued=False)
        if model.simulated and not source.simulated:
            engine.emit(Notice(Message("model-is-simulated")))
    return SwitchReader(engine, session.setup.switch, session.setup.alarms, decoder)


@contextmanager
def _going_on_without_the_switch(session: Session, settings: Settings) -> Iterator[None]:
    """A user who depends on the session keeps their lights, if those work without the switch."""
    try:
        yield
    except RtbciError as error:
        if settings.switch.scans or not session.setup.waits_for_devices:
            raise
        session.emit(Notice(Message("going-on-without", what=Message("the-switch"), error=error)))


def enable_alarms(session: Session, engine: Engine, decodes: bool = False) -> None:
    """Make a frozen signal pause the session and a lost one raise the alarm. Raise any unacknowledged call again."""
    engine.watchdog.needs_signal = engine.rig.source.live or engine.rig.source.simulated
    if session.setup.waits_for_devices:
        setup, needs_keys = session.setup, not engine.rig.source.info.channels

        def is_at_hand() -> bool:
            return setup.is_seen() and (not needs_keys or setup.hears_keys())

        engine.outputs.append(ReadinessReporter(engine, session.watch, is_at_hand, decodes))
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

    def __init__(
        self, person: Person, engine: Engine, scorekeeper: Scorekeeper, recording: Path, model: Model | None
    ) -> None:
        self._person, self._engine, self._scorekeeper, self._recording = person, engine, scorekeeper, recording
        self._saved_at = 0.0
        self._entry = diary.SessionNote(
            number=diary.next_number(person),
            started=datetime.now(),
            recording=recording.name
            if recording.absolute().parent == person.recordings and engine.rig.source.info.channels
            else "",
            calibration=_calibration_of(model, person) if model else 0,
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
