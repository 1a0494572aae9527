"""Models from other people. Each fold of the group is held out, and a bounded sample of the rest is trained on."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rtbci.dsp import markers, montage
from rtbci.paradigms.model import Model
from rtbci.study import scoring
from rtbci.study.dataset import Participant, read_checked_sets
from rtbci.study.design import ACROSS_PEOPLE, Design
from rtbci.study.notes import Notes
from rtbci.values import Floats, Recording
from rtbci.workflows.copies import fingerprint

# These bound the time and the memory, however many people there are.
FOLDS = 4
SAMPLED_PEOPLE = 8
SAMPLED_S = 300.0  # of each one's first set
_LEAD_S = 5.0  # before the first trial, in which the filters settle


@dataclass(slots=True, eq=False)
class Fold:
    """Some people who are held out together, and the models that they are tested with."""

    held_out: list[str]
    trained_on: list[str] = field(default_factory=list)
    models: dict[str, Model] = field(default_factory=dict)  # by method
    fingerprints: list[Floats] = field(default_factory=list)  # of the recordings that were trained on
    notes: Notes = field(default_factory=Notes)


def split(participants: Sequence[Participant]) -> list[list[Participant]]:
    """Deal the people out to the folds in turn."""
    return [list(participants[first::FOLDS]) for first in range(min(FOLDS, len(participants)))]


def train_fold(design: Design, held_out: Sequence[Participant], everyone: Sequence[Participant]) -> Fold:
    fold = Fold([each.name for each in held_out])
    # People's responses differ in latency, which is no delay of the markers.
    design = replace(design, settings=design.settings.replace({"training.align": False}))
    sample = _draw_sample(design, [each for each in everyone if each not in held_out], fold.fingerprints)
    fold.trained_on = [each.name for each in everyone if each.name in sample]
    recordings = [recording for name in fold.trained_on for recording in sample[name]]
    for method in design.methods if recordings else ():
        with fold.notes.attempt(f"{', '.join(fold.held_out)}: {method}, {ACROSS_PEOPLE}"):
            fold.models[method] = scoring.train(design, method, recordings)
    return fold


def _draw_sample(
    design: Design, others: Sequence[Participant], fingerprints: list[Floats]
) -> dict[str, list[Recording]]:
    """Read the start of some people's first set. Those who have the commonest electrodes are kept."""
    sample: dict[str, list[Recording]] = {}
    for number in np.random.default_rng(design.settings.training.seed).permutation(len(others)):
        if len(sample) == SAMPLED_PEOPLE:
            break
        person = others[number]
        with Notes().attempt(person.name):  # a bad file is told where that person is scored
            recordings = next(iter(read_checked_sets(design, person).values()))
            start = [_beginning(each, SAMPLED_S / len(recordings)) for each in recordings]
            design.paradigm.clean_epochs(start, design.settings)  # refuses what would spoil the others' model
            sample[person.name] = start
            fingerprints += map(fingerprint, recordings)
    electrodes = {name: frozenset(map(montage.canonical, own[0].info.channels)) for name, own in sample.items()}
    commonest = Counter(electrodes.values()).most_common(1)
    return {name: own for name, own in sample.items() if electrodes[name] == commonest[0][0]}


def _beginning(recording: Recording, seconds: float) -> Recording:
    """A copy of this many seconds from the first trial on, which lets the rest be freed."""
    starts = (each.time for each in recording.markers if markers.parse(each)[0] in ("trial", "cue", *markers.STIMULI))
    first = next(starts, float(recording.times[0]))
    rows = slice(*recording.times.searchsorted([first - _LEAD_S, first + seconds]))
    kept = tuple(each for each in recording.markers if first - _LEAD_S <= each.time < first + seconds)
    samples, times = recording.samples[rows].copy(), recording.times[rows].copy()
    return replace(recording, samples=samples, times=times, markers=kept, auxiliary={})
