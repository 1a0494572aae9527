"""The Python interface, and the examples."""

import json
import logging
from itertools import islice
from pathlib import Path

import pytest

import rtbci
from tests import CHECKOUT
from tests.rigs.commands import PATIENCE_S, started
from tests.rigs.lsl_sender import unique_name
from tests.rigs.sessions import CAREFUL, CLEAR_RESPONSE


def test_a_session_yields_decisions_and_closes_its_recording(model, caplog):
    sure = CAREFUL | CLEAR_RESPONSE | {"decision.trial_s": 20}
    with (
        caplog.at_level(logging.WARNING),
        rtbci.open_session(model, "sim", record="r.xdf", fast=True, seed=1, settings=sure) as session,
    ):
        found = list(islice(session, 5))
    assert {decision.choice for decision in found} == {"up", "right", "down", "left", None} and not caplog.text
    assert [event for event in rtbci.replay("r.xdf", model, settings=sure) if isinstance(event, rtbci.Decision)][
        :5
    ] == found


@pytest.mark.long
def test_the_example_of_the_python_api(model_file):
    Path("config.toml").write_text("[decision]\nrepetitions = 1\nforced_choice = true\n")
    with started(model_file, program=("-u", CHECKOUT / "examples/decisions.py")) as example:
        assert example.stdout.readline().split()[0] in ("up", "right", "down", "left")


@pytest.mark.long
def test_the_example_of_an_lsl_listener(model_file):
    name = unique_name()
    Path("config.toml").write_text(f'[output]\nlsl_name = "{name}"\n')
    with started(name, program=("-u", CHECKOUT / "examples/lsl_listener.py")) as example:
        with started("run", "--model", model_file, "--forced-choice", "--repetitions", 1, "--json") as run:
            heard = example.stdout.readline()  # the run goes on until the listener has joined it
            printed = (f"{d['choice']} at {d['time']:.1f} s\n" for d in map(json.loads, run.stdout) if "choice" in d)
            assert heard and heard in printed
        assert example.wait(PATIENCE_S) == 0


def test_python_checks_calibrates_and_spells_through_the_same_workflows():
    heard = []
    assert rtbci.check(seconds=2, fast=True).ready
    model = rtbci.calibrate("me.model", fast=True, seed=0, settings={"simulation.response": 2}, on_event=heard.append)
    assert model.verdict.usable and rtbci.load_model("me.model").lights == "box" and heard[-1].name == "model"
    assert rtbci.spell(model, text="hi", fast=True, seed=0, settings={"simulation.response": 2}).text == "hi"
    with pytest.raises(TypeError, match="leds"):
        rtbci.check(led="auto")
