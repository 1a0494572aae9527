"""Traces of the eyes and of muscle around the epochs of a calibration, in bands that suit them and not the method."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from rtbci.dsp import montage
from rtbci.dsp.epochs import EpochSpec, cut_epochs
from rtbci.paradigms.geometry import covariances, inverse_root, shrunk
from rtbci.paradigms.method import Epochs
from rtbci.storage.readers import pick
from rtbci.values import Bools, Floats, Ints, Recording, SignalInfo

RATE_HZ = 25  # of the traces
_EYES_HZ = (0.5, 8.0)  # a blink lasts about 0.2 s
_MUSCLE_HZ = (30.0, 100.0)  # above the beta rhythm
_MUSCLE_EDGE = 0.3  # of the sampling rate; a slow amplifier's band of muscle starts no higher
_FLANK = 5  # points; a blink stands out from the signal 0.2 s before and after it, and a drift does not
_SMOOTHING = 1.2  # points; it keeps a blink, and lowers the briefer visual waves
_BURST = 7  # points over which the power is taken; a clench lasts at least about this long
_QUIET = 0.2  # the quantile of a channel's power that counts as its level without muscle
_SHRINKAGE = 0.01  # of the covariance, so that bridged channels can be whitened
_REACH = 0.65  # the distance from Fpz, on the unit sphere, over which a blink falls to 1/e
# As shares of a blink's size at the foremost electrode: electrodes with more are in front, and with less behind.
_IN_FRONT, _BEHIND = 0.85, 0.6
_CLOSE_BEHIND = 0.3  # with a smaller share, an electrode also lies behind a central response of the brain
_FRONTAL = 0.3  # of its size at Fpz, as at Fz; further back, a blink is told only by how steeply it falls off
_RIM_HEIGHT = 0.35  # on the unit sphere; the Fp, F7, T7 and TP9 rings lie lower
_RIM_BACK = -0.45  # toward the front; behind this lies the visual response
# These two weights bring the largest that sound calibrations show in a view to about what they show at Fz.
_RIM_WEIGHT = 0.8
_CENTRAL_WEIGHT = 1.5  # where no electrode is frontal


@dataclass(frozen=True, eq=False)
class BodyTraces:
    """What the eyes and the muscles did from each epoch's onset on, at `RATE_HZ`. Missing signal counts as quiet."""

    info: SignalInfo
    bumps: Floats  # (epochs, channels, points): the waves that are as long as a blink, in the signal's unit
    muscle: Floats  # (epochs, views, points): the power above the brain's rhythms, as a multiple of its quiet level

    def __getitem__(self, rows: Bools | Ints) -> "BodyTraces":
        return BodyTraces(self.info, self.bumps[rows], self.muscle[rows])

    @property
    def sees_the_slope(self) -> bool:
        """Whether there is a frontal electrode with another close behind it, as Fz has Cz. Blinks show best there."""
        expected = _blink_sizes(montage.positions(self.info))
        foremost = np.nan_to_num(expected).max()
        close = (expected < _BEHIND * foremost) & (expected > _CLOSE_BEHIND * foremost)
        return bool(self.info.unit == "uV" and foremost > _FRONTAL and close.any())

    def blinks(self) -> Floats:
        """The size of a blink at each moment, (epochs, views, points) in µV, in each way that the montage can see one.

        The first view is from the front of the head. Electrodes on the rim or at unknown places give a view for each
        sign, since the reference may lie on the forehead, as a Muse's does. MEG has no view.
        """
        if self.info.unit != "uV":
            return self.bumps[:, :0]
        places = montage.positions(self.info)
        on_rim = ~((places[:, 2] > _RIM_HEIGHT) | (places[:, 1] < _RIM_BACK))
        own = self.bumps[:, on_rim]
        local = 2 * (own - np.median(self.bumps, axis=1, keepdims=True)) if len(places) > 1 else own
        rim = [_RIM_WEIGHT * np.minimum(sign * own, sign * local) for sign in (1, -1)]
        return np.concatenate([_from_the_front(self.bumps, places), *rim], axis=1)


def body_traces(recordings: Sequence[Recording], epochs: Epochs, length_s: float) -> BodyTraces:
    """Measure `length_s` seconds from the onset of each epoch. Their runs, in order, are those of `recordings`."""
    flank_s, points = _FLANK / RATE_HZ, round(length_s * RATE_HZ)
    bumps = np.zeros((len(epochs), len(epochs.info.channels), points), np.float32)
    fast = np.zeros((*bumps.shape[:2], points + 2 * _FLANK), np.float32)
    for run in np.unique(epochs.runs):
        recording, rows = pick(recordings[run], epochs.info.channels), np.flatnonzero(epochs.runs == run)
        low_hz = min(_MUSCLE_HZ[0], _MUSCLE_EDGE * recording.info.rate_hz)
        stop_s, notch_hz = points / RATE_HZ + flank_s, epochs.epoch_spec.notch_hz
        spec = EpochSpec(low_hz, _MUSCLE_HZ[1], -flank_s, stop_s, RATE_HZ, 4, notch_hz)
        onsets = recording.times[0] + epochs.onsets[rows]
        for number, epoch in cut_epochs(recording, spec, onsets):
            fast[rows[number]] = epoch
        for number, epoch in cut_epochs(
            recording, EpochSpec(*_EYES_HZ, -flank_s, stop_s, RATE_HZ, 2, notch_hz), onsets
        ):
            slow = ndimage.gaussian_filter1d(np.nan_to_num(epoch), _SMOOTHING)
            bumps[rows[number]] = slow[:, _FLANK:-_FLANK] - (slow[:, : -2 * _FLANK] + slow[:, 2 * _FLANK :]) / 2
    return BodyTraces(epochs.info, bumps, _muscle_power(fast)[..., _FLANK:-_FLANK])


def _muscle_power(fast: Floats) -> Floats:
    """Turn the fast band, (epochs, channels, points), into two views of its power over the quiet level.

    The channels are whitened first, as a classifier would do, so that noise which they share hides nothing. Their mean
    then shows a muscle under a few electrodes, and their median a weak one under many.
    """
    views = np.ones((len(fast), 2, fast.shape[2]), np.float32)
    known = np.isfinite(fast).all(axis=(1, 2)) & fast.any(axis=(1, 2))
    if known.any():
        fast = fast[known]
        sizes = (fast**2).mean(axis=(1, 2))
        noise = covariances(fast[sizes <= np.median(sizes)]).mean(axis=0)
        whitener = inverse_root(shrunk(noise.astype(float), _SHRINKAGE)).astype(np.float32)
        power = ndimage.uniform_filter1d((whitener @ fast) ** 2, _BURST)
        power /= np.quantile(power, _QUIET, axis=(0, 2))[:, None] + 1e-12
        views[known] = np.stack([power.mean(axis=1), np.median(power, axis=1)], axis=1)
    return np.maximum(views, 1)


def _blink_sizes(places: Floats) -> Floats:
    """A blink's usual size at each place, as a share of that at Fpz."""
    return np.asarray(np.exp(-np.linalg.norm(places - montage.standard_positions(["Fpz"]), axis=1) / _REACH))


def _from_the_front(bumps: Floats, places: Floats) -> Floats:
    """The largest blink at the foremost electrodes that fits all the others, (epochs, 1 or 0, points).

    A blink is positive there, and falls off steeply behind. A response of the brain is as large at some electrode
    further back, and so counts for nothing, however large it is.
    """
    expected = _blink_sizes(places)
    if np.isnan(expected).all():
        return bumps[:, :0]
    shares = expected / np.nanmax(expected)
    behind = shares < _BEHIND
    is_frontal = np.nanmax(expected) > _FRONTAL
    if not (behind.any() or is_frontal):
        return bumps[:, :0]
    front = bumps[:, shares > _IN_FRONT].mean(axis=1, keepdims=True)
    by_each = (front - bumps[:, behind]) / (1 - shares[behind, None])
    sizes = np.concatenate([front, by_each], axis=1).min(axis=1, keepdims=True)
    return np.asarray(sizes if is_frontal else _CENTRAL_WEIGHT * sizes)
