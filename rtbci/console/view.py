"""What the page shows of a session. The engine's thread only notes things here; the server's does the work."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rtbci.console.scope import Scope
from rtbci.console.states import RunState, Status
from rtbci.dsp import markers
from rtbci.errors import SettingsError
from rtbci.events import Decision, EpochQuality, Event, Evidence, Feedback, Layout, Notice, Prompt, Scan, Text
from rtbci.messages import Message
from rtbci.paradigms.artefacts import CAP_OFF
from rtbci.paradigms.protocol import EstimatedCount
from rtbci.session.engine import Engine
from rtbci.session.switch import SwitchReader
from rtbci.simulation.amplifier import SimulatedSource
from rtbci.stimulus.lights import VIRTUAL
from rtbci.values import Chunk, Marker

_UNUSED_S = 60  # for which the participant sees why flashes gave no evidence
_SHOWN_DECISIONS, _SHOWN_NOTICES = 50, 5


class SessionView:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        info = engine.rig.source.info
        self.scope = Scope(info, engine.settings.source.mains_hz) if info.channels else None
        self.layout: Layout | None = None
        self._prompt: Prompt | None = None
        self._evidence: Evidence | None = None
        self._feedback: Feedback | None = None
        self._text: Text | None = None
        self._decisions: deque[Decision] = deque(maxlen=_SHOWN_DECISIONS)
        self._notices: deque[Message] = deque(maxlen=_SHOWN_NOTICES)
        self._flash: tuple[float, str | None] | None = None
        self._unused: tuple[str, float] = ("", 0.0)  # a notice, and until when it shows
        self._is_cap_off = self._has_flickered = False
        self._scanned: str | None = None
        self._prompts = 0
        self._left_s: float | None = None  # of a calibration
        self._elapsed = 0.0

    def continue_from(self, earlier: "SessionView") -> None:
        """Show the keyboard and the text of the session before, until this one has its own."""
        self.layout, self._text = earlier.layout, earlier._text

    def update(self, chunk: Chunk | None, new_markers: Sequence[Marker], events: Sequence[Event]) -> None:
        if self.scope:
            self.scope.update(chunk, new_markers, events)
        if self._left_s is not None and self.engine.ready:  # a calibration gets no further in a pause
            self._left_s = max(0.0, self._left_s - (self.engine.elapsed - self._elapsed))
        self._elapsed = self.engine.elapsed
        for marker in new_markers:
            kind, name = markers.parse(marker)
            if kind == "flash":
                self._flash = (marker.time, name)
            self._has_flickered |= kind == markers.CYCLE
        for event in events:
            self._note(event)

    def _note(self, event: Event) -> None:
        match event:
            case Prompt():
                self._prompt, self._prompts = event, self._prompts + 1
                self._left_s = self._left_s if event.left_s is None else event.left_s
            case Evidence():
                self._evidence = event
            case Feedback():
                self._feedback = event
            case Layout():
                self.layout = event
            case Text():
                self._text = event
                if self.layout:  # no new layout follows the last key of a copied text
                    self.layout = replace(self.layout, to_say=event.text.strip().rpartition("\n")[2])
            case EpochQuality():
                self._is_cap_off = event.fault == CAP_OFF
            case Scan():
                self._scanned = event.direction
            case Decision():
                self._scanned = None
                self._decisions.append(event)
            case Notice():
                self._notices.append(event.message)
                if event.code == "no-evidence":  # the participant too must know why nothing happens
                    self._unused = (event.message, self.engine.elapsed + _UNUSED_S)

    def announce(self, text: str) -> None:
        self._prompt = replace(self._prompt, text=text) if self._prompt else Prompt(text)

    def steer(self, wish: str | None) -> None:
        """Tell the simulated participant to go for a direction or a key. None lets it rest."""
        if not isinstance(source := self.engine.rig.source, SimulatedSource):
            raise SettingsError(Message("only-the-simulator-is-steered"))
        source.actor.steer(wish)

    @property
    def sees_blinks(self) -> bool:
        """Whether a switch in the EEG is being looked for, in a signal that is coming."""
        engine = self.engine
        decodes = any(isinstance(output, SwitchReader) and output.decodes for output in engine.outputs)
        return decodes and not (engine.finished or self._is_cap_off or engine.rig.source.name in engine.watchdog.absent)

    @property
    def status(self) -> Status:
        if self.engine.stopping or self.engine.finished:
            return "finished"
        return "paused" if self.engine.paused else "running" if self.engine.ready else "waiting"

    def state(self) -> RunState:
        engine, rig, absences = self.engine, self.engine.rig, self.engine.watchdog.absent.copy().values()
        unused = self._unused[0] if engine.elapsed < self._unused[1] else None
        return {
            "source": rig.source.name,
            "simulated": rig.source.simulated,
            "elapsed": engine.elapsed,
            "has_signal": engine.watchdog.gets_samples,
            "lights": rig.lights.kind if rig.lights else None,
            "leds": {
                "virtual": bool(rig.lights) and engine.settings.leds.port == VIRTUAL,
                "steady": rig.lights.lit if rig.lights else None,
                "flickering": rig.lights is not None and rig.lights.is_flickering,
                "flash": self._flash,
                "options": list(engine.settings.leds.options),
                "labels": dict[Any, str](engine.settings.leds.labels),
                "scanned": self._scanned if rig.lights and rig.lights.lit == self._scanned else None,
            },
            "has_flickered": self._has_flickered,
            "keys": engine.settings.output.keys,
            "scanning": engine.settings.switch.scans,
            "prompt": self._prompt,
            "prompts": self._prompts,
            "left_s": self._left_s,
            "total_is_estimate": self._prompt is not None and isinstance(self._prompt.progress, EstimatedCount),
            "evidence": self._evidence,
            "feedback": self._feedback,
            "decisions": list(self._decisions.copy()),
            "text": self._text,
            "layout": self.layout,
            "pause_hint": self._pause_hint(),
            "notices": list(self._notices.copy()),
            "unused": Message("cap-off") if self._is_cap_off else unused,
            "is_cap_off": self._is_cap_off,
            "absent": [absence.notice for absence in absences],
            "waiting_for": [absence.banner for absence in absences],
            "wishes": rig.source.actor.wishes if isinstance(rig.source, SimulatedSource) else [],
        }

    def _pause_hint(self) -> Message | None:
        """How the user goes on or calls for help, while they have paused the speller."""
        text = Message.of(self._prompt.text if self._prompt else "")
        return text.values["hint"] if text.code == "prompt-paused" else None
