"""The operator's pictures of the signal: traces, electrode quality, and running averages."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from rtbci.console.averages import Averages
from rtbci.console.states import Pictures, Traces
from rtbci.dsp import markers, montage
from rtbci.dsp.filters import CausalFilter, band_pass
from rtbci.dsp.quality import Quality, assess
from rtbci.events import Decision, Event
from rtbci.values import Chunk, Floats, Marker, SignalInfo

_SHOWN_S, _JUDGED_S = 8.0, 2.0  # of the traces, and of the signal by which the contact is judged
_TRACES, _TRACE_HZ = 16, 80  # as many as fit on a page, at a rate that shows up to 30 Hz


class Scope:
    def __init__(self, info: SignalInfo, mains_hz: Sequence[float]) -> None:
        self._info = info
        # Bounded: if the server falls behind, the pictures get a gap and the engine does not wait.
        self._inbox: deque[tuple[Chunk | None, Sequence[Marker], list[Decision]]] = deque(maxlen=200)
        self._columns = np.linspace(0, len(info.channels) - 1, min(_TRACES, len(info.channels))).astype(int)
        self._filter = CausalFilter(band_pass(info.rate_hz, min(1, info.rate_hz / 4), 30, mains_hz), len(self._columns))
        self._averages = Averages(info, self._columns.tolist())
        self._raw = np.empty((0, len(info.channels)), np.float32)
        self._traces = np.empty((0, 1 + len(self._columns)))  # the time, then the channels
        self._count = self._judged_at = 0
        self._marks: deque[tuple[float, str | None]] = deque(maxlen=200)
        self._quality: list[Quality] = []
        self._places = _seen_from_above(info).tolist()

    def update(self, chunk: Chunk | None, new_markers: Sequence[Marker], events: Sequence[Event]) -> None:
        self._inbox.append((chunk, new_markers, [event for event in events if isinstance(event, Decision)]))

    def digest(self) -> None:
        updates = [self._inbox.popleft() for _ in range(len(self._inbox))]
        for chunk, new_markers, decisions in updates:
            self._marks += [(m.time, name) for m in new_markers for kind, name in [markers.parse(m)] if kind == "flash"]
            self._averages.update(chunk, new_markers, decisions)
        if chunks := [chunk for chunk, *_ in updates if chunk]:
            samples, rate_hz = np.vstack([chunk.samples for chunk in chunks]), self._info.rate_hz
            rows = np.c_[np.concatenate([chunk.times for chunk in chunks]), self._filter(samples[:, self._columns])]
            stride = max(1, int(rate_hz / _TRACE_HZ))
            traces = np.vstack([self._traces, rows[-self._count % stride :: stride]])
            self._traces = traces[traces[:, 0] > rows[-1, 0] - _SHOWN_S]
            self._raw = np.vstack([self._raw, samples])[-round(_JUDGED_S * rate_hz) :]
            self._count += len(samples)

    def picture(self) -> Pictures | None:
        self.digest()
        if not len(self._traces):
            return None
        if self._count - self._judged_at >= max(4, self._info.rate_hz):
            self._judged_at, self._quality = self._count, assess(self._raw, self._info)
        now = self._traces[-1, 0]
        signal: Traces = {
            "channels": [self._info.channels[column] for column in self._columns],
            "unit": self._info.unit,
            "seconds": _SHOWN_S,
            "times": (self._traces[:, 0] - now).round(3).tolist(),
            "traces": np.nan_to_num(self._traces[:, 1:].T).clip(-1e6, 1e6).round().astype(int).tolist(),
            "flashes": [(round(time - now, 3), option) for time, option in self._marks if time > now - _SHOWN_S],
        }
        return {
            "signal": signal,
            "quality": self._quality,
            "places": self._places,
            "warnings": list(montage.placement_warnings(self._info)),
            "averages": self._averages.picture(),
        }


def _seen_from_above(info: SignalInfo) -> Floats:
    """(channels, 2): right and front, in the azimuthal projection on which the head's equator is at 1."""
    right, front, up = montage.positions(info).T
    radius = np.arccos(np.clip(up, -1, 1)) / (np.pi / 2) / np.maximum(np.hypot(right, front), 1e-9)
    return np.column_stack([right * radius, front * radius])
