"""What markers mean, and how a file's own names become ours."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from rtbci.errors import SettingsError
from rtbci.messages import Message, listing
from rtbci.values import DIRECTIONS, IDLE, Marker, Recording

BOUNDARY = "EDGE boundary"  # the signal is not continuous here; the name is MNE's
END = "end"  # the open trial is over
ABORT = "abort"  # the open trial was broken off, and must not select
CYCLE = "cycle"  # as cycle/<option>: that light begins its code anew
STIMULI = ("flash", CYCLE)  # the kinds of marker that say what a light does
LIGHT_ON = "on"  # as on/<option>: a light comes on without a trigger. Only the simulated participant gets these
BLINK = "blink"  # as cue/blink: within its duration, the user closes their eyes for about a second
RUN = "run"  # a new run of a calibration starts
LONG_GAP_S = 0.9  # a longer gap is no lost packet: the signal has stopped and started again
FLASH_CLASSES = ("nontarget", "target", IDLE)  # what a flash can be to the user
NONTARGET, TARGET, RESTING = range(len(FLASH_CLASSES))
_UNNAMED_FLASHES = ("target", "nontarget")


def parse(marker: Marker) -> tuple[str, str | None]:
    """Split a marker's label into its kind and what it names, such as ("flash", "up") or ("trial", None)."""
    if marker.label in _UNNAMED_FLASHES:
        return "flash", None
    kind, _, name = marker.label.partition("/")
    return kind, name or None


def options_of(markers: Iterable[Marker]) -> list[str]:
    """The option of each flash, and of each cycle of flicker, that names one."""
    return [option for kind, option in map(parse, markers) if option and kind in ("flash", CYCLE)]


def labels_by_frequency(recording: Recording) -> str:
    """A recording's distinct labels, the commonest first, for a message that says what was found instead."""
    counts = Counter(marker.label for marker in recording.markers)
    return listing(repr(label) for label, _ in counts.most_common())


def class_of_flash(flash: Marker, intent: str | None) -> int | None:
    """The class of a flash for a user with this intent: TARGET, NONTARGET, RESTING, or None if it is not known."""
    option = parse(flash)[1]
    if flash.label in FLASH_CLASSES:
        return FLASH_CLASSES.index(flash.label)
    if intent == IDLE:
        return RESTING
    if intent is None or option is None:
        return None
    return TARGET if option == intent else NONTARGET


def is_break(label: str) -> bool:
    """Whether another program marks a pause or a restart with this."""
    return label.rstrip("/").lower() in ("boundary", "new segment", "dc correction")


def without_intent(marker: Marker) -> Marker:
    """The marker without the user's intent, which must never reach a decision."""
    kind, name = parse(marker)
    return marker if kind in STIMULI and name else replace(marker, label=kind)


def with_aborts(recording: Recording) -> list[Marker]:
    """A recording's markers, with an ABORT added where the markers stopped during a long gap in the signal.

    Another trial may have begun unseen in such a gap, so the flashes after it must not count for the open one.
    """
    markers, times = list(recording.markers), recording.times
    relevant = [marker for marker in markers if parse(marker)[0] in ("trial", *STIMULI, ABORT)]
    onsets = np.array([marker.time for marker in relevant])
    if not any(parse(marker)[0] == "trial" for marker in relevant):
        return markers
    for row in np.flatnonzero(np.diff(times) > LONG_GAP_S):
        first, after = onsets.searchsorted([times[row] + LONG_GAP_S / 2, times[row + 1]])
        no_marker_in_gap = first == after
        if no_marker_in_gap and 0 < after < len(relevant) and parse(relevant[after])[0] in STIMULI:
            markers.append(Marker(float(times[row + 1]) - 1e-6, ABORT))
    return sorted(markers, key=lambda marker: marker.time)


class MarkerRenamer:
    """Renames markers by rules such as 2 → target, or highlight_{option}-* → flash/{option}.

    The first rule that matches is used.
    """

    def __init__(self, rules: Mapping[str, str]) -> None:
        self._rules = [(_pattern(old, new), new) for old, new in rules.items()]
        self._written = [f"{old}={new}" for old, new in rules.items()]

    def __call__(self, markers: Iterable[Marker]) -> list[Marker]:
        return [self._rename(marker) for marker in markers]

    def unmatched(self, markers: Sequence[Marker], name: str) -> list[Message]:
        """Say which rules match none of these markers, which come from the file or stream `name`."""
        counts = Counter(marker.label for marker in markers)
        rules = zip(self._rules, self._written, strict=True)
        idle = [written for (pattern, _), written in rules if not any(map(pattern.fullmatch, counts))]
        if not idle:
            return []
        found = listing(repr(label) for label, _ in counts.most_common())
        return [Message("marker-rules-unmatched", count=len(markers), name=name, rules=listing(idle), found=found)]

    def _rename(self, marker: Marker) -> Marker:
        for pattern, new in self._rules:
            if match := pattern.fullmatch(marker.label):
                return replace(marker, label=new.replace("{option}", match.groupdict().get("option", "")))
        label = _normalised_label(marker.label)
        return marker if label == marker.label else replace(marker, label=label)


def _normalised_label(label: str) -> str:
    """Respell a known label as rtbci does: `NONTARGET` or `Non-Target` as `nontarget`, `Flash/UP` as `flash/up`."""
    kind, _, name = label.strip().partition("/")
    if not name:
        word = re.sub("^non[-_ ]", "non", kind.lower())
        return word if word in _UNNAMED_FLASHES and "/" not in label else label
    if kind.lower() not in (*STIMULI, "trial", "cue"):
        return label
    return f"{kind.lower()}/{name.lower() if name.lower() in (*DIRECTIONS, IDLE, BLINK) else name}"


def _pattern(old: str, new: str) -> re.Pattern[str]:
    """Compile the left side of a rule, in which * matches any text and {option} captures some."""
    if old.count("{option}") > 1 or ("{option}" in new and "{option}" not in old):
        raise SettingsError(Message("marker-rule-invalid", old=old, new=new))
    escaped = re.escape(old).replace(r"\*", ".*").replace(r"\{option\}", "(?P<option>.+?)")
    return re.compile(escaped, re.DOTALL)
