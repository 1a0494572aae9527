"""A note on each of a person's sessions, and how their speed has gone over the days."""

import math
import statistics
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime

from pydantic import BaseModel, Field

from rtbci.errors import FileError
from rtbci.messages import Message
from rtbci.people.person import FileName, Person, read_json, write_json

_FEWEST_SELECTIONS = 5  # for a day's median to mean anything
_SLOWER = 1.5  # times the usual is slow; days differ by less than this when nothing is wrong
_USUAL_DAYS = 14  # this many earlier days say what is usual
_FIRST_DAYS = 5  # and this many of a calibration's first, so that a slow slide does not become the usual
_SILENT_DAYS = 3  # without any selection; a weekend away is shorter
_SLOW_DAYS = 3  # this many slow days in a row call for a calibration


class SessionNote(BaseModel):
    """What is kept of one session, in `sessions/<number>.json`."""

    number: int
    started: datetime
    recording: FileName
    calibration: int  # of the model that was used
    simulated: bool
    seconds: list[float] = Field(default_factory=list)  # of each selection
    later_days: dict[date, int] = Field(default_factory=dict)  # past midnight: how many selections came before each

    def seconds_by_day(self) -> dict[date, list[float]]:
        firsts = {self.started.date(): 0} | self.later_days
        stops = [*list(firsts.values())[1:], len(self.seconds)]
        return {day: self.seconds[first:stop] for (day, first), stop in zip(firsts.items(), stops, strict=True)}


@dataclass(frozen=True, slots=True)
class Day:
    """How many selections a person made on one day, and how long one took."""

    day: date
    selections: int
    seconds: float  # the median
    simulated: bool


def entries(person: Person) -> list[SessionNote]:
    """Read a person's notes, the oldest first."""
    found = []
    for file in (person.folder / "sessions").glob("*.json"):
        with suppress(FileError):  # one damaged note must not keep a person from speaking
            found.append(read_json(file, SessionNote))
    return sorted(found, key=lambda entry: entry.number)


def next_number(person: Person) -> int:
    stems = (file.stem for file in (person.folder / "sessions").glob("*.json"))
    return 1 + max((int(stem) for stem in stems if stem.isdecimal()), default=0)


def save(person: Person, entry: SessionNote) -> None:
    write_json(person.folder / "sessions" / f"{entry.number}.json", entry)


def days(sessions: Sequence[SessionNote]) -> list[Day]:
    """Sum the sessions up by day. Once there is real use, the simulator's sessions are left out."""
    simulated = all(entry.simulated for entry in sessions if entry.seconds)
    seconds: dict[date, list[float]] = defaultdict(list)
    for entry in sessions:
        if entry.seconds and entry.simulated == simulated:
            for day, each in entry.seconds_by_day().items():
                seconds[day] += each
    return [Day(day, len(each), statistics.median(each), simulated) for day, each in sorted(seconds.items()) if each]


def advice(sessions: Sequence[SessionNote], calibration: int, promised_s: float | None, today: date) -> str:
    """Return advice if selecting has stopped, or has become slow with this calibration. Else return an empty string.

    `promised_s` is the longest time for a selection that the model's verdict expects.
    """
    if not sessions:
        return ""
    last_selection = max((day.day for day in days(sessions)), default=sessions[0].started.date())
    if (silent := (today - last_selection).days) >= _SILENT_DAYS:
        return Message("advice-nothing-selected", days=silent)
    since = [entry for entry in sessions if entry.calibration == calibration]
    seconds = [day.seconds for day in days(since) if day.selections >= _FEWEST_SELECTIONS]
    if not seconds:
        return ""
    slow_s = _slow_from(seconds, promised_s)
    if len(seconds) >= _SLOW_DAYS and min(seconds[-_SLOW_DAYS:]) > slow_s:
        return Message("advice-slow-for-days", days=_SLOW_DAYS)
    return Message("advice-slow-last-day") if seconds[-1] > slow_s else ""


def _slow_from(seconds: Sequence[float], promised_s: float | None) -> float:
    """The time from which a day is slow: beyond the promise, or well beyond the recent days or the first ones."""
    earlier = seconds[:-_SLOW_DAYS] or seconds[: min(1, len(seconds) - 1)]
    usual = [statistics.median(each) for each in (earlier[-_USUAL_DAYS:], earlier[:_FIRST_DAYS]) if each]
    return min([promised_s or math.inf, *(_SLOWER * each for each in usual)])
