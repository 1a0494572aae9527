"""Makes the flashes of a session without intents comparable with the calibration's: in delay, electrodes and noise."""

from dataclasses import dataclass, replace

import numpy as np

from rtbci.dsp.epochs import cut_epochs
from rtbci.dsp.markers import RESTING, TARGET
from rtbci.errors import DataError
from rtbci.messages import Message
from rtbci.paradigms.artefacts import ArtefactLimits
from rtbci.paradigms.body_traces import BodyTraces
from rtbci.paradigms.geometry import inverse_root, shrunk, spectral
from rtbci.paradigms.method import Epochs, bad_channels, with_holes_filled
from rtbci.paradigms.p300.classifiers.linear import fit_toeplitz
from rtbci.paradigms.p300.classifiers.whitening import fit_whitener, whiten_and_clip
from rtbci.paradigms.p300.flashes import Flash, cut_flashes
from rtbci.paradigms.p300.live.shifts import SHIFT_PRIOR, SHIFTS_S
from rtbci.paradigms.p300.training.confounds import trace_flashes
from rtbci.paradigms.p300.training.fitting import ARTEFACT_DEVIATIONS
from rtbci.paradigms.p300.training.intents import IntentModel
from rtbci.values import Bools, Floats, Recording

FEWEST_FLASHES = 16  # a shorter session holds no selection that is worth learning from
_OFTEN_SPOILED = 0.3  # of the epochs; an electrode that spoils more is estimated from the others
_NOISE_SHRINKAGE = 0.02  # as the live decoder's
_SETTLING_S = 15  # of signal before the first flash that is used, in which the filters settle
_SAMPLED_FLASHES = 1000  # at most this many are looked at to find the bad electrodes
_MEDIAN_ABSOLUTE_NORMAL = 0.6745  # the median absolute value of a standard normal variable


@dataclass(frozen=True, eq=False)
class UnlabelledSession:
    """The aligned flashes of a session of use, and the model that infers their labels."""

    name: str
    flashes: Epochs  # clean; their labels are still to be inferred
    intents: IntentModel
    traces: BodyTraces  # of the eyes and the muscles at those flashes


class SessionAligner:
    """Aligns a later session with the calibration: its delay, its bad electrodes and its noise covariance."""

    def __init__(self, calibration: Epochs, d_prime: float) -> None:
        self._calibration, self._d_prime = calibration, d_prime
        self._limits = ArtefactLimits.of(calibration.data, ARTEFACT_DEVIATIONS)
        attended = calibration[calibration.labels != RESTING]
        targets = attended.labels == TARGET
        self._whitener = fit_whitener(attended.data, targets)
        self._discriminant = fit_toeplitz(whiten_and_clip(self._whitener, attended.data), targets)

    def align(self, recording: Recording, flashes: list[Flash], run: int) -> UnlabelledSession:
        """Cut these flashes into clean, aligned epochs. Raises DataError if too few of them are usable."""
        rows = slice(recording.times.searchsorted(flashes[0].onset - _SETTLING_S), None)
        recording = replace(recording, samples=recording.samples[rows], times=recording.times[rows])
        epoch_spec = self._calibration.epoch_spec
        sample = cut_flashes(recording, epoch_spec, flashes[:: 1 + len(flashes) // _SAMPLED_FLASHES], run, {})[0]
        _require_enough(len(sample))
        recording = self._interpolate_bads(recording, self._lost_electrodes(sample))
        delay_s = self._delay_s(recording, flashes)
        epochs, kept = cut_flashes(
            recording, epoch_spec, [f._replace(onset=f.onset + delay_s) for f in flashes], run, {}
        )
        _require_enough(len(kept))
        epochs = with_holes_filled(epochs)
        limits = ArtefactLimits.of(epochs.data, ARTEFACT_DEVIATIONS)
        clean = limits.clean(epochs.data)
        _require_enough(int(clean.sum()))
        epochs, correction = epochs[clean], _recolouring(limits, self._limits)
        slow = None if epochs.slow is None else correction @ epochs.slow
        epochs = replace(epochs, data=correction @ epochs.data, slow=slow)
        intents = IntentModel([kept[row] for row in np.flatnonzero(clean)])
        traces = trace_flashes([recording], replace(epochs, runs=np.zeros_like(epochs.runs)))
        return UnlabelledSession(recording.name, epochs, intents, traces)

    def _lost_electrodes(self, flashes: Epochs) -> Bools:
        """A mask of the electrodes that the live decoder would have interpolated."""
        spreads = np.median(np.nan_to_num(np.abs(flashes.data), nan=np.inf), axis=(0, 2)) / self._limits.spread
        gain = float(np.median(spreads)) / _MEDIAN_ABSOLUTE_NORMAL
        if not 0 < gain < np.inf:
            raise DataError(Message("session-electrodes-flat"))
        lost = self._limits.spoiled(flashes.data / gain).mean(axis=0) > _OFTEN_SPOILED
        lost[list(bad_channels(flashes))] = True
        if 2 * lost.sum() >= len(lost):
            raise DataError(Message("session-electrodes-bad"))
        return np.asarray(lost)

    def _interpolate_bads(self, recording: Recording, lost: Bools) -> Recording:
        if not lost.any():
            return recording
        samples = recording.samples.copy()
        samples[:, lost] = samples[:, ~lost] @ self._limits.interpolation_weights(lost).T
        return replace(recording, samples=samples)

    def _delay_s(self, recording: Recording, flashes: list[Flash]) -> float:
        """The shift at which the scores are best explained by some intents. A linear score is quick enough for all."""
        epoch_spec = replace(self._calibration.epoch_spec, slow_band_hz=())
        scores = {
            number: self._discriminant.score(whiten_and_clip(self._whitener, epochs))
            for number, epochs in cut_epochs(recording, epoch_spec, [flash.onset for flash in flashes], SHIFTS_S)
            if np.isfinite(epochs).all()
        }
        _require_enough(len(scores))
        model, by_shift = IntentModel([flashes[number] for number in scores]), np.array(list(scores.values())).T
        fits = [model.infer(each, self._d_prime).log_likelihood for each in by_shift]
        return float(SHIFTS_S[np.argmax(fits + np.log(SHIFT_PRIOR))])


def _require_enough(flashes: int) -> None:
    if flashes < FEWEST_FLASHES:
        raise DataError(Message("session-too-few-flashes"))


def _recolouring(today: ArtefactLimits, calibration: ArtefactLimits) -> Floats:
    """The matrix, (channels, channels), that gives today's noise the calibration's covariance with least change."""
    whitener = inverse_root(calibration.correlation) / calibration.spread
    noise = whitener @ (today.correlation * np.outer(today.spread, today.spread)) @ whitener.T
    back = calibration.spread[:, None] * spectral(calibration.correlation, np.sqrt)
    return np.asarray(back @ inverse_root(shrunk(noise, _NOISE_SHRINKAGE)) @ whitener)
