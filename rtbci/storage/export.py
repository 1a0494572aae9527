"""A recording, written for other programs."""

import csv
import shutil
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from rtbci.errors import FileError
from rtbci.messages import Message, suggest, warn
from rtbci.storage.bids_export import Entities, add_to_dataset, check_place, write_dataset
from rtbci.storage.files import draft_folder, refuse_existing, writing
from rtbci.storage.readers.sheet import escape_formula
from rtbci.storage.simulated import SIMULATED, mark_brainvision
from rtbci.storage.to_mne import markers_on_sample_clock, to_raw
from rtbci.timing import overlap
from rtbci.values import Marker, Recording

_EDF_FIELD = 8  # characters in which an EDF header gives the length of a record
_LONGEST_RECORD_S = 10


def export(recording: Recording, path: Path, entities: Entities | None = None) -> None:
    """Write a recording in the format of the path's ending. With no ending, or with `entities`, it goes into BIDS.

    The output appears whole or not at all, and overwrites nothing.
    """
    writer = WRITERS.get(path.suffix.lower())
    if writer and entities:
        raise FileError(Message("export-entities-need-bids", path=path))
    if not writer and path.suffix and not (entities or path.is_dir()):
        raise FileError(Message("export-format-unknown", suffix=path.suffix, suggestion=suggest(path.suffix, WRITERS)))
    if outside := int((~overlap.near_samples(recording.times, recording.markers)).sum()):
        warn(Message("markers-not-exported", count=outside))
    if writer is None:
        entities = entities or Entities()
        check_place(path, entities)
        with _drafting(path, "BIDS", path if path.is_dir() else path.parent) as draft:
            write_dataset(recording, draft / "dataset", entities)
            add_to_dataset(draft / "dataset", path)
        return
    refuse_existing(path)
    with _drafting(path, path.suffix, path.parent) as draft:
        writer(recording, draft / path.name)
        made = list(draft.iterdir())
        for file in made:
            refuse_existing(path.with_name(file.name))
        for file in made:
            shutil.move(file, path.with_name(file.name))


@contextmanager
def _drafting(path: Path, format_name: str, parent: Path) -> Iterator[Path]:
    """Yield a folder in `parent` to write in first, and explain the failures of the libraries that write."""
    with writing(path), draft_folder(parent) as draft, warnings.catch_warnings(action="ignore"):
        try:
            yield draft
        except ImportError as error:
            raise FileError(Message("export-needs-packages", error=error)) from error
        except (ValueError, RuntimeError) as error:
            raise FileError(Message("export-format-unfit", format=format_name, error=error)) from error


def _write_fif(recording: Recording, path: Path) -> None:
    to_raw(recording, with_montage=False).save(path, verbose="critical")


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
    if recording.simulated:
        mark_brainvision(path.with_suffix(".vhdr"))


def _write_edf(recording: Recording, path: Path) -> None:
    from edfio import Edf, EdfAnnotation, EdfSignal
    from edfio import Recording as EdfRecording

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
    origin = EdfRecording(equipment_code=SIMULATED if recording.simulated else "X")  # X is EDF's word for unknown
    Edf(signals, recording=origin, data_record_duration=size / rate_hz, annotations=notes).write(path)


def _write_csv(recording: Recording, path: Path) -> None:
    """Write a row for each sample. Markers that share a sample get a column each; the duration is the longest's."""
    info = recording.info
    at: dict[int, list[Marker]] = defaultdict(list)
    for marker in sorted(markers_on_sample_clock(recording), key=lambda marker: -marker.duration):
        at[round(marker.time * info.rate_hz)].append(marker)
    most = max(map(len, at.values()), default=1)
    names = [escape_formula(name) + ("" if info.unit == "uV" else f" ({info.unit})") for name in info.channels]
    origin = {SIMULATED: "yes"} if recording.simulated else {}
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["time", *names, *origin, "marker", *(f"marker{n}" for n in range(2, most + 1)), "duration"])
        for row, (time, values) in enumerate(zip(recording.times - recording.times[0], recording.samples, strict=True)):
            here = at.get(row, [])
            labels = [escape_formula(marker.label) for marker in here] + [""] * (most - len(here))
            writer.writerow(
                [f"{time:.7f}", *map(str, values), *origin.values(), *labels, here[0].duration if here else ""]
            )


WRITERS: dict[str, Callable[[Recording, Path], None]] = {
    ".fif": _write_fif,
    ".edf": _write_edf,
    ".vhdr": _write_brainvision,
    ".csv": _write_csv,
}
