"""Whether what a projection leaves of the targets' response keeps time with the flashes, or with the blinks.

A real blink has more than one pattern across the head, and evokes a visual response of its own, so some of it is always
left. But blinks come with a varying delay. What belongs to them gets clearer when the epochs are cut at the blinks, and
the response to the flash gets blurred.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import signal

from rtbci.dsp.epochs import EpochSpec, cut_epochs
from rtbci.dsp.markers import RESTING, TARGET
from rtbci.paradigms.artefacts import clean
from rtbci.paradigms.body_traces import RATE_HZ, BodyTraces
from rtbci.paradigms.method import Epochs
from rtbci.paradigms.p300.training.fitting import ARTEFACT_DEVIATIONS, linear_d_prime
from rtbci.storage.readers import pick
from rtbci.values import Floats, Recording

_EPOCHS = EpochSpec(1.5, 20, 0, 0.8, 48)  # as the default method's, since some methods' epochs are too short for this
_UPSAMPLING = 8  # resolves a delay to 5 ms
_FEWEST_OF_A_CLASS = 8  # clean flashes, as for training
_MARGIN = 2  # standard errors, by which the flashes must win; a slow remainder of a blink is as clear either way
_MOST_DELAY_S = 0.15  # from the mean blink; further off, another flash's blink could be taken for this one's


def follows_the_flashes(
    recordings: Sequence[Recording], flashes: Epochs, traces: BodyTraces, projection: Floats
) -> bool:
    """Whether the projected targets stand out more in epochs that are cut at the flashes than at the blinks."""
    attended = flashes.labels != RESTING
    flashes, bumps = flashes[attended], traces.bumps[attended]
    targets, delays_s = flashes.labels == TARGET, np.zeros(len(flashes))
    delays_s[targets] = _delays_s(bumps[targets] - projection @ bumps[targets])
    # The others get the same delays, or the response to any flash would set the targets apart.
    delays_s[~targets] = np.resize(delays_s[targets], (~targets).sum())
    at_flashes, at_blinks = (_d_prime(_recut(recordings, flashes, each, projection)) for each in (0.0, delays_s))
    error = np.sqrt(1 / targets.sum() + 1 / (~targets).sum())
    return bool(at_flashes > at_blinks + _MARGIN * error)


def _d_prime(flashes: Epochs) -> float:
    counts = np.bincount(flashes.labels, minlength=2)
    return linear_d_prime(flashes) if counts.min() >= _FEWEST_OF_A_CLASS else 0.0


def _delays_s(blinks: Floats) -> Floats:
    """How much later than their mean each of (blinks, channels, points) comes, by cross-correlation."""
    waves = signal.resample_poly(np.linalg.svd(blinks.mean(axis=0))[0][:, 0] @ blinks, _UPSAMPLING, 1, axis=1)
    matches = signal.fftconvolve(waves, waves.mean(axis=0)[None, ::-1], axes=1)
    lags_s = signal.correlation_lags(waves.shape[1], waves.shape[1]) / (_UPSAMPLING * RATE_HZ)
    near = np.abs(lags_s) <= _MOST_DELAY_S
    return np.asarray(lags_s[near][matches[:, near].argmax(axis=1)])


def _recut(recordings: Sequence[Recording], flashes: Epochs, delays_s: Floats | float, projection: Floats) -> Epochs:
    """Cut the flashes anew, this much later, and project them. Those that lack any signal are left out."""
    spec, onsets = replace(_EPOCHS, notch_hz=flashes.epoch_spec.notch_hz), flashes.onsets + delays_s
    data = np.full((*flashes.data.shape[:2], len(spec.grid)), np.nan)
    for run in np.unique(flashes.runs):
        recording, rows = pick(recordings[run], flashes.info.channels), np.flatnonzero(flashes.runs == run)
        for number, epoch in cut_epochs(recording, spec, recording.times[0] + onsets[rows]):
            data[rows[number]] = projection @ epoch
    recut = replace(flashes, epoch_spec=spec, data=data, slow=None)
    return recut[clean(data, ARTEFACT_DEVIATIONS)]
