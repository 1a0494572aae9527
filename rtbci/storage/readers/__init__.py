"""Any recording, read into one shape."""

import struct
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from rtbci.config import Settings
from rtbci.config.settings import SourceSettings
from rtbci.dsp import montage
from rtbci.dsp.markers import BOUNDARY, MarkerRenamer
from rtbci.errors import FileError, RtbciError
from rtbci.messages import Message, term, warn
from rtbci.storage.readers.bci2000 import FIRST_LINE_BYTES, is_bci2000, read_bci2000
from rtbci.storage.readers.bids import apply_channels, read_events
from rtbci.storage.readers.cnt import read_cnt
from rtbci.storage.readers.edf import read_edf
from rtbci.storage.readers.endings import TABLES, misnaming, true_ending
from rtbci.storage.readers.gdf import read_gdf
from rtbci.storage.readers.interpret import interpret
from rtbci.storage.readers.marker_table import add_marker_table
from rtbci.storage.readers.mne_files import mne_suffixes, raw_file_of, read_by_header, read_with_mne
from rtbci.storage.readers.packed import first_bytes
from rtbci.storage.readers.raw_file import RawFile
from rtbci.storage.readers.tables import read_table
from rtbci.storage.readers.xdf import parse_xdf, read_xdf
from rtbci.storage.readers.xdf_tail import newest_use
from rtbci.timing import overlap
from rtbci.values import Recording

Reader = Callable[[Path, SourceSettings], RawFile]
_MOST_OUTSIDE = 0.1  # of the markers; LabRecorder often catches a few before the first sample


def _read_dat(path: Path, settings: SourceSettings) -> RawFile:
    """Read a .dat file, which may be BCI2000's, Curry's or BrainVision's."""
    if is_bci2000(first_bytes(path, FIRST_LINE_BYTES)):
        return read_bci2000(path, settings)
    if path.with_suffix(".dap").is_file():  # Curry's header
        return read_with_mne(path, settings)
    return read_by_header(path, settings)


def _refuse_openvibe(path: Path, _: SourceSettings) -> RawFile:
    raise FileError(Message("openvibe-needs-converting", path=path, name=path.name, stem=path.stem))


READERS: dict[str, Reader] = {  # by the ending that a file's content calls for; any other goes to MNE
    ".xdf": read_xdf,
    ".edf": read_edf,
    ".bdf": read_edf,
    ".gdf": read_gdf,
    ".cnt": read_cnt,
    ".dat": _read_dat,
    ".ov": _refuse_openvibe,
    **dict.fromkeys((".eeg", ".vmrk", ".fdt"), read_by_header),
    **dict.fromkeys(TABLES, read_table),
}


def read_recording(path: str | Path, settings: Settings | None = None) -> Recording:
    """Read a file, with the channels and marker names that the settings ask for. What was assumed is logged."""
    path, settings = Path(path), settings or Settings()
    recording = _read(path, _read_by_content, settings.source)
    return _apply_settings(_with_bids_events(recording, path, settings.source), settings)


def read_newest_use(path: Path, settings: Settings) -> Recording | None:
    """Read the last hour of use in a long recording of rtbci's own. Return None for any other file."""
    if (tail := newest_use(path)) is None:
        return None
    reader = partial(parse_xdf, tail.content, markers_before=tail.markers_before)
    return _apply_settings(_with_bids_events(_read(path, reader, settings.source), path, settings.source), settings)


def recording_of_raw(raw: Any, settings: Settings) -> Recording:
    """Take MNE's `Raw` by the same rules as a file. The channels in its `info["bads"]` are left out."""
    import mne

    name = str(next(filter(None, raw.filenames), "the Raw"))
    with mne.use_log_level("critical"), np.errstate(all="ignore"):
        raw_file = raw_file_of(raw, name, settings.source)
        bad = set(map(montage.canonical, raw.info["bads"]))
        raw_file.columns = [
            replace(column, type='bad by info["bads"]', certain=True)
            if montage.canonical(column.label) in bad
            else column
            for column in raw_file.columns
        ]
        return _apply_settings(interpret(name, raw_file, settings.source), settings)


def _with_bids_events(recording: Recording, path: Path, settings: SourceSettings) -> Recording:
    """Take the markers of the BIDS events table beside the file, if there is one."""
    if settings.marker_file or (events := read_events(path, float(recording.times[0]))) is None:
        return recording
    boundaries = [marker for marker in recording.markers if marker.label == BOUNDARY and marker not in events]
    return replace(recording, markers=(*events, *boundaries))


def _apply_settings(recording: Recording, settings: Settings) -> Recording:
    """Rename the markers, log the notices, and pick the channels."""
    markers = list(recording.markers)
    rename = MarkerRenamer(settings.markers)
    notices = (*recording.notices, *rename.unmatched(markers, recording.name))
    markers = [marker for marker in rename(markers) if np.isfinite(marker.time)]
    recording = replace(recording, markers=tuple(sorted(markers, key=lambda marker: marker.time)))
    recording = replace(recording, notices=(*notices, *_misplaced_marker_notices(recording)))
    for notice in recording.notices:
        warn(notice)
    return pick(recording, settings.source.channels) if settings.source.channels else recording


def _read_by_content(path: Path, settings: SourceSettings) -> RawFile:
    if not path.exists():
        raise FileError(Message("file-missing", path=path))
    suffix = true_ending(path)
    if suffix not in READERS and suffix not in mne_suffixes():
        known = ", ".join(sorted({*READERS, *mne_suffixes()}))
        if path.is_dir():
            raise FileError(Message("recording-is-a-folder", path=path, known=known))
        raise FileError(Message("recording-kind-unknown", path=path, known=known))
    raw_file = READERS.get(suffix, read_with_mne)(path, settings)
    raw_file.notices[:0] = misnaming(path)
    return raw_file


def _read(path: Path, reader: Reader, settings: SourceSettings) -> Recording:
    """Run the reader, add what the tables beside the file say, and interpret it all. Any failure is an RtbciError."""
    try:
        with np.errstate(all="ignore"):
            raw_file = reader(path, settings)
            apply_channels(path, raw_file)
            add_marker_table(path, raw_file, settings)
            return interpret(str(path), raw_file, settings)
    except RtbciError:
        raise
    except PermissionError as error:
        raise FileError(Message("file-not-permitted", path=path, reason=term(str(error.strerror)))) from error
    except MemoryError as error:
        raise FileError(Message("file-exceeds-memory", path=path)) from error
    except Exception as error:  # libraries fail on damaged files in every way
        raise FileError(Message("file-damaged", path=path, cause=_cause_of(error))) from error


def _cause_of(error: Exception) -> Exception | str:
    """Return what to tell the user of a library's error, whose own words may be missing or of no use."""
    if isinstance(error, struct.error | EOFError):
        return Message("ends-too-early")
    return error if str(error) else type(error).__name__


def _misplaced_marker_notices(recording: Recording) -> list[Message]:
    """Say if the markers are on another clock, if many lie outside the signal, or if any fall into its gaps."""
    if mismatch := overlap.clock_mismatch(recording):
        return [mismatch]
    outside = int((~overlap.near_samples(recording.times, recording.markers)).sum())
    total = len(recording.markers)
    notices = []
    if outside > _MOST_OUTSIDE * total:
        notices.append(Message("markers-outside-eeg", count=outside, total=total, name=recording.name))
    if lost := overlap.count_in_gaps(recording):
        notices.append(Message("markers-in-gaps", count=lost, total=total, name=recording.name))
    return notices


def pick(recording: Recording, channels: Sequence[str]) -> Recording:
    """Return the recording with these channels alone, in this order. They may be among those left out as not EEG."""
    if tuple(channels) == recording.info.channels:
        return recording
    recording = with_channels(recording, channels)
    columns = montage.find_columns(channels, recording.info.channels, recording.name)
    return replace(recording, info=recording.info.pick(columns), samples=recording.samples[:, columns])


def with_channels(recording: Recording, channels: Sequence[str]) -> Recording:
    """Return the recording with any of these channels that were left out as not EEG put back."""
    missing = set(map(montage.canonical, channels)) - set(map(montage.canonical, recording.info.channels))
    back = {name: values for name, values in recording.auxiliary.items() if montage.canonical(name) in missing}
    if not back:
        return recording
    info = replace(recording.info, channels=(*recording.info.channels, *back), positions=None)
    return replace(recording, info=info, samples=np.column_stack([recording.samples, *back.values()]).astype("f4"))
