"""Every format that MNE reads from one file name."""

from pathlib import Path
from typing import Any

import numpy as np

from rtbci.config import limits
from rtbci.config.settings import SourceSettings
from rtbci.config.textfile import decode
from rtbci.dsp import montage
from rtbci.errors import FileError
from rtbci.messages import Message
from rtbci.recognition import names
from rtbci.recognition.columns import EEG, Column
from rtbci.recognition.units import unit_scale
from rtbci.storage.readers.conventions import assume_volts_if_tiny, mark_boundaries
from rtbci.storage.readers.endings import true_ending
from rtbci.storage.readers.mne_opening import opened_by_mne
from rtbci.storage.readers.raw_file import RawFile
from rtbci.storage.simulated import SIMULATED
from rtbci.values import Floats, Marker

_BLOCK_VALUES = 2**23  # MNE hands out doubles, so a whole file at once would take thrice the memory
_UNTYPED = (".edf", ".bdf", ".gdf")  # MNE calls all their channels EEG
_VOLTAGES = ("eeg", "eog", "ecg", "emg")
_NO_BRAIN_SIGNAL = {".asc", ".hdr", ".snirf"}  # of eye trackers and of near-infrared spectroscopy
_NIHON_KOHDEN = (b"EEG-", b"QI-403A", b"DAE-")  # how its .eeg files start
_FEWEST_FOR_A_SPHERE = 30  # sensors


def mne_suffixes() -> set[str]:
    """Return the file endings that MNE reads EEG or MEG from. It has no public list of them."""
    from mne.io._read_raw import _get_readers

    return {Path(f"a{ending}").suffix for ending in _get_readers()} - _NO_BRAIN_SIGNAL


def read_by_header(path: Path, settings: SourceSettings) -> RawFile:
    """Read a file of samples or markers through the header file that describes it.

    BrainVision and EEGLAB keep their samples in one file, and what they mean in another.
    """
    suffix = path.suffix.lower()
    header = path.with_suffix(".set" if suffix == ".fdt" else ".vhdr")
    naming = (file for file in path.parent.glob("*.vhdr") if f"={path.name}" in decode(file.read_bytes()[:4096]))
    found = header if header.is_file() else next(naming, None)
    if found is None and suffix == ".eeg" and path.read_bytes()[:16].startswith(_NIHON_KOHDEN):
        found = path
    if found is None:
        if suffix == ".dat":
            raise FileError(Message("dat-file-unknown", path=path, header=header.name))
        raise FileError(Message("header-file-missing", path=path, header=header.name))
    return read_with_mne(found, settings)


def read_with_mne(path: Path, settings: SourceSettings, **options: Any) -> RawFile:
    """Read a file. The `options` are for MNE's reader of its format."""
    import mne

    suffix = true_ending(path)
    with mne.use_log_level("critical"), opened_by_mne(path, **options) as raw:
        raw_file = raw_file_of(raw, str(path), settings, suffix)
    if suffix == ".vhdr":  # MNE does not keep the header's comments
        raw_file.simulated = SIMULATED in decode(path.read_bytes())
    return raw_file


def raw_file_of(raw: Any, name: str, settings: SourceSettings, suffix: str = "") -> RawFile:
    """Take what MNE's `Raw` holds. `suffix` is that of the file's format, if it has just been opened."""
    rate_hz, types = float(raw.info["sfreq"]), raw.get_channel_types()
    limits.check_size(name, len(types), int(raw.n_times), rate_hz)
    kept = [column for column, kind in enumerate(types) if kind != "ref_meg"]
    columns, factors = _columns(raw, kept, suffix)
    rows = _read_rows(raw, kept, factors)
    notes = raw.annotations
    markers = [
        Marker(float(onset - raw.first_time), str(label).removeprefix("Comment/"), float(duration))
        for onset, label, duration in zip(notes.onset, notes.description, notes.duration, strict=True)
    ]
    raw_file = RawFile(columns, rows, rate_hz, simulated=SIMULATED in (raw.info["description"] or ""))
    raw_file.streams.append(mark_boundaries(markers, suffix))
    raw_file.positions = _sensor_positions(raw, kept) if "mag" in types else None
    if not settings.unit:
        assume_volts_if_tiny(name, raw_file)
    return raw_file


def _read_rows(raw: Any, kept: list[int], factors: Floats) -> Floats:
    """Read (samples, kept channels), times `factors`."""
    rows = np.empty((raw.n_times, len(kept)), np.float32)
    block = _BLOCK_VALUES // len(kept)
    for start in range(0, len(rows), block):
        rows[start : start + block] = raw.get_data(kept, start, min(start + block, len(rows))).T * factors
    return rows


def _columns(raw: Any, kept: list[int], suffix: str) -> tuple[list[Column], Floats]:
    """Describe the kept channels, and return the factors, (channels,), that undo MNE's conversion to volts.

    They are needed because --unit speaks of the stored values.
    """
    types = raw.get_channel_types()
    columns, factors = [], []
    # MNE has no public record of the units that it found, or of what it made of them.
    applied = raw._raw_extras[0].get("units") if suffix in _UNTYPED else None
    for index in kept:
        label, kind = raw.ch_names[index], types[index]
        unit, factor = "", 1.0
        if kind == "stim":
            columns.append(Column(label, names.TRIGGER, certain=True))
        elif kind == "mag":
            columns.append(Column(label, EEG, "T", certain=True))
        elif "mag" in types:
            columns.append(Column(label, "no magnetometer", certain=True))
        else:
            if applied is not None:
                factor = 1 / float(applied[index])
                unit = {1e6: "uV", 1e3: "mV"}.get(round(factor), "")
            elif kind in _VOLTAGES:
                stated = "uV" if suffix == ".set" else (raw._orig_units or {}).get(label, "")
                unit = stated if unit_scale(stated) else "V"
                factor = 1e6 / (unit_scale(unit) or (1e6,))[0]
            if kind != "eeg" and not names.kind_of(label):
                columns.append(Column(montage.tidy(label), f"declared as {kind}", unit, certain=True))
            else:
                columns.append(Column(montage.tidy(label), "" if suffix in _UNTYPED else kind, unit))
        factors.append(factor)
    return columns, np.array(factors)


def _sensor_positions(raw: Any, columns: list[int]) -> Floats:
    """Return the MEG sensors' positions, (columns, 3) in metres, from the centre of the sphere that fits the helmet."""
    places = np.array([raw.info["chs"][column]["loc"][:3] for column in columns])
    sensors = places[np.array(raw.get_channel_types(columns)) == "mag"]
    if len(sensors) < _FEWEST_FOR_A_SPHERE or not np.isfinite(sensors).all():
        return places  # the origin lies near the centre anyway
    fit = np.linalg.lstsq(np.c_[2 * sensors, np.ones(len(sensors))], (sensors**2).sum(axis=1))[0]
    return np.asarray(places - fit[:3])
