"""Is the rig ready? Electrodes, sampling rate, LEDs, and the delay from light to sample."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rtbci.acquisition.source import Source
from rtbci.dsp import markers, montage
from rtbci.dsp.filters import find_holes
from rtbci.dsp.quality import Quality, assess
from rtbci.dsp.triggers import PulseDetector
from rtbci.errors import DeviceError
from rtbci.events import Event, Prompt
from rtbci.messages import Message, listing, term
from rtbci.paradigms.method import with_faults
from rtbci.session.engine import Engine
from rtbci.session.session import SEIZURE_WARNING, Session
from rtbci.values import Chunk, Floats, Marker

_MOST_LOST = 0.01  # the share of samples that may be dropped or missing
_OFF_THE_GRID_S = 0.0013  # added to the interval, so that flashes fall at different places between two samples
_FLASHES_EACH = 4  # enough to be seen, and to measure the jitter
_MOST_JITTER_S = 0.005  # markers that are 10 ms off begin to cost accuracy
_PULSES_NEEDED = 0.75  # of the flashes; noise on a loose wire matches fewer
_AFTER_FLASHES_S = 0.7  # the pause before the next light
_LEAST_SIGNAL_S = 1  # less cannot be judged
_GAP_STEPS = 1.9  # a step between two samples that is this many times the median one is a gap
_RATE_TOLERANCE = 0.02  # as a share of the nominal rate


@dataclass(frozen=True, slots=True)
class Timing:
    """How many trigger pulses came for how many flashes, and the delay from light to sample that they show."""

    pulses: int
    flashes: int
    delay_s: float | None
    jitter_s: float | None


@dataclass(frozen=True)
class CheckResult(Event):
    """What a check has measured, and whether the rig is ready."""

    name = "check"
    ready: bool
    problems: list[Message]
    electrodes: list[Quality]
    unit: str
    nominal_rate: float
    rate: float
    dropped_samples: int
    leds: dict[str, bool]  # whether the box reported every flash
    timing: Timing | None
    warnings: list[Message] = field(default_factory=list)  # that do not keep the rig from working

    @property
    def messages(self) -> Sequence[Message]:
        return [*self.problems, *self.warnings]


class _RigCheck:
    """Flashes each light and judges the rig. As an output of the engine, it keeps the samples and the flashes."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._chunks: list[Chunk] = []
        self._flashed: list[str | None] = []
        self._tried: list[str] = []

    def update(self, chunk: Chunk | None, new_markers: Sequence[Marker], events: Sequence[Event]) -> None:
        if chunk:
            self._chunks.append(chunk)
        self._flashed += [name for kind, name in map(markers.parse, new_markers) if kind == "flash"]

    def run(self, seconds: float) -> None:
        engine = self._engine
        lights = engine.settings.leds.options if engine.rig.lights else ()
        for direction in lights:
            engine.wait_until_ready()
            engine.emit(
                Prompt(Message("prompt-watch-light", direction=term(direction.upper()), count=_FLASHES_EACH), direction)
            )
            engine.flash([(direction, engine.settings.leds.interval_s + _OFF_THE_GRID_S)] * _FLASHES_EACH)
            engine.wait(_AFTER_FLASHES_S)
            self._tried.append(direction)
        engine.emit(Prompt(Message("prompt-sit-still")))
        while engine.elapsed < seconds:
            engine.step()

    def result(self) -> CheckResult:
        source = self._engine.rig.source
        if self._engine.elapsed < _LEAST_SIGNAL_S:
            raise DeviceError(Message("check-too-short", name=source.name))
        times = np.concatenate([chunk.times for chunk in self._chunks])
        wanted = self._engine.settings.source.channels or source.info.channels
        columns = montage.find_columns(wanted, source.info.channels, source.name)
        samples = np.vstack([chunk.samples[:, columns] for chunk in self._chunks])
        electrodes = assess(samples, source.info.pick(columns))
        steps = np.diff(times)[len(times) // 2 :]  # by then the timestamps have settled
        rate = float(1 / steps[steps < _GAP_STEPS * np.median(steps)].mean())
        leds = {direction: self._flashed.count(direction) == _FLASHES_EACH for direction in self._tried}
        timing = self._timing()
        problems = _signal_problems(source, electrodes, samples, rate) + _light_problems(leds, timing)
        info = source.info
        return CheckResult(
            not problems,
            problems,
            electrodes,
            info.unit,
            info.rate_hz,
            rate,
            source.dropped,
            leds,
            timing,
            montage.placement_warnings(info.pick(columns)),
        )

    def _timing(self) -> Timing | None:
        if self._engine.pairing is None:
            detect_pulses = PulseDetector()  # with another program's markers, the pulses can only be counted
            pulses = sum(
                len(detect_pulses(chunk.trigger, chunk.times)) for chunk in self._chunks if chunk.trigger is not None
            )
            return Timing(pulses, 0, None, None) if self._engine.rig.source.has_trigger else None
        delays = np.array(self._engine.pairing.delays)
        seen = delays[np.isfinite(delays)]
        if not len(seen):
            return Timing(0, len(delays), None, None)
        # A pulse shows in the first sample after it, which is half a sample later on average.
        delay_s = float(seen.mean()) - 0.5 / self._engine.rig.source.info.rate_hz
        return Timing(len(seen), len(delays), delay_s, float(seen.std()))


def _signal_problems(source: Source, electrodes: Sequence[Quality], samples: Floats, rate_hz: float) -> list[Message]:
    """What is wrong with the amplifier's signal. `samples` is (samples, channels), and `rate_hz` is as measured."""
    problems = []
    if bad := {each.channel: each.verdict for each in electrodes if each.verdict != "good"}:
        problems.append(Message("check-bad-contacts", channels=with_faults(bad)))
    if source.dropped > _MOST_LOST * len(samples):
        share = source.dropped / (source.dropped + len(samples))
        problems.append(Message("check-samples-dropped", count=source.dropped, share=share))
    elif abs(rate_hz / source.info.rate_hz - 1) > _RATE_TOLERANCE:
        problems.append(Message("check-rate-differs", measured_hz=rate_hz, nominal_hz=source.info.rate_hz))
    if (holes := float(np.median(find_holes(samples).mean(axis=0)))) > _MOST_LOST:
        problems.append(Message("check-values-missing", share=holes))
    return problems


def _light_problems(reported: dict[str, bool], timing: Timing | None) -> list[Message]:
    """What is wrong with the lights and the trigger. `reported` is True for a light that reported every flash."""
    problems = []
    if silent := [direction for direction, complete in reported.items() if not complete]:
        problems.append(Message("check-flashes-unreported", lights=listing(map(term, silent))))
    if timing and timing.pulses < max(1, _PULSES_NEEDED * timing.flashes):
        problems.append(Message("check-no-trigger-pulses"))
    elif timing and (timing.jitter_s or 0) > _MOST_JITTER_S:
        problems.append(Message("check-delay-varies"))
    return problems


def check(session: Session, seconds: float) -> CheckResult:
    """Flash each light, and listen for at least this long."""
    with session.open("check") as engine:
        checking = _RigCheck(engine)
        engine.outputs.append(checking)
        if engine.rig.lights:
            session.emit(SEIZURE_WARNING)
        checking.run(seconds)
    result = checking.result()
    session.emit(result)
    return result


def monitor_contact(session: Session, seconds: float | None = None) -> None:
    """Run the amplifier with the lights dark and without a recording, so that the electrodes can be looked at."""
    with session.open(None) as engine:
        until = engine.now() + (seconds or math.inf)
        while engine.now() < until:
            engine.step()
