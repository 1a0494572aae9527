"""Markers from the samples of a marker stream, whatever its shape. Files and live streams both come here."""

import math
import re
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtbci.messages import Message
from rtbci.recognition import names
from rtbci.recognition.codes import CodeLine, label_of
from rtbci.values import Floats, Marker

_LINE_HZ = 20  # a stream that declares this rate or more sends samples between its events too
_LINE_STEP_S = 0.025  # and so does one whose samples follow this closely
_FEWEST_LINE_SAMPLES = 10  # fewer cannot show a resting level
_LINE_REPEATS = 0.5  # a line repeats its last value in more than this share of its samples
_LARGEST_CODE = 2**24  # anything larger is a clock's reading
_VALUE = re.compile(r"value|code", re.IGNORECASE)


class MarkerReader:
    """Turns a marker stream's samples into markers, across chunks.

    Most streams send one sample for each event. Some send a level all the time, as a trigger line does. That shows in
    their declared rate or in their samples, and a `CodeLine` then reads them.
    """

    def __init__(self, labels: Sequence[str], rate_hz: float) -> None:
        self._labels = list(labels)
        self._is_line = rate_hz >= _LINE_HZ
        self._lines: dict[int, CodeLine] = {}
        self._code_channel: int | None = None  # the channel whose codes are the markers
        self._last = Marker(-math.inf, "")
        self._repeats = 0  # samples running that have held the last label
        self._recent: deque[Marker] = deque(maxlen=32)  # one that comes again with its stamp is a repeat

    @property
    def assumption(self) -> str | None:
        """A message on how the stream was read, if that is not plain. It is known once the first marker has come."""
        parts = [Message("markers-as-line")] if self._is_line else []
        if len(self._labels) > 1 and self._code_channel is not None and self._labels[1] != "duration":
            parts.append(
                Message("markers-in-channel", channel=self._labels[self._code_channel] or self._code_channel + 1)
            )
        parts += filter(None, (line.assumption for line in self._lines.values()))
        return reduce(lambda one, other: Message("one-and-other", one=one, other=other), parts) if parts else None

    def __call__(self, rows: NDArray[Any], times: Floats) -> list[Marker]:
        """Return the markers in the next (samples, channels) of numbers or text."""
        if not len(times):
            return []
        self._is_line = self._is_line or _looks_like_line(rows, times)
        return self._from_lines(rows, times) if self._is_line else self._from_events(rows, times)

    def _from_events(self, rows: NDArray[Any], times: Floats) -> list[Marker]:
        """Take each sample as an event, unless it repeats one. Many quick repeats show that the stream is a line."""
        if self._code_channel is None:
            self._code_channel = self._code_channels(rows)[0]
        markers = []
        for row, time in zip(rows.tolist(), times.tolist(), strict=True):
            marker = Marker(time, label_of(row[self._code_channel]), self._duration(row))
            held = marker.label == self._last.label and 0 < time - self._last.time < _LINE_STEP_S
            self._repeats = self._repeats + 1 if held and rows.dtype.kind != "O" else 0
            self._is_line |= self._repeats >= _FEWEST_LINE_SAMPLES
            self._last = marker
            if not self._repeats and marker.label not in ("", "nan") and marker not in self._recent:
                markers.append(marker)
                self._recent.append(marker)
        return markers

    def _from_lines(self, rows: NDArray[Any], times: Floats) -> list[Marker]:
        """Read each channel that may hold codes as a trigger line."""
        self._lines = self._lines or {channel: CodeLine(first_counts=True) for channel in self._code_channels(rows)}
        markers: list[Marker] = []
        for channel, line in self._lines.items():
            found = line(rows[:, channel], times)
            if found and self._code_channel is None:
                self._code_channel = channel
            # Further lines would give the same codes for other events, so they carry their names.
            prefix = "" if channel == self._code_channel else f"{self._labels[channel] or f'Ch{channel + 1}'}:"
            markers += [replace(marker, label=prefix + marker.label) for marker in found]
        return sorted(markers, key=lambda marker: marker.time)

    def _code_channels(self, rows: NDArray[Any]) -> list[int]:
        """List the channels that may hold codes, the likeliest first. Times and running numbers are left out."""
        every = range(len(self._labels))
        kinds = [names.kind_of(label) for label in self._labels]
        named = [c for c in every if _VALUE.search(self._labels[c])] or [c for c in every if kinds[c] == names.TRIGGER]
        possible = [c for c in named or every if kinds[c] in (None, names.TRIGGER) and not _is_time(rows[:, c])]
        return sorted(possible, key=lambda channel: label_of(rows[0, channel]) in ("", "0")) or [0]

    def _duration(self, row: list[Any]) -> float:
        """Return the row's value in the channel "duration", in seconds, or 0 if it has none that makes sense."""
        with suppress(ValueError):
            duration = float(row[self._labels.index("duration")])
            return duration if 0 < duration < math.inf else 0.0
        return 0.0


def _looks_like_line(rows: NDArray[Any], times: Floats) -> bool:
    """Whether numbers follow each other closely, and some channel mostly repeats its value."""
    if rows.dtype.kind == "O" or len(times) <= _FEWEST_LINE_SAMPLES:
        return False
    dense = np.median(np.diff(times)) < _LINE_STEP_S
    return bool(dense and np.mean(rows[1:] == rows[:-1], axis=0).max() > _LINE_REPEATS)


def _is_time(values: NDArray[Any]) -> bool:
    """Whether a channel holds times or running numbers: values that always rise, are huge, or have fractions."""
    try:
        numbers = values.astype(float)
    except ValueError:
        return False
    rising = len(numbers) > _FEWEST_LINE_SAMPLES and (np.diff(numbers) > 0).all()
    return bool(rising or (np.abs(numbers) > _LARGEST_CODE).any() or (numbers % 1 > 0).any())
