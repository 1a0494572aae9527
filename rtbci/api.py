"""The functions that `import rtbci` offers."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypedDict, Unpack

from rtbci.arguments import (
    as_estimator,
    as_methods,
    as_model,
    as_recording,
    as_recording_or_path,
    as_settings,
    check_keywords,
)
from rtbci.config import load_settings
from rtbci.config.argument_types import as_path
from rtbci.errors import DataError
from rtbci.events import Decision, Event, Notice, Served, Text
from rtbci.launch import launched
from rtbci.messages import Message, suggest
from rtbci.paradigms.mismatch import refuse_other_stimuli
from rtbci.paradigms.mne_epochs import mne_epochs
from rtbci.paradigms.model import Model
from rtbci.paradigms.table import DEFAULT_PARADIGM, find_paradigm
from rtbci.session.outputs import ResultCollector
from rtbci.session.session import Session
from rtbci.session.setup import SessionSetup
from rtbci.values import Recording
from rtbci.workflows import calibrate as calibration
from rtbci.workflows import check as checking
from rtbci.workflows import evaluate as evaluation
from rtbci.workflows import replay as replaying
from rtbci.workflows import spell as spelling
from rtbci.workflows.check import CheckResult
from rtbci.workflows.evaluate import Evaluation
from rtbci.workflows.people import model_for
from rtbci.workflows.protocol import choose_protocol
from rtbci.workflows.select import open_selections
from rtbci.workflows.train import training_on

__all__ = [
    "Decision",
    "Model",
    "Recording",
    "calibrate",
    "check",
    "epochs",
    "evaluate",
    "load_model",
    "open_session",
    "read_recording",
    "replay",
    "spell",
    "train",
]

File = str | Path
Raw = Any  # MNE's, which has no types
Estimator = Any  # scikit-learn's, likewise
AnyRecording = Recording | File | Raw
Changes = Mapping[str, Any] | None


class RigOptions(TypedDict, total=False):
    """The keywords that every live function takes. They mean what the command line's options of that name do."""

    leds: str | None
    marker_stream: str | None
    record: File | None
    fast: bool
    accept_warning: bool
    language: str | None
    switch: str | None
    scanning: bool | None
    seed: int | None
    console: int | None
    config: File | None
    settings: Changes
    on_event: Callable[[Event], None] | None  # called in the session's thread, so it must return at once


def read_recording(path: File | Raw, *, config: File | None = None, settings: Changes = None) -> Recording:
    """Read a recording. `settings` changes those of `config` by dotted key, as {"source.unit": "V"}."""
    return as_recording(path, as_settings(config, settings))


def load_model(path: File) -> Model:
    """Open a model that `Model.save` has written."""
    return as_model(path)


def epochs(
    recording: AnyRecording, *, paradigm: str = DEFAULT_PARADIGM, config: File | None = None, settings: Changes = None
) -> Any:
    """A recording as MNE's `Epochs`. For the P300, the events are `target` and `nontarget`."""
    check_keywords(paradigm=paradigm)
    chosen, selecting = as_settings(config, settings), find_paradigm(paradigm).selecting()
    read = as_recording(recording, chosen)
    refuse_other_stimuli(read, selecting)
    return mne_epochs(selecting.epochs_for_users(read, chosen), read)


def train(
    *recordings: AnyRecording,
    paradigm: str = DEFAULT_PARADIGM,
    method: str | Estimator | None = None,
    config: File | None = None,
    settings: Changes = None,
) -> Model:
    """Train on calibrations and later sessions. `model.verdict` says how good it is, and `model.save` keeps it.

    For the P300, `method` may be a scikit-learn estimator over (epochs, channels, samples) in microvolts.
    """
    if not recordings:
        raise DataError(Message("no-recording-given"))
    check_keywords(paradigm=paradigm)
    is_named = method is None or isinstance(method, str)
    estimator = None if is_named else as_estimator(method)
    chosen = as_settings(config, settings).replace({"training.method": method if is_named else None})
    given = [as_recording_or_path(each, chosen) for each in recordings]
    log = logging.getLogger("rtbci")
    training = training_on(given, paradigm, chosen, log.info, estimator)
    for remark in training.remarks:
        log.warning(remark)
    return training.model


def evaluate(
    *recordings: AnyRecording,
    paradigm: str = DEFAULT_PARADIGM,
    method: str | Estimator | Sequence[str | Estimator] | Mapping[str, Estimator] | None = None,
    jobs: int = 1,
    config: File | None = None,
    settings: Changes = None,
) -> list[Evaluation]:
    """Compare methods on one person's recordings, with whole runs held out. Without `method`, all are compared."""
    if not recordings:
        raise DataError(Message("no-recording-given"))
    check_keywords(paradigm=paradigm, jobs=jobs)
    own_methods = list(find_paradigm(paradigm).selecting().methods)
    names, estimators = as_methods(own_methods if method is None else method)
    chosen = as_settings(config, settings).for_files(len(recordings))
    given = [as_recording(each, chosen) for each in recordings]
    return evaluation.evaluate(given, paradigm, names, chosen, jobs or 1, estimators)


def replay(
    recording: AnyRecording,
    model: Model | File,
    *,
    config: File | None = None,
    settings: Changes = None,
    scores: bool = False,
) -> Sequence[Event]:
    """Decode a recording, and return the decisions and scores that a live run on it would have given.

    With `scores`, the `evidence` events are among them.
    """
    chosen, collector = as_settings(config, settings), ResultCollector(scores)
    replaying.replay(as_recording(recording, chosen), as_model(model), chosen, [collector])
    return collector.events


@contextmanager
def open_session(
    model: Model | File | None = None,
    source: str | None = None,
    *,
    leds: str | None = None,
    marker_stream: str | None = None,
    record: File | None = None,
    fast: bool = False,
    seed: int | None = None,
    config: File | None = None,
    settings: Changes = None,
    console: int | None = None,
    on_event: Callable[[Event], None] | None = None,
    person: str | None = None,
    paradigm: str | None = None,
    accept_warning: bool = False,
    language: str | None = None,
    switch: str | None = None,
    scanning: bool | None = None,
) -> Iterator[Iterator[Decision]]:
    """Open a live session, and yield an iterator of its decisions. It advances only while you ask for the next."""
    check_keywords(paradigm=paradigm)
    opened = None if model is None else as_model(model)
    with (
        _session(
            source,
            person,
            opened is not None,
            leds=leds,
            marker_stream=marker_stream,
            record=record,
            fast=fast,
            seed=seed,
            config=config,
            settings=settings,
            console=console,
            on_event=on_event,
            accept_warning=accept_warning,
            language=language,
            switch=switch,
            scanning=scanning,
        ) as session,
        open_selections(session, model_for(session, opened, paradigm=paradigm)) as selections,
    ):
        yield selections


def check(source: str | None = None, *, seconds: float = 10, **rig: Unpack[RigOptions]) -> CheckResult:
    """Check the electrodes, rate, lights and timing. The result has `ready`, and the `problems` in words."""
    check_keywords(seconds=seconds)
    with _session(source, None, False, **rig) as session:
        return checking.check(session, seconds)


def calibrate(
    output: File | None = None,
    source: str | None = None,
    *,
    protocol: File | None = None,
    paradigm: str | None = None,
    seconds: float | None = None,
    person: str | None = None,
    **rig: Unpack[RigOptions],
) -> Model:
    """Guide a calibration and train on it. The model goes to `person` and `output`, or else to the output folder."""
    check_keywords(paradigm=paradigm, seconds=seconds)
    with _session(source, person, True, **rig) as session:
        path = as_path(output) if output else None
        return calibration.calibrate(session, choose_protocol(protocol, session.settings, paradigm), path, seconds)


def spell(
    model: Model | File | None = None,
    source: str | None = None,
    *,
    text: str | None = None,
    trials: int | None = None,
    seconds: float | None = None,
    person: str | None = None,
    paradigm: str | None = None,
    **rig: Unpack[RigOptions],
) -> Text:
    """Spell freely until a limit is reached, or copy `text`. The result has the `text` and the `selections`."""
    check_keywords(paradigm=paradigm, text=text, trials=trials, seconds=seconds)
    opened = None if model is None else as_model(model)
    with _session(source, person, opened is not None, **rig) as session:
        chosen = model_for(session, opened, partial(spelling.settings_for_spelling, session.settings), paradigm)
        return spelling.spell(session, chosen, text, trials, seconds)


@contextmanager
def _session(source: str | None, person: str | None, create: bool, /, **rig: Unpack[RigOptions]) -> Iterator[Session]:
    """Set up a session from the keywords of a live function. With `create`, a person who is not known is added."""
    if unknown := sorted(rig.keys() - RigOptions.__annotations__):
        raise TypeError(f"There is no argument {unknown[0]!r}. {suggest(unknown[0], RigOptions.__annotations__)}")
    check_keywords(person=person, **rig)

    def emit(event: Event) -> None:
        if isinstance(event, Notice | Served):
            logging.getLogger("rtbci").warning(event.message if isinstance(event, Notice) else f"Console: {event.url}")
        if on_event := rig.get("on_event"):
            on_event(event)

    changes: dict[str, Any] = {
        "source.name": source,
        "leds.port": rig.get("leds"),
        "source.marker_stream": rig.get("marker_stream"),
    }
    changes |= {"switch.kind": rig.get("switch"), "switch.scanning": rig.get("scanning")}
    changes["speller.language"] = rig.get("language")
    config, record = rig.get("config"), rig.get("record")
    setup = SessionSetup(
        as_settings(config, rig.get("settings")).replace(changes),
        emit,
        fast=rig.get("fast", False),
        seed=rig.get("seed"),
        record=as_path(record) if record else None,
        accepts_hazard=lambda _: rig.get("accept_warning", False),
    )
    # A person keeps the settings that this call has named, in its file or by its keywords.
    from_file = load_settings(config).changed() if config else {}
    named = {key: value for key, value in {**(rig.get("settings") or {}), **changes}.items() if value is not None}
    with launched(
        setup, person, from_file | named, create=create or setup.settings.switch.scans, port=rig.get("console")
    ) as launch:
        yield Session(launch.setup)
