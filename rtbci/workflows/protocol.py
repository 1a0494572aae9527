"""Guides a participant through a protocol."""

from pathlib import Path

from rtbci.config import Settings
from rtbci.dsp import markers
from rtbci.errors import SettingsError
from rtbci.events import Prompt
from rtbci.messages import Message
from rtbci.paradigms.protocol import (
    TAIL_S,
    CalibrationProtocol,
    EstimatedCount,
    SelfSizingProtocol,
    TrialCount,
    load_protocol,
)
from rtbci.paradigms.table import DEFAULT_PARADIGM, find_paradigm
from rtbci.session.engine import Engine
from rtbci.workflows.sizing import CalibrationLength


def choose_protocol(name: str | Path | None, settings: Settings, paradigm: str | None = None) -> CalibrationProtocol:
    """The protocol of this name, or without one the paradigm's default. If both are given, they must agree."""
    if name is None:
        return find_paradigm(paradigm or DEFAULT_PARADIGM).default_protocol(settings)
    protocol = load_protocol(name)
    if paradigm not in (None, protocol.paradigm):
        raise SettingsError(Message("protocol-of-another-paradigm", own=protocol.paradigm, paradigm=paradigm))
    return protocol


def follow_protocol(engine: Engine, protocol: CalibrationProtocol) -> None:
    """Run every trial. One that a pause or a lost device breaks off is run again."""
    if isinstance(protocol, SelfSizingProtocol):
        total = _run_until_enough(engine, protocol)
    else:
        total = _run_sets(engine, protocol)
    engine.wait(TAIL_S)
    engine.emit(Prompt(Message("prompt-done"), progress=(total, total)))


def _run_sets(engine: Engine, protocol: CalibrationProtocol) -> int:
    """Run each set's trials in shuffled order. Returns the number of trials."""
    names = protocol.cues(engine.settings)
    total = len(names) * protocol.sets
    for done in range(0, total, len(names)):
        _begin_set(engine, protocol, TrialCount(done, total))
        for number, index in enumerate(engine.rng.permutation(len(names)), done + 1):
            _trial_and_rest(engine, protocol, names[index], TrialCount(number, total))
    return total


def _run_until_enough(engine: Engine, protocol: SelfSizingProtocol) -> int:
    """Run trials until the protocol has all that it needs. Returns the number of trials."""
    length = CalibrationLength(engine, protocol)
    engine.outputs.append(length)
    done, names = 0, list[str]()
    while done < length.total:
        if done % protocol.trials_between_breaks == 0:
            _begin_set(engine, protocol, EstimatedCount(done, length.total))
        names = names or protocol.next_round(engine.settings, engine.rng)
        done += 1
        _trial_and_rest(engine, protocol, names.pop(0), EstimatedCount(done, length.total))
        length.reconsider(done)
    return done


def _begin_set(engine: Engine, protocol: CalibrationProtocol, done: TrialCount) -> None:
    engine.wait_until_ready()
    if done.number:
        engine.emit(Prompt(Message("prompt-break", seconds=protocol.set_rest_s), progress=done))
        engine.wait(protocol.set_rest_s)
    engine.mark(markers.RUN)


def _trial_and_rest(engine: Engine, protocol: CalibrationProtocol, name: str, count: TrialCount) -> None:
    while not protocol.run_trial(engine, name, count):
        engine.lights.cancel()
        engine.mark(markers.ABORT)
        engine.wait_until_ready()
    left_s = protocol.seconds_left(engine.settings, count.number, count.total)
    engine.emit(Prompt(Message("prompt-rest"), progress=count, sound=protocol.needs_sound, left_s=left_s))
    engine.wait(protocol.rest_s)
