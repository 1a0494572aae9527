"""Whether each part of the rig is there. While one is not, the session waits for it."""

from collections import deque
from dataclasses import dataclass
from math import inf

import numpy as np

from rtbci.dsp.quality import FROZEN_S, has_changed
from rtbci.errors import DeviceError
from rtbci.messages import Message
from rtbci.session.rig import Rig
from rtbci.stimulus.lights import SCREEN
from rtbci.values import Chunk, Floats

_SILENT_S = 1.5  # longer than any amplifier's bursts lie apart
_FEWEST_CHANGES = 4  # within FROZEN_S; a frozen signal may still jump from one value to another


@dataclass(frozen=True, slots=True)
class Absence:
    """Since when a device has been away, and what the user was told about it."""

    since: float
    notice: Message
    banner: Message  # the same for the participant, under a heading that says that the session waits


class DeviceWatchdog:
    """Notices when a device falls silent or comes back, and gives up on one that stays away for `patience_s`."""

    def __init__(self, rig: Rig, patience_s: float) -> None:
        self._rig, self._patience_s = rig, patience_s
        self.needs_signal = False  # then a signal that is frozen or railed on every channel counts as lost
        self.absent: dict[str, Absence] = {}
        self._last_sample: Floats | None = None
        self._change_times: deque[float] = deque(maxlen=_FEWEST_CHANGES)
        self._frozen_s = 0.0

    @property
    def gets_samples(self) -> bool:
        return self._rig.source.silent_s < _SILENT_S

    def update(self, chunk: Chunk | None) -> list[Message]:
        """Check each device, and return a message for each change. Raises DeviceError if one has stayed away."""
        rig = self._rig
        now = rig.clock.now()
        notices = []
        if chunk is not None and self.needs_signal:
            self._measure_frozen_time(chunk)
        # A page of lights waits for a person, so it is never given up on.
        page = rig.lights.name if rig.lights and rig.lights.kind == SCREEN else None
        for name, fault in self._faults().items():
            if not fault and name in self.absent:
                del self.absent[name]
                notices.append(Message("page-back") if name == page else Message("device-back", name=name))
            elif fault and name not in self.absent:
                notices.append(Message("page-absent") if name == page else self._pause_notice(fault))
                banner = Message("banner-page-absent") if name == page else Message("banner-device-absent", fault=fault)
                self.absent[name] = Absence(now - _SILENT_S if name == rig.source.name else now, notices[-1], banner)
        for name, absence in self.absent.items():
            if name != page and now - absence.since > self._patience_s + _SILENT_S:
                frozen = name == rig.source.name and self.gets_samples
                raise DeviceError(
                    Message("signal-stayed-frozen", name=name) if frozen else Message("device-lost", name=name)
                )
        return notices

    def _pause_notice(self, fault: Message) -> Message:
        if self._patience_s == inf:
            return Message("device-absent", fault=fault)
        return Message("device-absent-for-a-while", fault=fault, seconds=self._patience_s)

    def _faults(self) -> dict[str, Message | None]:
        """Each part's name, and what is wrong with it, if anything."""
        rig = self._rig
        there = {rig.source.name: self.gets_samples}
        if rig.lights:
            there[rig.lights.name] = rig.lights.connected
        if rig.marker_stream:
            there[Message("name-marker-stream", name=rig.marker_stream.name)] = rig.marker_stream.connected
        faults = {name: None if present else Message("device-silent", name=name) for name, present in there.items()}
        if self._frozen_s > FROZEN_S and there[rig.source.name]:
            faults[rig.source.name] = Message("signal-frozen", name=rig.source.name)
        return faults

    def _measure_frozen_time(self, chunk: Chunk) -> None:
        if self._last_sample is None:
            self._last_sample = chunk.samples[:1]
            self._change_times.append(float(chunk.times[0]))
        changed = has_changed(np.vstack([self._last_sample, chunk.samples]))
        self._change_times.extend(chunk.times[changed][-_FEWEST_CHANGES:].tolist())
        self._last_sample = chunk.samples[-1:]
        self._frozen_s = float(chunk.times[-1]) - self._change_times[0]
