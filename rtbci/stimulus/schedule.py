"""The order and the rhythm of the flashes."""

from collections.abc import Iterator

import numpy as np

from rtbci.config.settings import LedSettings
from rtbci.values import DIRECTIONS

_RESONATOR_ERROR = 0.0052  # the box counts the intervals, on a clock that may be 0.5% off


def flashes(settings: LedSettings, rng: np.random.Generator) -> Iterator[tuple[str, float]]:
    """Directions in shuffled blocks, never one twice running, each with the interval before it."""
    jitter_s = max(0.0, settings.jitter_s - _RESONATOR_ERROR * settings.interval_s)
    last = None
    while True:
        block = [DIRECTIONS[index] for index in rng.permutation(len(DIRECTIONS))]
        if block[0] != last:
            last = block[-1]
            for direction in block:
                yield direction, settings.interval_s + rng.uniform(-jitter_s, jitter_s)
