"""A recording as MNE's objects."""

from itertools import compress
from typing import Any

import numpy as np

from rtbci.dsp.history import longest_step_s
from rtbci.dsp.markers import BOUNDARY
from rtbci.dsp.montage import canonical
from rtbci.storage.simulated import SIMULATED
from rtbci.timing.overlap import near_samples
from rtbci.values import Floats, Marker, Recording, SignalInfo

_TEMPLATE = "colin27_1005"  # which MNE used to call standard_1005


def markers_on_sample_clock(recording: Recording) -> list[Marker]:
    """Return the markers within the signal, with times that count samples from zero, as in MNE and most formats.

    Those cannot hold a gap, so each one becomes a boundary marker.
    """
    times, rate_hz = recording.times, recording.info.rate_hz
    inside = list(compress(recording.markers, near_samples(times, recording.markers)))
    places = np.interp([m.time for m in inside], times, np.arange(len(times))).tolist()
    found = [Marker(place / rate_hz, m.label, m.duration) for place, m in zip(places, inside, strict=True)]
    marked = {round(marker.time * rate_hz) for marker in found if marker.label == BOUNDARY}
    gaps = np.flatnonzero(np.diff(times) > longest_step_s(rate_hz)) + 1
    found += [Marker(gap / rate_hz, BOUNDARY) for gap in gaps.tolist() if gap not in marked]
    return sorted(found, key=lambda marker: marker.time)


def to_raw(recording: Recording, with_montage: bool = True) -> Any:
    """The signal channels and the markers, as MNE's `Raw`."""
    import mne

    markers, described = markers_on_sample_clock(recording), mne_info(recording, recording.info.rate_hz, with_montage)
    raw = mne.io.RawArray(in_si_units(recording.samples.T, recording.info), described, verbose="critical")
    notes = mne.Annotations([m.time for m in markers], [m.duration for m in markers], [m.label for m in markers])
    return raw.set_annotations(notes, verbose="critical")


def in_si_units(values: Floats, info: SignalInfo) -> Floats:
    """Convert microvolts to volts, or femtotesla to tesla."""
    return np.multiply(values, 1e-6 if info.unit == "uV" else 1e-15, dtype=float)


def mne_info(recording: Recording, rate_hz: float, with_montage: bool = True) -> Any:
    """MNE's description of a recording's channels. The montage is a template's, so an export goes without it."""
    import mne

    info = recording.info
    described = mne.create_info(list(info.channels), rate_hz, "eeg" if info.unit == "uV" else "mag")
    if recording.simulated:
        described["description"] = SIMULATED
    if info.positions is not None:
        for channel, place in zip(described["chs"], info.positions, strict=True):
            channel["loc"][:3] = place
    elif with_montage and info.unit == "uV":
        _set_standard_montage(described)
    return described


def _set_standard_montage(described: Any) -> None:
    """Place the channels that have names of the 10-05 system, however they are spelt."""
    import mne

    template = mne.channels.make_standard_montage(_TEMPLATE).get_positions()
    sites = {canonical(name): place for name, place in template.pop("ch_pos").items()}
    if places := {name: sites[canonical(name)] for name in described["ch_names"] if canonical(name) in sites}:
        described.set_montage(
            mne.channels.make_dig_montage(places, **template), on_missing="ignore", verbose="critical"
        )
