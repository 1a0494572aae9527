"""Finds blinks or muscle that follow the attended flashes, and keeps them out of a model.

A classifier would learn them in place of the brain's response, and every blink at rest would then select.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import stats

from rtbci.dsp.markers import NONTARGET, TARGET
from rtbci.messages import Message
from rtbci.paradigms.body_traces import BodyTraces, body_traces
from rtbci.paradigms.method import Epochs
from rtbci.paradigms.p300.training.locking import follows_the_flashes
from rtbci.values import Floats, Ints, Recording

# docs/results.md has what sound calibrations reach.
MOST_BLINK_UV = 12.0
MOST_STEADY_BLINK_UV = 4.0  # people do blink after some targets by themselves, but not after most
_USUAL_SIZE_UV = 5.5  # the median of an epoch's absolute values, up to which those two limits hold as they are
MOST_MUSCLE = 1.7  # as a ratio of powers
_TRACED_S = 1.0  # after a flash; a later artefact does not reach into its epoch
_QUANTILES = (0.5, 0.7, 0.8, 0.9, 0.95)  # the higher ones show an artefact that follows only some of the targets
_DOUBT = 0.01  # the chance that a quantile of the targets lies under the bound that is taken for it
_STEADY_DOUBT = 1e-4  # the same for the lower limit, which the noise of a few targets could otherwise reach
_MOST_DIRECTIONS = 2  # that are removed: the lids' and the eyeballs'
_QUIET = 0.1  # the quantile of the flashes' peaks of power that stands for a flash without muscle
_FEWEST_QUIET = 20  # flashes of each class, which must be left once those with muscle are dropped


@dataclass(frozen=True, eq=False)
class Screening:
    """The flashes that may be trained on, and what was done to get them."""

    flashes: Epochs
    projection: Floats | None = None  # (channels, channels), which has taken the blinks out of them
    found: list[Message] = field(default_factory=list)  # empty for a sound calibration
    is_sound: bool = True  # False if an artefact could not be kept out

    def advice(self, usable: bool) -> list[Message]:
        """What was found, what that means for the model, and what to do."""
        if not self.found:
            return []
        return [*self.found, Message("advice-artefact-kept-out" if usable else "advice-only-artefact")]


def trace_flashes(recordings: Sequence[Recording], flashes: Epochs) -> BodyTraces:
    return body_traces(recordings, flashes, _TRACED_S)


def blink_excess(traces: BodyTraces, flashes: Epochs) -> float:
    """How much larger, in µV, blinks surely are at some moment after a target than after another flash."""
    return _excess(traces.blinks(), flashes)


def steady_blink_excess(traces: BodyTraces, flashes: Epochs) -> float:
    """The same for the median flash, seen from the front. It is 0 unless the montage shows even small blinks."""
    return _excess(traces.blinks()[:, :1], flashes, (0.5,), _STEADY_DOUBT) if traces.sees_the_slope else 0.0


def muscle_excess(traces: BodyTraces, flashes: Epochs) -> float:
    """How much more power muscle surely has at some moment after a target, as a ratio."""
    return float(np.exp(_excess(np.log(traces.muscle), flashes)))


def is_confounded(traces: BodyTraces, flashes: Epochs) -> bool:
    return _has_blinks(traces, flashes) or muscle_excess(traces, flashes) > MOST_MUSCLE


def screen(recordings: Sequence[Recording], flashes: Epochs) -> Screening:
    """Keep out of these flashes whatever follows the targets and does not come from the brain.

    Blinks have one pattern across the head, which is projected out. Muscle has none, so its flashes are dropped. Where
    neither is enough, the flashes come back as they were.
    """
    traces, kept, found = trace_flashes(recordings, flashes), flashes, []
    blinked = _has_blinks(traces, flashes)
    if blinked:
        found.append(Message("advice-blinks-at-targets"))
    if muscle_excess(traces, flashes) > MOST_MUSCLE:
        found.append(Message("advice-muscle-at-targets"))
        peaks = traces.muscle.max(axis=2)
        quiet = (peaks < MOST_MUSCLE * np.quantile(peaks, _QUIET, axis=0)).all(axis=1)
        kept, traces = flashes[quiet], traces[quiet]
        if np.bincount(kept.labels, minlength=2)[:2].min() < _FEWEST_QUIET or muscle_excess(traces, kept) > MOST_MUSCLE:
            return Screening(flashes, None, found, is_sound=False)
    if not blinked:
        return Screening(kept, None, found)
    projection = _without_blinks(traces, kept)
    if projection is None or not follows_the_flashes(recordings, kept, traces, projection):
        return Screening(flashes, None, found, is_sound=False)
    return Screening(kept, projection, found)


def projected(flashes: Epochs, projection: Floats | None) -> Epochs:
    if projection is None:
        return flashes
    slow = None if flashes.slow is None else projection @ flashes.slow
    return replace(flashes, data=projection @ flashes.data, slow=slow)


def _has_blinks(traces: BodyTraces, flashes: Epochs) -> bool:
    """Whether blinks follow the targets. The limits grow with an EEG that is unusually large, as its response does."""
    scale = max(1.0, float(np.nanmedian(np.abs(flashes.data))) / _USUAL_SIZE_UV)
    is_steady = steady_blink_excess(traces, flashes) > scale * MOST_STEADY_BLINK_UV
    return is_steady or blink_excess(traces, flashes) > scale * MOST_BLINK_UV


def _excess(sizes: Floats, flashes: Epochs, quantiles: Sequence[float] = _QUANTILES, doubt: float = _DOUBT) -> float:
    """The largest excess in (flashes, views, points), of all runs together or of any one."""
    runs = np.unique(flashes.runs)
    groups = [np.ones(len(flashes), bool), *(flashes.runs == run for run in runs if len(runs) > 1)]
    return max(_shift_of_quantiles(sizes[rows], flashes.labels[rows], quantiles, doubt) for rows in groups)


def _shift_of_quantiles(sizes: Floats, labels: Ints, quantiles: Sequence[float], doubt: float) -> float:
    """The most by which the lower confidence bound of a quantile of the targets exceeds the nontargets' quantile."""
    targets, others = np.sort(sizes[labels == TARGET], axis=0), sizes[labels == NONTARGET]
    if not (targets.size and others.size):
        return 0.0
    ranks = stats.binom.ppf(doubt, len(targets), quantiles).astype(int)
    shifts = targets[ranks - 1] - np.quantile(others, quantiles, axis=0)
    return float(shifts[ranks > 0].max(initial=0))


def _after_targets(values: Floats, flashes: Epochs) -> Floats:
    """The mean of (flashes, ...) over the targets, less that over the nontargets."""
    return np.asarray(values[flashes.labels == TARGET].mean(axis=0) - values[flashes.labels == NONTARGET].mean(axis=0))


def _without_blinks(traces: BodyTraces, flashes: Epochs) -> Floats | None:
    """The projection that removes the blinks' pattern, (channels, channels). It is None if the blinks remain."""
    projection: Floats = np.eye(len(flashes.info.channels))
    for _ in range(min(_MOST_DIRECTIONS, len(projection) - 1)):
        views = _after_targets(traces.blinks(), flashes)
        # The brain's response is left alone as far as it comes at other moments than the blinks do.
        moments = np.maximum(0, views[views.max(axis=1).argmax()]) ** 2
        pattern = _after_targets(traces.bumps, flashes) @ moments
        pattern /= np.linalg.norm(pattern) + 1e-12
        projection = projection - np.outer(pattern, pattern @ projection)
        traces = replace(traces, bumps=projection @ traces.bumps)
        if blink_excess(traces, flashes) <= MOST_BLINK_UV:
            return np.asarray(projection)
    return None
