"""XDF files: our own, and LabRecorder's."""

import json
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from rtbci.config.settings import SourceSettings
from rtbci.dsp.markers import BOUNDARY
from rtbci.errors import FileError
from rtbci.messages import Message
from rtbci.recognition import behaviour, names
from rtbci.recognition.columns import EEG
from rtbci.recognition.marker_streams import MarkerReader
from rtbci.storage import recorder
from rtbci.storage.description import declared_columns, declared_positions, declared_rate, holds_text, is_typed_eeg
from rtbci.storage.readers.packed import all_bytes
from rtbci.storage.readers.raw_file import RawFile
from rtbci.storage.readers.xdf_chunks import Stream, load_streams
from rtbci.timing.marker_line import MarkerLineTimer
from rtbci.values import SIMULATOR, Floats, Marker

_MOST_OVERLAP_S = 0.5  # of two streams of one amplifier; a stream's first stamps may be dated back
_SHORT_BREAK_S = 0.1  # a longer one shows as a gap, and needs no marker
_JUDGED_ROWS = 100_000  # the first rows, which show whether a channel is a trigger line
_MOST_LINES = 4  # trigger lines in a stream that is taken for markers though it does not call itself so
_MOST_EVENTS_HZ = 50  # numbers that come faster than this, and keep changing, are a signal


def read_xdf(path: Path, settings: SourceSettings) -> RawFile:
    return parse_xdf(all_bytes(path), path, settings)


def parse_xdf(content: bytes, path: Path, settings: SourceSettings, markers_before: int = 0) -> RawFile:
    """Read the likeliest signal and all marker streams from the bytes of an XDF file.

    If `content` is only the end of the file, `markers_before` counts the markers that it leaves out.
    """
    file_header, streams, notices = load_streams(content, path, settings.name.removeprefix("lsl:"))
    ours = "rtbci_format" in file_header
    of_markers = [each for each in streams if (holds_text(each[0]) if ours else _holds_markers(each))]
    signals = _join_restarts([each for each in streams if not any(each is other for other in of_markers)])
    if not signals:
        raise FileError(Message("xdf-without-eeg", path=path))
    xml, stream = max(signals, key=lambda each: _rank(each, settings))
    columns, name = declared_columns(xml, str(path)), xml.findtext("name") or ""
    if ours:
        columns = [replace(c, type=EEG if is_typed_eeg(c.type) else names.TRIGGER, certain=True) for c in columns]
    raw_file = RawFile(columns, stream["time_series"], declared_rate(xml), stream["time_stamps"], ours=ours)
    raw_file.positions, raw_file.stream_name = declared_positions(xml), name
    raw_file.at_rows.append([Marker(row, BOUNDARY) for row in stream.get("restarts", ())])
    raw_file.notices += notices
    raw_file.lights = file_header.get("lights", "")
    raw_file.simulated = file_header.get("source") == SIMULATOR
    if len(signals) > 1:
        raw_file.notices.append(Message("several-signals", count=len(signals), path=path, name=name))
    event_logs = []
    for header, samples in of_markers:
        if header.findtext("type") == recorder.EVENTS_TYPE:
            event_logs.append(samples["time_series"])
        else:
            raw_file.streams.append(_read_markers((header, samples), str(path), raw_file.notices))
    if ours and raw_file.streams:
        for events in event_logs:
            _add_details(raw_file.streams[0], events, markers_before)
    return raw_file


def _join_restarts(signals: list[Stream]) -> list[Stream]:
    """Join the streams that one amplifier left when its program was started again.

    Two like streams that overlap in time are two amplifiers, and stay apart.
    """
    runs: list[list[Stream]] = []
    for signal in sorted(signals, key=lambda each: each[1]["time_stamps"][0]):
        start = signal[1]["time_stamps"][0]
        earlier = (run for run in runs if run[-1][1]["time_stamps"][-1] < start + _MOST_OVERLAP_S)
        if (run := next((run for run in earlier if _identity(run[0][0]) == _identity(signal[0])), None)) is None:
            runs.append([signal])
        else:
            run.append(signal)
    return [run[0] if len(run) == 1 else _concatenate(run) for run in runs]


def _identity(xml: Element) -> tuple[object, ...]:
    """Return what stays the same when an amplifier's program is started again."""
    return xml.findtext("name"), xml.findtext("type"), declared_rate(xml), declared_columns(xml, "")


def _concatenate(run: list[Stream]) -> Stream:
    """Join streams end to end, dropping samples that overlap. "restarts" lists the joins that show no gap."""
    series, stamps, restarts = list[Floats](), list[Floats](), list[int]()
    for _, samples in run:
        new = samples["time_stamps"] > (stamps[-1][-1] if stamps else -np.inf)
        if new.any():
            if stamps:
                restarts.append(sum(map(len, stamps)))
            series.append(samples["time_series"][new])
            stamps.append(samples["time_stamps"][new])
    joined = np.concatenate(stamps)
    seamless = [row for row in restarts if joined[row] - joined[row - 1] < _SHORT_BREAK_S]
    return run[0][0], {"time_series": np.concatenate(series), "time_stamps": joined, "restarts": seamless}


def _read_markers(stream: Stream, file: str, notices: list[Message]) -> list[Marker]:
    """Read a stream's markers, and add to `notices` if something had to be assumed."""
    xml, samples = stream
    reader = MarkerReader([column.label for column in declared_columns(xml, file)], declared_rate(xml))
    rows, stamps = np.asarray(samples["time_series"], object if holds_text(xml) else None), samples["time_stamps"]
    markers = reader(*MarkerLineTimer(declared_rate(xml)).feed(rows, stamps, last=True))
    if markers and reader.assumption:
        notices.append(
            Message("xdf-markers-read-as", name=xml.findtext("name"), path=file, assumption=reader.assumption)
        )
    return markers


def _add_details(markers: list[Marker], events: list[list[str]], markers_before: int) -> None:
    """Give the markers of our own recording their other fields, which the recorder has put among the events."""
    for event in (json.loads(line) for [line] in events):
        if event["event"] == recorder.MARKER_EVENT:
            place = event["number"] - markers_before
            markers[place] = replace(markers[place], **event["details"])


def _holds_markers(stream: Stream) -> bool:
    """Whether another program's stream holds markers, and not a signal: by its format, its names and its values."""
    xml, samples = stream
    if holds_text(xml):
        return True
    rows, stamps = samples["time_series"], samples["time_stamps"]
    kinds = {names.kind_of(xml.findtext(key) or "") for key in ("type", "name")}
    lines = [behaviour.is_trigger_line(np.nan_to_num(column[:_JUDGED_ROWS].astype(float))) for column in rows.T]
    if not declared_rate(xml):
        dense = len(stamps) > max(behaviour.FEWEST_ROWS, _MOST_EVENTS_HZ * np.ptp(stamps))
        return names.TRIGGER in kinds or all(lines) or not (dense or is_typed_eeg(xml.findtext("type")))
    if names.kind_of(xml.findtext("type") or "") == names.TRIGGER:
        return True
    kinds |= {names.kind_of(column.label) for column in declared_columns(xml, "")}
    unplaced = not any(names.is_site(column.label) for column in declared_columns(xml, ""))
    return unplaced and kinds <= {None, names.TRIGGER} and len(lines) <= _MOST_LINES and all(lines)


def _rank(stream: Stream, settings: SourceSettings) -> tuple[bool, bool, int, int]:
    """Rank a signal, the best highest: the one named as the source, then typed as EEG, with sites, and the largest."""
    xml, samples = stream
    named = settings.name == f"lsl:{xml.findtext('name')}"
    sites = sum(names.is_site(column.label) for column in declared_columns(xml, ""))
    return named, is_typed_eeg(xml.findtext("type")), bool(sites), samples["time_series"].size
