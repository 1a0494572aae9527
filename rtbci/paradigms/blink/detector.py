"""Finds long blinks: the lids close, stay still, and open again."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtbci.paradigms.blink.signal import RATE_HZ, STEP_POINTS, Stretch, fast_part, slow_part
from rtbci.paradigms.model import ModelParts
from rtbci.values import Bools, Floats, Ints

HISTORY_S = 10.0  # by which the background is judged
SHORTEST_S = 0.45  # from closing to opening; a natural blink takes up to 0.35
_SHORTEST_SHARE, _LONGEST_SHARE = 0.5, 2.2  # of the person's usual time
_ALWAYS_ALLOWED_S = 2.0  # however quick the person usually is; eyes that stay closed beyond both are resting
_BEFORE_S = 1.0  # looked at before the earliest closing, for the resting level
# Points are those of an epoch, 64 to a second.
_CONFIRMING_POINTS = 8  # for which the wave of the opening must have turned back
_LEAST_SHARE = 0.33  # of the usual wave of closing, and of opening
_REBOUND_POINTS = 20  # after its closing, within which a natural blink swings to the other side
_MOST_REBOUND = 0.4  # as a share of the closing's wave
_STILL_POINTS = 14  # for which the lids must be still while they are closed
_MOST_UNREST = 0.16  # as a share of the swing
_NOISE_IN_BACKGROUNDS = 5.0  # the unrest that the background alone makes
_PRECEDING = slice(-80, -24)  # the points before a closing that show whether it came out of quiet
_QUIETEST_PERCENT = 25  # of the history; its level is the *background*, which even blink after blink leaves low
_CLEAR_OF_BACKGROUND = 20.0  # the least swing, in backgrounds; that is over six standard deviations of noise
# In usual swings. An electrode with more than these, or with next to nothing, is left out for the moment.
_MOST_FAST, _MOST_SLOW, _FLAT = 0.2, 3.0, 1e-3
_NOISIER, _QUIET = 2.0, 0.015  # so is one with this multiple of the best one's background, unless that is still quiet
_MOST_COMMON = 1.2  # of what the references share; some of a larger swing is left after subtracting it


@dataclass(frozen=True, eq=False)
class BlinkParts(ModelParts):
    """A person's usual long blink. Its *swing* is from the peak of the closing to the trough of the opening."""

    name = "blink"
    pattern: Floats  # (channels,): the swing at each, with its sign, in the signal's unit
    columns: Ints  # of the channels that show it well
    references: Ints  # of those far from the eyes, if there are enough; `pattern` is against their median
    closing: float  # the height of the closing's wave, as a share of the swing; the opening's is the rest
    hold_s: float  # from the closing to the opening
    # What its verdict rests on.
    cued: int = 0
    false_presses: int = 0
    rest_s: float = 0.0  # outside the cues

    @property
    def hold_points(self) -> tuple[int, int]:
        """The shortest and the longest time from closing to opening that presses the switch."""
        shortest_s = max(SHORTEST_S, _SHORTEST_SHARE * self.hold_s)
        return round(shortest_s * RATE_HZ), round(max(_ALWAYS_ALLOWED_S, _LONGEST_SHARE * self.hold_s) * RATE_HZ)


class Blink(NamedTuple):
    """When the eyes closed, and when they opened."""

    closed: float
    opened: float


def referenced(points: Floats, references: Ints) -> Floats:
    """Subtract the median of these channels, and with it most of what comes from the brain and from the cables."""
    return points - np.median(np.nan_to_num(points[references]), axis=0) if len(references) else points


def sound_columns(parts: BlinkParts, history: Stretch) -> Ints:
    """Those of the blink's channels that could show one just now."""
    swings = _newest(parts, history.points)[parts.columns] / parts.pattern[parts.columns, None]
    size, fast = np.ptp(slow_part(swings), axis=1), fast_part(swings).std(axis=1)
    is_sound: Bools = (fast < _MOST_FAST) & (size > _FLAT) & (size < _MOST_SLOW)
    return parts.columns[is_sound]


def newest_blink(parts: BlinkParts, history: Stretch) -> Blink | None:
    """The long blink that has ended within the last step of the signal, if there is one."""
    if not len(columns := sound_columns(parts, history)):
        return None
    raw = history.points[columns] / parts.pattern[columns, None]
    swings = np.nan_to_num(referenced(history.points, parts.references)[columns]) / parts.pattern[columns, None]
    reference = raw - swings
    if np.ptp(_newest(parts, reference), axis=1).min() > _MOST_COMMON:  # the head or a cable has moved
        return None
    backgrounds = np.percentile(np.abs(slow_part(swings)), _QUIETEST_PERCENT, axis=1)
    is_quiet = backgrounds <= max(_QUIET, _NOISIER * backgrounds.min())
    lids = np.median(slow_part(_newest(parts, swings[is_quiet])), axis=0)  # so one bad electrode does no harm
    if (found := _closing_and_opening(parts, lids)) is None:
        return None
    closed, opened = found
    swing, background = lids[closed] - lids[opened], np.median(backgrounds[is_quiet])
    most_unrest = max(_MOST_UNREST * swing, _NOISE_IN_BACKGROUNDS * background)
    if swing < _CLEAR_OF_BACKGROUND * background or _unrest(lids, closed, opened) > most_unrest:
        return None
    start = history.stop - len(lids) / RATE_HZ
    return Blink(start + closed / RATE_HZ, start + opened / RATE_HZ)


def blinks_in(parts: BlinkParts, stretch: Stretch, start: float, stop: float) -> list[Blink]:
    """The long blinks that the live decoder would report between two times."""
    ends = stretch.start + np.arange(STEP_POINTS, stretch.points.shape[1] + 1, STEP_POINTS) / RATE_HZ
    found = (newest_blink(parts, stretch.between(end - HISTORY_S, end)) for end in ends if start <= end < stop)
    return list(filter(None, found))


def _newest(parts: BlinkParts, points: Floats) -> Floats:
    return points[:, -(parts.hold_points[1] + round(_BEFORE_S * RATE_HZ)) :]


def _closing_and_opening(parts: BlinkParts, lids: Floats) -> tuple[int, int] | None:
    """The peak of the last closing, and the trough that is the deepest since, if that has just been confirmed."""
    confirmed = len(lids) - _CONFIRMING_POINTS
    is_closing = lids[: max(0, confirmed - STEP_POINTS)] > _LEAST_SHARE * parts.closing
    if not is_closing.any():
        return None
    last = int(np.flatnonzero(is_closing)[-1])
    first = int(np.flatnonzero(~is_closing[:last]).max(initial=0))
    closed = first + int(lids[first : last + 1].argmax())
    opened = closed + int(lids[closed:].argmin())
    shortest, longest = parts.hold_points
    is_new = confirmed - STEP_POINTS <= opened < confirmed
    if not (is_new and shortest <= opened - closed <= longest and -lids[opened] > _LEAST_SHARE * (1 - parts.closing)):
        return None
    swings_back = -lids[closed : closed + _REBOUND_POINTS].min() > _MOST_REBOUND * lids[closed]
    return None if swings_back else (closed, opened)


def _unrest(lids: Floats, closed: int, opened: int) -> float:
    """How much the signal moves in the stillest moment of the hold, plus half of how much it did just before.

    A slow wave of sleep or of chewing is never still, and seldom comes alone.
    """
    hold = lids[closed : opened + 1]
    middle = hold[len(hold) // 4 : -len(hold) // 6]  # without the closing's tail and the opening's flank
    before = np.abs(lids[:closed][_PRECEDING])
    return float(
        np.ptp(sliding_window_view(middle, _STILL_POINTS), axis=1).min() + before.sum() / max(1, before.size) / 2
    )
