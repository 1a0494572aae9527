"""What a program needs to be safe: `status`, `evidence`, and a decision's `outcome`."""

import json
import threading
from itertools import islice
from pathlib import Path

import numpy as np
import pylsl
import pytest

import rtbci
from rtbci.errors import DeviceError
from rtbci.session.session import Session
from rtbci.session.setup import SessionSetup
from rtbci.values import DIRECTIONS
from rtbci.workflows.select import select
from rtbci.workflows.spell import spell
from tests import CHECKOUT
from tests.rigs.commands import PATIENCE_S, events, only, started, until
from tests.rigs.lsl_sender import Sender, unique_name
from tests.rigs.sessions import Dropouts, decisions, settings, steered


class Meanwhile:
    """An output that calls a function with the engine, and whether it is between its 10th and 16th second."""

    def __init__(self, engine, act):
        self._engine, self._act, self._start = engine, act, engine.now()

    def update(self, chunk, markers, events):
        self._act(self._engine, 10 <= self._engine.now() - self._start < 16)


def heard(model, output, workflow=select, changes=None, seen=None):
    seen = [] if seen is None else seen
    chosen = settings(steered(["idle"] * 9) | {"speller.alphabet": "ab", "speller.vocabulary": ""} | (changes or {}))
    workflow(Session(SessionSetup(chosen, seen.append, [output], fast=True, seed=0)), model, seconds=35)
    return seen


def statuses(seen):
    return [event for event in seen if event.name == "status"]


@pytest.mark.parametrize("workflow", [select, spell])
@pytest.mark.parametrize("kind", ["silent", "frozen", "railed"])
def test_a_lost_signal_is_told_within_two_seconds_and_so_is_its_return(model, workflow, kind):
    seen = heard(model, lambda engine: Dropouts(engine, [(10, 16)], kind), workflow)
    lost, back = statuses(seen)
    assert (lost.ready, lost.reason, back.ready, back.reason) == (False, "signal", True, None)
    assert 10 < lost.time < 12 and 16 <= back.time < 19
    assert next(event.outcome for event in seen if event.name == "decision") == "broken"


def test_a_cap_that_is_off_is_a_lost_signal(model):
    lost, back = statuses(heard(model, lambda engine: Dropouts(engine, [(5, 20)], "noise")))
    assert (lost.reason, back.ready) == ("signal", True) and lost.time < 12 and back.time > 20


def test_lost_lights_are_told_within_two_seconds(model):
    def unplug(engine, is_time):
        link = engine.lights.link
        link.write = (lambda _: None) if is_time else type(link).write.__get__(link)

    lost, back = statuses(heard(model, lambda engine: Meanwhile(engine, unplug)))
    assert (lost.reason, back.ready) == ("lights", True) and 10 < lost.time < 12 and back.time > 16


def test_a_session_that_fails_says_so_first(model):
    def fail(engine, is_time):
        if is_time and not engine.finished:
            raise DeviceError("gone")

    with pytest.raises(DeviceError):
        heard(model, lambda engine: Meanwhile(engine, fail), seen=(seen := []))
    assert [(each.ready, each.reason) for each in statuses(seen)] == [(False, "failure")]


@pytest.mark.parametrize("fixture", ["model", "flicker_model"])
def test_evidence_names_every_light_from_the_first_and_each_outcome_is_told(request, fixture):
    seen, changes = [], steered(["idle", "left"])
    with rtbci.open_session(
        request.getfixturevalue(fixture), fast=True, seed=0, settings=changes, on_event=seen.append
    ) as made:
        assert [each.outcome for each in islice(made, 2)] == ["idle", "selected"]
    evidence = [event for event in seen if event.name == "evidence"]
    assert {tuple(each.probabilities) for each in evidence} == {(*DIRECTIONS, "idle")} and not statuses(seen)
    assert all(sum(each.probabilities.values()) == pytest.approx(1) for each in evidence)
    assert 0 < evidence[0].time < 3 and evidence[0].probabilities["idle"] > 0.5


def test_a_user_who_attends_but_is_not_understood_in_time_is_undecided(model):
    changes = steered(["left"]) | {"decision.trial_s": 3, "decision.error_rate": 1e-15, "simulation.response": 1}
    with rtbci.open_session(model, fast=True, seed=0, settings=changes) as made:
        assert next(made).outcome == "undecided"


def test_a_task_that_has_no_direction_is_rest(imagery_sessions):
    model = rtbci.train(imagery_sessions[0], paradigm="imagery")
    made = decisions(imagery_sessions[1], model, {"decision.directions": {"left": "left"}})
    assert {each.outcome for each in made if each.choice} == {"selected"}
    assert {each.outcome for each in made if not each.choice} - {"undecided"} == {"idle"}


@pytest.mark.long
def test_the_evidence_of_a_file_names_all_its_options_and_comes_only_when_asked_for(real_runs, real_model):
    assert "evidence" not in {event.name for event in rtbci.replay(real_runs[1], real_model)}
    evidence = [event for event in rtbci.replay(real_runs[1], real_model, scores=True) if event.name == "evidence"]
    assert {len(each.probabilities) for each in evidence} == {7 + 1}


def test_json_has_the_evidence_with_scores_alone(model_file):
    run = ("run", "--model", model_file, "--fast", "--trials", 1)
    assert not only("evidence", events(*run))
    assert only("evidence", events(*run, "--scores"))[0].keys() == {"event", "time", "probabilities"}


def on_a_head(recording):
    """A sender of this EEG. Noise would count as a cap that is off."""
    samples = recording.samples
    return Sender(signal=lambda times: samples[np.round(times * 250).astype(int) % len(samples)])


def test_status_and_evidence_go_out_over_lsl(model, recording):
    name, seen = unique_name(), []
    with on_a_head(recording) as sender:
        changes = {"source.name": f"lsl:{sender.name}", "output.lsl_name": name, "output.scores": True}
        session = Session(SessionSetup(settings(changes | {"source.reconnect_s": PATIENCE_S})))
        (thread := threading.Thread(target=select, args=(session, model))).start()
        try:
            inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=PATIENCE_S)[0])

            def has_come(**fields):
                seen.extend(json.loads(sample[0]) for sample in inlet.pull_chunk(0.05)[0])
                return any(fields.items() <= event.items() for event in seen)

            until(lambda: has_come(event="evidence"))
            sender.stalled = True
            until(lambda: has_come(event="status", ready=False, reason="signal"))
            sender.stalled = False
            until(lambda: has_come(event="status", ready=True))
            until(lambda: has_come(event="decision", outcome="broken"))
        finally:
            session.stop()
            thread.join()


@pytest.mark.long
def test_the_example_car_drives_and_stops_when_the_signal_goes(model_file, recording):
    Path("config.toml").write_text("[decision]\nrepetitions = 1\nforced_choice = true\n[source]\nreconnect_s = 3\n")
    car = [CHECKOUT / "examples/car.py"]
    with (
        on_a_head(recording) as sender,
        started("--model", model_file, "--source", f"lsl:{sender.name}", program=car) as example,
    ):
        assert any(line.endswith(": selected\n") for line in example.stdout)
        sender.stalled = True
        assert example.stdout.read().splitlines()[-2:] == ["stopped: signal", "stopped: rtbci has ended"]
