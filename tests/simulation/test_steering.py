"""The simulated participant wants what `simulation.intents` says."""

from pathlib import Path

import rtbci
from tests.rigs.commands import events, only, refusal
from tests.rigs.random_day import SETTINGS
from tests.rigs.sessions import labels, steered


def test_a_file_steers_it_trial_by_trial_and_then_it_rests(model_file):
    simulation = '[simulation]\nintents = ["left", "left", "idle", "up"]\nresponse = 3\n'
    Path("config.toml").write_text(f"{simulation}[decision]\nerror_rate = 1e-4\ntrial_s = 8\n")
    found = events("run", "--model", model_file, "--fast", "--seed", 0, "--trials", 5, "--record", "r.xdf")
    assert [decision["choice"] for decision in only("decision", found)] == ["left", "left", None, "up", None]
    assert labels(rtbci.read_recording("r.xdf"), "trial") == ["left", "left", "idle", "up", "idle"]


def test_without_a_response_it_selects_nothing_however_it_is_steered(model):
    chosen = SETTINGS | steered("ab") | {"simulation.response": 0}
    assert rtbci.spell(model, fast=True, seed=0, seconds=30, settings=chosen).selections == 0


def test_it_pauses_calls_for_help_and_resumes(model):
    alarms, chosen = [], SETTINGS | steered(["a", "Pause", "b", "I need help", "Resume", "c"])
    outcome = rtbci.spell(model, fast=True, seed=0, seconds=70, settings=chosen, on_event=alarms.append)
    assert outcome.text == "Ac" and [event.reason for event in alarms if event.name == "alarm"] == ["help"]


def test_an_intent_that_it_cannot_have_is_refused(model_file):
    Path("config.toml").write_text('[simulation]\nintents = ["lfet"]\n')
    assert "Did you mean 'left'?" in refusal("run", "--model", model_file, "--fast", "--trials", 1)
