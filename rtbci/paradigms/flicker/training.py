"""From a calibration to a flicker model and its verdict."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from rtbci.config import Settings
from rtbci.dsp import montage
from rtbci.errors import DataError
from rtbci.messages import Message
from rtbci.paradigms.artefacts import ArtefactLimits
from rtbci.paradigms.flicker.electrodes import templates_without_each_electrode
from rtbci.paradigms.flicker.evidence import seconds_to_select
from rtbci.paradigms.flicker.held_out import HeldOutMatches, held_out_matches
from rtbci.paradigms.flicker.parts import FlickerParts
from rtbci.paradigms.flicker.segments import ARTEFACT_DEVIATIONS, Calibration, nominal_epoch_spec, read_calibration
from rtbci.paradigms.flicker.template import fit_template
from rtbci.paradigms.method import Method, Training, contact_advice, find_method
from rtbci.paradigms.model import Model, Verdict
from rtbci.values import Recording

if TYPE_CHECKING:  # matplotlib is slow to import
    from rtbci.plots import ReportFigure

METHODS = {"default": Method(nominal_epoch_spec, fit_template)}
_USABLE_Z = 3.1  # noise passes it about once in a thousand times
_GAINS = (0.3, 1.2)  # by which the template is scaled at least and at most
_ENOUGH_ENERGY = 250  # of a calibration; the noise that is then left in the template costs about a quarter of the speed
_LATENCY_S = 0.3  # the response lags the light, and a selection takes a few blocks at least
_SECONDS_RANGE = (0.7, 2.0)  # as multiples of the estimate; the response varies by a quarter from trial to trial
_SLOW_S = 3.0  # a slower model gets advice
_UNUSABLE_TEST_S = 2.0  # the stretches by which an unusable model's accuracy is told
_MANY_ARTEFACTS = 0.2  # of the segments


@dataclass(frozen=True, eq=False, kw_only=True)
class FlickerTraining(Training):
    held_out: HeldOutMatches

    def figures(self) -> "list[ReportFigure]":
        from rtbci.paradigms.flicker.figures import report_figures

        return report_figures(self.epochs, self.held_out)


def calibration_of(recordings: Sequence[Recording], settings: Settings) -> Calibration:
    return read_calibration(recordings, find_method(METHODS, settings.training.method), settings)


def train(paradigm: str, recordings: Sequence[Recording], settings: Settings) -> Training:
    """Fit the template to all cued trials, and scale and judge it by how it matches held-out ones."""
    calibration = calibration_of(recordings, settings)
    segments = calibration.segments
    held_out = held_out_matches(segments, len(calibration.options), settings.training)
    gain = float(np.clip(held_out.gain, *_GAINS))
    template = fit_template(segments, settings.training).scaled(gain)
    without_each = tuple(each.scaled(gain) for each in templates_without_each_electrode(segments, settings.training))
    artefacts = ArtefactLimits.of(segments.data, ARTEFACT_DEVIATIONS)
    model = Model(
        paradigm,
        settings.training.method,
        segments.info,
        segments.epoch_spec,
        calibration.options,
        FlickerParts(artefacts, template, without_each, calibration.period_s, calibration.lags, settings.leds.depth),
        _verdict(calibration, held_out, settings.decision.error_rate),
        recordings[0].lights,
    )
    return FlickerTraining(model=model, epochs=segments, bad_channels=calibration.bad_channels, held_out=held_out)


def share_done(recording: Recording, settings: Settings) -> float:
    """The share of the needed calibration that a recording holds."""
    try:
        calibration = calibration_of([recording], settings)
    except DataError:  # so far, nothing clean; the training will say why if it stays so
        return 0.0
    held_out = held_out_matches(calibration.segments, len(calibration.options), settings.training)
    return held_out.total_energy / _ENOUGH_ENERGY if held_out.z_score > _USABLE_Z else 0.0


def _verdict(calibration: Calibration, held_out: HeldOutMatches, error_rate: float) -> Verdict:
    options, advice = len(calibration.options), contact_advice(calibration.bad_channels)
    if held_out.z_score <= _USABLE_Z or held_out.gain <= 0:
        advice += [*_advice(calibration), Message("advice-check-timing"), Message("advice-flicker-needs-gaze")]
        chance = 1 / held_out.matches.shape[1]
        return Verdict(False, held_out.accuracy(_UNUSABLE_TEST_S), chance, None, None, advice)
    seconds = seconds_to_select(held_out.energy_a_second, error_rate, options) + _LATENCY_S
    fastest, slowest = (share * seconds for share in _SECONDS_RANGE)
    if seconds > _SLOW_S:
        advice += [*_advice(calibration), Message("advice-calibrate-again")]
    return Verdict(True, held_out.accuracy(slowest), 1 / options, seconds, None, advice, (fastest, slowest))


def _advice(calibration: Calibration) -> list[Message]:
    """What to try if the response is weak."""
    advice = [Message("flicker-needs-occipital")] if montage.lacks_visual_cortex(calibration.segments.info) else []
    if calibration.lost_share > _MANY_ARTEFACTS:
        advice.append(Message("advice-flicker-artefacts", share=calibration.lost_share))
    return [*advice, Message("advice-look-straight-at-the-light")]
