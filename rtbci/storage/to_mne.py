"""A recording as MNE's objects."""

from typing import Any

import numpy as np

from rtbci.dsp.history import longest_step_s
from rtbci.dsp.markers import BOUNDARY
from rtbci.values import Marker, Recording


def markers_on_sample_clock(recording: Recording) -> list[Marker]:
    """Return the markers with times that count samples from zero, as these formats do.

    The formats cannot hold a gap, so each one becomes a boundary marker.
    """
    times, rate_hz = recording.times, recording.info.rate_hz
    places = np.interp([m.time for m in recording.markers], times, np.arange(len(times))).tolist()
    found = [Marker(place / rate_hz, m.label, m.duration) for place, m in zip(places, recording.markers, strict=True)]
    marked = {round(marker.time * rate_hz) for marker in found if marker.label == BOUNDARY}
    gaps = np.flatnonzero(np.diff(times) > longest_step_s(rate_hz)) + 1
    found += [Marker(gap / rate_hz, BOUNDARY) for gap in gaps.tolist() if gap not in marked]
    return sorted(found, key=lambda marker: marker.time)


def to_raw(recording: Recording) -> Any:
    import mne

    info, markers = recording.info, markers_on_sample_clock(recording)
    kind, factor = ("eeg", 1e-6) if info.unit == "uV" else ("mag", 1e-15)
    described = mne.create_info(list(info.channels), info.rate_hz, kind)
    if info.positions is not None:
        for channel, place in zip(described["chs"], info.positions, strict=True):
            channel["loc"][:3] = place
    raw = mne.io.RawArray(recording.samples.T.astype(float) * factor, described, verbose="critical")
    notes = mne.Annotations([m.time for m in markers], [m.duration for m in markers], [m.label for m in markers])
    return raw.set_annotations(notes, verbose="critical")
