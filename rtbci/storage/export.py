"""A recording, written for other programs."""

import csv
import json
import shutil
import warnings
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from rtbci.errors import FileError
from rtbci.messages import Message, suggest, warn
from rtbci.storage.files import draft_folder, refuse_existing, writing
from rtbci.storage.readers.sheet import escape_formula
from rtbci.storage.to_mne import markers_on_sample_clock, to_raw
from rtbci.timing import overlap
from rtbci.values import Marker, Recording

_EDF_FIELD = 8  # characters in which an EDF header gives the length of a record
_LONGEST_RECORD_S = 10


def export(recording: Recording, path: Path) -> None:
    """Write a recording in the format of the path's ending, or as a BIDS folder if it has none.

    The output appears whole or not at all, and overwrites nothing.
    """
    writer = WRITERS.get(path.suffix.lower())
    if writer is None:
        raise FileError(
            Message("export-format-unknown", suffix=path.suffix, suggestion=suggest(path.suffix, filter(None, WRITERS)))
        )
    inside = overlap.near_samples(recording.times, recording.markers)
    if not inside.all():
        warn(Message("markers-not-exported", count=(~inside).sum()))
        recording = replace(recording, markers=tuple(compress(recording.markers, inside)))
    if path.is_dir() and not any(path.iterdir()):
        path.rmdir()
    refuse_existing(path)
    with writing(path), draft_folder(path.parent) as draft, warnings.catch_warnings(action="ignore"):
        try:
            writer(recording, draft / path.name)
        except ImportError as error:
            raise FileError(Message("export-needs-packages", error=error)) from error
        except (ValueError, RuntimeError) as error:
            raise FileError(Message("export-format-unfit", format=path.suffix or "BIDS", error=error)) from error
        made = list(draft.iterdir())
        for file in made:
            refuse_existing(path.with_name(file.name))
        for file in made:
            shutil.move(file, path.with_name(file.name))


def _write_fif(recording: Recording, path: Path) -> None:
    to_raw(recording).save(path, verbose="critical")


def _write_bids(recording: Recording, path: Path) -> None:
    from mne_bids import BIDSPath, write_raw_bids

    codes = {label: code for code, label in enumerate(sorted({m.label for m in markers_on_sample_clock(recording)}), 1)}
    kind, format_name = ("eeg", "BrainVision") if recording.info.unit == "uV" else ("meg", "FIF")
    place = BIDSPath(subject="01", task="rtbci", datatype=kind, root=path)
    write_raw_bids(
        to_raw(recording), place, event_id=codes or None, format=format_name, allow_preload=True, verbose="critical"
    )
    # The converter names the maker of the file's format. That of the amplifier is not known.
    for sidecar in path.rglob(f"*_{kind}.json"):
        described = json.loads(sidecar.read_bytes()) | {"Manufacturer": "n/a"}
        sidecar.write_text(json.dumps(described, indent=4), encoding="utf-8")


def _require_eeg(recording: Recording) -> None:
    if recording.info.unit != "uV":
        raise ValueError(Message("recording-is-meg"))


def _write_brainvision(recording: Recording, path: Path) -> None:
    from pybv import write_brainvision

    _require_eeg(recording)
    rate_hz, count = recording.info.rate_hz, len(recording.times)
    events = []
    for marker in markers_on_sample_clock(recording):
        onset = round(marker.time * rate_hz)
        duration = min(round(marker.duration * rate_hz), count - onset)
        description = " ".join(marker.label.splitlines()).replace(",", r"\1")  # the format's escape for a comma
        events.append({"onset": onset, "duration": duration, "description": description, "type": "Comment"})
    data, names = recording.samples.T.astype(float) * 1e-6, list(recording.info.channels)
    write_brainvision(
        data=data, sfreq=rate_hz, ch_names=names, fname_base=path.stem, folder_out=path.parent, events=events
    )


def _write_edf(recording: Recording, path: Path) -> None:
    from edfio import Edf, EdfAnnotation, EdfSignal

    _require_eeg(recording)
    rate_hz, count = recording.info.rate_hz, len(recording.times)
    # EDF holds whole records. Take the size that needs the least padding, and then the one nearest to a second.
    sizes = [size for size in range(1, round(_LONGEST_RECORD_S * rate_hz)) if len(repr(size / rate_hz)) <= _EDF_FIELD]
    size = min(sizes, key=lambda size: (-count % size, abs(size - rate_hz)))
    samples = np.pad(recording.samples.astype(float), ((0, -count % size), (0, 0)), "edge")
    signals = [
        EdfSignal(column, rate_hz, label=name, physical_dimension="uV")
        for name, column in zip(recording.info.channels, samples.T, strict=True)
    ]
    notes = [EdfAnnotation(round(m.time, 6), m.duration or None, m.label) for m in markers_on_sample_clock(recording)]
    Edf(signals, data_record_duration=size / rate_hz, annotations=notes).write(path)


def _write_csv(recording: Recording, path: Path) -> None:
    """Write a row for each sample. Markers that share a sample get a column each; the duration is the longest's."""
    info = recording.info
    at: dict[int, list[Marker]] = defaultdict(list)
    for marker in sorted(markers_on_sample_clock(recording), key=lambda marker: -marker.duration):
        at[round(marker.time * info.rate_hz)].append(marker)
    most = max(map(len, at.values()), default=1)
    names = [escape_formula(name) + ("" if info.unit == "uV" else f" ({info.unit})") for name in info.channels]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["time", *names, "marker", *(f"marker{n}" for n in range(2, most + 1)), "duration"])
        for row, (time, values) in enumerate(zip(recording.times - recording.times[0], recording.samples, strict=True)):
            here = at.get(row, [])
            labels = [escape_formula(marker.label) for marker in here] + [""] * (most - len(here))
            writer.writerow([f"{time:.7f}", *map(str, values), *labels, here[0].duration if here else ""])


WRITERS: dict[str, Callable[[Recording, Path], None]] = {
    ".fif": _write_fif,
    ".edf": _write_edf,
    ".vhdr": _write_brainvision,
    ".csv": _write_csv,
    "": _write_bids,
}
