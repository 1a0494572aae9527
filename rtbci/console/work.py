"""What each of the console's jobs does, and what came of it. This runs in the activity's thread."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from rtbci.console.jobs import USUAL_JOBS, Job, Task
from rtbci.console.workspace import Workspace
from rtbci.errors import DeviceError, RtbciError, SettingsError
from rtbci.events import EpochQuality, Event, Notice, Summary, Text
from rtbci.messages import Message
from rtbci.paradigms.model import Model
from rtbci.paradigms.paradigm import TrainableParadigm
from rtbci.paradigms.table import find_paradigm, is_switch, paradigm_of
from rtbci.people.person import safe_word
from rtbci.session.engine import Engine
from rtbci.session.hazards import require_acceptance
from rtbci.session.pause import CarerPause
from rtbci.session.readiness import ALARM_AFTER_S
from rtbci.session.session import Session
from rtbci.session.setup import SessionSetup
from rtbci.stimulus.lights import VIRTUAL
from rtbci.storage.files import dated_path
from rtbci.storage.readers import read_recording
from rtbci.values import Chunk, Marker
from rtbci.workflows.calibrate import calibrate, record
from rtbci.workflows.check import CheckResult, check, monitor_contact
from rtbci.workflows.select import select
from rtbci.workflows.spell import Spelling, settings_for_spelling
from rtbci.workflows.train import Trained
from rtbci.workflows.writing import Writing

_CHECK_S = 10  # as `rtbci check` listens by default
_LONGEST_CHECK_S = 120  # or simulated calibration; no alarm comes meanwhile
_LOOK_FOR_NEWS_S = 30  # how often a running session looks for a better model and for a new day
_LONGEST_MODEL_NAME = 40  # characters


class Work:
    """Carries tasks out with the workflows that the command line uses, and keeps their results."""

    def __init__(self, workspace: Workspace, restart: Callable[[], None]) -> None:
        self._workspace, self._restart = workspace, restart
        self.writing: Writing | None = None  # of free spelling, from one session to the next
        self.check: CheckResult | None = None
        self.summary: Summary | None = None
        self.text: Text | None = None
        self.trained: Path | None = None  # the model of the last calibration, whether it came into use or not
        self.findings: list[Message] = []  # of the last protocol that gives no model
        self._day = date.today()

    def forget_results(self) -> None:
        self.check = self.summary = self.text = self.trained = None
        self.findings = []

    def setup_for(self, task: Task, setup: SessionSetup) -> SessionSetup:
        """Complete the activity's setup for one task."""
        workspace = self._workspace
        # The activity starts the learning itself, or each new model would start the next.
        changes: dict[str, object] = {"training.learn_from_use": False}
        needs_no_lights = task.protocol is not None and is_switch(task.protocol.paradigm)
        if task.job == Job.ELECTRODES or task.at_once or needs_no_lights:
            changes["leds.port"] = VIRTUAL
        return replace(
            setup.with_listener(self._note_result),
            settings=workspace.settings.replace(changes),
            latest_settings=lambda: workspace.settings,
            accepts_hazard=workspace.guest_accepts,
            fast=task.at_once,
            pause=CarerPause() if task.at_once else setup.pause,  # it has no real lights that a pause would stop
            waits_to_start=workspace.person is not None and not task.awaits_retry,
            rig_keeper=setup.rig_keeper if task.job in (*USUAL_JOBS, Job.COPY) else None,
            outputs=[*setup.outputs, *([self._restarter] if task.job in USUAL_JOBS else [])],
        )

    def do(self, task: Task, session: Session) -> None:
        if self._day != date.today():
            self._day = date.today()
            self._workspace.learn()
        match task.job:
            case Job.ELECTRODES:
                _show_electrodes(session, task.seconds)
            case Job.CHECK:
                with self._without_alarm(session, _LONGEST_CHECK_S):
                    check(session, _CHECK_S)
            case Job.CALIBRATE:
                with self._without_alarm(session, _LONGEST_CHECK_S if task.at_once else ALARM_AFTER_S):
                    self._calibrate(task, session)
            case Job.COPY:
                Spelling(session, self._spelling_model(session), task.text).in_session()
            case Job.SPELL:
                self._spell(session)
            case Job.SELECT:
                session.emit(select(session, self._model(session)))

    @contextmanager
    def _without_alarm(self, session: Session, seconds: float) -> Iterator[None]:
        """Allow a job that a carer has asked for this long to get going. Afterwards, the usual 20 s hold again."""
        watch = session.setup.watch or session.watch  # a session in virtual time has another of its own
        watch.allow(seconds)
        try:
            yield
        finally:
            watch.allow(ALARM_AFTER_S)

    def _calibrate(self, task: Task, session: Session) -> None:
        protocol, workspace = task.protocol, self._workspace
        assert protocol is not None
        self.trained, self.findings = None, []
        paradigm = find_paradigm(protocol.paradigm)
        if not isinstance(paradigm, TrainableParadigm):
            recording = read_recording(record(session, protocol), session.settings.as_recorded())
            self.findings = paradigm.findings(recording, protocol)
            return
        output = None
        if workspace.person is None:
            name = safe_word(task.text)[:_LONGEST_MODEL_NAME] or "calibration"
            output = dated_path(workspace.settings.output.folder, name, ".model")
        model = calibrate(session, protocol, output)
        if self.trained:
            workspace.take_calibrated(self.trained, model)
        if workspace.person is None and not is_switch(model.paradigm):  # it may be another guest
            self.writing = self.text = None

    def _spell(self, session: Session) -> None:
        try:
            model = self._spelling_model(session)
        except SettingsError as error:
            if error.code != "spelling-needs-directions" or session.person is None:
                raise
            session.emit(Notice(Message("selecting-instead", error=error)))
            session.emit(select(session, self._model(session)))
            return
        spelling = Spelling(session, model, None, writing=self.writing)
        self.writing = spelling.writing
        try:
            spelling.in_session()
        finally:
            if spelling.has_begun:
                spelling.writing.save()  # if the disk was full at the last key, it may have room by now

    def _spelling_model(self, session: Session) -> Model | None:
        return self._model(session, partial(settings_for_spelling, session.settings))

    def _model(self, session: Session, check: Callable[[Model], object] = lambda _: None) -> Model | None:
        """The model to use. One whose warning nobody has accepted gives way to a person's earlier one."""

        def check_with_its_warning(model: Model) -> None:
            check(model)
            require_acceptance(paradigm_of(model), session.settings, session.person, session.setup.accepts_hazard)

        return self._workspace.model(session.emit, check_with_its_warning)

    def _restarter(self, engine: Engine) -> "_Restarter":
        def news() -> object:
            return date.today(), self._workspace.model_file

        return _Restarter(engine, news, self._restart)

    def _note_result(self, event: Event) -> None:
        match event:
            case Trained():
                self.trained = Path(event.model)
            case CheckResult():
                self.check = event
            case Summary():
                self.summary = event
            case Text():
                self.text = event


def _show_electrodes(session: Session, seconds: float | None) -> None:
    """Run the amplifier. If the channels' names or choice no longer fit it, show it as it comes, to be named anew."""
    plain = session.settings.replace({"source.channel_names": (), "source.channels": ()})
    try:
        monitor_contact(session, seconds)
    except RtbciError as error:
        if error.code not in ("channel-names-miscounted", "channels-missing"):
            raise
        session.emit(Notice(error.message))
        session.settings = plain
        monitor_contact(session, seconds)


class _Restarter:
    """An output that has the session started anew for a better model, a new day, or an amplifier that has changed."""

    def __init__(self, engine: Engine, news: Callable[[], object], restart: Callable[[], None]) -> None:
        self._engine, self._news, self._restart = engine, news, restart
        self._known, self._looked_at = news(), engine.now()
        self._has_sound_signal = True

    def update(self, chunk: Chunk | None, markers: Sequence[Marker], events: Sequence[Event]) -> None:
        engine = self._engine
        if engine.finished or engine.stopping:
            return
        for event in events:
            if isinstance(event, EpochQuality):
                self._has_sound_signal = event.fault is None
            elif isinstance(event, Notice) and event.code == "source-read-failed":
                cause = Message.of(event.message.values["error"])
                if cause.code == "stream-came-back-changed":  # only opening it anew can tell what it now sends
                    raise DeviceError(event.message)
        # A new decoder takes seconds to see that the cap is off, which would put the alarm off.
        if engine.now() - self._looked_at > _LOOK_FOR_NEWS_S and (self._has_sound_signal or not engine.ready):
            self._looked_at = engine.now()
            if self._news() != self._known:
                self._restart()
