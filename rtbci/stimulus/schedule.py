"""The order and the rhythm of the flashes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from rtbci.config.settings import LedSettings
from rtbci.stimulus.recovery import LEAST_REST_S, response_size
from rtbci.values import Floats

_RESONATOR_ERROR = 0.0052  # the box counts the intervals, on a clock that may be 0.5% off
_TURNS_IN_A_BLOCK = 4  # of two lights. One flash in five is then a repeat, which has a small response and costs time
_NEXT_MULTIPLE = 1.5  # an interval this many times the short ones has a flash missing
_OVERDUE_S = 4.0  # a light that has been dark this long counts double, so that none is left out for long


def flashes(
    settings: LedSettings, rng: np.random.Generator, rounds: int = 1, first: str | None = None
) -> Iterator[tuple[str, float]]:
    """Directions in blocks of random order, each with the interval before it.

    A block holds each direction `rounds` times. With two, a light often flashes again after one other, as it does
    in the adaptive order. `first` opens the first block. Two lights have an order of their own, which needs neither.
    """
    options = settings.options
    order = _in_turn_with_repeats(options, rng) if len(options) == 2 else _shuffled(options, rng, rounds, first)
    jitter_s = max(0.0, settings.jitter_s - _RESONATOR_ERROR * settings.interval_s)
    return ((direction, settings.interval_s + rng.uniform(-jitter_s, jitter_s)) for direction in order)


def calibration_flashes(settings: LedSettings, rng: np.random.Generator, rounds: int) -> Iterator[tuple[str, float]]:
    """The flashes of all four lights, with a pause in the place of each light that is not in use.

    A response needs a second to recover, so packing fewer lights closer would give the classifier small ones only.
    """
    dark_s = 0.0
    for direction, interval_s in flashes(settings.with_all_lights(), rng, rounds):
        dark_s += interval_s
        if direction in settings.options:
            yield direction, dark_s
            dark_s = 0.0


def is_adaptive(settings: LedSettings) -> bool:
    """Whether the order follows the evidence.

    That needs all four lights, since the box fills in with any. It also needs a rhythm at which more than one light has
    rested, or there would be nothing to choose.
    """
    lights = len(settings.with_all_lights().options)
    can_choose = len(settings.options) == lights and _flashes_between(settings.interval_s) < lights - 1
    return settings.order == "adaptive" and can_choose


def repeats_soon(interval_s: float) -> bool:
    """Whether the adaptive order may flash a light again after only one other."""
    return _flashes_between(interval_s) == 1


def _flashes_between(interval_s: float) -> int:
    """How many other lights the adaptive order flashes before one comes again."""
    return max(1, math.ceil(LEAST_REST_S / interval_s) - 1)


def longest_run(settings: LedSettings) -> int:
    """How often one light may flash running."""
    return 2 if len(settings.options) == 2 else 1


def usual_interval_s(onsets: Floats) -> float:
    """The rhythm of recorded flashes. Pauses, lost flashes and lights that stayed dark only lengthen an interval."""
    intervals = np.diff(onsets)
    intervals = intervals[intervals > 0]  # recordings that are joined may each start anew
    return float(np.median(intervals[intervals < _NEXT_MULTIPLE * np.quantile(intervals, 0.2)]))


def _shuffled(options: Sequence[str], rng: np.random.Generator, rounds: int, first: str | None) -> Iterator[str]:
    before: list[str] = []
    while True:
        block = [options[index % len(options)] for index in rng.permutation(rounds * len(options))]
        repeats = any(one == other for one, other in pairwise(before + block))
        if not repeats and (before or first in (None, block[0])):
            before = block
            yield from block


def _in_turn_with_repeats(options: Sequence[str], rng: np.random.Generator) -> Iterator[str]:
    """Two lights that only alternated would be no surprise. So each flashes twice at one of its turns in a block."""
    pair = [options[index] for index in rng.permutation(2)]
    # A decoder takes a repeat to mean that it has seen every option, so the very first flash is not repeated.
    doubled = rng.integers([1, 0], _TURNS_IN_A_BLOCK)
    while True:
        for turn in range(_TURNS_IN_A_BLOCK):
            for direction, doubled_turn in zip(pair, doubled, strict=True):
                yield from [direction] * (2 if turn == doubled_turn else 1)
        doubled = rng.integers(_TURNS_IN_A_BLOCK, size=2)


def most_informative(
    options: Sequence[str],
    probabilities: Mapping[str, float],
    onsets: Mapping[str, float],
    interval_s: float,
    recovery: float = 1.0,
) -> str:
    """The direction to flash next: probable, and recovered from its last flash, whose onset is in `onsets`.

    The evidence in a response grows with the square of its size. `recovery` is a multiple of the usual speed.
    """
    latest = max(onsets.values(), default=0.0)

    def worth(direction: str) -> float:
        since_s = min(latest + interval_s - onsets.get(direction, -math.inf), _OVERDUE_S)
        return probabilities.get(direction, 1.0) * response_size(recovery * since_s) ** 2 * (1 + since_s / _OVERDUE_S)

    resting = sorted(onsets, key=onsets.__getitem__)[-min(_flashes_between(interval_s), len(options) - 1) :]
    return max((direction for direction in options if direction not in resting), key=worth)
