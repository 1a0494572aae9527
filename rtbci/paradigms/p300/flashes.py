"""The labelled flashes of recordings."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from rtbci import markers
from rtbci.dsp.epochs import Cut, cut_epochs
from rtbci.errors import DataError, listing
from rtbci.paradigms.method import Examples
from rtbci.values import IDLE, Marker, Recording

CLASSES = ("nontarget", "target", IDLE)
NONTARGET, TARGET, RESTING = range(3)


def label_of(flash: Marker, intent: str | None) -> int | None:
    """What a flash was to a user with this intent; None if that is not known."""
    option = markers.parse(flash)[1]
    if flash.label in CLASSES:
        return CLASSES.index(flash.label)
    if intent == IDLE:
        return RESTING
    return None if intent is None or option is None else int(option == intent)


def _labelled(all_markers: Iterable[Marker]) -> Iterator[tuple[Marker, int, int]]:
    """Each flash of known label, with the label and the number of its trial."""
    intent, trial = None, 0
    for marker in all_markers:
        kind, name = markers.parse(marker)
        if kind in ("trial", markers.ABORT):
            intent, trial = name, trial + 1
        elif kind == "flash" and (label := label_of(marker, intent)) is not None:
            yield marker, label, trial


def collect(recordings: Sequence[Recording], cut: Cut) -> Examples:
    options: dict[str | None, int] = {None: -1}
    epochs, rows = [], []
    for run, recording in enumerate(recordings):
        flashes = list(_labelled(recording.markers))
        if not flashes:
            found = listing(repr(label) for label, _ in Counter(m.label for m in recording.markers).most_common())
            raise DataError(
                f"{recording.name} has no markers that say which flashes were targets. Its markers: {found}. "
                "Rename them with --markers FROM=TO, to target and nontarget, or to trial/<option> and "
                "flash/<option>. For cued tasks, give --paradigm."
            )
        for number, epoch in cut_epochs(recording, cut, [flash.time for flash, *_ in flashes]):
            flash, label, trial = flashes[number]
            option = options.setdefault(markers.parse(flash)[1], len(options) - 1)
            epochs.append(epoch)
            rows.append((label, flash.time - recording.times[0], run * 10**6 + trial, run, option))
    labels, onsets, trials, runs, flashed = np.array(rows).reshape(-1, 5).T
    return Examples(
        recordings[0].info, cut, CLASSES, np.array(epochs), labels.astype(int), onsets,
        trials.astype(int), runs.astype(int), flashed.astype(int),
    )  # fmt: skip
