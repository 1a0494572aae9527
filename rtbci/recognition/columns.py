"""Which columns are EEG, and in what unit: by declared type, by name, by vendor, and by what the values do."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rtbci.config.settings import SourceSettings
from rtbci.dsp import montage
from rtbci.errors import DataError, SettingsError
from rtbci.messages import Message, listing
from rtbci.recognition import behaviour, names
from rtbci.recognition.units import scale_fault, unit_scale
from rtbci.recognition.vendors import Vendor, find_vendor
from rtbci.values import Floats

EEG = "EEG"
_UNLIKE_EEG = "values unlike the EEG's"
# By what factor a column's typical step may differ from the electrodes', for it to be one of them.
_LIKE_NAMED = 5
_LIKE_NUMBERED = 40  # if it is numbered like an input, or declared as EEG; it may then be any larger
JUDGED_ROWS = 20_000  # a minute or so says what a column is, however long the file


@dataclass(frozen=True, slots=True)
class Column:
    """What a file or a stream declares of one column. Any of it may be empty."""

    label: str = ""
    type: str = ""
    unit: str = ""
    factor: float = 1.0  # from the stored number to `unit`
    certain: bool = False  # the type comes from rtbci or from the device's driver, and needs no second opinion


@dataclass(frozen=True, slots=True, eq=False)
class ColumnRoles:
    """What the columns were found to hold."""

    labels: tuple[str, ...]  # of every column
    kinds: tuple[str, ...]  # EEG, or what else
    scale: Floats  # of every column, to `unit`
    unit: str
    channels: tuple[str, ...]  # the names of the EEG columns
    vendor: Vendor | None
    notices: tuple[Message, ...]  # what was left out or assumed

    def of_kind(self, kind: str) -> list[int]:
        return [column for column, found in enumerate(self.kinds) if found == kind]

    @property
    def signal(self) -> list[int]:
        """The indices of the EEG columns."""
        return self.of_kind(EEG)


def recognise(
    name: str, columns: Sequence[Column], rows: Floats, settings: SourceSettings, stream_name: str = ""
) -> ColumnRoles:
    """Decide what each column holds, and its unit. Raises DataError if none is EEG.

    `rows` is (samples, columns), as stored. It may be only the first rows of a stream, or none. `name` is for messages.
    """
    vendor = find_vendor([column.label for column in columns], stream_name, rows)
    defaults = vendor.labels if vendor and vendor.labels else montage.numbered(len(columns))
    columns = [replace(each, label=each.label or label) for each, label in zip(columns, defaults, strict=True)]
    labels = [_channel_name(column.label, vendor) for column in columns]
    declared = [_declared_kind(column, vendor, settings.trigger) for column in columns]
    if any(map(_is_cap_electrode, labels)):
        for index, column in enumerate(columns):
            if names.is_external(column.label) and not column.certain and declared[index] != names.TRIGGER:
                declared[index] = "auxiliary input"
    kinds = _judge_by_values(columns, declared, rows)
    labels = _apply_own_names(name, labels, kinds, settings.channel_names)
    _mark_as_eeg(settings.channels, labels, kinds)
    signal = [column for column, kind in enumerate(kinds) if kind == EEG]
    if not signal:
        raise DataError(Message("no-eeg-channels", name=name, labels=listing(labels)))

    units = [unit_scale(settings.unit or column.unit) for column in columns]
    scale = np.array([c.factor * (unit[0] if unit else 1) for c, unit in zip(columns, units, strict=True)])
    _, unit = units[signal[0]] or (1.0, "uV")

    notices = [Message("vendor-layout", name=name, vendor=vendor.name)] if vendor else []
    notices += _left_out_notices(name, columns, labels, kinds)
    if unknown := [columns[column].unit for column in signal if units[column] is None]:
        stated = max(unknown)
        notices.append(
            Message("unit-unknown", name=name, unit=stated) if stated else Message("unit-missing", name=name)
        )
    return ColumnRoles(
        tuple(labels), tuple(kinds), scale, unit, tuple(labels[c] for c in signal), vendor, tuple(notices)
    )


def check_scale(name: str, samples: Floats, rate_hz: float, unit: str, insisted: bool) -> list[Message]:
    """Refuse values that cannot be EEG. If the user or a driver has `insisted` on the unit, only say so."""
    fault = scale_fault(name, samples[:JUDGED_ROWS], rate_hz, unit)
    if fault and not insisted:
        raise DataError(fault)
    return [fault] if fault else []


def _is_cap_electrode(label: str) -> bool:
    return names.is_site(label) or (names.is_numbered(label) and not names.is_external(label))


def _channel_name(label: str, vendor: Vendor | None) -> str:
    """Take the channel's name out of a vendor's label, as `AF3` out of `EEG.AF3`."""
    match = re.fullmatch(vendor.eeg, label, re.IGNORECASE) if vendor and vendor.eeg else None
    return match[1] if match and not names.kind_of(label) else label


def _declared_kind(column: Column, vendor: Vendor | None, trigger: str) -> str | None:
    """Return a column's kind by its label and declared type, or None where only the values can tell."""
    if trigger and not column.certain and montage.canonical(column.label) == montage.canonical(trigger):
        return names.TRIGGER
    if column.certain:
        return column.type
    # LSL programs often declare everything "misc", so that type alone rules nothing out.
    kind = names.kind_of(column.label) or (None if column.type.casefold() == "misc" else names.kind_of(column.type))
    if vendor and vendor.markers:
        if re.fullmatch(vendor.markers, column.label, re.IGNORECASE):
            return names.TRIGGER
        kind = "a detail of the markers" if kind == names.TRIGGER else kind
    if not kind and vendor and vendor.eeg and not re.fullmatch(vendor.eeg, column.label, re.IGNORECASE):
        return f"no EEG in {vendor.name}'s layout"
    return kind or (EEG if names.is_site(_channel_name(column.label, vendor)) else None)


def _judge_by_values(columns: Sequence[Column], kinds: list[str | None], rows: Floats) -> list[str]:
    """Return the kinds, with each None decided by the column's values. What nothing rules out is EEG."""
    found = [kind or behaviour.kind_by_values(rows[:, column].astype(float)) for column, kind in enumerate(kinds)]
    if None not in found and EEG not in found:  # a test pattern, perhaps, but it is all that there is
        return [kind or EEG for kind in kinds]
    if None in found and len(rows) >= behaviour.FEWEST_ROWS:
        for column in _unlike_electrodes(columns, found, rows[:JUDGED_ROWS]):
            found[column] = _UNLIKE_EEG
    return [kind or EEG for kind in found]


def _unlike_electrodes(columns: Sequence[Column], kinds: list[str | None], rows: Floats) -> list[int]:
    """List the columns of no kind yet whose typical step is far from that of the likeliest electrodes."""
    undecided = [column for column, kind in enumerate(kinds) if kind is None]
    numbered = [column for column in undecided if names.is_numbered(columns[column].label)]
    electrodes = [column for column, kind in enumerate(kinds) if kind == EEG] or numbered or undecided
    steps = {column: behaviour.typical_step(rows[:, column].astype(float)) for column in {*undecided, *electrodes}}
    usual = float(np.median([steps[column] for column in electrodes if steps[column]] or [0]))
    if not usual:
        return []
    unlike = []
    for column in undecided:
        ratio = steps[column] / usual
        if column in numbered or columns[column].type.upper() in ("EEG", "MEG"):
            alike = ratio == 0 or ratio > 1 / _LIKE_NUMBERED  # a dead or a noisy electrode is still one
        else:
            alike = 1 / _LIKE_NAMED < ratio < _LIKE_NAMED or (column in electrodes and ratio > 1)
        if not alike:
            unlike.append(column)
    return unlike


def _apply_own_names(name: str, labels: list[str], kinds: list[str], own_names: Sequence[str]) -> list[str]:
    """Return the labels with the user's names in place. A column that is named after a site becomes EEG in `kinds`.

    The number of names says which columns they are for: the EEG alone; all but times, counters and triggers; all but
    triggers; or all.
    """
    if not own_names:
        return labels
    for unnamed in (set(kinds) - {EEG}, {names.TIME, names.COUNTER, names.TRIGGER}, {names.TRIGGER}, set()):
        named = [column for column, kind in enumerate(kinds) if kind not in unnamed]
        if len(named) == len(own_names):
            given = dict(zip(named, own_names, strict=True))
            for column in named:
                if names.is_site(given[column]):
                    kinds[column] = EEG
            return [given.get(column, label) for column, label in enumerate(labels)]
    raise SettingsError(Message("channel-names-miscounted", name=name, channels=kinds.count(EEG), names=len(own_names)))


def _mark_as_eeg(wanted: Sequence[str], labels: list[str], kinds: list[str]) -> None:
    """Change `kinds` so that the channels that the user has asked for are EEG, whatever they seemed to be."""
    keys = [montage.canonical(label) for label in labels]
    present = {key for key, kind in zip(keys, kinds, strict=True) if kind == EEG}
    for key in (set(map(montage.canonical, wanted)) - present) & set(keys):
        kinds[keys.index(key)] = EEG


def _left_out_notices(name: str, columns: Sequence[Column], labels: list[str], kinds: list[str]) -> list[Message]:
    """Say which columns are not used as EEG, by kind. A driver's own counter and trigger are no news."""
    by_kind = defaultdict(list)
    for column, label, kind in zip(columns, labels, kinds, strict=True):
        expected = column.certain and kind in (names.COUNTER, names.TRIGGER)
        if kind != EEG and not expected:
            by_kind[kind].append(label)
    groups = "; ".join(f"{listing(group, 6)} ({kind})" for kind, group in by_kind.items())
    return [Message("columns-left-out", name=name, groups=groups)] if groups else []
