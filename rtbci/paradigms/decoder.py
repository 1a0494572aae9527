"""What the engine asks of a decoder, and the part that all decoders share."""

from abc import ABC, abstractmethod
from typing import Generic, TypeVar

from rtbci.dsp import montage
from rtbci.dsp.epochs import Epocher, EpochSpec
from rtbci.errors import DataError
from rtbci.events import EpochQuality, Event, Notice
from rtbci.messages import Message
from rtbci.paradigms.aborts import Aborts
from rtbci.paradigms.artefacts import CAP_OFF, GAPS, ArtefactLimits
from rtbci.paradigms.cap_check import CapCheck
from rtbci.paradigms.model import Model
from rtbci.paradigms.size_check import SizeCheck
from rtbci.paradigms.unusable import UnusableEpochs
from rtbci.values import Bools, Chunk, Floats, Marker, SignalInfo

Tag = TypeVar("Tag")
_RATE_TOLERANCE = 0.99  # a live rate may be this share of the needed one


class Decoder(ABC, Generic[Tag]):
    """Turns samples and markers into events. The result never depends on how they were cut into chunks."""

    def __init__(
        self,
        epoch_spec: EpochSpec,
        trained: SignalInfo,
        live: SignalInfo,
        source_name: str,
        unusable: UnusableEpochs,
        limits: ArtefactLimits | None = None,
    ) -> None:
        """`trained` and `live` describe the signal in training and now.

        `limits` describe the channels in training. With them, a signal of another size is reported, and no epoch is
        passed on while the cap is off the head.
        """
        self._unusable, self._channels = unusable, trained.channels
        self._columns = _columns(epoch_spec, trained, live, source_name)
        self._epocher = Epocher[Tag](epoch_spec, live.rate_hz, self._columns)
        self._aborts = Aborts(live.rate_hz)
        self._size_check = SizeCheck(epoch_spec, live.rate_hz, limits.spread, source_name) if limits else None
        self._cap_check = CapCheck(epoch_spec, limits.spread, limits.correlation) if limits else None
        self._points = len(epoch_spec.grid)
        self._why_missing = GAPS  # the fault of the latest epoch, if it came as None
        self._origin: float | None = None
        self._events: list[Event] = []

    @property
    def due(self) -> float:
        """The time of the sample that the next event waits for."""
        return self._epocher.due

    def feed(self, chunk: Chunk | None, markers: list[Marker]) -> list[Event]:
        """Take in new samples and markers, and return the events that they complete."""
        if self._origin is None and chunk is not None:
            self._origin = float(chunk.times[0])
            self._on_first_sample(self._origin)
        if chunk and self._size_check and not self._size_check.done:
            self._notify(self._size_check(chunk.samples[:, self._columns]))
        self._epocher.mark_boundaries(markers)
        for marker in markers:
            self._request_epochs(marker)
        for tag, epoch in self._epocher.feed(chunk):
            self._on_epoch(tag, self._unless_cap_is_off(epoch))
        events, self._events = self._events, []
        return events

    def finish(self) -> list[Event]:
        """Close the pending epochs and the open trial, because the signal has ended. Returns their events."""
        for tag, epoch in self._epocher.abandon():
            self._on_epoch(tag, self._unless_cap_is_off(epoch), last=True)
        self._end_trial()
        return self.feed(None, [])

    def _unless_cap_is_off(self, epoch: Floats | None) -> Floats | None:
        """Check the cap by a whole epoch. Returns the epoch, or None while the cap is off, as if there were a gap."""
        self._why_missing = GAPS
        if epoch is None or self._cap_check is None:
            return epoch
        was_off = self._cap_check.off
        if epoch.shape[-1] == self._points:
            unshifted = epoch if epoch.ndim == 2 else epoch[len(epoch) // 2]
            self._cap_check.update(self._epocher.reached, unshifted[: len(self._columns)])
        if not self._cap_check.off:
            return epoch
        if not was_off:
            self._notify(Message("cap-off"))
        self._why_missing = CAP_OFF
        return None

    @property
    def _cap_in_doubt(self) -> bool:
        """Whether the newest signal looks like noise. It takes a few seconds of that to call the cap off."""
        return self._cap_check is not None and self._cap_check.in_doubt

    def _notify(self, message: Message | None) -> None:
        if message:
            self._events.append(Notice(message))

    def _report_quality(self, fault: str | None) -> None:
        """Report why an epoch gave no evidence. `fault` is None if it did give evidence.

        An epoch that came as None is reported as GAPS, which is corrected here if the cap is the reason.
        """
        fault = self._why_missing if fault == GAPS else fault
        self._events.append(EpochQuality(fault, self._cap_in_doubt))
        self._notify(self._unusable.note(fault))

    def _report_electrodes(self, was_lost: Bools, is_lost: Bools) -> None:
        """Report each electrode that has just been given up, or taken back."""
        for channel in (was_lost != is_lost).nonzero()[0]:
            name = self._channels[channel]
            self._notify(
                Message("electrode-lost", name=name) if is_lost[channel] else Message("electrode-back", name=name)
            )

    def _warn_if_unusable(self, model: Model) -> None:
        if not model.verdict.usable:
            self._notify(Message("model-unusable"))

    def _elapsed(self, time: float) -> float:
        """Convert a time on the shared clock to seconds since the first sample."""
        return time - (time if self._origin is None else self._origin)

    def _on_first_sample(self, time: float) -> None:
        """Request any epochs that need no marker. `time` is that of the first sample."""

    @abstractmethod
    def _request_epochs(self, marker: Marker) -> None:
        """Request the epochs that a marker calls for."""

    @abstractmethod
    def _on_epoch(self, tag: Tag, epoch: Floats | None, last: bool = False) -> None:
        """Use a requested epoch, which is None if its signal is missing or the cap is off.

        With `last`, no more signal will come.
        """

    def _end_trial(self) -> None:
        """Give the open trial, if there is one, its decision."""


def _columns(epoch_spec: EpochSpec, trained: SignalInfo, live: SignalInfo, source_name: str) -> list[int]:
    """The model's channels as columns of the live signal. Raises an error if its unit or rate does not suit."""
    if live.unit != trained.unit:
        raise DataError(Message("unit-differs-from-model", trained=trained.unit, name=source_name, live=live.unit))
    needed_hz = min(2 * epoch_spec.high_hz, trained.rate_hz)
    if live.rate_hz < _RATE_TOLERANCE * needed_hz:
        raise DataError(Message("rate-too-low-for-model", name=source_name, rate_hz=live.rate_hz, needed_hz=needed_hz))
    return montage.find_columns(trained.channels, live.channels, source_name)
