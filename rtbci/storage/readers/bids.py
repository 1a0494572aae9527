"""The BIDS tables beside a recording: `_events.tsv` and `_channels.tsv`."""

import csv
import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from rtbci.config import limits
from rtbci.config.textfile import read_text
from rtbci.dsp import montage
from rtbci.dsp.markers import ABORT, BOUNDARY, END, RUN, STIMULI, is_break
from rtbci.errors import FileError
from rtbci.messages import Message
from rtbci.recognition import names
from rtbci.recognition.codes import label_of
from rtbci.storage.readers.raw_file import RawFile
from rtbci.storage.readers.sheet import is_number, read_sheet, unescape_cell
from rtbci.values import Marker

_OUR_KINDS = ("cue", "trial", *STIMULI, "target", "nontarget", ABORT, BOUNDARY, END, RUN)
_NO_TYPE = ("", "n/a")
_GENERAL_TYPES = ("stimulus", "stim", "event", "trigger", "marker", "status")  # these leave the meaning to `value`
_SIGNAL_TYPES = ("eeg", "meg", "seeg", "ecog", "n/a")
_DATASET_DEPTH = 4  # folders from a recording up to its dataset: the data type's, the session's, the subject's, the top


def _find_table(recording: Path, ending: str) -> Path | None:
    """Find the recording's own table, or else one that it inherits: one whose name has only parts of its own name."""
    stems = (recording.stem.rpartition("_")[0], recording.stem)
    own = [recording.with_name(f"{stem}_{ending}") for stem in stems if stem]
    inherited = _inherited_tables(recording, set(stems[0].split("_")), ending)
    return next((path for path in (*own, *inherited) if path.is_file()), None)


def _inherited_tables(recording: Path, parts: set[str], ending: str) -> list[Path]:
    """List the tables whose names are made of these parts, up to the dataset's top. The nearest come first."""
    if not recording.name.startswith("sub-"):
        return []
    tables = []
    for folder in recording.absolute().parents[:_DATASET_DEPTH]:
        fitting = (file for file in folder.glob(f"*_{ending}") if set(file.name.split("_")[:-1]) <= parts)
        tables += sorted(fitting, key=lambda file: -len(file.name))
        if (folder / "dataset_description.json").exists():
            break
    return tables


def apply_channels(recording: Path, raw_file: RawFile) -> None:
    """Rule out the channels that the table calls bad, or something other than EEG. It may also give their unit."""
    if (path := _find_table(recording, "channels.tsv")) is None:
        return
    lines = [line for line in read_text(path, limits.SETTINGS_BYTES).splitlines() if line.strip()] or [""]
    delimiter = next((each for each in "\t;" if each in lines[0]), ",")
    header, *rows = ([unescape_cell(cell) for cell in row] for row in csv.reader(lines, delimiter=delimiter))
    described = [dict(zip(map(str.lower, header), row, strict=False)) for row in rows]
    by_name = {montage.canonical(row.get("name", "")): row for row in described}
    for number, column in enumerate(raw_file.columns):
        row = by_name.get(montage.canonical(column.label), {})
        kind = row.get("type", "").lower() or "n/a"
        column = replace(column, unit=column.unit or row.get("units", ""))
        if kind == "trig":
            column = replace(column, type=names.TRIGGER, certain=True)
        elif not kind.startswith(_SIGNAL_TYPES) and column.type != names.TRIGGER:
            column = replace(column, type=f"{kind.upper()} by {path.name}", certain=True)
        elif row.get("status", "").lower() == "bad":
            column = replace(column, type=f"bad by {path.name}", certain=True)
        raw_file.columns[number] = column


def read_events(recording: Path, start: float) -> list[Marker] | None:
    """Read the markers in the recording's events table, or return None if it has none. Onsets count from `start`."""
    if (path := _find_table(recording, "events.tsv")) is None:
        return None
    try:
        return _read_markers(path, start)
    except (csv.Error, StopIteration) as error:
        raise FileError(Message("events-table-unreadable", path=path)) from error


def _read_markers(path: Path, start: float) -> list[Marker]:
    """Read an events table. A row's label is its `trial_type`, or its `value` where the type does not say enough."""
    sheet = read_sheet(path)
    columns = {name.casefold().replace(" ", "_"): column for column, name in enumerate(sheet.header)}
    labels = [columns[name] for name in ("trial_type", "value") if name in columns]
    if not labels or "onset" not in columns:
        raise FileError(Message("events-table-lacks-columns", path=path))
    rows = [
        (line, cells, unescape_cell(cells[labels[0]]), unescape_cell(cells[labels[-1]])) for line, cells in sheet.rows()
    ]
    values = defaultdict(set)  # of each trial type
    for _, _, kind, value in rows:
        values[kind].add(value)
    markers = []
    for line, cells, kind, value in rows:
        duration = sheet.number(cells[columns["duration"]], line) if "duration" in columns else 0.0
        onset = start + sheet.number(cells[columns["onset"]], line)
        only_kind = len(values) == 1 and _restore_case(kind).partition("/")[0] not in _OUR_KINDS
        general = kind.lower() in _GENERAL_TYPES or only_kind
        by_value = kind.lower() in _NO_TYPE or (general and len(values[kind]) > 1)
        label = (value if by_value and value.lower() not in _NO_TYPE else kind) or "n/a"
        label = label_of(sheet.number(label, line)) if is_number(label) else _restore_case(label)
        markers.append(
            Marker(onset, BOUNDARY if is_break(label) else label, duration if 0 < duration < math.inf else 0)
        )
    return markers


def _restore_case(label: str) -> str:
    """Put one of rtbci's own labels back into lower case, where a spreadsheet has capitalised it."""
    kind = label.partition("/")[0]
    return label.lower() if kind not in _OUR_KINDS and kind.lower() in _OUR_KINDS else label
