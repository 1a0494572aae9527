"""Cuts a calibration into segments of the attended light's cycles.

A cycle is divided into equal segments, and an epoch's class is which of them it is. So an artefact costs a fraction of
a cycle, and the cycles that a trial holds only in part still count.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rtbci.config import Settings
from rtbci.config.settings import TrainingSettings
from rtbci.dsp import markers
from rtbci.dsp.epochs import EpochSpec, cut_epochs
from rtbci.errors import DataError
from rtbci.messages import Message
from rtbci.paradigms.artefacts import clean
from rtbci.paradigms.flicker.cycles import CuedTrial, cued_trials, lags_of, options_of, period_of
from rtbci.paradigms.flicker.slips import slipped_trials
from rtbci.paradigms.method import (
    Epochs,
    Method,
    bad_channels,
    drop_bad_channels,
    epoch_spec_for,
    with_same_channels,
)
from rtbci.values import Floats, Recording

ARTEFACT_DEVIATIONS = 20.0  # robust deviations; the whitening filter takes most of a smaller blink away
_BAND_HZ = (2, 45)
# About this many points a second. No usual amplifier's rate is a multiple of it, so epochs are interpolated at their
# exact times, and not taken from the nearest samples.
_RATE_HZ = 110
_EPOCH_S = 0.4  # a segment, and the signal before it that the whitening filter and the cap check need
_SEGMENT_S = 0.26
_FEWEST_SEGMENTS = 4  # of a cycle
_SETTLING_S = 0.25  # the response to the flicker's start is not the code's
_ALIGNMENTS = 2  # rounds in which trials that have slipped are moved
_FEWEST_TRIALS = 2  # one to fit, and one to hold out


@dataclass(frozen=True, slots=True, eq=False)
class Calibration:
    """The clean segments of a calibration, and what its markers say of the flicker."""

    segments: Epochs
    bad_channels: dict[str, str]
    lost_share: float  # of the segments, to artefacts
    options: tuple[str, ...]
    period_s: float
    lags: Floats


def nominal_epoch_spec(rate_hz: float, settings: TrainingSettings) -> EpochSpec:
    """The epochs before they are fitted to a code's period."""
    return EpochSpec(*_BAND_HZ, start_s=_SEGMENT_S - _EPOCH_S, stop_s=_SEGMENT_S, rate_hz=_RATE_HZ)


def read_calibration(recordings: Sequence[Recording], method: Method, settings: Settings) -> Calibration:
    """Cut the cued trials into segments, without the artefacts and the bad channels, and align them."""
    recordings = with_same_channels(recordings)
    if not (trials := cued_trials(recordings)):
        first = recordings[0]
        raise DataError(Message("no-cycle-trials", name=first.name, found=markers.labels_by_frequency(first)))
    options, period_s = options_of(trials), period_of(trials)
    lags, nominal = lags_of(trials, options, period_s), epoch_spec_for(method, recordings, settings)

    def cut_and_screen() -> Calibration:
        segments = _cut(recordings, trials, nominal, period_s)
        bad = bad_channels(segments)
        named = {segments.info.channels[channel]: why for channel, why in bad.items()}
        segments = drop_bad_channels(segments, bad)
        is_clean = clean(segments.data, ARTEFACT_DEVIATIONS)
        _require_trials(segments.trials[is_clean].tolist())
        return Calibration(segments[is_clean], named, 1 - float(is_clean.mean()), options, period_s, lags)

    calibration = cut_and_screen()
    for _ in range(_ALIGNMENTS):
        if not (slips := slipped_trials(calibration.segments, settings.training)):
            break
        for number, seconds in slips.items():
            trials[number].delay_cycles(seconds)
        calibration = cut_and_screen()
    return calibration


def _cut(recordings: Sequence[Recording], trials: Sequence[CuedTrial], nominal: EpochSpec, period_s: float) -> Epochs:
    count = max(_FEWEST_SEGMENTS, round(period_s / _SEGMENT_S))
    segment_s = period_s / count
    rate_hz = round(segment_s * nominal.rate_hz) / segment_s  # so that a segment is a whole number of points
    lead_s = round((_EPOCH_S - segment_s) * rate_hz) / rate_hz
    epoch_spec = replace(nominal, start_s=-lead_s, stop_s=segment_s, rate_hz=rate_hz)
    data, rows = [], []
    for run, recording in enumerate(recordings):
        wanted = [
            (onset, place, number, run)
            for number, trial in enumerate(trials)
            if trial.run == run
            for onset, place in _segments_of(trial, period_s, count)
        ]
        for index, epoch in cut_epochs(recording, epoch_spec, [onset for onset, *_ in wanted]):
            data.append(epoch)
            rows.append((wanted[index][0] - recording.times[0], *wanted[index][1:]))
    _require_trials([number for _, _, number, _ in rows])
    onsets, places, numbers, runs = map(np.array, zip(*rows, strict=True))
    classes, unnamed = tuple(map(str, range(count))), np.full(len(rows), -1)
    return Epochs(recordings[0].info, epoch_spec, classes, np.array(data), places, onsets, numbers, runs, unnamed)


def _segments_of(trial: CuedTrial, period_s: float, count: int) -> list[tuple[float, int]]:
    """The onset of each segment in a trial, and its place in the cycle."""
    first, last = trial.flicker_span(period_s)
    marked, segment_s = trial.cycles[trial.intent], period_s / count
    starts = [marked[0] - period_s, *marked]  # the light was in mid-cycle when the trial began
    ends = [*marked, np.inf]  # a cycle that was cut short must not claim the next one's signal
    return [
        (onset, place)
        for start, end in zip(starts, ends, strict=True)
        for place in range(count)
        if first + _SETTLING_S <= (onset := start + place * segment_s) <= min(last, end + segment_s / 2) - segment_s
    ]


def _require_trials(numbers: Sequence[int]) -> None:
    if (count := len(set(numbers))) < _FEWEST_TRIALS:
        raise DataError(Message("too-few-flicker-trials", count=count, needed=_FEWEST_TRIALS))
