"""Finds a person's usual long blink in the signal of their cued ones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtbci.paradigms.artefacts import ArtefactLimits
from rtbci.paradigms.blink.detector import SHORTEST_S, BlinkParts, referenced
from rtbci.paradigms.blink.signal import RATE_HZ, fast_part, slow_part
from rtbci.values import Floats

_SWING_IN_DEVIATIONS = 4.0  # of noise, from its highest to its lowest point within a cue
_MOST_CHANNELS = 5  # for the median; more would only bring in weak ones
_LEAST_CLARITY = 2.0  # a channel's swing, over that of all else in it
_LEAST_SHARE_OF_BEST = 0.2  # of the clearest channel's
_FAR_SHARE = 0.35  # of the clearest channel's swing; a channel with less can serve as a reference
_FEWEST_REFERENCES = 3  # so that their median outvotes a bad one
_SUSTAINED = 0.25  # of the closing's height, in the middle of the hold


class Swing(NamedTuple):
    """The places of the closing and the opening within a cue's signal."""

    closed: int
    opened: int


def clearest_channel(cued: Sequence[Floats], noise: Floats) -> tuple[int, int]:
    """The channel and the sign with which the cues, each (channels, points), most regularly show a long blink.

    `noise`, (channels,), is each channel's deviation at rest. A loose electrode swings far too, but never alike.
    """
    slows, fast = list(map(slow_part, cued)), np.median([fast_part(each).std(axis=1) for each in cued], axis=0)

    def clarity(channel: int, sign: int) -> float:
        waves = [sign * slow[channel] for slow in slows]
        sizes = np.array([_size(wave, _largest_swing(wave)) for wave in waves])
        low, middle, high = np.percentile(sizes, [25, 50, 75])
        return float(middle / (high - low + noise[channel] + fast[channel] + 1e-9))

    return max(((channel, sign) for channel in range(len(noise)) for sign in (1, -1)), key=lambda each: clarity(*each))


def swings_of(cued: Sequence[Floats], channel: int, sign: int) -> list[Swing]:
    return [_largest_swing(sign * slow_part(each[channel])) for each in cued]


def is_sustained(cued: Sequence[Floats], swings: Sequence[Swing], channel: int) -> bool:
    """Whether the signal stays shifted while the eyes are closed, as it does without a high-pass in the amplifier."""
    shares = []
    for points, (closed, opened) in zip(cued, swings, strict=True):
        wave = slow_part(points[channel])
        level = np.median(wave[: max(1, closed // 2)])
        shares.append((wave[(closed + opened) // 2] - level) / (wave[closed] - level + 1e-9))
    return bool(np.median(shares) > _SUSTAINED)


def fit_blink(cued: Sequence[Floats], channel: int, sign: int, artefacts: ArtefactLimits) -> BlinkParts:
    """Measure the usual blink on all channels, at the times at which the clearest one shows it."""
    sizes = np.abs(_pattern(list(map(slow_part, cued)), swings_of(cued, channel, sign)))
    far = np.flatnonzero(sizes < _FAR_SHARE * sizes[channel])
    references = far if len(far) >= _FEWEST_REFERENCES else far[:0]
    cued = [referenced(each, references) for each in cued]
    slows, swings = list(map(slow_part, cued)), swings_of(cued, channel, sign)
    pattern = _pattern(slows, swings)
    leftovers = [(slow - np.outer(pattern / pattern[channel], slow[channel])).std(axis=1) for slow in slows]
    noise = _SWING_IN_DEVIATIONS * np.maximum(np.percentile(leftovers, 75, axis=0), artefacts.spread / 2)
    clarity = np.abs(pattern) / noise
    others = [each for each in np.argsort(-clarity) if each != channel][: _MOST_CHANNELS - 1]
    least = max(_LEAST_CLARITY, _LEAST_SHARE_OF_BEST * clarity[channel])
    columns = np.array([channel, *(each for each in others if clarity[each] > least)])
    heights = [slow[channel, closed] / pattern[channel] for slow, (closed, _) in zip(slows, swings, strict=True)]
    hold_s = np.median([opened - closed for closed, opened in swings]) / RATE_HZ
    return BlinkParts(
        artefacts, pattern, columns, references, float(np.clip(np.median(heights), 0.2, 0.8)), float(hold_s)
    )


def _pattern(slows: Sequence[Floats], swings: Sequence[Swing]) -> Floats:
    """The median swing of each channel, (channels,). It is never quite zero, so that it can divide."""
    sizes = [slow[:, closed] - slow[:, opened] for slow, (closed, opened) in zip(slows, swings, strict=True)]
    return np.asarray(np.median(sizes, axis=0) + 1e-9)


def _largest_swing(wave: Floats) -> Swing:
    """The peak and the later trough whose product is largest. A single wave, however high, has none to speak of."""
    products = np.outer(np.maximum(wave, 0), np.maximum(-wave, 0))
    closed, opened = np.unravel_index(np.triu(products, round(SHORTEST_S * RATE_HZ)).argmax(), products.shape)
    return Swing(int(closed), int(opened))


def _size(wave: Floats, swing: Swing) -> float:
    return float(np.sqrt(abs(wave[swing.closed] * wave[swing.opened]))) if swing.opened else 0.0
