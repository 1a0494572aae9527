"""Puts a rig together from the settings: a clock, a source, and whatever gives the stimuli."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import dataclass

import numpy as np

from rtbci.acquisition.device import Device
from rtbci.acquisition.live import LiveSource
from rtbci.acquisition.lsl import LslDevice
from rtbci.acquisition.markers import MarkerStream
from rtbci.acquisition.no_amplifier import NoAmplifier
from rtbci.acquisition.replay import ReplaySource
from rtbci.acquisition.source import Source
from rtbci.config import Settings
from rtbci.config.settings import NO_AMPLIFIER, SourceSettings
from rtbci.errors import SettingsError
from rtbci.messages import Message
from rtbci.paradigms.model import Model
from rtbci.paradigms.paradigm import Paradigm
from rtbci.simulation.actor import Actor
from rtbci.simulation.amplifier import Eyes, SimulatedSource
from rtbci.simulation.box import VirtualBox
from rtbci.simulation.link import VirtualLink
from rtbci.stimulus.led_box import LedBox
from rtbci.stimulus.lights import SCREEN, VIRTUAL, Lights
from rtbci.stimulus.ports import open_box
from rtbci.stimulus.screen import Screen
from rtbci.storage.readers import read_recording
from rtbci.timing.clock import Clock, VirtualClock


def _brainflow(board: str, settings: SourceSettings) -> Device:
    from rtbci.acquisition.brainflow import BrainFlowDevice  # slow to import

    return BrainFlowDevice(board, settings)


DEVICES: dict[str, Callable[[str, SourceSettings], Device]] = {"lsl": LslDevice, "brainflow": _brainflow}


@dataclass(frozen=True, slots=True)
class Rig:
    """The open devices of a session, on one clock."""

    clock: Clock
    source: Source
    rng: np.random.Generator  # for the order of trials and flashes
    lights: Lights | None = None  # None where another program, or the file, gives the stimuli
    marker_stream: MarkerStream | None = None

    @property
    def cued(self) -> bool:
        """Whether another program, or the file, says when a task starts."""
        return self.marker_stream is not None or self.source.has_cues


class RigKeeper:
    """Keeps a rig open from one session to the next, so that a new model does not cost a new connection."""

    def __init__(self) -> None:
        self._devices = ExitStack()
        self._kept: tuple[object, Rig] | None = None

    @contextmanager
    def lent(self, description: object, opening: AbstractContextManager[Rig]) -> Iterator[Rig]:
        """Yield the kept rig if it has this description, and else open another. After a failure, none is kept."""
        if self._kept is None or self._kept[0] != description:
            self.close()
            self._kept = (description, self._devices.enter_context(opening))
        try:
            yield self._kept[1]
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._kept = None
        self._devices.close()


@contextmanager
def open_rig(
    settings: Settings,
    paradigm: Paradigm,
    clock: Clock,
    model: Model | None = None,
    seed: int | None = None,
    screen: Screen | None = None,
) -> Iterator[Rig]:
    """Open the source and the lights that the settings name, and close them afterwards.

    The paradigm and the model matter only to a simulated participant.
    """
    kind, _, name = settings.source.name.partition(":")
    stream_name = settings.source.marker_stream
    if isinstance(clock, VirtualClock) and (kind in DEVICES or stream_name or settings.leds.port != VIRTUAL):
        raise SettingsError(Message("fast-needs-simulator"))
    rng, link_rng, brain_rng, intent_rng = np.random.default_rng(seed).spawn(4)
    actor = None
    if kind == "sim":
        brain = paradigm.simulated_brain(settings, name, brain_rng)
        actor = Actor(brain, intent_rng, paradigm.intents(settings, model), settings)
    with ExitStack() as stack:
        # Markers first: what is sent before an inlet opens is lost, and senders tend to wait for the EEG's.
        stream = stack.enter_context(closing(MarkerStream(stream_name))) if stream_name else None
        lights: Lights | None = None
        eyes: Eyes = list
        if not stream and kind != "file":
            lights, eyes = _open_lights(settings, clock, link_rng, screen)
            stack.enter_context(closing(lights))
        source: Source
        if actor:
            source = SimulatedSource(actor, clock, eyes, settings.leds.flash_s if settings.source.trigger else None)
        elif kind == NO_AMPLIFIER:
            source = NoAmplifier(clock)
        elif kind == "file":
            source = ReplaySource(read_recording(name, settings), clock)
        else:
            source = LiveSource(DEVICES[kind](name, settings.source), clock, settings.source)
        if stream:
            stream.follow(source.sender_clock)
        yield Rig(clock, stack.enter_context(closing(source)), rng, lights, stream)


def _open_lights(
    settings: Settings, clock: Clock, rng: np.random.Generator, screen: Screen | None
) -> tuple[Lights, Eyes]:
    """The lights, and what a simulated participant sees of them: a virtual box's own light, or else their reports."""
    leds = settings.leds
    if leds.port == SCREEN:
        if screen is None:
            raise SettingsError(Message("screen-needs-console"))
        screen.open(leds, patch=bool(settings.source.trigger))
        return screen, screen.seen
    if leds.port == VIRTUAL:
        link = VirtualLink(VirtualBox(), clock, rng)
        box = LedBox(link, clock, leds.flash_s)
        box.connect()
        return box, link.seen
    box = open_box(leds.port, clock, leds.flash_s, settings.source.brainflow.serial_port)
    return box, box.seen
