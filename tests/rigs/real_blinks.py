"""Real cued blinks, added to real EEG that has natural blinks of its own. Both are from a Muse."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy import signal

import rtbci
from rtbci.values import Marker
from tests import DATA
from tests.rigs.artefacts import blink_map

PEOPLE, RUNS = ("a", "b"), range(1, 7)
PIECE_S, APART_S = 2.0, 5.0
_LATE_S = 0.5  # after its piece, a press still counts for a blink


@cache
def pieces(person, kind):
    """Each long or short blink as (samples, channels), faded in and out around its own median."""
    recording = rtbci.read_recording(DATA / f"blinks/{person}_raw.fif")
    starts = [recording.times.searchsorted(marker.time - 1e-4) for marker in recording.markers if marker.label == kind]
    cut = [recording.samples[start : start + len(recording.times) // 100] for start in starts]
    return [(each - np.median(each, axis=0)) * signal.windows.tukey(len(each), 0.1)[:, None] for each in cut]


@cache
def background(run):
    return replace(rtbci.read_recording(DATA / f"p300/muse/s1d1_run{run}.csv"), markers=())


def with_blinks(recording, blinks, label="cue/blink", apart_s=APART_S):
    """The recording with the blinks added one by one, each under a marker."""
    samples, markers = recording.samples.copy(), list(recording.markers)
    for number, blink in enumerate(blinks):
        start = round((APART_S + number * apart_s) * recording.info.rate_hz)
        samples[start : start + len(blink)] += blink
        markers.append(Marker(float(recording.times[start]), label, PIECE_S))
    return replace(recording, samples=samples, markers=tuple(markers))


def with_plateaus(recording, count):
    """The recording with modelled long blinks of 150 µV at Fz, as an amplifier without a high-pass shows them."""
    onsets = 30 + 7.0 * np.arange(count)  # some runs start with a swing of millivolts
    seconds, holds = recording.times - recording.times[0], np.random.default_rng(count).uniform(0.8, 1.3, count)
    shapes = zip(onsets, holds, strict=True)
    lids = sum(np.interp(seconds - at, [0, 0.1, hold, hold + 0.15], [0, 1, 1, 0]) for at, hold in shapes)
    samples = recording.samples + 150 * np.outer(lids, blink_map(recording.info))
    cues = tuple(Marker(recording.times[0] + at - 0.4, "cue/blink", 2.5) for at in onsets)
    return replace(recording, samples=samples.astype(np.float32), markers=cues)


def presses(recording, model):
    """The times of the presses, in seconds from the first sample. The decoder is given no markers."""
    return [event.time for event in rtbci.replay(replace(recording, markers=()), model) if event.name == "switch"]


def caught_and_false(recording, model):
    """How many of the marked long blinks press the switch, and how many other presses there are."""
    starts = np.array([each.time for each in recording.markers if each.label == "cue/blink"]) - recording.times[0]
    times = np.array(presses(recording, model))
    caught = sum(((times >= start) & (times < start + PIECE_S + _LATE_S)).any() for start in starts)
    return int(caught), len(times) - int(caught)
