"""Sixteen simulated hours of one person's day, with dropouts, in virtual time. About a quarter of an hour.

Each hour the participant spells two phrases and then rests. The headset drops out twice an hour, for 5 to 15 s and for
30 to 300 s. After fourteen hours the session ends, and another takes up the text.
"""

import os
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil

import rtbci
from benchmarks import machine, table
from benchmarks.speller import phrases
from rtbci.events import Layout
from rtbci.session.scorekeeper import Scorekeeper
from rtbci.session.session import Session
from rtbci.session.setup import SessionSetup
from rtbci.speller.copying import direction_to
from rtbci.workflows.people import for_person, model_for
from rtbci.workflows.spell import Spelling
from rtbci.workflows.use import open_use
from tests.rigs.sessions import Dropouts, settings

HOUR_S, KINDS = 3600, ("silent", "frozen", "railed", "off the head", "noise")
SITTINGS_H = (14, 2)  # the second starts from what the first has left on the disk


class Day:
    """An output that plays the participant and the carer, and takes the measurements."""

    def __init__(self, engine, session, speller, hours, rows):
        self._engine, self._session, self._speller, self._rows = engine, session, speller, rows
        rng = np.random.default_rng(len(rows))
        starts = (HOUR_S * np.arange(hours)[:, None] + rng.uniform([5, 600], [60, 3000], (hours, 2))).ravel()
        self.spells = np.c_[starts, starts + rng.uniform([5, 30], [15, 300], (hours, 2)).ravel()].tolist()
        self._dropouts = Dropouts(engine, self.spells)
        self.alarms, self._hour, self.wanted = [], 0, speller.text
        self._wish()

    def _wish(self):
        self._dropouts.kind = KINDS[len(self._rows) % len(KINDS)]
        self.wanted += "".join(f"{phrase}. " for phrase in phrases()[2 * len(self._rows) :][:2])
        self._look()

    def _look(self):
        done = self._speller.text == self.wanted
        layout = Layout({}, None if done else direction_to(self._speller, self.wanted))
        self._engine.rig.source.actor.read(layout, self._engine.rig.clock.now())

    def update(self, chunk, markers, events):
        now = self._engine.rig.clock.now() - self._dropouts.start
        for event in events:
            if event.name == "layout":
                self._look()
            elif event.name == "alarm" and event.active:
                self.alarms.append((event.reason, now))
        if now > HOUR_S * (self._hour + 1) - 1:
            kept = self._session.person.text_file().read_text(encoding="utf-8") == self.wanted
            self._hour += 1
            self._rows.append([len(self._rows) + 1, psutil.Process().memory_info().rss >> 20, len(self.wanted), kept])
            if self._hour < len(self.spells) / 2:
                self._wish()


def sitting(hours, rows):
    """Returns the long dropouts, the alarms that came in one, and the other alarms."""
    setup = SessionSetup(settings({"training.learn_from_use": False}), fast=True, seed=len(rows))
    with for_person(setup, "Simulated", {}) as persons_setup:
        session = Session(persons_setup)
        model = model_for(session, None)
        spelling = Spelling(session, model, None)
        spelling.speller.editor.capitals = False  # the phrases have none
        with open_use(session, "spell", model, Scorekeeper(session.settings.decision, model)) as engine:
            engine.limit(None, hours * HOUR_S)
            engine.outputs.append(day := Day(engine, session, spelling.speller, hours, rows))
            spelling.run(engine, Path())
    true = [reason == "signal" and any(a + 18 < at < b + 5 for a, b in day.spells) for reason, at in day.alarms]
    return hours, sum(true), len(true) - sum(true)


if __name__ == "__main__":
    machine()
    with TemporaryDirectory() as folder:
        os.environ["RTBCI_HOME"], rows = folder, []
        rtbci.calibrate(person="Simulated", fast=True, seed=0)
        dropouts, true, false = np.sum([sitting(hours, rows) for hours in SITTINGS_H], axis=0)
    table("Simulated: a day", ["Hour", "Memory (MB)", "Characters meant", "All on the disk"], rows)
    print(f"\n{true} alarms for {dropouts} long dropouts, and {false} false ones.")
