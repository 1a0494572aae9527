"""Record a protocol, and train on it."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from rtbci.errors import DataError, RtbciError
from rtbci.events import Remark
from rtbci.messages import Message
from rtbci.paradigms.method import find_method
from rtbci.paradigms.model import Model
from rtbci.paradigms.protocol import CalibrationProtocol
from rtbci.paradigms.table import find_paradigm, is_switch
from rtbci.people import models
from rtbci.people.person import Person, keep_in
from rtbci.session.session import SEIZURE_WARNING, Session
from rtbci.storage.files import dated_path
from rtbci.storage.model_file import check_replaceable
from rtbci.workflows.own_model import own_model
from rtbci.workflows.protocol import follow_protocol
from rtbci.workflows.train import save_training, training_on
from rtbci.workflows.use import enable_alarms

_LONGEST_TRAINING_S = 300  # no alarm comes meanwhile; a slow computer needs about a minute


def record(session: Session, protocol: CalibrationProtocol, seconds: float | None = None) -> Path:
    """Follow the protocol, or another program's markers until the user stops. Returns the recording."""
    paradigm = find_paradigm(protocol.paradigm)
    with session.open("calibration", paradigm=protocol.paradigm) as engine:
        engine.limit(None, seconds)
        enable_alarms(session, engine)
        if engine.rig.lights:
            if not is_switch(protocol.paradigm):
                session.emit(SEIZURE_WARNING)
            follow_protocol(engine, protocol)
        else:
            while True:  # until the engine raises Stopped
                engine.step()
    if session.stopped and engine.rig.lights:
        raise RtbciError(Message("stopped-early", command=paradigm.command_for(session.recording)))
    session.watch.allow(_LONGEST_TRAINING_S)
    return session.recording


def calibrate(
    session: Session, protocol: CalibrationProtocol, output: Path | None, seconds: float | None = None
) -> Model:
    """Record a protocol, and train a model on it.

    The model goes to the session's person, and to `output`. With neither, it goes to the output folder.
    """
    settings, person = session.settings, session.person
    selects = not is_switch(protocol.paradigm)
    if person:
        file = models.file_for(person, models.next_calibration(person)) if selects else models.next_switch_model(person)
    else:
        file = output or dated_path(settings.output.folder, "calibration", ".model")
    # Whatever would fail after the participant's effort must fail before it.
    find_method(find_paradigm(protocol.paradigm).trainable().methods, settings.training.method)
    for each in {file, output or file}:
        check_replaceable(each)
    recording = record(session, protocol, seconds)
    if person and selects:
        kept = keep_in(person.recordings, recording)
        person.update(calibrations=person.profile.calibrations | {models.numbers(file)[0]: [kept.name]})
    try:
        training = training_on(
            [recording], protocol.paradigm, settings.as_recorded(), lambda doing: session.emit(Remark(doing))
        )
    except DataError as error:
        raise DataError(error.message.followed_by(Message("recording-kept", path=recording))) from error
    model = replace(training.model, person=person.name if person else "")
    keeps_old = person is not None and selects and _old_model_is_better(model, person)
    if person and keeps_old:
        models.set_aside(person, file)  # before it exists, so that it is never in use
    save_training(replace(training, model=model), [recording], file, session.emit)
    if person and output:
        model.save(output)
    if person and keeps_old:
        session.emit(Remark(Message("earlier-model-kept", person=person.name), warning=True))
    return model


def is_better(old: Model, new: Model) -> bool:
    """Whether an earlier model is the one to keep.

    It is if it is usable, and the new one is either unusable, or simulated while the earlier one is not.
    """
    return old.verdict.usable and (not new.verdict.usable or bool(new.simulated and not old.simulated))


def _old_model_is_better(new: Model, person: Person) -> bool:
    with suppress(RtbciError):  # there is no model from before that can be read
        return (own := own_model(person)) is not None and is_better(own.model, new)
    return False
