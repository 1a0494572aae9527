"""Trials, as the markers open and close them."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from rtbci.config import limits
from rtbci.errors import DataError
from rtbci.messages import Message
from rtbci.paradigms.p300.live.evidence import Posterior, SessionConditions
from rtbci.values import Marker

BREAK_S = 1.5  # a longer pause in the flashing separates two trials' evidence


@dataclass(slots=True, eq=False)
class Trial:
    """The state of one trial: its posterior, its flashes so far, and its outcome."""

    number: int
    start: float
    posterior: Posterior
    time: float  # of the latest sample that its evidence rests on
    error_rates: dict[str, float] = field(default_factory=dict)  # of the options that have their own
    open: bool = True
    choice: str | None = None
    broken_off: bool = False
    flashed: Counter[str] = field(default_factory=Counter)  # the flashes that have begun to count
    completed: Counter[str] = field(default_factory=Counter)  # those whose whole epoch is in
    used: set[float] = field(default_factory=set)  # the onsets of those that give evidence

    def count(self, onset: float, usable: bool) -> None:
        """Note whether a flash gives evidence. A later stage may find an artefact that an earlier one did not see."""
        if self.open:
            if usable:
                self.used.add(onset)
            else:
                self.used.discard(onset)

    @property
    def repetitions(self) -> int:
        """How many whole epochs every option has had."""
        return min(self.completed[option] for option in self.posterior.options)

    @property
    def has_repeated_option(self) -> bool:
        """Whether an option has flashed again, which shows that every option has been seen."""
        return self.flashed.total() > len(self.flashed)


class Trials:
    """Keeps the current trial. Where no markers open trials, the first flash after a decision does."""

    def __init__(
        self, conditions: SessionConditions, lights: Sequence[str], forced_choice: bool, accumulates: bool
    ) -> None:
        """With `accumulates`, an undecided trial hands its evidence to the next, unless the flashing paused."""
        self._conditions = conditions
        self._forced = forced_choice
        self._accumulates = accumulates
        self.current = Trial(0, -math.inf, Posterior(conditions, [], forced_choice), -math.inf, open=False)
        self._lights = set(lights)
        self._marked = False  # whether markers open the trials
        self.knows_options = False  # whether an earlier trial has lasted long enough to show them
        self._last_onsets: dict[str, float] = {}

    def open(self, marker: Marker) -> None:
        """Start the trial that a marker announces, with the marker's priors and error rates."""
        self._marked = True
        self._start(marker.time)
        self.current.posterior.set_priors(marker.priors, marker.attending)
        self.current.error_rates = marker.error_rates

    def add_flash(self, onset: float, option: str) -> float:
        """Count a flash, starting a trial if need be. Returns the seconds since that option last flashed."""
        if not (self.current.open or self._marked) and onset >= self.current.time:
            self._start(onset)
        since_s = onset - self._last_onsets.get(option, -math.inf)
        self._last_onsets[option] = onset
        self.current.flashed[option] += 1
        self.current.posterior.include(option)
        if len(self.current.posterior.options) > limits.OPTIONS:
            raise DataError(Message("too-many-options", limit=limits.OPTIONS))
        return since_s

    def _start(self, time: float) -> None:
        last, posterior = self.current, self.current.posterior
        self.knows_options |= last.number > 0 and (last.has_repeated_option or not last.broken_off)
        # Flashing that goes on through an undecided trial is one stretch of evidence. Starting afresh
        # there would cost a user who has just begun to attend, and give noise a new chance each time.
        dark_s = time - max(self._last_onsets.values(), default=-math.inf)
        unbroken = last.choice is None and not last.broken_off and dark_s <= BREAK_S
        if not (unbroken and self._accumulates):
            posterior.update_conditions(last.choice)
            options = self._options_after(last)
            posterior = Posterior(self._conditions, options, self._forced)
        self.current = Trial(last.number + 1, time, posterior, time)

    def _options_after(self, last: Trial) -> list[str]:
        """The options that the next trial expects: those that flashed, since a file's options may change.

        Earlier options are kept if the trial was too short to show them all, and if they are the session's own
        lights, of which the adaptive order may leave one out.
        """
        known = last.posterior.options
        are_own_lights = set(known) == self._lights and set(last.flashed) <= self._lights
        return known if are_own_lights or not last.has_repeated_option else list(last.flashed)
