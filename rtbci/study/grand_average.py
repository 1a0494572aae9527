"""The mean of people's responses, kept as running sums so that it takes no more memory for more people."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from rtbci.dsp import montage
from rtbci.paradigms.study_measures import MeanResponses
from rtbci.values import Floats, SignalInfo


class _MeansByChannel:
    """The mean of each named array. Every channel is averaged over the people who have it."""

    def __init__(self) -> None:
        self._sums: dict[str, dict[str, Any]] = defaultdict(lambda: defaultdict(float))
        self._counts: dict[str, dict[str, int]] = defaultdict(lambda: defaultdict(int))

    def add(self, arrays: dict[str, Floats], channels: list[str]) -> None:
        for name, array in arrays.items():
            for channel, values in zip(channels, array, strict=True):
                self._sums[name][channel] += values
                self._counts[name][channel] += 1

    def has(self, channel: str) -> bool:
        return all(channel in counts for counts in self._counts.values())

    def means(self, channels: list[str]) -> dict[str, Floats]:
        return {
            name: np.array([sums[channel] / self._counts[name][channel] for channel in channels])
            for name, sums in self._sums.items()
        }


class GrandAverage:
    def __init__(self) -> None:
        self._first: MeanResponses | None = None
        self._names: dict[str, str] = {}  # of the channels, by their canonical ones
        self._curves, self._maps = _MeansByChannel(), _MeansByChannel()

    def add(self, responses: MeanResponses) -> None:
        self._first = self._first or responses
        if responses.info.unit == self._first.info.unit:
            channels = list(map(montage.canonical, responses.info.channels))
            self._names = dict(zip(channels, responses.info.channels, strict=True)) | self._names
            self._curves.add(responses.curves, channels)
            self._maps.add(responses.maps, channels)

    def result(self) -> MeanResponses | None:
        channels = [channel for channel in self._names if self._curves.has(channel)]
        if self._first is None or not channels:
            return None
        info, names = self._first.info, tuple(self._names[channel] for channel in channels)
        if names != info.channels:  # measured positions are kept only if they still fit
            info = SignalInfo(names, info.rate_hz, info.unit)
        return replace(self._first, info=info, curves=self._curves.means(channels), maps=self._maps.means(channels))
