"""Keeps artefacts away from decisions, and stands in for electrodes that have gone bad."""

from dataclasses import dataclass

import numpy as np

from rtbci.paradigms.geometry import covariances, shrunk
from rtbci.paradigms.parts import Part
from rtbci.values import Bools, Floats

MAD_TO_SD = 1.4826  # turns a median absolute deviation into a Gaussian's standard deviation
# Why an epoch gives no evidence.
GAPS = "gaps in the signal"
NO_VALUES = "missing, frozen or railed channels"
ARTEFACTS = "blinks, movement or noise"
CAP_OFF = "a cap that is off the head"
NO_SCORE = "a classifier that fails"

_FLAT = 0.05  # robust deviations; a channel whose peak stays below this is flat
_LOST_AFTER = 10  # bad epochs running; as many good ones bring an electrode back
_GAIN_STEP = 0.02  # at each epoch, so that the limits follow a doubled level within 35 epochs
_MOST_GAIN = 8.0  # the limits never grow by more than this factor
_ENOUGH_EPOCHS = 1000  # to estimate the limits from; more are thinned out
_SHRINKAGE = 0.001  # of the correlation, so that it can be inverted


@dataclass(frozen=True, eq=False)
class ArtefactLimits(Part):
    """The size and the correlation of a person's clean channels, by which artefacts are found and holes filled."""

    name = "artefact limits"
    spread: Floats  # (channels,): the robust deviation, in the signal's unit
    limit: float  # a peak beyond this many of them is an artefact
    correlation: Floats  # (channels, channels)

    @classmethod
    def of(cls, epochs: Floats, limit: float) -> "ArtefactLimits":
        """Estimate the limits from (epochs, channels, points), of which most are clean."""
        sample = epochs[:: max(1, len(epochs) // _ENOUGH_EPOCHS)]
        spread = MAD_TO_SD * np.nanmedian(np.abs(sample), axis=(0, 2)) + 1e-12
        kept = np.clip(np.nan_to_num(sample / spread[:, None]), -limit, limit)
        return cls(spread, limit, shrunk(covariances(kept).mean(axis=0), _SHRINKAGE))

    def spoiled(self, epochs: Floats) -> Bools:
        """Mark the channels of (..., channels, points) that are too large, flat or not numbers, as (..., channels)."""
        peaks = np.abs(epochs).max(axis=-1) / self.spread
        return np.asarray(~((peaks > _FLAT) & (peaks < self.limit)))

    def clean(self, epochs: Floats) -> Bools:
        """Mark those of (epochs, channels, points) that have no spoiled channel, as (epochs,)."""
        return np.asarray(~self.spoiled(epochs).any(axis=1))

    def filled(self, epochs: Floats) -> Floats:
        """Return (epochs, channels, points) with each channel that has a NaN estimated from the others.

        An epoch in which half of the channels or more have one stays as it is.
        """
        holed = np.asarray(np.isnan(epochs).any(axis=-1))
        if not holed.any():
            return epochs
        epochs = epochs.copy()
        for row in np.flatnonzero(holed.any(axis=1) & (2 * holed.sum(axis=1) < holed.shape[1])):
            epochs[row, holed[row]] = self.interpolation_weights(holed[row]) @ epochs[row, ~holed[row]]
        return epochs

    def interpolation_weights(self, lost: Bools) -> Floats:
        """Return the regression that estimates the lost channels from the others, as (lost, others)."""
        usual = self.correlation * np.outer(self.spread, self.spread)
        return np.linalg.solve(usual[np.ix_(~lost, ~lost)], usual[np.ix_(~lost, lost)]).T


def clean(epochs: Floats, limit: float) -> Bools:
    """Mark those of (epochs, channels, points) that are free of artefacts, by limits estimated from them all."""
    return ArtefactLimits.of(epochs, limit).clean(epochs)


class ArtefactRejector:
    """Judges live epochs by a model's limits.

    It widens the limits while the whole signal is louder than in the calibration. An electrode that stays bad counts as
    `lost`, and is estimated from the others until it recovers.
    """

    def __init__(self, limits: ArtefactLimits) -> None:
        self._limits = limits
        self._spread = limits.spread[:, None]
        self._streak = np.zeros(len(self._spread), int)  # epochs running that speak against the present state
        self._gain = 1.0  # how much louder the signal is than in the calibration
        self.fault = ARTEFACTS  # of the last epoch that did not pass
        self.lost = np.zeros(len(self._spread), bool)

    def passes(self, epoch: Floats) -> bool:
        """Whether an epoch (channels, points), or its start, may count as evidence. This changes nothing."""
        return not (self._limits.spoiled(epoch / self._gain) & ~self._channels_to_replace(epoch)).any()

    def judge(self, epoch: Floats) -> bool:
        """Whether a whole epoch may count as evidence. This also updates the gain, `lost` and `fault`."""
        bad = self._limits.spoiled(epoch / self._gain)
        self._follow_gain(epoch)
        self._follow_losses(bad)
        bad = bad & ~self._channels_to_replace(epoch)
        if not bad.any():
            return True
        self.fault = _fault_of(epoch[bad] / self._spread[bad] / self._gain)
        return False

    def clipped_and_interpolated(self, epochs: Floats) -> Floats:
        """Return (..., channels, points) clipped to the limits, with lost electrodes estimated from the others."""
        bound = self._limits.limit * self._gain * self._spread
        replaced = self._channels_to_replace(epochs)
        epochs = np.clip(np.where(np.isfinite(epochs), epochs, 0), -bound, bound)
        if replaced.any():
            epochs[..., replaced, :] = self._limits.interpolation_weights(replaced) @ epochs[..., ~replaced, :]
        return np.asarray(epochs)

    def _channels_to_replace(self, epochs: Floats) -> Bools:
        """Mark the lost channels, and those with a NaN in these epochs too if most channels would be left."""
        replaced = self.lost | np.isnan(epochs).any(axis=-1).reshape(-1, len(self.lost)).any(axis=0)
        return np.asarray(replaced if 2 * replaced.sum() < len(replaced) else self.lost)

    def _follow_gain(self, epoch: Floats) -> None:
        """Move the gain a step toward the median level of all channels, so that a noisier day is not all artefact."""
        louder = np.abs(epoch) > self._gain * self._spread / MAD_TO_SD
        direction = np.sign(louder[~self.lost].mean() - 0.5)
        self._gain = min(_MOST_GAIN, max(1.0, self._gain * (1 + _GAIN_STEP * direction)))

    def _follow_losses(self, bad: Bools) -> None:
        """Give a channel up, or take it back, after a streak of bad or good epochs. Most channels always stay."""
        self._streak = np.where(bad != self.lost, self._streak + 1, 0)
        lost = self.lost ^ (self._streak >= _LOST_AFTER)
        if (lost != self.lost).any() and 2 * lost.sum() < len(lost):
            self._streak[lost != self.lost] = 0
            self.lost = lost


def _fault_of(spoiled: Floats) -> str:
    """Name the fault of an epoch from its spoiled (channels, points), given in robust deviations."""
    return ARTEFACTS if (np.abs(spoiled).max(axis=-1) > _FLAT).all() else NO_VALUES
