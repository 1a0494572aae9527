"""Channels that each have a rate of their own, as in EDF and GDF. Neither the EEG nor a marker line is resampled."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from rtbci.config import limits
from rtbci.config.settings import SourceSettings
from rtbci.dsp import montage
from rtbci.messages import Message, listing
from rtbci.recognition import behaviour, names
from rtbci.recognition.codes import CodeLine
from rtbci.recognition.columns import Column
from rtbci.storage.readers.raw_file import RawFile
from rtbci.values import Floats, Ints

_MARKER_LINE = "marker line"  # a trigger line whose markers have been taken already
_OTHER_RATE = "not at the EEG's rate"
_MOST_ROUNDING = 0.25  # a value that is further from a whole number is no code


def at_eeg_rate(
    name: str, columns: list[Column], rates_hz: Sequence[float], read: Callable[[int], Floats], settings: SourceSettings
) -> RawFile:
    """Put channels of one duration side by side, at the rate of the EEG. `read` gives a column's samples."""
    rate_hz = _eeg_rate(columns, rates_hz, settings.channels)
    length = len(read(rates_hz.index(rate_hz)))
    limits.check_size(name, len(columns), length, rate_hz)
    raw_file = RawFile(list(columns), np.empty((length, len(columns)), np.float32), rate_hz)
    resampled = []
    for number, column in enumerate(columns):
        values = read(number)
        if len(values) == length:
            raw_file.rows[:, number] = values
        elif _is_marker_line(column, values, settings.trigger):
            _add_marker_line(name, raw_file, number, values)
        else:
            raw_file.rows[:, number] = _resampled(values, length)
            resampled.append(f"{column.label} ({rates_hz[number]:g} Hz)")
            if not (_is_electrode(column.label) or names.kind_of(column.label)):
                raw_file.columns[number] = replace(column, type=_OTHER_RATE, certain=True)
    if resampled:
        raw_file.notices.append(Message("channels-resampled", name=name, rate_hz=rate_hz, channels=listing(resampled)))
    return raw_file


def whole_codes(values: Floats, step: float) -> Floats:
    """Round values that are all whole but for the `step` in which they were stored, so that 0.9998 is code 1."""
    whole = np.round(values)
    return whole if np.abs(values - whole).max() <= min(abs(step), _MOST_ROUNDING) else values


def _is_electrode(label: str) -> bool:
    return names.is_site(label) or names.is_numbered(label)


def _eeg_rate(columns: list[Column], rates_hz: Sequence[float], wanted: Sequence[str]) -> float:
    """Return the rate of most electrodes: of those that were asked for, or else of the likeliest by their names."""
    keys = set(map(montage.canonical, wanted))
    tests: tuple[Callable[[str], object], ...] = (
        lambda label: montage.canonical(label) in keys,
        names.is_site,
        lambda label: label.upper().startswith("EEG") or names.is_numbered(label),
        lambda label: not names.kind_of(label),
    )
    groups = ([rate for each, rate in zip(columns, rates_hz, strict=True) if test(each.label)] for test in tests)
    counts = Counter(next(filter(None, groups), rates_hz))
    return max(counts, key=lambda rate: (counts[rate], rate))


def _is_marker_line(column: Column, values: Floats, trigger: str) -> bool:
    if trigger and montage.canonical(column.label) == montage.canonical(trigger):
        return True
    if names.is_site(column.label):
        return False
    return (names.kind_of(column.label) or behaviour.kind_by_values(values)) == names.TRIGGER


def _add_marker_line(name: str, raw_file: RawFile, column: int, line: Floats) -> None:
    """Find a line's markers at its own rate, and put each on the nearest sample. Its column holds its levels."""
    length = len(raw_file.rows)

    def nearest_rows(places: Ints) -> Ints:
        return np.asarray(np.ceil(places * length / len(line) - 0.5).clip(0, length - 1), int)

    codes = CodeLine()
    markers = codes(line, np.arange(float(len(line))))
    raw_file.notices += codes.notices(name)
    starts = np.array([marker.time for marker in markers], int)
    rows = nearest_rows(starts)
    raw_file.at_rows.append([replace(marker, time=row) for marker, row in zip(markers, rows.tolist(), strict=True)])
    raw_file.rows[:, column] = line[np.arange(length) * len(line) // length]
    raw_file.rows[rows, column] = line[starts]  # a pulse may be shorter than one of the EEG's samples
    raw_file.columns[column] = replace(raw_file.columns[column], type=_MARKER_LINE, certain=True)


def _resampled(values: Floats, length: int) -> Floats:
    from scipy.signal import resample_poly

    ratio = Fraction(length, len(values))
    return np.asarray(resample_poly(values, ratio.numerator, ratio.denominator, padtype="mean"))
