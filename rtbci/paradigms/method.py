"""What every method is: how to cut epochs, and how to fit a classifier to them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from rtbci.config import Settings
from rtbci.config.settings import TrainingSettings
from rtbci.dsp.epochs import EpochSpec
from rtbci.errors import DataError, SettingsError
from rtbci.messages import Message, listing, suggest, term
from rtbci.paradigms.artefacts import ArtefactLimits
from rtbci.paradigms.model import Model
from rtbci.paradigms.parts import Classifier
from rtbci.storage.readers import pick
from rtbci.timing.overlap import clock_mismatch
from rtbci.values import Bools, Floats, Ints, Recording, SignalInfo

if TYPE_CHECKING:  # matplotlib is slow to import
    from rtbci.plots import ReportFigure

_FOLDS = 5  # each then trains on 80% of the data, which is nearly as good as all
_LEAST_RATE_HZ = 50  # the default methods use up to 20 Hz or more
_FLAT_UV = 1e-3  # a channel with a smaller standard deviation is flat
_FLAT_SHARE = 1 / 50  # so is one with less than this share of the median channel's
_NOISY_FACTOR = 20  # a channel with more than this multiple of the median channel's is noisy
_CLIP_DEVIATIONS = 10  # larger values would distort the correlations between channels
_RUNS_APART_S = 1e7  # longer than any recording


@dataclass(frozen=True, slots=True, eq=False)
class Epochs:
    """Labelled epochs, in order of run and time."""

    info: SignalInfo
    epoch_spec: EpochSpec
    classes: tuple[str, ...]
    data: Floats  # (epochs, channels, points), in the unit of `info`
    labels: Ints  # indices into `classes`; this and the next four are (epochs,)
    onsets: Floats  # in seconds from the start of each epoch's recording
    trials: Ints
    runs: Ints
    options: Ints  # which option flashed; -1 where none is named
    slow: Floats | None = None  # the same epochs in the slow band of `epoch_spec`

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, rows: Bools | Ints) -> "Epochs":
        return replace(self, **{name: getattr(self, name)[rows] for name in self._array_fields})

    def followed_by(self, *others: "Epochs") -> "Epochs":
        """These epochs and then the others, concatenated."""
        joined = {
            name: np.concatenate([getattr(each, name) for each in (self, *others)]) for name in self._array_fields
        }
        return replace(self, **joined)  # type: ignore[arg-type]

    @property
    def _array_fields(self) -> tuple[str, ...]:
        always = ("data", "labels", "onsets", "trials", "runs", "options")
        return always if self.slow is None else (*always, "slow")

    @property
    def timeline(self) -> Floats:
        """The onsets on one axis, on which runs lie far apart."""
        return np.asarray(self.runs * _RUNS_APART_S + self.onsets - self.onsets.min())

    def pick(self, channels: list[int]) -> "Epochs":
        """The same epochs on these channels only."""
        slow = None if self.slow is None else self.slow[:, channels]
        return replace(self, info=self.info.pick(channels), data=self.data[:, channels], slow=slow)


@dataclass(frozen=True)
class Method:
    """A way to classify: which epochs it needs, and how it fits a classifier to them."""

    epoch_spec: Callable[[float, TrainingSettings], EpochSpec]  # from the recording's rate
    fit: Callable[[Epochs, TrainingSettings], Classifier]
    takes_ica: bool = field(default=False, kw_only=True)  # whether `training.ica` has any effect on it

    def fit_for_a_fold(self, epochs: Epochs, settings: TrainingSettings) -> Classifier:
        """Fit a classifier for cross-validation. A method that is slow to fit may take a short cut here."""
        return self.fit(epochs, settings)


Progress = Callable[[Message], None]  # is told what long work is doing
AnyMethod = TypeVar("AnyMethod")


@dataclass(frozen=True, eq=False, kw_only=True)
class Training(ABC):
    """A new model, and what its report shows."""

    model: Model
    epochs: Epochs  # the clean ones that it was fitted to
    bad_channels: dict[str, str]  # and why each was left out
    remarks: list[Message] = field(default_factory=list)  # on what was learnt from sessions of use
    learnt: bool = False  # whether the model has taken any of those in

    @abstractmethod
    def figures(self) -> "list[ReportFigure]":
        """Draw the figures of the report."""


def ignore_progress(_: Message) -> None:
    """Discard a message about progress."""


def find_method(methods: Mapping[str, AnyMethod], name: str) -> AnyMethod:
    if name not in methods:
        raise SettingsError(Message("method-unknown", name=name, suggestion=suggest(name, methods)))
    return methods[name]


def epoch_spec_for(method: Method, recordings: Sequence[Recording], settings: Settings) -> EpochSpec:
    """The method's epochs at the lowest rate among the recordings, with notches at the mains frequencies."""
    rate_hz = min(recording.info.rate_hz for recording in recordings)
    if rate_hz < _LEAST_RATE_HZ:
        raise DataError(Message("rate-too-low-for-training", rate_hz=rate_hz))
    return replace(method.epoch_spec(rate_hz, settings.training), notch_hz=settings.source.mains_hz)


def with_same_channels(recordings: Sequence[Recording]) -> list[Recording]:
    """The recordings, each reduced to the channels of the first.

    Raises an error if their units differ, or if a recording's markers are on another clock than its signal.
    """
    first = recordings[0]
    for recording in recordings:
        if mismatch := clock_mismatch(recording):
            raise DataError(mismatch)
    if others := [recording.name for recording in recordings if recording.info.unit != first.info.unit]:
        raise DataError(Message("eeg-and-meg-mixed", first=first.name, other=others[0]))
    return [pick(recording, first.info.channels) for recording in recordings]


def bad_channels(epochs: Epochs) -> dict[int, str]:
    """The columns of the channels that are missing, flat or noisy in most epochs, each with its fault."""
    sizes = np.median(np.nan_to_num(epochs.data.std(axis=2), nan=np.inf), axis=0)
    alive = sizes[np.isfinite(sizes) & (sizes > _FLAT_UV)]
    if not alive.size:
        raise DataError(Message("all-channels-bad"))
    usual = np.median(alive)
    reasons = np.select(
        [np.isinf(sizes), sizes < max(_FLAT_UV, usual * _FLAT_SHARE), sizes > usual * _NOISY_FACTOR],
        ["missing", "flat or railed", "noisy"],
        "",
    )
    return {channel: str(reason) for channel, reason in enumerate(reasons) if reason}


def contact_advice(bad: Mapping[str, str]) -> list[Message]:
    """The advice to check the bad channels, if there are any. `bad` maps each one's name to its fault."""
    if not bad:
        return []
    return [Message("advice-bad-contacts", channels=with_faults(bad))]


def with_faults(bad: Mapping[str, str], most: int = 12) -> Message:
    """A list of channels, each with its fault."""
    return listing((Message("name-with-fault", name=name, fault=term(why)) for name, why in bad.items()), most)


def drop_bad_channels(epochs: Epochs, bad: Mapping[int, str]) -> Epochs:
    """Remove the bad channels, and fill any missing values in the good ones."""
    good = [channel for channel in range(len(epochs.info.channels)) if channel not in bad]
    return with_holes_filled(epochs.pick(good) if bad else epochs)


def with_holes_filled(epochs: Epochs) -> Epochs:
    """The epochs, with each missing value (NaN) filled in."""
    if not np.isnan(epochs.data).any():
        return epochs
    return replace(epochs, data=ArtefactLimits.of(epochs.data, _CLIP_DEVIATIONS).filled(epochs.data))


def folds(epochs: Epochs, groups: Ints) -> Iterator[tuple[Bools, Bools]]:
    """Yield the training mask and the test mask of each fold.

    Groups stay whole, and no training epoch overlaps a test epoch.
    """
    distinct = np.unique(groups)
    for fold in range(min(_FOLDS, len(distinct))):
        test = np.isin(groups, distinct[fold::_FOLDS])
        yield not_overlapping(epochs, test), test


def not_overlapping(epochs: Epochs, test: Bools) -> Bools:
    """A mask of the epochs that overlap none of the test epochs in time."""
    onsets, length_s = epochs.timeline, epochs.epoch_spec.stop_s - epochs.epoch_spec.start_s
    tested = np.sort(onsets[test])
    near = tested.searchsorted(onsets + length_s) > tested.searchsorted(onsets - length_s, "right")
    return np.asarray(~near & ~test)
