"""Turns real recordings of code-modulated flicker into trials of four lights. Only the markers are new.

Each person has five trials of each of 20 codes, and a trial is five cycles. The light that is looked at begins its
cycle with the code, and the other three a quarter, a half and three quarters of a period later.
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
    """The fifth trial from four starts, each as a recording of its own, so that none learns the delay from another."""
    trial = trials_of(person)[code][4]
    return [joined([marked(trial, name, name, start_s)]) for name, start_s in zip(DIRECTIONS, STARTS_S, strict=True)]


def looking_elsewhere(person, code):
    """The fifth trial of every other code, as idle trials."""
    others = [other for other in CODES if other != code]
    return joined([marked(trials_of(person)[n][4], DIRECTIONS[n % 4], IDLE, STARTS_S[n % 4]) for n in others])


def _idle_trials(file):
    recording = rtbci.read_recording(file)
    ends = [*(marker.time for marker in recording.markers if marker.label == BOUNDARY), recording.times[-1]]
    starts = [marker.time for marker in recording.markers if marker.label == f"trial/{IDLE}"]
    return [stretch(recording, start, min(end for end in ends if end > start) - start) for start in starts]


def at_rest(info, files="*"):
    """The idle trials of p300/keys, which are other people's, with their eight channels named as those of `info`."""
    trials = [trial for file in sorted(DATA.glob(f"p300/keys/{files}_raw.fif")) for trial in _idle_trials(file)]
    rest = joined([marked(trial, "up", IDLE, STARTS_S[0]) for trial in trials])
    return replace(rest, info=replace(rest.info, channels=info.channels, positions=None))


def without_a_response(files="*", draws=1):
    """Calibrations of four trials of 8 s, from the idle trials of p300/keys, in which nothing flickered."""
    rng = np.random.default_rng(0)
    for trials in map(_idle_trials, sorted(DATA.glob(f"p300/keys/{files}_raw.fif"))):
        for _ in range(draws):
            chosen = [trials[index] for index in rng.permutation(len(trials))[:4]]
            parts = [stretch(trial, trial.times[0] + rng.uniform(0, 8), 8) for trial in chosen]
            yield joined(
                [marked(part, name, name, period_s=1.05) for part, name in zip(parts, DIRECTIONS, strict=True)]
            )


def outcomes(recording, model, changes=None):
    """The intent, the choice and the seconds of each trial. An undecided trial counts in full."""
    starts = [marker for marker in recording.markers if marker.label.startswith("trial/")]
    ends = [marker.time for marker in recording.markers if marker.label == END]
    decisions = [event for event in rtbci.replay(recording, model, settings=changes) if event.name == "decision"]
    return [
        (start.label[6:], decision.choice, (decision.time if decision.choice else end) - start.time)
        for start, end, decision in zip(starts, ends, decisions, strict=True)
    ]
