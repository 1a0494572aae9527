"""A live session. It opens a rig, a recording and an engine together, and closes them whatever happens."""

import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from rtbci.config import Settings
from rtbci.config.settings import NO_AMPLIFIER
from rtbci.dsp import montage
from rtbci.errors import DeviceError, FileError, SettingsError
from rtbci.events import Event, Notice, Remark, StatusReason
from rtbci.messages import Message
from rtbci.messages.repeats import RepeatLimit
from rtbci.paradigms.decoder import Decoder
from rtbci.paradigms.model import Model
from rtbci.paradigms.paradigm import Paradigm
from rtbci.paradigms.table import DEFAULT_PARADIGM, find_paradigm, selecting_paradigm_of
from rtbci.session.disk_room import RecorderWhileRoom
from rtbci.session.engine import STEP_S, Engine, Output, Stopped
from rtbci.session.hazards import require_acceptance
from rtbci.session.outputs import LslOutput
from rtbci.session.readiness import ReadinessWatch
from rtbci.session.rig import Rig, open_rig
from rtbci.session.setup import SessionSetup
from rtbci.storage.files import dated_path, refuse_existing
from rtbci.storage.recorder import Recorder
from rtbci.timing.clock import Clock, RealClock, VirtualClock
from rtbci.values import Chunk, Marker

SEIZURE_WARNING = Remark(Message("seizure-warning"), warning=True)
_LINGER_S = 0.2  # lets LSL deliver the last decision before its outlet goes
_RETRY_S = 1.0  # between two tries to open a device that is not there yet
# Fewer steps save CPU. A decoder's epochs add steps of their own, which also keep the lights answered.
_LONG_STEP_S = 0.08


class Session:
    """Opens and closes all that runs live. A workflow opens it, and any thread may stop it."""

    def __init__(self, setup: SessionSetup) -> None:
        self.setup, self.settings, self.person = setup, setup.settings, setup.person
        self.clock: Clock = VirtualClock() if setup.fast else setup.clock or RealClock()
        self.watch = (
            setup.watch if setup.watch and not setup.fast else ReadinessWatch(setup.alarms, setup.pause, self.clock)
        )
        self.stopped = False  # by the user
        self.awaited: Message | None = None  # why it cannot start yet
        self.engine: Engine | None = None  # while it is open
        self.switch_model: Model | None = None  # of a switch in the EEG, if one was given
        self.status_reason: StatusReason | None = None  # as the listeners were last told
        self.recording = Path()  # the XDF file, once the session has been opened

    def scan_with(self, switch_model: Model) -> None:
        """Have the user select by scanning, with this model's switch."""
        self.switch_model = switch_model
        self.settings = self.settings.replace({"switch.kind": switch_model.paradigm, "switch.scanning": True})

    def emit(self, event: Event) -> None:
        """Give an event to the listeners. While the session is open, `Engine.emit` also gets it to the outputs."""
        self.setup.on_event(event)

    def update(self, chunk: Chunk | None, markers: Sequence[Marker], events: Sequence[Event]) -> None:
        """Pass the engine's events on to the listeners. The session is an output of its own engine."""
        for event in events:
            self.emit(event)
        if self.engine:
            self.engine.paused = self.setup.pause.active
            self.watch.check()

    def wait(self, seconds: float) -> None:
        """Let time pass while no engine runs. The alarm still comes, and `stop` ends the wait."""
        until = self.clock.now() + seconds
        while not self.stopped and self.clock.now() < until:
            self.clock.sleep(STEP_S)
            self.watch.check()

    def stop(self) -> None:
        """End it between two steps, so that nothing is left half written."""
        self.stopped = True
        if engine := self.engine:
            engine.stop()

    @contextmanager
    def open(
        self,
        purpose: str | None,
        model: Model | None = None,
        paradigm: str = DEFAULT_PARADIGM,
        settings: Settings | None = None,
        scans: bool = False,
    ) -> Iterator[Engine]:
        """Start the rig and the recording, and yield the engine.

        The recording is named after `purpose`. With None, nothing is recorded.

        With a `model`, the engine decodes; a user who `scans` needs none. `settings` replace the session's own where a
        workflow has completed them.
        `Stopped` ends the block quietly. However it ends, the lights go off and the recording is whole.
        """
        settings = settings or self.settings
        if model:
            settings = selecting_paradigm_of(model).settings_for_use(model, settings)
        if settings.source.name == NO_AMPLIFIER and not (scans and settings.switch.by_key):
            raise SettingsError(Message("amplifier-needed"))
        if purpose:
            self.recording = self.setup.record or dated_path(settings.output.folder, purpose, ".xdf")
            refuse_existing(self.recording)
        with ExitStack() as stack:
            chosen = find_paradigm(model.paradigm if model else paradigm)
            records = bool(purpose) and settings.source.name != NO_AMPLIFIER
            engine, recorder = self._assemble(stack, settings, chosen, model, records, in_use=scans or bool(model))
            stack.enter_context(self.setup.alarms.reporting_to(engine.emit, audible=not self.setup.fast))
            self.engine, engine.paused = engine, self.setup.pause.active
            if self.stopped:
                engine.stop()
            try:
                with suppress(FileError):  # on a full disk, the settings are just not remembered
                    self.setup.on_open()
                if self.recording.is_file():
                    self.emit(Remark(Message("recording-started", name=engine.rig.source.name, path=self.recording)))
                with suppress(Stopped):
                    yield engine
            except DeviceError as error:
                engine.finish()
                if not engine.fulfilled:  # the last trial of a stream that has ended is decided only now
                    kept = Message("recording-so-far", path=self.recording)
                    raise DeviceError(error.message.followed_by(kept)) from error
            except FileError:
                engine.outputs = [output for output in engine.outputs if output is not recorder]
                raise
            finally:
                self.stopped = self.stopped or engine.stopping
                self.engine = None
                if self.watch is not self.setup.watch:
                    self.watch.go_off_duty()
                engine.finish()

    def _assemble(
        self, stack: ExitStack, settings: Settings, paradigm: Paradigm, model: Model | None, records: bool, in_use: bool
    ) -> tuple[Engine, Output | None]:
        """Open all the parts, each to be closed by `stack`. Returns the engine, and the output that records."""
        require_acceptance(paradigm, settings, self.person, self.setup.accepts_hazard)
        outputs = list[Output]()
        if settings.output.lsl_name and not self.setup.fast and (in_use or paradigm.feedback_decoder):
            # It comes first, so that listeners can connect while the rig opens.
            outputs.append(LslOutput(settings.output.lsl_name, settings.output.scores))
            stack.callback(time.sleep, _LINGER_S)
        rig = self._open_rig(stack, _with_channels_of(model, settings), paradigm, model)
        source = rig.source
        source.begin_session()
        montage.find_columns(settings.source.channels, source.info.channels, source.name)
        decoder = _decoder(rig, settings, paradigm, model)
        warnings = paradigm.check_rig(rig.lights, source.info, settings) if rig.lights and records else []
        recorder = stack.enter_context(closing(self._recorder(rig, in_use))) if records else None
        step_s = STEP_S if rig.lights and not decoder else _LONG_STEP_S
        engine = Engine(rig, settings, decoder, [*outputs, *filter(None, [recorder]), self, source], step_s)
        engine.outputs += [make(engine) for make in self.setup.outputs]
        for warning in warnings:
            self.emit(Notice(warning))
        if model:
            _warn_if_unsuited(model, engine)
        return engine, recorder

    def _recorder(self, rig: Rig, in_use: bool) -> Recorder | RecorderWhileRoom:
        """A calibration is of no use without its recording. A user who depends on the session goes on without one."""
        source, lights = rig.source, rig.lights.kind if rig.lights else ""
        open_file = partial(Recorder, self.recording, source.info, source.has_trigger, source.name, lights)
        if in_use and self.setup.waits_for_devices:
            return RecorderWhileRoom(open_file, self.recording.parent, source.info, self.emit)
        return open_file()

    def _open_rig(self, stack: ExitStack, settings: Settings, paradigm: Paradigm, model: Model | None) -> Rig:
        """Open the rig. With `waits_to_start`, try again and again until the devices are there."""
        setup, repeats = self.setup, RepeatLimit()
        while True:
            opening: AbstractContextManager[Rig] = open_rig(
                settings, paradigm, self.clock, model, setup.seed, setup.screen
            )
            if setup.rig_keeper:
                simulated = (settings.simulation, settings.switch, paradigm.name, paradigm.intents(settings, model))
                opening = setup.rig_keeper.lent((settings.source, settings.leds, simulated), opening)
            try:
                rig = stack.enter_context(opening)
            except DeviceError as error:
                if self.stopped or not setup.waits_to_start:
                    raise
                if self.person and self.person.profile.calling:  # a call from before a restart must not wait too
                    setup.alarms.set("help", True)
                self.awaited = error.message.followed_by(Message("waiting-for-device"))
                if message := repeats.admit(self.awaited, self.clock.now()):
                    self.emit(Notice(message))
                self.wait(_RETRY_S)
                if self.stopped:
                    raise
            else:
                self.awaited = None
                return rig


def _with_channels_of(model: Model | None, settings: Settings) -> Settings:
    """Settings under which a model's channels are read, even if they do not look like EEG."""
    return settings.replace({"source.channels": settings.source.channels or model.info.channels}) if model else settings


def _decoder(rig: Rig, settings: Settings, paradigm: Paradigm, model: Model | None) -> Decoder[Any] | None:
    """The model's decoder. Without a model, the paradigm's feedback, if it gives any."""
    if model:
        montage.find_columns(model.info.channels, settings.source.channels or model.info.channels, "--channels")
        return paradigm.trainable().decoder(model, rig.source.info, rig.source.name, settings, rig.cued)
    return paradigm.feedback_decoder(rig.source.info, rig.source.name, settings) if paradigm.feedback_decoder else None


def _warn_if_unsuited(model: Model, engine: Engine) -> None:
    """Warn of a model that was calibrated with other lights, or on the simulator."""
    rig = engine.rig
    if model.simulated and not rig.source.simulated:
        engine.emit(Notice(Message("model-is-simulated")))
    elif rig.lights and (warning := selecting_paradigm_of(model).warning_about_lights(model, rig.lights.kind)):
        engine.emit(Notice(warning))
