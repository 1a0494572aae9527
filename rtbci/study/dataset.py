"""Finds the people of a study, and each one's sets of recordings."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from rtbci.config import Settings
from rtbci.dsp.markers import RUN
from rtbci.errors import DataError, FileError
from rtbci.messages import Message, listing, warn
from rtbci.paradigms.mismatch import refuse_other_stimuli
from rtbci.storage.readers import READERS, read_recording
from rtbci.storage.readers.endings import TABLES
from rtbci.storage.readers.mne_files import mne_suffixes
from rtbci.study.design import Design
from rtbci.values import Recording
from rtbci.workflows.copies import refuse_copies
from rtbci.workflows.evaluate import split_into_runs

Sets = dict[str, list[Recording]]  # by name

SETS = 2  # of each person are used
_HEADER_OF = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}  # these are read through a header
_SMALLEST_TABLE_BYTES = 50_000  # a smaller table holds notes or markers; half a minute of one channel takes more
_PACKED = (".gz", ".xdfz")


@dataclass(frozen=True, slots=True)
class RecordingSet:
    """What is trained on, or tested on, together: one file, or the runs of one session."""

    name: str
    files: tuple[Path, ...]

    def read(self, settings: Settings) -> list[Recording]:
        return [read_recording(file, settings) for file in self.files]


@dataclass(frozen=True, slots=True)
class Participant:
    name: str
    sets: tuple[RecordingSet, ...]

    def read_sets(self, settings: Settings) -> Iterator[tuple[str, list[Recording]]]:
        """Yield each set's name and recordings. A lone file of two sets, as rtbci's `published` records, is split."""
        for each in self.sets:
            recordings = each.read(settings)
            is_lone = len(self.sets) == len(recordings) == 1
            if is_lone and sum(marker.label == RUN for marker in recordings[0].markers) == SETS:
                for number, part in enumerate(split_into_runs(recordings[0]), 1):
                    yield f"{each.name}, set {number}", [part]
            else:
                yield each.name, recordings


def read_checked_sets(design: Design, person: Participant) -> Sets:
    """Read a person's sets. Raises an error if there are none, or if any recording does not suit the study."""
    sets = dict(person.read_sets(design.settings))
    if not (recordings := [recording for own in sets.values() for recording in own]):
        raise DataError(Message("study-no-recordings"))
    for recording in recordings:
        refuse_other_stimuli(recording, design.paradigm)
        design.paradigm.check_replayable(recording)
    refuse_copies(recordings)
    return sets


def find_participants(data: Path, task: str | None, output: Path) -> list[Participant]:
    """The subjects of a BIDS dataset, or else a person for each folder. The study's own `output` is none of them."""
    if not data.is_dir():
        raise FileError(Message("study-folder-missing", path=data))
    folders = [each for each in _in_order(data.iterdir()) if each.is_dir() and each.resolve() != output.resolve()]
    if subjects := [each for each in folders if each.name.startswith("sub-") and _bids_files(each)]:
        found = _bids_participants([each for each in folders if each.name.startswith("sub-")], task)
    else:
        found = [Participant(folder.name, _sets_in(folder)) for folder in folders]
    if not any(each.sets for each in found):
        raise FileError(
            Message("study-task-missing", task=task) if subjects else Message("study-without-people", path=data)
        )
    if more := [each.name for each in found if len(each.sets) > SETS]:
        warn(Message("study-sets-unused", people=listing(more)))
    return [Participant(each.name, each.sets[:SETS]) for each in found]


def _in_order(paths: Iterable[Path]) -> list[Path]:
    """Sort by name, with run2 before run10. What the system hides is left out."""

    def key(path: Path) -> list[str | int]:
        return [int(part) if n % 2 else part for n, part in enumerate(re.split("([0-9]+)", str(path).casefold()))]

    return sorted((path for path in paths if not path.name.startswith((".", "__MACOSX"))), key=key)


def _is_recording(path: Path) -> bool:
    ending = path.suffix.lower()
    if ending in TABLES:
        return path.is_file() and path.stat().st_size >= _SMALLEST_TABLE_BYTES and not path.stem.endswith("events")
    if ending in _HEADER_OF and path.with_suffix(_HEADER_OF[ending]).exists():
        return False
    return ending in (*READERS, *_PACKED, *mne_suffixes())


def _sets_in(folder: Path) -> tuple[RecordingSet, ...]:
    """Each recording in a person's folder is a set, and so is each folder of recordings."""
    sets = []
    for entry in _in_order(folder.iterdir()):
        if _is_recording(entry):
            sets.append(RecordingSet(entry.name, (entry,)))
        elif entry.is_dir() and (files := tuple(filter(_is_recording, _in_order(entry.iterdir())))):
            sets.append(RecordingSet(entry.name, files))
    return tuple(sets)


def _bids_files(subject: Path) -> list[Path]:
    found = (file for pattern in ("[em]eg/*_[em]eg.*", "ses-*/[em]eg/*_[em]eg.*") for file in subject.glob(pattern))
    return list(filter(_is_recording, _in_order(found)))


def _entity(file: Path, key: str) -> str:
    found = re.search(f"_{key}-([^_]+)", file.name)
    return found[1] if found else ""


def _bids_participants(subjects: list[Path], task: str | None) -> list[Participant]:
    """Each session of a subject is a set. For a subject with one session, each file is."""
    participants, tasks = [], set[str]()
    for subject in subjects:
        files = [file for file in _bids_files(subject) if task in (None, _entity(file, "task"))]
        tasks.update(_entity(file, "task") for file in files)
        by_session = groupby(files, lambda file: _entity(file, "ses"))
        sets = [RecordingSet(f"ses-{session}", tuple(runs)) for session, runs in by_session]
        if len(sets) < SETS:
            sets = [RecordingSet(file.name, (file,)) for file in files]
        participants.append(Participant(subject.name, tuple(sets)))
    if len(tasks) > 1:
        warn(Message("study-tasks-mixed", tasks=listing(sorted(tasks))))
    return participants
