"""Epochs, cut from the causally filtered signal. Training, replay and live use all come through here."""

import heapq
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count
from typing import Generic, TypeVar

import numpy as np

from rtbci.dsp.filters import band_pass
from rtbci.dsp.history import PIECE_S, SignalHistory
from rtbci.dsp.markers import BOUNDARY
from rtbci.values import Chunk, Floats, Marker, Recording

Tag = TypeVar("Tag")
_SAME_RATE_HZ = 1e-6  # a rate this near a multiple of the epochs' rate counts as that multiple


@dataclass(frozen=True, slots=True)
class EpochSpec:
    """The band, the time window and the rate of a method's epochs.

    Epochs have a rate of their own, so that a model suits any amplifier's.
    """

    low_hz: float
    high_hz: float
    start_s: float
    stop_s: float
    rate_hz: float
    high_pass_order: int = 2
    notch_hz: tuple[float, ...] = ()
    slow_band_hz: tuple[float, ...] = ()  # the edges of a second band, in which whole epochs come as well

    @property
    def grid(self) -> Floats:
        """The time of each point after the onset, (points,) in seconds."""
        return self.start_s + np.arange(round((self.stop_s - self.start_s) * self.rate_hz)) / self.rate_hz

    def split(self, epochs: Floats) -> tuple[Floats, Floats | None]:
        """Split (..., bands × channels, points) into the first band and the slow one, which may be None."""
        if not self.slow_band_hz:
            return epochs, None
        first, slow = np.split(epochs, 2, axis=-2)
        return first, slow


class Epocher(Generic[Tag]):
    """Cuts the epochs that were requested, in the order in which the signal completes them.

    Each request has a tag of the caller's choice, which comes back with the epoch. `rate_hz` is the signal's rate, and
    `columns` are the channels to use.
    """

    def __init__(self, epoch_spec: EpochSpec, rate_hz: float, columns: list[int]) -> None:
        bands_hz: list[tuple[float, ...]] = [(epoch_spec.low_hz, epoch_spec.high_hz)]
        if epoch_spec.slow_band_hz:
            bands_hz.append(epoch_spec.slow_band_hz)
        notch_hz, order = epoch_spec.notch_hz, epoch_spec.high_pass_order
        epoch_s = epoch_spec.stop_s - epoch_spec.start_s
        self._histories = [
            SignalHistory(band_pass(rate_hz, low_hz, high_hz, notch_hz, order), len(columns), rate_hz, epoch_s)
            for low_hz, high_hz in bands_hz
        ]
        self._columns = np.array(columns)
        self._grid = epoch_spec.grid
        # Interpolating dulls the highest frequencies, so whole samples are taken where the rates allow.
        self._interpolate = abs(math.remainder(rate_hz, epoch_spec.rate_hz)) > _SAME_RATE_HZ
        self._piece = max(1, int(PIECE_S * rate_hz))
        self._queue: list[tuple[float, float, int, Tag, Floats | None]] = []  # due, onset, order, tag, times
        self._order = count()
        self.reached = -math.inf  # the time at which the epoch that was yielded last was due

    @property
    def due(self) -> float:
        """The time of the sample that completes the next epoch."""
        return self._queue[0][0] if self._queue else math.inf

    def request(self, onset: float, tag: Tag, shifts_s: Floats | None = None, points: int | None = None) -> None:
        """Ask for an epoch, or for its first `points`. With `shifts_s`, it comes once for each of those shifts."""
        times = onset + (self._grid[:points] if shifts_s is None else shifts_s[:, None] + self._grid[:points])
        heapq.heappush(self._queue, (float(times.max()), onset, next(self._order), tag, times))

    def remind(self, due: float, tag: Tag) -> None:
        """Ask for a tag without an epoch. It comes in its turn, once the signal has reached `due`."""
        heapq.heappush(self._queue, (due, math.inf, next(self._order), tag, None))

    def mark_boundaries(self, markers: Iterable[Marker]) -> None:
        """Restart the filters at each boundary marker. No epoch is cut across one."""
        for marker in markers:
            if marker.label == BOUNDARY:
                for history in self._histories:
                    history.restart(marker.time)

    def feed(self, chunk: Chunk | None) -> Iterator[tuple[Tag, Floats | None]]:
        """Take a chunk, and yield the tag and the epoch of each request that it completes.

        An epoch is (bands × channels, points), with a first axis of shifts if any were asked for. It is None if signal
        is missing. A request for only the first points gets only the first band.
        """
        yield from self._completed()
        if chunk is not None:
            for start in range(0, len(chunk.times), self._piece):
                piece = slice(start, start + self._piece)
                samples = chunk.samples[piece].take(self._columns, axis=1)
                for history in self._histories:
                    history.push(samples, chunk.times[piece])
                yield from self._completed()

    def abandon(self) -> Iterator[tuple[Tag, Floats | None]]:
        """Yield the requests that are left when the signal ends. One that lacks only outer shifts gets its epoch."""
        while self._queue:
            yield self._pop()

    def _completed(self) -> Iterator[tuple[Tag, Floats | None]]:
        while self._queue and self._histories[0].reaches(self.due):
            yield self._pop()

    def _pop(self) -> tuple[Tag, Floats | None]:
        self.reached, *_, tag, times = heapq.heappop(self._queue)
        if times is None:
            return tag, None
        histories = self._histories if times.shape[-1] == len(self._grid) else self._histories[:1]
        bands = [band for history in histories if (band := history.sample(times, self._interpolate)) is not None]
        return tag, np.concatenate(bands, axis=-2) if bands else None


def cut_epochs(
    recording: Recording, epoch_spec: EpochSpec, onsets: Iterable[float], shifts_s: Floats | None = None
) -> Iterator[tuple[int, Floats]]:
    """Yield the index and the epoch of each onset whose signal is all there."""
    epocher = Epocher[int](epoch_spec, recording.info.rate_hz, list(range(len(recording.info.channels))))
    epocher.mark_boundaries(recording.markers)
    for number, onset in enumerate(onsets):
        epocher.request(onset, number, shifts_s)
    for number, epoch in epocher.feed(Chunk(recording.samples, recording.times)):
        if epoch is not None:
            yield number, epoch
