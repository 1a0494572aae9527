"""Adds a recording to a BIDS dataset, or begins one with it.

mne-bids writes a dataset of this one recording, which is then joined to the user's. So their own files are never
rewritten, apart from one more row in the lists of participants and of scans.
"""

import csv
import json
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from rtbci.config import limits
from rtbci.config.textfile import read_text
from rtbci.dsp import markers
from rtbci.errors import FileError, SettingsError
from rtbci.messages import Message
from rtbci.storage.simulated import mark_brainvision
from rtbci.storage.to_mne import markers_on_sample_clock, to_raw
from rtbci.values import Marker, Recording

DESCRIPTION = "dataset_description.json"  # marks the top of a dataset
_NOT_GIVEN = "n/a"
_CLASS_COLUMN = "flash_class"
_CLASSES = {
    "target": "A flash of the option that the participant was asked to attend to",
    "nontarget": "A flash of another option, in such a trial",
}


@dataclass(frozen=True, slots=True)
class Entities:
    """The parts of a BIDS file's name. Without a subject, a new dataset is meant, whose one subject is 01."""

    subject: str | None = None
    session: str | None = None
    task: str | None = None
    run: int | None = None

    def __post_init__(self) -> None:
        for entity, label in asdict(self).items():
            if label is not None and not re.fullmatch("[A-Za-z0-9]+", str(label)):
                raise SettingsError(Message("bids-label-invalid", entity=entity, label=label))


def check_place(root: Path, entities: Entities) -> None:
    """Raise an error unless the folder is new, empty, or a dataset that stays valid with this subject and session."""
    if not root.exists() or (root.is_dir() and all(each.name.startswith(".") for each in root.iterdir())):
        return
    if not (root / DESCRIPTION).is_file():
        raise FileError(Message("bids-not-a-dataset", path=root))
    if entities.subject is None:
        raise FileError(Message("bids-needs-subject", path=root))
    subject = _same_spelling(root, f"sub-{entities.subject}")
    if subject.is_dir() and any(subject.glob("*/")) and any(subject.glob("ses-*")) != bool(entities.session):
        raise FileError(Message("bids-sessions-mixed", subject=subject.name))
    if entities.session:
        _same_spelling(subject, f"ses-{entities.session}")


def _same_spelling(parent: Path, name: str) -> Path:
    """The folder of this name. BIDS forbids one that differs from another only in case."""
    for other in parent.glob("*"):
        if other.name != name and other.name.casefold() == name.casefold():
            raise FileError(Message("bids-label-differs-in-case", name=name, other=other.name))
    return parent / name


def write_dataset(recording: Recording, root: Path, entities: Entities) -> None:
    """Write a new dataset of one recording."""
    from mne_bids import BIDSPath, write_raw_bids

    labels = sorted({marker.label for marker in markers_on_sample_clock(recording)})
    codes = {label: code for code, label in enumerate(labels, 1)}
    kind, format_name = ("eeg", "BrainVision") if recording.info.unit == "uV" else ("meg", "FIF")
    named = asdict(entities) | {"subject": entities.subject or "01", "task": entities.task or "rtbci"}
    place, raw = BIDSPath(**named, datatype=kind, root=root), to_raw(recording, with_montage=False)
    write_raw_bids(raw, place, event_id=codes or None, format=format_name, allow_preload=True, verbose="critical")
    # The converter names the maker of the file's format. That of the amplifier is not known.
    fields = {"Manufacturer": _NOT_GIVEN}
    if recording.simulated:
        fields["TaskDescription"] = "Simulated by rtbci. No person was recorded."
        for header in root.rglob("*.vhdr"):
            mark_brainvision(header)
    _update_sidecar(next(root.rglob(f"*_{kind}.json")), fields)
    for events in root.rglob("*_events.tsv"):
        _add_flash_classes(events, recording)


def _update_sidecar(path: Path, fields: dict[str, Any]) -> None:
    path.write_text(json.dumps(json.loads(path.read_bytes()) | fields, indent=4), encoding="utf-8")


def _add_flash_classes(events: Path, recording: Recording) -> None:
    """Add a column that says which flashes are targets and which nontargets, if the recording has flashes."""
    if not any(markers.parse(marker)[0] == "flash" for marker in recording.markers):
        return
    with events.open(newline="", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    intent = None
    for row in rows:
        marker = Marker(0.0, row["trial_type"])
        kind, name = markers.parse(marker)
        if kind in ("trial", markers.ABORT):
            intent = name
        known = markers.class_of_flash(marker, intent) if kind == "flash" else None
        row[_CLASS_COLUMN] = _NOT_GIVEN if known in (None, markers.RESTING) else markers.FLASH_CLASSES[known]
    with events.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0], delimiter="\t", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    column = {"Description": "What a flash was to the participant", "Levels": _CLASSES}
    _update_sidecar(events.with_suffix(".json"), {_CLASS_COLUMN: column})


def add_to_dataset(draft: Path, root: Path) -> None:
    """Move the dataset of one recording into the dataset at `root`, which need not exist."""
    files = sorted(file.relative_to(draft) for file in draft.rglob("*") if file.is_file())
    lists = [file for file in files if file.name == "participants.tsv" or file.name.endswith("_scans.tsv")]
    own = [file for file in files if "_task-" in file.name]
    for file in own:
        if any((root / file).parent.glob(f"{file.name.rpartition('_')[0]}_[em]eg.*")) or (root / file).exists():
            raise FileError(Message("bids-recording-exists", path=root, name=file.name.rpartition("_")[0]))
    longer = {file: _with_row(root / file, draft / file) for file in lists if (root / file).is_file()}
    is_new = not (root / DESCRIPTION).is_file()
    for file in files:
        if file in longer:
            (draft / file).write_bytes(longer[file].encode())
        elif (root / file).exists() or not (is_new or file.parts[0].startswith("sub-")):
            continue
        (root / file).parent.mkdir(parents=True, exist_ok=True)
        (draft / file).replace(root / file)


def _with_row(table: Path, new: Path) -> str:
    """The text of a table with the one row of `new` added, unless it has that. The user's own columns get n/a."""
    text = read_text(table, limits.SETTINGS_BYTES)
    own_header, own_row = (line.split("\t") for line in new.read_text(encoding="utf-8-sig").splitlines())
    header, *rows = (line.split("\t") for line in text.splitlines() or [own_header[0]])
    if own_header[0] not in header:
        raise FileError(Message("bids-list-unreadable", path=table, column=own_header[0]))
    if any(own_row[0] in row for row in rows):
        return text
    values = dict(zip(own_header, own_row, strict=True))
    added = [values.get(column, _NOT_GIVEN) for column in header]
    return "".join("\t".join(row) + "\n" for row in (header, *filter(any, rows), added))
