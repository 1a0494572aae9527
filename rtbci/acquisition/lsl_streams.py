"""Finds LSL streams, and opens them."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar
from xml.etree import ElementTree

import pylsl
from pylsl.util import LostError
from pylsl.util import TimeoutError as LslTimeout

from rtbci.recognition import names
from rtbci.storage.description import is_typed_eeg

Answer = TypeVar("Answer")
ANSWER_S = 3.0  # for a stream that has been found to answer a question
PULL_S = 0.2  # the longest that a thread blocks, and so the longest that closing it takes
_BUFFERED_S, _BUFFERED_HUNDREDS = 60, 1000  # liblsl counts in seconds, but in hundreds of samples if there is no rate


@dataclass(slots=True, eq=False)
class OpenStream:
    """An inlet, and what is known about the outlet that feeds it."""

    info: pylsl.StreamInfo
    inlet: pylsl.StreamInlet
    description: ElementTree.Element
    created: float  # when the outlet was, on the shared clock
    lost: bool = False

    def has_samples(self) -> bool:
        """Whether samples wait to be pulled. It notes a lost connection, whose end liblsl counts as a sample."""
        waiting = self.inlet.samples_available()
        try:
            self.inlet.time_correction(0.0)
        except (LostError, LslTimeout):
            self.lost = True
        return bool(waiting) and not self.lost


def fitness(info: pylsl.StreamInfo, signal: bool) -> tuple[bool, ...]:
    """How much a stream is like EEG if a `signal` is wanted, and else like markers."""
    kind, numeric = names.kind_of(info.type()), info.channel_format() != pylsl.cf_string
    if signal:
        return numeric, is_typed_eeg(info.type()), kind is None
    return kind == names.TRIGGER, not (numeric and info.nominal_srate())


def source_of(info: pylsl.StreamInfo) -> tuple[str, str]:
    return info.source_id(), info.hostname()


def is_same_source(info: pylsl.StreamInfo, other: pylsl.StreamInfo) -> bool:
    """Whether two outlets name the same source. Many programs have one id everywhere, so the computer counts too."""
    return bool(info.source_id()) and source_of(info) == source_of(other)


def new_inlet(info: pylsl.StreamInfo, signal: bool) -> pylsl.StreamInlet:
    """An inlet that the sender does not see as a listener yet."""
    # An inlet that recovers by itself does so silently, and keeps the old sender's clock offset.
    flags = pylsl.proc_clocksync if signal else pylsl.proc_none
    buffered = _BUFFERED_S if info.nominal_srate() else _BUFFERED_HUNDREDS
    return pylsl.StreamInlet(info, buffered, recover=False, processing_flags=flags)


def creation_time(info: pylsl.StreamInfo, inlet: pylsl.StreamInlet, stop: threading.Event | None = None) -> float:
    """When an outlet was created, on the shared clock."""
    return float(info.created_at() + _ask(inlet.time_correction, stop))


def subscribe(info: pylsl.StreamInfo, inlet: pylsl.StreamInlet, stop: threading.Event | None = None) -> OpenStream:
    """Have the samples sent from now on."""
    created = creation_time(info, inlet, stop)  # the clock's first estimate takes a moment: let it precede the samples
    description = ElementTree.fromstring(_ask(inlet.info, stop).as_xml())
    _ask(inlet.open_stream, stop)
    return OpenStream(info, inlet, description, created)


def _ask(question: Callable[[float], Answer], stop: threading.Event | None) -> Answer:
    """Wait for a sender's answer in short spells, so that `stop` ends the wait. liblsl keeps the question open."""
    deadline = time.monotonic() + ANSWER_S
    while time.monotonic() < deadline and not (stop and stop.is_set()):
        with suppress(LslTimeout):
            return question(PULL_S)
    return question(0.0)
