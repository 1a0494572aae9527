"""The plain values that pass between stages. Times are seconds on the shared clock."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtbci.messages import Message

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]
Arrays = dict[str, NDArray[Any]]

DIRECTIONS = ("up", "right", "down", "left")
IDLE = "idle"
SIMULATOR = "the simulator"  # its name as a source


@dataclass(frozen=True, slots=True)
class Marker:
    """A labelled moment, such as a flash (`flash/up`), the start of a trial (`trial/left`) or a cue (`cue/feet`)."""

    time: float
    label: str
    duration: float = 0.0
    # How far the signal was past it when it arrived, if that delayed its scoring. A replay waits just as long.
    late_s: float = field(default=0.0, compare=False)
    priors: dict[str, float] = field(default_factory=dict, compare=False)  # of a trial's options, if they differ
    # What a speller adds to a trial: the odds of attention against rest so far, and the error each option may risk.
    attending: float | None = field(default=None, compare=False)
    error_rates: dict[str, float] = field(default_factory=dict, compare=False)


@dataclass(frozen=True, slots=True, eq=False)
class SignalInfo:
    """Describes a signal: its channels, its sampling rate and its unit."""

    channels: tuple[str, ...]
    rate_hz: float
    unit: str = "uV"  # "fT" for MEG
    positions: Floats | None = None  # (channels, 3): right, front, up, in metres; None leaves it to the names

    def pick(self, columns: list[int]) -> "SignalInfo":
        """The description of these columns alone."""
        positions = None if self.positions is None else self.positions[columns]
        return SignalInfo(tuple(self.channels[c] for c in columns), self.rate_hz, self.unit, positions)


@dataclass(frozen=True, slots=True, eq=False)
class Chunk:
    """The samples that one read of a source gives, in the unit of its `SignalInfo`."""

    samples: Floats  # (samples, channels); float32, as recorded, so that a replay is exact
    times: Floats  # (samples,), rising
    trigger: Floats | None = None  # (samples,), where a trigger line is wired


@dataclass(frozen=True, slots=True, eq=False)
class Recording:
    """A whole signal with its markers, as read from a file. The samples are in the unit of `info`."""

    name: str
    info: SignalInfo
    samples: Floats  # (samples, channels), float32
    times: Floats  # (samples,), rising
    markers: tuple[Marker, ...] = ()  # in order of time
    auxiliary: dict[str, Floats] = field(default_factory=dict)  # trigger, EMG and the like, by name
    notices: tuple[Message, ...] = ()  # what was left out or assumed in reading it
    lights: str = ""  # "box" or "screen", where rtbci gave the stimuli
    simulated: bool = False  # rtbci recorded it from its simulator

    def to_mne(self) -> Any:
        """The signal as MNE's `Raw`, in volts or tesla, with a montage and with the markers as annotations."""
        from rtbci.storage.to_mne import to_raw

        return to_raw(self)
