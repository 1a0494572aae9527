"""Turns real recordings of code-modulated flicker into trials of four lights. Only the markers are new.

Each person has five trials of each of 20 codes, and a trial is five cycles. The light that is looked at begins its cycle
with the code, and the other three a quarter, a half and three quarters of a period later.
"""

from dataclasses import replace
from functools import cache

import numpy as np

import rtbci
from rtbci.dsp.markers import BOUNDARY, END
from rtbci.values import DIRECTIONS, IDLE, Marker
from tests import DATA

PEOPLE = ("t1", "t2", "t4")
CODES = range(20)
PERIOD_S, TRIAL_S = 2.1, 10.5
STARTS_S = PERIOD_S * (1 + np.arange(4) / 16)  # of a test trial's marker: 1 to 1.25 cycles in


@cache
def trials_of(person):
    """For each code, its five trials as recordings."""
    recording = rtbci.read_recording(DATA / f"flicker/{person}_raw.fif")
    found = {code: [] for code in CODES}
    for marker in recording.markers:
        if marker.label.startswith("code/"):
            found[int(marker.label[5:])].append(stretch(recording, marker.time, TRIAL_S))
    return found


def stretch(recording, start, seconds):
    first = round((start - recording.times[0]) * recording.info.rate_hz)
    rows = slice(first, first + round(seconds * recording.info.rate_hz))
    return replace(recording, samples=recording.samples[rows], times=recording.times[rows], markers=())


def marked(trial, direction, intent, start_s=0.0, period_s=PERIOD_S):
    """The trial with the cycles of four lights, of which `direction` begins at its first sample."""
    origin, end = trial.times[0], trial.times[-1]
    steps = np.arange(int((end - origin) / period_s * 4) + 1)
    names = [DIRECTIONS[(DIRECTIONS.index(direction) + step) % 4] for step in steps]
    cycles = [Marker(origin + step * period_s / 4, f"cycle/{name}") for step, name in zip(steps, names, strict=True)]
    markers = [Marker(origin + start_s, f"trial/{intent}"), *cycles, Marker(end, END)]
    return replace(trial, markers=tuple(sorted(markers, key=lambda marker: marker.time)))


def joined(trials):
    """One recording of these trials, with a boundary between each two."""
    rate_hz, markers, rows = trials[0].info.rate_hz, [], 0
    for trial in trials:
        markers += [Marker(rows / rate_hz, BOUNDARY)] if rows else []
        markers += [replace(each, time=each.time - trial.times[0] + rows / rate_hz) for each in trial.markers]
        rows += len(trial.times)
    samples = np.vstack([trial.samples for trial in trials])
    return replace(trials[0], samples=samples, times=np.arange(rows) / rate_hz, markers=tuple(markers))


def calibration(person, code):
    """The first four trials of a code: 42 s."""
    return joined([marked(trial, name, name) for trial, name in zip(trials_of(person)[code], DIRECTIONS, strict=False)])


def attended(person, code):
    """The fifth trial, from four starts."""
    trial = trials_of(person)[code][4]
    return joined([marked(trial, name, name, start_s) for name, start_s in zip(DIRECTIONS, STARTS_S, strict=True)])


def looking_elsewhere(person, code):
    """The fifth trial of every other code, as idle trials."""
    others = [other for other in CODES if other != code]
    return joined([marked(trials_of(person)[n][4], DIRECTIONS[n % 4], IDLE, STARTS_S[n % 4]) for n in others])


def at_rest(info, files="*"):
    """The idle trials of p300/keys, which are other people's, with their eight channels named as those of `info`."""
    trials = []
    for file in sorted(DATA.glob(f"p300/keys/{files}_raw.fif")):
        recording = rtbci.read_recording(file)
        recording = replace(recording, info=replace(recording.info, channels=info.channels, positions=None))
        ends = [*(marker.time for marker in recording.markers if marker.label == BOUNDARY), recording.times[-1]]
        for start in (marker.time for marker in recording.markers if marker.label == f"trial/{IDLE}"):
            seconds = min(end for end in ends if end > start) - start
            trials.append(marked(stretch(recording, start, seconds), "up", IDLE, STARTS_S[0]))
    return joined(trials)


def outcomes(recording, model, changes=None):
    """The intent, the choice and the seconds of each trial. An undecided trial counts in full."""
    starts = [marker for marker in recording.markers if marker.label.startswith("trial/")]
    ends = [marker.time for marker in recording.markers if marker.label == END]
    decisions = [event for event in rtbci.replay(recording, model, settings=changes) if event.name == "decision"]
    return [
        (start.label[6:], decision.choice, (decision.time if decision.choice else end) - start.time)
        for start, end, decision in zip(starts, ends, decisions, strict=True)
    ]
