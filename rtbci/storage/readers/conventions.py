"""What EDF shares with the formats that MNE reads: their words for a pause, and volts where no unit is known."""

from dataclasses import replace

import numpy as np

from rtbci.dsp.markers import BOUNDARY, is_break
from rtbci.messages import Message
from rtbci.recognition import names
from rtbci.recognition.columns import JUDGED_ROWS
from rtbci.recognition.units import unit_scale
from rtbci.storage.readers.raw_file import RawFile
from rtbci.values import Marker

_OTHER_BREAKS = ((".gdf", "32766"), (".set", "-99"))  # the codes with which these formats mark a pause
_MOST_VOLTS = 1e-3  # EEG in volts varies by less than this, and in microvolts by far more


def mark_boundaries(markers: list[Marker], suffix: str) -> list[Marker]:
    """Replace each format's own word for a pause with a boundary marker. One at the very start is dropped."""
    found = []
    for marker in markers:
        if is_break(marker.label) or (suffix, marker.label) in _OTHER_BREAKS:
            if marker.time > 0:
                found.append(Marker(marker.time, BOUNDARY))
        elif marker.label.upper() == "BAD_ACQ_SKIP":  # MNE fills the pause with zeros
            found += [Marker(marker.time, BOUNDARY), Marker(marker.time + marker.duration, BOUNDARY)]
        else:
            found.append(marker)
    return found


def assume_volts_if_tiny(name: str, raw_file: RawFile) -> None:
    """Give electrodes of unknown unit the unit volts, as MNE does, but only if their values bear that out."""
    unknown = [c for c, each in enumerate(raw_file.columns) if not unit_scale(each.unit) and names.is_site(each.label)]
    if unknown and 0 < np.median(raw_file.rows[:JUDGED_ROWS, unknown].std(axis=0)) < _MOST_VOLTS:
        for column in unknown:
            raw_file.columns[column] = replace(raw_file.columns[column], unit="V")
        raw_file.notices.append(Message("volts-assumed", name=name))
