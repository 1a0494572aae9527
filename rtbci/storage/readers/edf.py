"""EDF and BDF. MNE would go by the file's name, resample marker lines, and refuse other encodings and padding."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rtbci.config.settings import SourceSettings
from rtbci.dsp import montage
from rtbci.dsp.markers import BOUNDARY
from rtbci.errors import FileError
from rtbci.messages import Message
from rtbci.recognition import names
from rtbci.recognition.columns import Column
from rtbci.storage.readers import edf_annotations
from rtbci.storage.readers.conventions import assume_volts_if_tiny, mark_boundaries
from rtbci.storage.readers.edf_header import BDF_BYTES, EDF_BYTES, EdfHeader, Signal, parse_header
from rtbci.storage.readers.mixed_rates import at_eeg_rate, whole_codes
from rtbci.storage.readers.packed import all_bytes
from rtbci.storage.readers.raw_file import RawFile
from rtbci.storage.simulated import SIMULATED
from rtbci.values import Floats, Ints, Marker

_STATUS_LABELS = ("status", "trigger")
_BIOSEMI_NEW_EPOCH = 1 << 16  # rises when a recording is resumed. The codes are in the bits of Status below it

Records = NDArray[np.uint8]  # (records, bytes)


def read_edf(path: Path, settings: SourceSettings) -> RawFile:
    content = all_bytes(path)
    header = parse_header(content)
    count = (len(content) - header.size) // header.record_size  # the header's own count is stale after a crash
    records = np.frombuffer(content, np.uint8, count * header.record_size, header.size).reshape(-1, header.record_size)
    signals = [each for each in header.signals if each.samples and each.label not in edf_annotations.LABELS]
    if not (count and signals):
        raise FileError(Message("no-samples", name=str(path)))
    rates_hz = [each.samples / header.record_s for each in signals]
    raw_file = at_eeg_rate(
        str(path), _columns(signals), rates_hz, lambda column: _values(records, signals[column], header), settings
    )
    raw_file.simulated = SIMULATED.encode() in content[: header.size]
    _add_annotations(raw_file, records, header)
    for status in (each for each in signals if _is_biosemi_status(each, header)):
        new_epoch = (_stored(records, status, BDF_BYTES) & _BIOSEMI_NEW_EPOCH).astype(bool)
        resumed = (np.flatnonzero(new_epoch[1:] & ~new_epoch[:-1]) + 1) * len(raw_file.rows) // len(new_epoch)
        raw_file.at_rows.append([Marker(row, BOUNDARY) for row in resumed.tolist()])
    if not settings.unit:
        assume_volts_if_tiny(str(path), raw_file)
    return raw_file


def _columns(signals: list[Signal]) -> list[Column]:
    """Describe the signals. Those that share a label are numbered, as MNE does it."""
    labels, columns = [each.label for each in signals], []
    for number, signal in enumerate(signals):
        label = signal.label
        if label and labels.count(label) > 1:
            label += f"-{labels[:number].count(label)}"
        is_status = label.lower() in _STATUS_LABELS
        columns.append(
            Column(label, names.TRIGGER, certain=True) if is_status else Column(montage.tidy(label), unit=signal.unit)
        )
    return columns


def _is_biosemi_status(signal: Signal, header: EdfHeader) -> bool:
    return header.sample_bytes == BDF_BYTES and signal.label.lower() in _STATUS_LABELS


def _values(records: Records, signal: Signal, header: EdfHeader) -> Floats:
    """Return a signal's samples in its own unit."""
    stored = _stored(records, signal, header.sample_bytes)
    if _is_biosemi_status(signal, header):  # its bits count, whatever range it declares
        return (stored % _BIOSEMI_NEW_EPOCH).astype(float)
    values = stored * signal.gain + signal.offset
    return values if names.is_site(signal.label) else whole_codes(values, signal.gain)


def _stored(records: Records, signal: Signal, sample_bytes: int) -> Ints:
    """Return a signal's samples as the integers that the file holds."""
    parts = np.ascontiguousarray(records[:, signal.place]).reshape(-1, sample_bytes)
    if sample_bytes == EDF_BYTES:
        return parts.view("<i2").ravel().astype(int)
    words = np.zeros((len(parts), 4), np.uint8)
    words[:, 1:] = parts  # in the upper three bytes, so that the shift keeps the sign
    return np.asarray(words.view("<i4").ravel() >> 8, int)


def _add_annotations(raw_file: RawFile, records: Records, header: EdfHeader) -> None:
    """Add the markers. If there are gaps between the records, and no overlaps, also give each sample its time."""
    assert raw_file.rate_hz
    places = [each.place for each in header.signals if each.label in edf_annotations.LABELS]
    texts = (b"\0".join(record[place].tobytes() for place in places) for record in records) if places else ()
    starts, markers = edf_annotations.parse_annotations(texts, {each.label for each in header.signals})
    gaps = (np.diff(starts) - header.record_s) * raw_file.rate_hz  # in samples
    if len(starts) == len(records) and (gaps > 0.5).any() and not (gaps < -0.5).any():
        in_record = np.arange(len(raw_file.rows) // len(records)) / raw_file.rate_hz
        raw_file.stamps = np.add.outer(starts, in_record).ravel()
    else:
        markers = _within(markers, len(records) * header.record_s)
    raw_file.streams.append(mark_boundaries(markers, ".edf"))


def _within(markers: list[Marker], length_s: float) -> list[Marker]:
    """Cut markers to the time that the signal lasts, as MNE does for the other formats."""
    kept = []
    for marker in markers:
        start, stop = max(marker.time, 0.0), min(marker.time + marker.duration, length_s)
        if (start, stop) == (marker.time, marker.time + marker.duration):
            kept.append(marker)
        elif start <= stop:
            kept.append(replace(marker, time=start, duration=stop - start))
    return kept
