"""The sampling rate: the user's, else the declared one, unless the stamps contradict it."""

import numpy as np

from rtbci.config import limits
from rtbci.errors import DataError
from rtbci.messages import Message
from rtbci.values import Floats, Ints

SLOWEST_HZ = 50.0  # below this nothing can be decoded
_USUAL_HZ = (100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 600, 1000, 1024, 1200, 2000, 2048, 4000, 5000)
_NEAR = 0.01  # crystals and resonators keep their rate this well, and the usual rates lie 2.4% apart or more
_FAR = 0.1  # beyond this, the declared rate is wrong even if the measured one is no usual rate
_SHORTEST_S = 1.0  # of stamps, to contradict a declared rate
_ON_GRID, _OFF_GRID = 0.9, 0.1  # the share of steps that must be whole periods, and by how much they may miss
_FEWEST_GAPS, _LONG_HOLE = 3, 100  # a hole of more periods is a pause, whose length says nothing
_LEAST_FILLED = 0.05  # a grid that is emptier than this shows how fast a burst is stamped, and not the rate
_UNIX_1973 = 1e8  # a stamp is in the smallest unit that makes it a later date than this
_UNIX_1998, _UNIX_2096 = 9e8, 4e9  # no recording has a date outside these
_LONGEST_STEP_S = 100.0  # between the rows of even the slowest summary
_MILLISECOND = 1e-3
_UNITS_S = (1e-9, 1e-6, _MILLISECOND)


def stamp_unit_s(stamp: float, step: float | None = None, rate_hz: float | None = None) -> float:
    """The seconds that one unit of these stamps stands for: by their `step` where that tells, or else by their size.

    Without a rate, milliseconds since a start cannot be told from the seconds of a slow table. Finer units can.
    """
    if not step:
        return _unit_by_size_s(stamp)
    for unit_s in _UNITS_S:
        if rate_hz and 0.5 < step * unit_s * rate_hz < 2:
            return unit_s
        if not rate_hz and unit_s < _MILLISECOND and is_usual(1 / (step * unit_s)) and not is_date(stamp, step):
            return unit_s
    return _unit_by_size_s(stamp)


def is_date(stamp: float, step: float) -> bool:
    """Whether stamps are Unix time, in any unit. A count of microseconds since a start may be just as large."""
    unit_s = _unit_by_size_s(stamp)
    return _UNIX_1998 < stamp * unit_s < _UNIX_2096 and step * unit_s < _LONGEST_STEP_S


def _unit_by_size_s(stamp: float) -> float:
    return next((unit_s for unit_s in _UNITS_S if abs(stamp) * unit_s > _UNIX_1973), 1.0)


def measured_rate(stamps: Floats, steps: Ints | None = None) -> float | None:
    """The samples that the amplifier takes in each unit of the stamps. None if the stamps do not show it."""
    if len(stamps) < 2 or not np.isfinite(stamps).all():
        return None
    delivered, period = delivered_rate(stamps, steps), _period_of_grid(stamps)
    return 1 / period if period and (not delivered or delivered * period > _LEAST_FILLED) else delivered


def delivered_rate(stamps: Floats, steps: Ints | None = None) -> float | None:
    """The samples that come, or that a counter shows, for each unit of at least two finite stamps.

    Medians over long strides keep bursts, pauses and jumps out of it. Steady loss that nothing counts lowers it.
    """
    index = np.arange(len(stamps)) if steps is None else np.cumsum(steps)
    stride = max(1, min(len(stamps) // 4, max(len(stamps) // 20, 1000)))
    periods = (stamps[stride:] - stamps[:-stride]) / (index[stride:] - index[:-stride])
    if not len(periods := periods[periods >= 0]):  # the others span a reset of the clock
        return None
    # Stamps in bursts give periods too short and too long by turns, so the middle ones are averaged.
    low, high = np.quantile(periods, (0.25, 0.75), method="nearest")
    middle = float(np.median(periods))
    period = float(periods[(periods >= low) & (periods <= high)].mean()) if high - low < 0.2 * middle else middle
    return 1 / period if period > 0 else None


def _period_of_grid(stamps: Floats) -> float | None:
    """The period of stamps that have holes, and lie on an even grid all the same. No loss then lowers the rate."""
    gaps = np.diff(stamps)
    forward = gaps[gaps > 0]
    if len(forward) < max(_FEWEST_GAPS, _ON_GRID * len(gaps)):
        return None
    usual = float(np.quantile(forward, 0.25))
    single = forward[np.abs(forward / usual - 1) < _OFF_GRID]
    period = float(single.mean()) if len(single) else usual
    holes = forward[forward > 1.5 * period] / period
    short = holes[holes < _LONG_HOLE]
    whole = np.abs(short - np.round(short)) < _OFF_GRID
    even = len(single) + len(holes) > _ON_GRID * len(forward) and whole.sum() >= _ON_GRID * len(short)
    return period if len(holes) and even else None


def agrees(rate_hz: float, expected_hz: float) -> bool:
    """Whether a measured rate is the expected one, as nearly as clocks and their measurement allow."""
    return abs(rate_hz / expected_hz - 1) < 2 * _NEAR


def is_usual(rate_hz: float) -> bool:
    """Whether amplifiers are made with this rate."""
    return abs(rate_hz / _nearest_usual(rate_hz) - 1) < _NEAR


def _nearest_usual(rate_hz: float) -> float:
    return float(min(_USUAL_HZ, key=lambda usual: abs(usual - rate_hz)))


def is_steady_loss(stamps: Floats, declared_hz: float | None, measured_hz: float | None) -> bool:
    """Whether a low measured rate means that samples are lost, and not that the declared rate is wrong.

    It does if no amplifier has the measured rate, and the typical step of the stamps is nearer the declared period.
    """
    if not (declared_hz and measured_hz) or measured_hz > (1 - _FAR / 2) * declared_hz or is_usual(measured_hz):
        return False
    return bool(np.median(np.diff(stamps)) < (1 / declared_hz + 1 / measured_hz) / 2)


def choose_rate(
    name: str, given: float | None, declared: float | None, measured: float | None, seconds: float
) -> tuple[float, list[Message]]:
    """The rate to use, and what to tell the user. `measured` comes from stamps over this many `seconds`."""
    if given:
        if measured and seconds >= _SHORTEST_S and abs(measured / given - 1) > _FAR:
            return given, [Message("rate-given-contradicted", given=given, name=name, measured=measured)]
        return given, []
    if measured is None or measured > limits.RATE_HZ:
        if not declared:
            raise DataError(Message("rate-unknown", name=name))
        return declared, []
    rate_hz = _nearest_usual(measured) if is_usual(measured) else round(measured, 3)
    if not declared:
        return rate_hz, [Message("rate-measured", name=name, rate_hz=rate_hz)]
    if seconds < _SHORTEST_S or agrees(measured, declared):
        return declared, []
    if abs(measured / declared - 1) > _FAR or is_usual(measured):
        return rate_hz, [Message("rate-declared-replaced", name=name, declared=declared, rate_hz=rate_hz)]
    return declared, [Message("rate-declared-inexact", name=name, declared=declared, measured=measured)]
