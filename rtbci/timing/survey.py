"""The first look at a signal's stamps: at the whole of a file, or at the first seconds of a stream."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rtbci.messages import Message
from rtbci.timing.counters import CounterFormat, PacketCounter, infer_counter, steps_that_fit
from rtbci.timing.jumps import JUMP_S
from rtbci.timing.line_fit import LineFit, find_losses, is_even
from rtbci.timing.rates import agrees, choose_rate, delivered_rate, is_steady_loss, measured_rate, stamp_unit_s
from rtbci.timing.reordering import Reorderer
from rtbci.timing.repeats import Deduplicator
from rtbci.timing.rows import Rows, raw_rows
from rtbci.values import Floats, Ints

_ROUGH_S = 3.0  # over a shorter time, the jitter of the stamps hides a small error of the rate
_EXACT_S = 20.0  # over a longer time, the measured period is more exact than the nominal one
STEADY_LOSS = 0.05  # the share of samples that must be missing all the time; clocks are off by far less


@dataclass(frozen=True, slots=True)
class Hints:
    """What is known of a signal before its stamps are looked at."""

    name: str
    given_hz: float | None = None  # by the user
    declared_hz: float | None = None
    signal_columns: Sequence[int] = ()
    counter_columns: Sequence[int] = ()  # that may show lost samples
    counter_format: CounterFormat | None = None  # where the amplifier's is known
    stale_rows: int = 0  # left over from an earlier session, at the start
    arrival_hz: float | None = None  # rows a second, as a stream has brought them


@dataclass(frozen=True, slots=True)
class Survey:
    """What the sample timer needs to know before it starts."""

    rate_hz: float  # the nominal one
    period: float  # the true time between two samples, as far as it is known
    unit_s: float = 1.0  # of the stamps
    signal_columns: Sequence[int] = ()
    number_column: int | None = None  # by which a repeat can be known
    counter: PacketCounter | None = None  # by which a loss can be known
    loses_uncounted: bool = False  # samples are lost all the time, and no counter shows which
    measured_hz: float | None = None  # None if the stamps show no rate
    notices: tuple[Message, ...] = ()


def needs_longer_look(stamps: Floats, hints: Hints) -> bool:
    """Whether the first stamps of a stream leave its rate in doubt."""
    expected_hz = hints.given_hz or hints.declared_hz
    if not len(stamps):
        return False
    if not (expected_hz and measured_rate(stamps) and (delivered := delivered_rate(stamps))):
        return True
    return not agrees(delivered / stamp_unit_s(float(stamps[0]), 1 / delivered, expected_hz), expected_hz)


def survey(values: Floats, stamps: Floats | None, hints: Hints) -> Survey:
    """Find the rate, the unit of the stamps and the packet counter of (rows, columns). `stamps` may be missing."""
    expected_hz = hints.given_hz or hints.declared_hz
    number_column = next(
        (c for c in hints.counter_columns[:1] if infer_counter(np.unique(values[:, c]).astype(float))), None
    )
    if stamps is None or not (np.isfinite(stamps).all() and (np.diff(stamps) > 0).any()):
        return _without_stamps(values, hints, number_column)
    values, stamps = _cleaned(values, stamps, hints, number_column)
    counter = _find_counter(values, hints)
    steps = steps_that_fit(counter.steps(values), stamps, expected_hz) if counter else np.ones(len(stamps), int)
    if not (per_unit := measured_rate(stamps, steps)):
        return _without_stamps(values, hints, number_column)
    unit_s = stamp_unit_s(float(stamps[0]), 1 / per_unit, expected_hz or hints.arrival_hz)
    stamps, measured_hz = stamps * unit_s, per_unit / unit_s
    seconds = len(stamps) / measured_hz
    if seconds < _EXACT_S:
        measured_hz = _refined(stamps, steps, measured_hz)
    too_few = is_steady_loss(stamps, expected_hz, measured_hz)
    rate_hz, notices = choose_rate(
        hints.name, hints.given_hz, hints.declared_hz, None if too_few else measured_hz, seconds
    )
    holed = (delivered_rate(stamps, steps) or measured_hz) < (1 - STEADY_LOSS) * measured_hz
    uncounted = bool((too_few or holed) and steps.max() == 1 and np.ptp(stamps) >= _ROUGH_S)
    is_exact = seconds >= _EXACT_S or (seconds >= _ROUGH_S and not agrees(measured_hz, rate_hz))
    period = 1 / measured_hz if is_exact and not uncounted else 1 / rate_hz
    return Survey(
        rate_hz, period, unit_s, hints.signal_columns, number_column, counter, uncounted, measured_hz, tuple(notices)
    )


def _without_stamps(values: Floats, hints: Hints, number_column: int | None) -> Survey:
    rate_hz, _ = choose_rate(hints.name, hints.given_hz, hints.declared_hz, None, 0.0)
    if number_column is not None:
        values = Deduplicator(1 / rate_hz, hints.signal_columns, number_column)(counted(values, rate_hz), True).values
    return Survey(rate_hz, 1 / rate_hz, 1.0, hints.signal_columns, number_column, _find_counter(values, hints))


def counted(values: Floats, rate_hz: float) -> Rows:
    """Rows that have no stamps, with even ones."""
    return raw_rows(values, np.arange(len(values)) / rate_hz)


def _cleaned(values: Floats, stamps: Floats, hints: Hints, number_column: int | None) -> tuple[Floats, Floats]:
    """The rows and their stamps, without repeats and in order. A rough period serves for that."""
    expected_hz, gaps = hints.given_hz or hints.declared_hz, np.diff(stamps)
    per_unit = measured_rate(stamps) or 1
    # Repeats upset the measured rate, and packets whose samples share a stamp upset the median.
    steps = (float(np.median(gaps[gaps > 0])), 1 / per_unit)
    unit_s = min(stamp_unit_s(float(stamps[0]), step, expected_hz or hints.arrival_hz) for step in steps)
    period = 1 / expected_hz if expected_hz else unit_s / per_unit
    rows = Deduplicator(period, hints.signal_columns, number_column)(raw_rows(values, stamps * unit_s), True)
    if not expected_hz and len(rows) > 1:
        period = float(np.median(np.diff(np.sort(rows.stamps)))) or period
    rows = Reorderer(period)(rows, True)
    return rows.values, stamps[rows.places]


def _find_counter(values: Floats, hints: Hints) -> PacketCounter | None:
    """The first column that really counts."""
    for column in hints.counter_columns:
        if counter_format := hints.counter_format or infer_counter(values[:, column].astype(float)):
            return PacketCounter(column, counter_format, hints.stale_rows)
    return None


def _refined(stamps: Floats, steps: Ints, measured_hz: float) -> float:
    """The rate by the lower edge of uneven stamps. In a short signal, one stall of the sender misleads a median."""
    period, numbers = 1 / measured_hz, np.cumsum(steps).astype(float)
    gaps = np.diff(stamps)
    if is_even(gaps, steps[1:], period) or gaps.min() < -JUMP_S:
        return measured_hz
    losses, _ = find_losses(numbers, stamps, period, 0, last=True)
    start, stop = max(pairwise([0, *losses, len(stamps)]), key=lambda ends: ends[1] - ends[0])
    line = LineFit(period)
    line.times(numbers[start:stop], stamps[start:stop])
    return 1 / line.period
