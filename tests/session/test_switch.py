"""A switch beside the lights, and scanning in their place."""

import json
import os
import queue
import threading
import time
from itertools import islice

import numpy as np
import pytest

import rtbci
from rtbci.people import models
from rtbci.people.person import find
from rtbci.simulation.participant import Participant
from rtbci.workflows.people import adopt
from tests.rigs.commands import PATIENCE_S, events, need_posix, only, refusal, started
from tests.rigs.sessions import steered

SMALL = {"speller.alphabet": "abcd", "speller.vocabulary": ""}


@pytest.fixture(scope="session")
def blink_model_file(made_once):
    def make(file):
        rtbci.calibrate(file, paradigm="blink", fast=True, seed=0, record=file.with_suffix(".xdf"))

    return made_once("blink.model", make)


@pytest.fixture(params=["key", "blink"])
def switch(request, blink_model_file):
    return {"switch.kind": request.param, "switch.model": str(blink_model_file)}


def spelled(model, changes, seconds=90, **options):
    seen = []
    options |= {"seconds": seconds, "fast": True, "seed": 0, "on_event": seen.append}
    return rtbci.spell(model, settings=SMALL | changes, **options).text, seen


def named(name, seen):
    return [event for event in seen if event.name == name]


@pytest.mark.long
def test_a_blink_is_calibrated_in_under_two_minutes_and_leaves_the_lights_model_in_use(model_file):
    adopt("Ann", [model_file])
    [trained] = only(
        "model", events("calibrate", "--person", "Ann", "--paradigm", "blink", "--fast", "--record", "r.xdf")
    )
    assert trained["usable"] and "caught: 10 of 10" in trained["headline"]
    recording = rtbci.read_recording("r.xdf")
    assert recording.times[-1] - recording.times[0] < 120
    assert [marker.label for marker in recording.markers].count("cue/blink") == 10
    assert rtbci.load_model(models.current(find("Ann"))).paradigm == "p300"
    text, _ = spelled(None, steered(["a", "b", "switch"]), person="Ann", switch="blink")
    assert text == "A"


@pytest.mark.long
def test_one_press_takes_the_last_selection_back(model, switch):
    text, seen = spelled(model, switch | steered(["a", "b", "switch", "c"]))
    assert text == "Ac" and len(named("switch", seen)) == 1 and not named("alarm", seen)


@pytest.mark.parametrize("before", [["a"], ["a", "Pause"]], ids=["writing", "in their own pause"])
def test_three_presses_call_within_eight_seconds_and_change_nothing(model, switch, before):
    text, seen = spelled(model, switch | steered([*before, "switch", "switch", "switch"]))
    presses = named("switch", seen)
    assert [(alarm.reason, alarm.active) for alarm in named("alarm", seen)] == [("help", True)]
    assert len(presses) == 3 and presses[-1].time - presses[0].start < 8
    assert text == "A" and named("layout", seen)[-1].paused == ("Pause" in before)


def test_three_presses_call_while_the_decoder_gets_nothing(model, switch):
    _, seen = spelled(model, switch | steered(["switch"] * 3) | {"simulation.response": 0}, 30)
    assert [alarm.reason for alarm in named("alarm", seen)] == ["help"]


@pytest.mark.long
def test_a_press_long_after_the_last_selection_takes_nothing_back(model):
    text, seen = spelled(model, steered(["a", *["idle"] * 4, "switch"]), 120, switch="key")
    assert text == "A" and len(named("switch", seen)) == 1


def test_scanning_copies_a_text_despite_slips(switch):
    changes = switch | {"simulation.slips": 0.1}
    text, seen = spelled(None, changes, 400, text="bad cab", scanning=True)
    assert text == "bad cab" and not named("alarm", seen)
    assert named("scan", seen)[0].direction == "up"


def test_a_blinks_model_alone_scans_the_lights_in_use(blink_model_file):
    changes = {"simulation.intents": ["left", "idle", "right"], "leds.options": ["left", "right"]}
    with rtbci.open_session(blink_model_file, fast=True, seed=0, settings=changes) as decisions:
        assert [each.choice for each in islice(decisions, 3)] == ["left", None, "right"]


def test_a_blink_without_its_model_is_refused_but_a_person_keeps_their_lights(model_file):
    assert "calibrate --paradigm blink" in refusal("spell", "--model", model_file, "--switch", "blink", "--fast")
    adopt("Ann", [model_file])
    text, seen = spelled(None, steered(["a"]), 30, person="Ann", switch="blink")
    assert text == "A" and "going-on-without" in [notice.code for notice in named("notice", seen)]


def test_only_scanning_by_key_does_without_an_amplifier(model_file):
    assert "--switch key --scanning" in refusal("run", "--model", model_file, "--source", "none", "--fast")


class Terminal:
    """A command whose events are read as they come."""

    def __init__(self, process):
        self._events = queue.Queue()
        threading.Thread(
            target=lambda: [self._events.put(json.loads(line)) for line in process.stdout], daemon=True
        ).start()

    def until(self, name, **fields):
        while not (
            (event := self._events.get(timeout=PATIENCE_S))["event"] == name and fields.items() <= event.items()
        ):
            pass
        return event


@pytest.mark.long
def test_keys_in_a_terminal_answer_and_call_without_an_amplifier():
    need_posix("a pseudo-terminal")
    keyboard, terminal = os.openpty()
    options = ("--board", "yes-no", "--source", "lsl:absent", "--step", 10, "--look", 3, "--options", "left,right")
    with started("spell", "--switch", "key", "--scanning", *options, "--json", stdin=terminal) as process:
        output = Terminal(process)
        output.until("scan", direction="right")
        os.write(keyboard, b"x")
        output.until("text", text="Yes.")
        for _ in range(2):
            time.sleep(0.3)  # a quicker key counts as held
            os.write(keyboard, b"\r")
            output.until("switch")
        os.write(keyboard, b"\x01")
        assert not output.until("alarm", active=False)["active"]
    os.close(keyboard), os.close(terminal)


@pytest.mark.long
def test_a_key_that_is_held_in_a_pipe_is_one_press():
    reading, writing = os.pipe()
    with started("run", "--scanning", "--seconds", 4, "--json", stdin=reading) as process:
        process.stdout.readline()
        for _ in range(200):
            os.write(writing, b" " * 2)
        found = [json.loads(line) for line in process.stdout]
    os.close(reading), os.close(writing)
    assert len(only("switch", found)) == 1 and not only("alarm", found)


@pytest.mark.parametrize("command", ["spell", "run"])
def test_a_slow_user_who_scans_calls_at_their_own_pace_and_says_nothing_else(command):
    slow = {"switch.step_s": 4, "simulation.reaction_s": 3.5, "simulation.intents": ["switch"] * 3}
    slow, seen = slow | {"speller.board": "yes-no", "leds.options": ["left", "right"]}, []
    if command == "spell":
        text, seen = spelled(None, slow, 40, scanning=True)
        assert text == "" and named("decision", seen)[0].choice and not named("speech", seen)
    else:
        with rtbci.open_session(scanning=True, fast=True, seed=0, settings=slow, on_event=seen.append) as decisions:
            list(islice(decisions, 2))
    assert [alarm.reason for alarm in named("alarm", seen)] == ["help"]


def test_a_carer_is_told_when_no_electrode_shows_the_blink(model, blink_model_file, monkeypatch):
    signal = Participant.signal
    columns = rtbci.load_model(blink_model_file).parts.columns
    monkeypatch.setattr(Participant, "signal", lambda *given: signal(*given) * ~np.isin(range(8), columns))
    _, seen = spelled(model, {"switch.kind": "blink", "switch.model": str(blink_model_file)}, 20)
    assert "switch-unseen" in [notice.code for notice in named("notice", seen)]
