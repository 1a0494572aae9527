"""The order and the rhythm of the flashes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np

from rtbci.config.settings import LedSettings
from rtbci.stimulus.recovery import response_size

_RESONATOR_ERROR = 0.0052  # the box counts the intervals, on a clock that may be 0.5% off
_OVERDUE_S = 4.0  # a light that has been dark this long counts double, so that none is left out for long


def flashes(
    settings: LedSettings, rng: np.random.Generator, rounds: int = 1, first: str | None = None
) -> Iterator[tuple[str, float]]:
    """Directions in shuffled blocks, each with the interval before it.

    A block holds each direction `rounds` times. With two, a light often flashes again after one other, as it does
    in the adaptive order.
    """
    jitter_s = max(0.0, settings.jitter_s - _RESONATOR_ERROR * settings.interval_s)
    options, most_running = settings.options, longest_run(settings)
    rounds, before = max(rounds, most_running), list[str]()
    while True:
        block: list[str] = [options[index % len(options)] for index in rng.permutation(rounds * len(options))]
        runs = [len(list(run)) for _, run in groupby([*before, *block])]
        # A decoder takes an early repeat to mean that it has seen every option.
        starts_well = bool(before) or (runs[0] == 1 and first in (None, block[0]))
        if starts_well and max(runs) <= most_running:
            before = block
            for direction in block:
                yield direction, settings.interval_s + rng.uniform(-jitter_s, jitter_s)


def longest_run(settings: LedSettings) -> int:
    """How often one light may flash running. Two lights that never repeated would alternate, and be no surprise."""
    return 2 if len(settings.options) == 2 else 1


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

    return max((direction for direction in options if onsets.get(direction) != latest), key=worth)
