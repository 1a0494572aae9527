"""From recordings to a saved model and its report."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from rtbci.config import Settings
from rtbci.dsp.markers import without_intent
from rtbci.events import Event, Remark
from rtbci.messages import Message
from rtbci.paradigms.method import Progress, Training
from rtbci.paradigms.mismatch import refuse_other_stimuli
from rtbci.paradigms.model import ESTIMATOR, Model
from rtbci.paradigms.paradigm import TrainableParadigm
from rtbci.paradigms.table import find_paradigm
from rtbci.report.words import headline
from rtbci.storage.files import replace_file
from rtbci.storage.model_file import check_replaceable
from rtbci.storage.readers import read_newest_use, read_recording
from rtbci.values import Recording


@dataclass(frozen=True, slots=True)
class SessionFile:
    """The recording of a session of use. Any intents in it, as the simulator leaves them, are not looked at."""

    file: Path


TrainingInput = Recording | SessionFile | str | Path


@dataclass(frozen=True)
class Trained(Event):
    """Where a new model and its report are, and its verdict."""

    name = "model"
    model: str
    report: str
    bad_channels: dict[str, str]
    usable: bool
    accuracy: float | None
    chance: float
    seconds: float | None
    auc: float | None
    advice: list[Message]
    headline: Message
    seconds_range: tuple[float, float] | None = None
    person: str = ""
    simulated: bool | None = None

    @property
    def messages(self) -> Sequence[Message]:
        return self.advice


def report_of(model_file: Path) -> Path:
    """The path of a model's report, which lies beside the model."""
    return model_file.with_suffix(".report.html" if model_file.suffix == ".html" else ".html")


def train(
    files: Sequence[Path], paradigm: str, output: Path, settings: Settings, emit: Callable[[Event], None]
) -> Model:
    """Train on the files, save the model and its report, and emit the verdict."""
    check_replaceable(output)
    training = training_on(files, paradigm, settings, lambda doing: emit(Remark(doing)))
    save_training(training, files, output, emit)
    return training.model


def save_training(training: Training, files: Sequence[Path], output: Path, emit: Callable[[Event], None]) -> None:
    """Save the model and its report, and emit the verdict."""
    from rtbci.report.page import report_page  # matplotlib is slow to import

    model, page = training.model, report_of(output)
    report = report_page(training, [file.name for file in files])  # it takes seconds, in which nothing is replaced yet
    model.save(output)
    replace_file(page, report)
    for remark in training.remarks:
        emit(Remark(remark))
    fields: dict[str, Any] = asdict(model.verdict) | {"person": model.person, "simulated": model.simulated}
    emit(Trained(str(output), str(page), training.bad_channels, headline=headline(model), **fields))


def training_on(
    given: Sequence[TrainingInput], paradigm: str, settings: Settings, progress: Progress, estimator: object = None
) -> Training:
    """Read what is given, and train on it. Nothing is saved. An `estimator` takes the place of the settings' method."""
    chosen, settings = find_paradigm(paradigm).trainable(), settings.for_files(len(given))
    if estimator is not None:
        chosen, settings = chosen.with_estimator(estimator), settings.replace({"training.method": ESTIMATOR})
    recordings = _calibrations_and_newest_sessions(given, chosen, settings, progress)
    refuse_other_stimuli(recordings[0], chosen)
    training = chosen.train(recordings, settings, progress)
    simulated = any(recording.simulated for recording in recordings)
    return replace(training, model=replace(training.model, simulated=simulated))


def _calibrations_and_newest_sessions(
    given: Sequence[TrainingInput], paradigm: TrainableParadigm, settings: Settings, progress: Progress
) -> list[Recording]:
    """Read the calibrations, and as many of the newest sessions as learning will look at.

    Files are read from the front up to the first session, and then from the back.
    """
    unread, first, last = deque(given), list[Recording](), list[Recording]()
    while unread and all(map(paradigm.is_calibration, first)):
        first.append(_read(unread.popleft(), paradigm, settings))
    share = 0.0
    while unread and (share < 1 or not any(map(paradigm.is_calibration, first + last))):
        last.insert(0, _read(unread.pop(), paradigm, settings))
        share += paradigm.share_of_learning(last[0])
    if unread:
        progress(Message("older-sessions-unread", count=len(unread)))
    return first + last


def _read(given: TrainingInput, paradigm: TrainableParadigm, settings: Settings) -> Recording:
    """Read a calibration whole, and of a long session of use only the newest part."""
    if isinstance(given, Recording):
        return given
    if isinstance(given, SessionFile):
        recording = read_newest_use(given.file, settings) or read_recording(given.file, settings)
        return replace(recording, markers=tuple(map(without_intent, recording.markers)))
    newest = read_newest_use(Path(given), settings)
    return read_recording(given, settings) if newest is None or paradigm.is_calibration(newest) else newest
