"""Markers from numbers or text on a line that is sampled all the time. One event becomes one marker."""

from collections import Counter
from collections.abc import Sequence
from functools import reduce
from operator import and_
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtbci.dsp.triggers import PulseDetector
from rtbci.messages import Message, listing
from rtbci.recognition.buttons import ButtonFinder, single_bits
from rtbci.values import Floats, Marker

_NOTHING = ("", "0", "nan", "inf", "-inf")
_ZERO_SHARE = 0.3  # a line rests at zero if it spends this share of its time there
_REST_SHARE = 0.5  # any other level needs this share to count as its rest
_HIGH_BYTE = 0xFF00  # of a port whose upper inputs are unwired; with no code beneath, that is its rest
# A line counts as a photodiode's if it has this many samples, and more than this share of them differ from the last.
_FEWEST_ANALOG = 8
_ANALOG_CHANGES = 0.8
_SETTLED_SAMPLES = 3  # a level that lasts this long is one that a port's bits have settled at


def label_of(value: Any) -> str:
    """Turn a value into a marker's label: `2` for 2.0, and text as it is."""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(value) if isinstance(value, str) else f"{value + 0.0:.10g}"


class CodeLine:
    """Finds where each code starts on a trigger line, across chunks.

    The line may rest at any level, and hold a code for any time. On an analogue line, such as a photodiode's, each
    pulse gives the code 1. A response button on a high bit gives a marker of its own, and changes no code.
    """

    def __init__(self, first_counts: bool = False) -> None:
        """With `first_counts`, a code in the very first sample is an event, not one that began before."""
        self._samples_at: Counter[str] = Counter()  # how many samples each level has had
        self._level: str | None = "" if first_counts else None  # of the last sample
        self._pulses: PulseDetector | None = None
        self._buttons = ButtonFinder()
        self._pressed: int | None = None  # the bits of the last sample that differed from the rest

    @property
    def assumption(self) -> Message | None:
        """A message on how the line was read, if it has buttons."""
        bits = single_bits(self._buttons.bits)
        return Message("markers-with-buttons", bits=listing(map(str, bits))) if bits else None

    def notices(self, name: str) -> list[Message]:
        """Tell the assumption about this line of the file `name`, if there is one."""
        return [Message("trigger-line-read-as", name=name, assumption=self.assumption)] if self.assumption else []

    def __call__(self, values: NDArray[Any], times: Floats) -> list[Marker]:
        """Return a marker for each code that starts among the next (samples,) of numbers or text."""
        if not len(values):
            return []
        if values.dtype.kind in "fiub":
            values = np.nan_to_num(values.astype(float), posinf=0, neginf=0)
            if self._pulses is None and self._level in (None, "") and _is_analog(values):
                self._pulses = PulseDetector()
            if self._pulses:
                return [Marker(time, "1") for time in self._pulses(values, times)]
        return self._codes(values, times)

    def _codes(self, values: NDArray[Any], times: Floats) -> list[Marker]:
        """Split the values into runs of one level, and return a marker for each run that starts a code."""
        starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
        lengths = np.diff(starts, append=len(values)).tolist()
        levels = [label_of(value) for value in values[starts].tolist()]
        for level, length in zip(levels, lengths, strict=True):
            self._samples_at["0" if level in _NOTHING else level] += length
        rest = self._resting_level()
        presses = self._take_out_buttons(levels, lengths, rest) if rest.isdecimal() else []
        stuck = self._stuck_bits(rest)
        silent = {rest, *_NOTHING}
        if rest.isdecimal() and rest != "0":  # zero is a code only on a line that rests high
            silent.remove("0")
        markers = []
        for run, (start, level) in enumerate(zip(starts, levels, strict=True)):
            if level not in silent and self._level not in (None, level):
                # The bits of a port may not all switch within one sample; the code is what they settle at.
                brief = lengths[run] == 1
                settles_next = brief and run + 1 < len(levels) and lengths[run + 1] >= _SETTLED_SAMPLES
                if settles_next and levels[run + 1] not in silent and _has_bits_of(levels[run + 1], level):
                    level = levels[run + 1]
                elif brief and self._level not in silent and _has_bits_of(self._level or "", level):
                    continue  # the last code's bits are falling
                markers.append(Marker(float(times[start]), _clear_bits(level, stuck)))
            self._level = level
        markers += [Marker(float(times[starts[run]]), str(bit)) for run, bit in presses]
        return sorted(markers, key=lambda marker: marker.time) if presses else markers

    def _take_out_buttons(self, levels: list[str], lengths: list[int], rest: str) -> list[tuple[int, int]]:
        """Change `levels` to what they would be with no button pressed. Return the run and the bit of each press."""
        resting = int(rest)
        active = [int(level) ^ resting if level.isdecimal() else 0 for level in levels]
        known, before, self._pressed = self._buttons.bits, self._pressed, active[-1]
        self._buttons.learn(active, lengths)
        buttons = self._buttons.bits
        if buttons != known and before:
            self._level = str((before & ~buttons) ^ resting)
        presses: list[tuple[int, int]] = []
        before = active[0] if before is None else before
        for run, bits in enumerate(active):
            if bits & buttons:
                levels[run] = str((bits & ~buttons) ^ resting)
                presses += [(run, bit) for bit in single_bits(bits & buttons & ~before)]
            before = bits
        return presses

    def _resting_level(self) -> str:
        """Return the level that means no event: zero, unless the line is seldom there and mostly at one number."""
        [(level, count)] = self._samples_at.most_common(1)
        total = self._samples_at.total()
        is_number = level.lstrip("-").replace(".", "").isdecimal()
        seldom_zero = self._samples_at["0"] < _ZERO_SHARE * total
        is_idle_port = level.isdecimal() and int(level) & _HIGH_BYTE == _HIGH_BYTE and not int(level) & 0xFF
        return level if is_number and seldom_zero and (count >= _REST_SHARE * total or is_idle_port) else "0"

    def _stuck_bits(self, rest: str) -> int:
        """Return the bits that are set in every code, as those of a port's unwired inputs are."""
        levels = [int(level) for level in self._samples_at if level != "0" and _is_integer(level)]
        if rest == "0" or len(levels) < 2 or not _is_integer(rest):
            return 0
        stuck = reduce(and_, levels) | (int(rest) & self._buttons.bits)
        return stuck if stuck == int(rest) else stuck & ~0xFF


def _clear_bits(level: str, bits: int) -> str:
    return str(int(level) & ~bits) if bits and _is_integer(level) else level


def _is_integer(level: str) -> bool:
    return level.removeprefix("-").isdecimal()


def _has_bits_of(code: str, part: str) -> bool:
    """Whether every bit of `part` is set in `code`."""
    return code.isdecimal() and part.isdecimal() and int(code) | int(part) == int(code)


def _is_analog(values: Floats) -> bool:
    return len(values) >= _FEWEST_ANALOG and bool(np.mean(np.diff(values) != 0) > _ANALOG_CHANGES)


def merge_markers(sources: Sequence[Sequence[Marker]], within_s: float) -> list[Marker]:
    """Join the markers of all sources. An event that a later source repeats, as a trigger channel does, counts once."""
    kept: list[Marker] = []
    for source in sources:
        known = {(marker.label, round(marker.time / within_s)) for marker in kept}
        for marker in source:
            if np.isfinite(marker.time):
                slot = round(marker.time / within_s)
                if not any((marker.label, slot + step) in known for step in (-1, 0, 1)):
                    kept.append(marker)
    return kept
