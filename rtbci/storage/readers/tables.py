"""Recordings as text: any table with a header, and the vendors' tables without one."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path

import numpy as np

from rtbci.config.settings import SourceSettings
from rtbci.errors import FileError
from rtbci.messages import Message
from rtbci.recognition import names
from rtbci.recognition.brainflow_boards import family_of
from rtbci.recognition.codes import CodeLine, label_of
from rtbci.recognition.columns import Column
from rtbci.recognition.vendors import find_vendor
from rtbci.storage.readers.headerless import TableHeader, supply_header
from rtbci.storage.readers.interpret import rate_too_low
from rtbci.storage.readers.raw_file import RawFile
from rtbci.storage.readers.sheet import Sheet, is_number, read_sheet, unescape_cell
from rtbci.storage.readers.totals import ends_in_totals, without_named_totals
from rtbci.storage.simulated import SIMULATED
from rtbci.timing.rates import is_date, measured_rate, stamp_unit_s
from rtbci.values import Floats, Marker

_TIME = re.compile(r"(unix.?|lsl.?|date.?)?(time|times|time.?stamps?|t|seconds)([ _]?[mμun]?s|:.*hz)?")
_TIME_UNITS_S = {"ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9}
_UNIT_IN_NAME = re.compile(r"(.*?) *[(\[](.*)[)\]]")
_STATED_RATE = re.compile(r"(?:sampl\w*[ _]?rate\W+(?:eeg_)?|\btime:)(\d+(?:[.,]\d+)?)", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"\b(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)$")
_DAY_S = 86_400
_SOME_MIDNIGHT = 946_684_800  # in Unix time; it is added to times of day, so that they count as seconds
_PLANNING_ROWS = 50  # the first rows, which show whether a column holds numbers or times
_SLOWEST_TABLE_HZ = 20  # slower rows are summaries, such as band powers, and no signal


@dataclass(slots=True)
class _Plan:
    """Which columns of the sheet are read as what."""

    numbers: dict[int, Column] = field(default_factory=dict)
    markers: list[int] = field(default_factory=list)
    durations: int | None = None
    time: int | None = None
    time_unit_s: float = 1.0


def read_table(path: Path, settings: SourceSettings) -> RawFile:
    whole = read_sheet(path)
    sheet = without_named_totals(whole)
    header = TableHeader(sheet.header) if sheet.header else supply_header(sheet, settings)
    plan = _plan_columns(sheet, header.titles, settings)
    if not plan.numbers:
        raise FileError(Message("table-without-eeg", path=path, columns=", ".join(sheet.header)))
    textual = [*plan.markers, *(column for column in (plan.durations, plan.time) if column is not None)]
    values, texts = sheet.read(list(plan.numbers), textual)
    if has_totals := ends_in_totals(values):
        values, texts = values[:-1], [column[:-1] for column in texts]
    cells = dict(zip(textual, texts, strict=True))
    # Mind Monitor gives each event a row without values, and OpenBCI's programs start with a row of zeros.
    has_marker = np.any([np.array(cells[column]) != "" for column in plan.markers], axis=0)
    is_sample = ~(np.isnan(values).all(axis=1) & has_marker)
    if len(values) and (header.board or "OpenBCI" in sheet.preamble) and not values[0].any():
        is_sample[0] = False
    row_of = np.cumsum(is_sample) - is_sample  # each row's sample; a row that is none gets the next
    stated = _STATED_RATE.search(f"{sheet.preamble}\n{sheet.header}")
    rate_hz = float(stated[1].replace(",", ".")) if stated else header.rate_hz
    board = header.board or (family_of("cyton") if "BoardCytonSerial\n" in sheet.preamble + "\n" else None)
    raw_file = RawFile(list(plan.numbers.values()), values[is_sample], rate_hz, board=board, from_zero=True)
    if has_totals or sheet is not whole:
        raw_file.notices.append(Message("table-totals-left-out", path=path))
    raw_file.simulated = SIMULATED in map(str.casefold, header.titles)
    if header.notice:
        raw_file.notices.append(header.notice)
    if plan.time is not None and (stamps := parse_stamps(cells[plan.time])) is not None:
        raw_file.stamps = _fill_blank_stamps(stamps[is_sample]) * plan.time_unit_s
        _refuse_if_slow(path, raw_file, settings)
    for column in plan.markers:
        if plan.durations is None:
            line = CodeLine(first_counts=True)  # a code may be held for many rows
            found = line(np.array(_labels(cells[column]), object), np.arange(float(len(values))))
            raw_file.notices += line.notices(str(path))
        else:  # the durations belong to the first column of markers
            found = _listed_markers(cells[column], cells[plan.durations] if column == plan.markers[0] else None)
        raw_file.at_rows.append([replace(marker, time=float(row_of[int(marker.time)])) for marker in found])
    return raw_file


def _plan_columns(sheet: Sheet, titles: list[str], settings: SourceSettings) -> _Plan:
    """Sort the columns by their titles into the time, durations, markers and numbers. Any other is left out."""
    plan = _Plan()
    vendor = find_vendor([_UNIT_IN_NAME.sub(r"\1", title) for title in titles])
    first_rows = [cells for _, cells in islice(sheet.rows(), _PLANNING_ROWS)]
    for column, title in enumerate(titles):
        name, unit = unescape_cell(title), ""
        cells = [row[column] for row in first_rows]
        numeric = any(map(is_number, cells)) or not any(map(str.strip, cells))
        if match := _UNIT_IN_NAME.fullmatch(name):
            name, unit = match[1], match[2]
        key = name.casefold()
        is_marker = names.kind_of(name) == names.TRIGGER
        if vendor and vendor.markers:
            is_marker = bool(re.fullmatch(vendor.markers, name, re.IGNORECASE))
        if _TIME.fullmatch(key):
            if plan.time is None and parse_stamps([cell for cell in cells if cell.strip()]) is not None:
                plan.time = column
                plan.time_unit_s = _TIME_UNITS_S.get(unit.casefold() or re.split("[ _]", key)[-1], 1.0)
        elif key in ("duration", "event duration"):
            plan.durations = column
        elif is_marker and name not in settings.channels:
            plan.markers.append(column)
        elif numeric and name and key not in ("event date", SIMULATED):
            plan.numbers[column] = Column(name, unit=unit)
    if sheet.header:
        plan.markers.append(sheet.width)  # muse-lsl adds its marker column, with no name, at the first marker
    return plan


def parse_stamps(cells: list[str]) -> Floats | None:
    """Parse numbers as they are, and dates or times of day into seconds. Return None if the cells are neither.

    A blank cell gives NaN.
    """
    with suppress(ValueError):
        return np.array([cell.replace(",", ".") or "nan" for cell in cells], float)
    with suppress(ValueError):
        dated = (cell if "-" in cell[:5] else f"2000-01-01 {cell}" for cell in map(str.strip, cells))
        moments = (datetime.fromisoformat(cell) if cell[11:] else None for cell in dated)
        return np.array([m.replace(tzinfo=m.tzinfo or UTC).timestamp() if m else np.nan for m in moments])
    # A spreadsheet writes dates in its own region's order. The time of day is enough, and midnight is unwrapped.
    times = [_TIME_OF_DAY.search(cell.strip()) for cell in cells]
    if any(times) and all(time or not cell.strip() for time, cell in zip(times, cells, strict=True)):
        seconds = [3600 * int(t[1]) + 60 * int(t[2]) + float(t[3].replace(",", ".")) for t in times if t]
        stamps = np.full(len(cells), np.nan)
        stamps[[time is not None for time in times]] = _SOME_MIDNIGHT + np.unwrap(seconds, period=_DAY_S)
        return stamps
    return None


def _fill_blank_stamps(stamps: Floats) -> Floats:
    """Give each row without a stamp one that is interpolated, or at either end extrapolated."""
    known = np.flatnonzero(np.isfinite(stamps))
    if not 2 <= len(known) < len(stamps):
        return stamps
    rows = np.arange(len(stamps))
    period = np.median(np.diff(stamps[known]) / np.diff(known))
    beyond = rows - rows.clip(known[0], known[-1])
    return np.asarray(np.interp(rows, known, stamps[known]) + beyond * period)


def _refuse_if_slow(path: Path, raw_file: RawFile, settings: SourceSettings) -> None:
    """Raise FileError if the stamps show that the rows come too slowly to be EEG.

    Only Unix time is sure to be in seconds. Other stamps that step slowly may count samples or milliseconds, so they
    pass if the rate is known.
    """
    assert raw_file.stamps is not None
    if (measured := measured_rate(raw_file.stamps)) is None:
        return
    first = float(raw_file.stamps[0])
    rate_hz = measured / stamp_unit_s(first, 1 / measured)
    if rate_hz < _SLOWEST_TABLE_HZ:
        if is_date(first, 1 / measured):
            raise FileError(rate_too_low(str(path), rate_hz))
        if not (settings.rate_hz or raw_file.rate_hz):
            raise FileError(Message("table-too-slow-or-not-seconds", problem=rate_too_low(str(path), rate_hz)))


def _labels(cells: list[str]) -> list[str]:
    return [label_of(float(cell.replace(",", "."))) if cell and is_number(cell) else cell for cell in cells]


def _listed_markers(cells: list[str], durations: list[str] | None) -> list[Marker]:
    """Read a column that lists each event once. Each marker's time is the number of its row."""
    markers = []
    for row, label in enumerate(_labels(cells)):
        # OpenViBE joins the events of one sample with colons.
        parts = label.split(":") if re.fullmatch(r"\d+(:\d+)+", label) else [label]
        lengths = (durations[row] if durations else "").replace(",", ".").split(":")
        for part, length in zip(parts, lengths + [""] * len(parts), strict=False):
            if part not in ("", "0", "nan"):
                markers.append(Marker(float(row), part, float(length or 0)))
    return markers
