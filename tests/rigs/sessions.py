"""Sessions on the simulated rig, and ways to spoil what they record."""

from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

import rtbci
from rtbci.config import Settings
from rtbci.config.settings import LedSettings
from rtbci.events import Decision
from rtbci.paradigms.protocol import load_protocol
from rtbci.session.engine import Stopped
from rtbci.session.scorekeeper import Scorekeeper
from rtbci.session.session import Session
from rtbci.session.setup import SessionSetup
from rtbci.stimulus.schedule import flashes
from rtbci.workflows.protocol import follow_protocol
from rtbci.workflows.replay import replay

# A selection may be wrong once in a hundred times. A test that needs every one to be right asks for more, and gives
# the time that this takes.
CAREFUL = {"decision.error_rate": 1e-5, "decision.trial_s": 200}
CLEAR_RESPONSE = {"simulation.response": 2.5}


def settings(changes=None):
    return Settings().replace(changes or {})


def steered(intents):
    """Changes of the settings by which a participant with a very clear response wants these keys or directions."""
    return {"simulation.intents": list(intents), "simulation.response": 3, "decision.error_rate": 1e-4}


def at_rhythm(interval_s):
    return {"leds.interval_s": interval_s, "leds.flash_s": min(0.1, interval_s / 2)}


def schedule(count, seed=0):
    return list(islice(flashes(LedSettings(), np.random.default_rng(seed)), count))


def open_live(chosen, purpose, model=None, paradigm="p300", record=None, **options):
    return Session(SessionSetup(chosen, record=record and Path(record), **options)).open(purpose, model, paradigm)


def calibration(path, protocol="default", seed=0, changes=None, **protocol_changes):
    plan = load_protocol(protocol).model_copy(update=protocol_changes)
    with open_live(settings(changes), "calibration", None, plan.paradigm, path, fast=True, seed=seed) as engine:
        follow_protocol(engine, plan)
    return path


def wishing(engine, next_intents):
    """The engine, whose simulated participant will want these first."""
    engine.rig.source.actor.next_intents.extend(next_intents)
    return engine


def summary(recording, model, changes=None, outputs=()):
    chosen = settings(changes)
    scorekeeper = Scorekeeper(chosen.decision, model)
    replay(recording, model, chosen, [scorekeeper, *outputs])
    return scorekeeper.summary()


def decisions(recording, model, changes=None):
    return [event for event in rtbci.replay(recording, model, settings=changes) if isinstance(event, Decision)]


def choices(recording, model, changes=None):
    return [decision.choice for decision in decisions(recording, model, changes)]


def altered(recording, where, values):
    """A copy with `samples[where]` replaced."""
    samples = recording.samples.copy()
    samples[where] = values
    return replace(recording, samples=samples)


def beginning(recording, seconds):
    """Its first seconds, with the markers whose epochs they hold."""
    rows = slice(round(seconds * recording.info.rate_hz))
    kept = tuple(marker for marker in recording.markers if marker.time < recording.times[rows][-1] - 5)
    return replace(recording, samples=recording.samples[rows], times=recording.times[rows], markers=kept)


def relabelled(recording, rename):
    return replace(recording, markers=tuple(replace(m, label=rename(m.label)) for m in recording.markers))


def labels(recording, kind):
    return [marker.label.partition("/")[2] for marker in recording.markers if marker.label.startswith(f"{kind}/")]


def step_until(engine, condition, most_s=60):
    deadline = engine.rig.clock.now() + most_s
    with suppress(Stopped):
        while not condition() and engine.rig.clock.now() < deadline:
            engine.step()
    assert condition(), "it never happened"


class Tap:
    """An output that keeps everything."""

    def __init__(self):
        self.chunks, self.markers, self.events = [], [], []

    def update(self, chunk, markers, events):
        self.chunks += [chunk] if chunk else []
        self.markers += markers
        self.events += events

    def named(self, name):
        return [event for event in self.events if event.name == name]

    @property
    def notices(self):
        return " ".join(notice.message for notice in self.named("notice"))


class Dropouts:
    """Spoils the simulator's signal in each (from, to) seconds: silent, frozen, railed, off the head, or noise.

    With "noise", each channel has white noise of its own, of `size_uv` rms, and all share as much mains hum.
    """

    def __init__(self, engine, spells, kind="silent", size_uv=20.0):
        self.size_uv = size_uv
        self._source, self._clock, self._read = engine.rig.source, engine.rig.clock, engine.rig.source.read
        self.start, self._spells, self.kind, self._rng = self._clock.now(), spells, kind, np.random.default_rng(0)
        self._source.read = self.read

    def read(self):
        chunk, now, self._source.silent_s = self._read(), self._clock.now() - self.start, 0.0
        begun = next((start for start, stop in self._spells if start <= now < stop), None)
        if begun is not None and self.kind == "silent":
            self._source.silent_s = now - begun
            return None
        if begun is None or chunk is None:
            return chunk
        noise = self._rng.normal(0, 1, chunk.samples.shape).astype(np.float32)
        if self.kind == "noise":
            hum = np.sqrt(2) * np.sin(2 * np.pi * 50 * chunk.times[:, None]).astype(np.float32)
            return replace(chunk, samples=(self.size_uv * (noise + hum)).astype(np.float32))
        samples = {"frozen": 0 * noise + 12, "railed": 187_500 * np.sign(noise), "off the head": 5000 * noise}
        return replace(chunk, samples=samples[self.kind])

    def update(self, chunk, markers, events):
        pass


def rows_of(recording, markers):
    return [int(np.abs(recording.times - marker.time).argmin()) for marker in markers]
