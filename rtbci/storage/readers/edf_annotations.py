"""The annotations of EDF+ and BDF+, which also say when each record starts."""

import re
from collections.abc import Collection, Iterable

from rtbci.config.textfile import decode
from rtbci.values import Marker

LABELS = ("EDF Annotations", "BDF Annotations")
_TIMED_LIST = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)")  # an onset, a duration and texts


def parse_annotations(records: Iterable[bytes], channels: Collection[str]) -> tuple[list[float], list[Marker]]:
    """Return the start of each record that gives one, and the markers. Both count from the first record's start."""
    starts: list[float] = []
    notes: list[tuple[float, str, float]] = []
    for record in records:
        for number, (onset, duration, texts) in enumerate(_TIMED_LIST.findall(record)):
            if number == 0 and texts.startswith(b"\x14"):  # a first list without a text times its record
                starts.append(float(onset))
            # The standard says UTF-8, but a note that was typed in has its computer's encoding.
            notes += [(float(onset), decode(text), float(duration or 0)) for text in texts.split(b"\x14") if text]
    first = starts[0] if starts else 0.0
    markers, of_channels = [], set[Marker]()
    for onset, text, duration in notes:
        label, _, channel = text.removeprefix("Comment/").partition("@@")
        if not (channel and channel in channels):
            markers.append(Marker(onset - first, text.removeprefix("Comment/"), duration))
        elif (marker := Marker(onset - first, label, duration)) not in of_channels:  # MNE repeats it for each channel
            of_channels.add(marker)
            markers.append(marker)
    return [start - first for start in starts], markers
