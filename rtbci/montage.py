"""Channels: their names, units and places on the head."""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np

from rtbci.errors import DataError, SettingsError, listing
from rtbci.values import Floats, SignalInfo

_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_TRIGGER = re.compile(r"(trig|stim|sti\b|sti\d|status|marker|event).*")
_NOT_SIGNAL = re.compile(
    r"(acc|gyro|magn|time|unix|count|sample|package|packet|index|batter|valid|digital|analog|other|not used"
    r"|emg|eog|[hv]eog|ecg|ekg|ppg|gsr|photo|misc|unnamed).*|.*aux.*|[txyzn]|"
)
_UNITS = {
    **dict.fromkeys(("uv", "μv", "microvolt"), (1.0, "uV")),  # casefold() turns the micro sign into mu
    **dict.fromkeys(("nv", "nanovolt"), (1e-3, "uV")),
    **dict.fromkeys(("mv", "millivolt"), (1e3, "uV")),
    **dict.fromkeys(("v", "volt"), (1e6, "uV")),
    **dict.fromkeys(("ft", "femtotesla"), (1.0, "fT")),
    **dict.fromkeys(("t", "tesla"), (1e15, "fT")),
}


def canonical(name: str) -> str:
    """One spelling for `C3..`, `EEG C3-Ref` and `c3`."""
    key = re.sub(r"^eeg[ _-]+|-(ref|le|avg?)$", "", name.strip(" .").casefold()).strip()
    return _OLD_NAMES.get(key, key)


def tidy(name: str) -> str:
    """`FC5` for an EDF's padded `Fc5.`; other names stay as they are."""
    if not re.fullmatch(r"[A-Za-z]{1,3}(\d+|z)\.+", name):
        return name
    return name.rstrip(".").upper().replace("Z", "z").replace("FP", "Fp")


def numbered(count: int) -> tuple[str, ...]:
    """Names for channels that have none."""
    return tuple(f"Ch{number}" for number in range(1, count + 1))


def role(label: str, declared_type: str = "") -> str:
    """Whether a column is a "signal", a "trigger" or something "other"."""
    words = [word.strip().casefold() for word in (label, declared_type) if word]
    if any(_TRIGGER.fullmatch(word) for word in words):
        return "trigger"
    # LSL programs often declare everything "misc", so that type alone rules nothing out.
    return "other" if any(_NOT_SIGNAL.fullmatch(word) for word in words if word != "misc") else "signal"


def unit_scale(unit: str) -> tuple[float, str] | None:
    """The factor that turns `unit` into ours, and ours. None if it is no unit of EEG or MEG."""
    return _UNITS.get(unit.strip().casefold().removesuffix("s"))


def check_scale(name: str, samples: Floats) -> None:
    """Refuse volts that pass for microvolts: no live electrode varies by under 5 nV."""
    steps = np.abs(np.diff(samples[:2000], axis=0))
    moving = steps[steps > 0]
    if moving.size and np.median(moving) < 0.005:
        raise DataError(f"The values of {name} are too small for microvolts. If they are volts, add --unit V.")


def renamed(name: str, found: Sequence[str], own_names: Sequence[str]) -> tuple[str, ...]:
    """The user's own names for the channels, if any are set."""
    if own_names and len(own_names) != len(found):
        raise SettingsError(
            f"{name} has {len(found)} signal channels, but {len(own_names)} channel names are given. "
            "Give one for each, in --channel-names or source.channel_names."
        )
    return tuple(own_names or found)


def find_columns(wanted: Sequence[str], found: Sequence[str], where: str) -> list[int]:
    """The column of each wanted channel, whatever the order, case or spelling."""
    columns = {canonical(name): column for column, name in reversed(list(enumerate(found)))}
    if missing := [name for name in wanted if canonical(name) not in columns]:
        raise DataError(
            f"{where} lacks the channels {listing(missing)}. It has {listing(found)}. "
            "Name its electrodes with --channel-names, or train on shared ones with --channels."
        )
    return [found.index(name) if name in found else columns[canonical(name)] for name in wanted]


def positions(info: SignalInfo) -> Floats:
    """Each channel's direction from the centre of the head, (channels, 3). NaN where unknown."""
    if info.positions is not None:
        return np.asarray(info.positions / np.linalg.norm(info.positions, axis=1, keepdims=True))
    return standard_positions(info.channels)


def standard_positions(names: Sequence[str]) -> Floats:
    return np.array([_ten_five().get(canonical(name), np.full(3, np.nan)) for name in names])


@cache
def _ten_five() -> dict[str, Floats]:
    import mne

    places = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    return {canonical(name): place / np.linalg.norm(place) for name, place in places.items()}
