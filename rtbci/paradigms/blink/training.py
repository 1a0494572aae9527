"""Trains a blink model, and judges it by blinks that its fit did not see."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rtbci.config import Settings
from rtbci.dsp import markers
from rtbci.dsp.epochs import EpochSpec
from rtbci.errors import DataError
from rtbci.messages import Message, listing
from rtbci.paradigms.artefacts import ArtefactLimits
from rtbci.paradigms.blink import fitting
from rtbci.paradigms.blink.detector import BlinkParts, blinks_in
from rtbci.paradigms.blink.signal import RATE_HZ, Stretch, epoch_spec, fast_part, stretches_of
from rtbci.paradigms.method import (
    Epochs,
    Training,
    bad_channels,
    contact_advice,
    find_method,
    with_same_channels,
)
from rtbci.paradigms.model import Model, Verdict
from rtbci.storage.readers import pick
from rtbci.values import Floats, Marker, Recording

if TYPE_CHECKING:  # matplotlib is slow to import
    from rtbci.plots import ReportFigure

METHODS = {"default": None}
CUE = f"cue/{markers.BLINK}"
LATE_S = 0.75  # after the end of its cue, a blink may still be reported
_USUAL_CUE_S = 3.0  # for a marker without a duration
_EARLY_S = 0.25  # before its cue, a blink may have begun
# The blink of an amplifier with a high-pass of its own is two waves already. The second makes any other's like that.
_HIGH_PASSES_HZ = (0.1, 1.6)
_FEWEST_CUES = 5
_LEAST_CAUGHT = 0.8
_LEAST_REST_S = 20.0  # outside the cues, to show that nothing else presses
_MOST_FALSE_A_MINUTE = 0.5
_LIMIT_DEVIATIONS = 8.0


class Cue(NamedTuple):
    """A cued blink's signal, and the stretch that holds it."""

    signal: Stretch
    stretch: Stretch


@dataclass(frozen=True, eq=False, kw_only=True)
class BlinkTraining(Training):
    """A new blink model, with the cued blinks and whether each was caught."""

    cued: list[Floats]
    caught: list[bool]

    def figures(self) -> "list[ReportFigure]":
        from rtbci.paradigms.blink.figures import report_figures

        assert isinstance(self.model.parts, BlinkParts)
        return report_figures(self.model.info, self.model.parts, self.cued, self.caught)


def cue_span(marker: Marker) -> tuple[float, float]:
    """The start and the end of the time within which a cued blink lies."""
    return marker.time, marker.time + (marker.duration or _USUAL_CUE_S)


def train(paradigm: str, recordings: Sequence[Recording], settings: Settings) -> Training:
    find_method(METHODS, settings.training.method)
    recordings = with_same_channels(recordings)
    gentle, steep = (epoch_spec(hertz, settings.source.mains_hz) for hertz in _HIGH_PASSES_HZ)
    everything = _as_epochs(recordings, _signal_of(recordings, steep)[0], steep)
    bad = {everything.info.channels[column]: why for column, why in bad_channels(everything).items()}
    recordings = [pick(each, [name for name in each.info.channels if name not in bad]) for each in recordings]
    stretches, cues = _signal_of(recordings, steep)
    epochs = _as_epochs(recordings, stretches, steep)
    channel, sign = fitting.clearest_channel(_points(cues), _limits(epochs).spread)
    gentle_stretches, gentle_cues = _signal_of(recordings, gentle)
    if not fitting.is_sustained(_points(gentle_cues), fitting.swings_of(_points(cues), channel, sign), channel):
        cues, epochs = gentle_cues, _as_epochs(recordings, gentle_stretches, gentle)
    limits, cued = _limits(epochs), _points(cues)
    parts = _with_false_presses(
        fitting.fit_blink(cued, channel, sign, limits), recordings, epochs.epoch_spec, len(cues)
    )
    caught = [_is_caught(cue, cued[:place] + cued[place + 1 :], limits) for place, cue in enumerate(cues)]
    verdict = _verdict(parts, sum(caught) / len(caught), epochs.info.channels, bad)
    model = Model(paradigm, settings.training.method, epochs.info, epochs.epoch_spec, (paradigm,), parts, verdict)
    return BlinkTraining(model=model, epochs=epochs, bad_channels=bad, cued=cued, caught=caught)


def _signal_of(recordings: Sequence[Recording], spec: EpochSpec) -> tuple[list[Stretch], list[Cue]]:
    """All the signal, and the cues that were not broken off. Raises an error if those are too few."""
    stretches, cues = list[Stretch](), list[Cue]()
    for recording in recordings:
        own = list(stretches_of(recording, spec))
        aborts = [marker.time for marker in recording.markers if marker.label == markers.ABORT]
        for start, stop in (cue_span(marker) for marker in recording.markers if marker.label == CUE):
            holder = next((each for each in own if each.start <= (start + stop) / 2 < each.stop), None)
            if holder and not any(start <= time <= stop for time in aborts):
                cues.append(Cue(holder.between(start - _EARLY_S, stop + _EARLY_S), holder))
        stretches += own
    if len(cues) < _FEWEST_CUES:
        found = markers.labels_by_frequency(recordings[0])
        raise DataError(Message("too-few-blinks", count=len(cues), needed=_FEWEST_CUES, found=found))
    return stretches, cues


def _points(cues: Sequence[Cue]) -> list[Floats]:
    return [np.nan_to_num(cue.signal.points) for cue in cues]


def _as_epochs(recordings: Sequence[Recording], stretches: Sequence[Stretch], spec: EpochSpec) -> Epochs:
    """The signal cut into epochs side by side, by which the channels are judged."""
    points, length = np.hstack([stretch.points for stretch in stretches]), len(spec.grid)
    count = points.shape[1] // length
    data = points[:, : count * length].reshape(len(points), count, length).swapaxes(0, 1)
    zeros = np.zeros(count, int)
    return Epochs(recordings[0].info, spec, (), data, zeros, np.arange(count) * length / RATE_HZ, zeros, zeros, zeros)


def _limits(epochs: Epochs) -> ArtefactLimits:
    """The channels' sizes; and their correlation without the slow part, since the cap is checked above 8 Hz."""
    correlation = ArtefactLimits.of(fast_part(epochs.data), _LIMIT_DEVIATIONS).correlation
    return replace(ArtefactLimits.of(epochs.data, _LIMIT_DEVIATIONS), correlation=correlation)


def _is_caught(cue: Cue, others: Sequence[Floats], limits: ArtefactLimits) -> bool:
    parts = fitting.fit_blink(others, *fitting.clearest_channel(others, limits.spread), limits)
    return bool(blinks_in(parts, cue.stretch, cue.signal.start, cue.signal.stop + LATE_S))


def _with_false_presses(parts: BlinkParts, recordings: Sequence[Recording], spec: EpochSpec, cued: int) -> BlinkParts:
    """The parts, with the count of presses outside the cues."""
    count, rest_s = 0, 0.0
    for recording in recordings:
        spans = [cue_span(marker) for marker in recording.markers if marker.label == CUE]
        for stretch in stretches_of(recording, spec):
            blinks = blinks_in(parts, stretch, -math.inf, math.inf)
            count += sum(
                not any(start < opened and closed < stop for start, stop in spans) for closed, opened in blinks
            )
        rest_s += len(recording.times) / recording.info.rate_hz - sum(stop - start for start, stop in spans)
    return replace(parts, cued=cued, false_presses=count, rest_s=max(0.0, rest_s))


def _verdict(parts: BlinkParts, caught: float, names: Sequence[str], bad: dict[str, str]) -> Verdict:
    """It is usable if it has caught most cued blinks, and the rest of the recording has hardly pressed it."""
    advice = [] if caught >= _LEAST_CAUGHT else [Message("advice-blinks-missed")]
    if parts.false_presses > _MOST_FALSE_A_MINUTE * parts.rest_s / 60:
        advice.append(Message("advice-blinks-false"))
    usable = not advice
    if parts.rest_s < _LEAST_REST_S:
        advice.append(Message("advice-blinks-without-rest"))
    if usable and len(parts.columns) == 1:
        advice.append(Message("advice-blinks-on-one-electrode", name=names[parts.columns[0]]))
    return Verdict(usable, caught, 0.0, parts.hold_s if usable else None, None, advice + contact_advice(bad))


def verdict_in_words(model: Model) -> Message:
    parts = model.parts
    assert isinstance(parts, BlinkParts)
    caught = round((model.verdict.accuracy or 0) * parts.cued)
    measured = Message(
        "blinks-measured", caught=caught, cued=parts.cued, false=parts.false_presses, seconds=parts.rest_s
    )
    if not model.verdict.usable:
        return Message("verdict-switch-unusable", measured=measured)
    channels = listing(model.info.channels[column] for column in parts.columns)
    return Message("verdict-switch-usable", measured=measured, channels=channels)
