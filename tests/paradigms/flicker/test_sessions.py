"""Flicker from calibration to text, with the simulated participant."""

import json
import os
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

import rtbci
from rtbci.errors import DeviceError, SettingsError
from rtbci.people import models
from rtbci.people.person import find, held
from rtbci.session.session import Session
from rtbci.session.setup import SessionSetup
from rtbci.simulation.box import VirtualBox
from rtbci.stimulus import wire
from rtbci.values import DIRECTIONS, IDLE
from rtbci.workflows.people import adopt
from rtbci.workflows.select import select
from tests import CHECKOUT
from tests.rigs.commands import events, invoke, need_posix, only, refusal, started
from tests.rigs.emulator import EmulatedBox
from tests.rigs.emulator.cable import Cable
from tests.rigs.sessions import Dropouts, decisions, labels, open_live, settings

FAST = ("--fast", "--seed", 0)


def calibrated(**changes):
    found = []
    model = rtbci.calibrate(
        "m.model", paradigm="flicker", fast=True, seed=0, record="c.xdf", settings=changes, on_event=found.append
    )
    return model, found


def cycle_times(file):
    recording = rtbci.read_recording(file)
    return np.array([each.time for each in recording.markers if each.label.startswith("cycle/")]) - recording.times[0]


def test_a_calibration_sizes_itself_to_under_a_minute_and_its_report_has_its_figures():
    model, _ = calibrated()
    recording = rtbci.read_recording("c.xdf")
    assert model.verdict.usable and np.ptp(recording.times) < 60 and set(labels(recording, "trial")) == {*DIRECTIONS}
    assert Path("m.html").read_text(encoding="utf-8").count("<figure>") == 3


def test_without_electrodes_at_the_back_it_says_so_first_and_gives_up_in_time():
    model, found = calibrated(**{"simulation.channels": ("Fp1", "Fp2", "F7", "F8")})
    names = [getattr(event, "code", event.name) for event in found]
    assert names.index("flicker-needs-occipital") < names.index("prompt")
    assert not model.verdict.usable and np.ptp(rtbci.read_recording("c.xdf").times) < 155


@pytest.mark.parametrize("trigger", [(), ("--trigger", "line")], ids=["reports", "trigger"])
def test_a_replay_repeats_a_live_run_and_the_lights_are_dark_between_trials(flicker_model_file, trigger):
    Path("config.toml").write_text(
        f"[simulation]\nintents = {json.dumps(['left', IDLE, 'up'])}\n[decision]\ntrial_s = 8"
    )
    live = events("run", "--model", flicker_model_file, "--trials", 3, "--record", "r.xdf", *FAST, *trigger)
    assert [decision["choice"] for decision in only("decision", live)] == ["left", None, "up"]
    replayed = [json.loads(decision.json()) for decision in decisions("r.xdf", flicker_model_file)]
    assert replayed == only("decision", live)
    since_s = cycle_times("r.xdf") - replayed[0]["time"]
    assert not ((since_s > 0.05) & (since_s < 1.45)).any()


@pytest.mark.long
def test_after_long_rest_the_flicker_comes_in_bursts_and_a_call_still_gets_through(flicker_model):
    def steer(event):
        if event.name == "decision" and event.time > 90 and not session.engine.rig.source.actor.wishes:
            session.engine.rig.source.actor.steer("down")
            asked.append(event.time)
        if event.name == "decision" and event.choice:
            session.stop()
            selected.append(event)

    asked, selected, alarms = [], [], []
    chosen = settings({"simulation.intents": [IDLE], "source.reconnect_s": float("inf")})
    setup = SessionSetup(chosen, steer, fast=True, seed=0, record=Path("r.xdf"))
    session = Session(setup.with_listener(lambda event: event.name == "alarm" and alarms.append(event)))
    select(session, flicker_model, seconds=150)
    times = cycle_times("r.xdf")
    assert np.diff(times[times < 30]).max() < 0.3 and np.diff(times).max() < 6.5
    assert ((times > 40) & (times < 90)).sum() < 0.45 * 50 * 4 / 1.05
    assert selected[0].choice == "down" and selected[0].time - asked[0] < 12 and alarms == []


@pytest.mark.long
@pytest.mark.parametrize("kind", ["silent", "frozen", "noise"])
def test_a_lost_signal_raises_the_alarm_and_selects_nothing(flicker_model, kind):
    found, chosen = [], settings({"source.reconnect_s": float("inf"), "simulation.intents": ["up", IDLE]})
    setup = SessionSetup(chosen, found.append, [lambda engine: Dropouts(engine, [(8, 36)], kind)], fast=True, seed=0)
    summary = select(Session(setup), flicker_model, seconds=50)
    assert [event.active for event in found if event.name == "alarm"] == [True, False]
    assert (summary.correct, summary.wrong, summary.idle_selections) == (1, 0, 0)


@pytest.mark.long
def test_it_spells_and_a_practised_user_starts_sooner(flicker_model_file):
    spell = ("spell", "--model", flicker_model_file, "--text", "hi there", *FAST)
    usual, sooner = (only("text", events(*spell, *look))[-1] for look in ((), ("--look", 0.6)))
    assert usual["text"] == sooner["text"] == "hi there"
    assert sooner["characters_per_minute"] > 1.2 * usual["characters_per_minute"]


def test_a_person_keeps_a_model_of_each_kind(model_file, flicker_model_file):
    def kinds_of_marker(*options):
        Path("r.xdf").unlink(missing_ok=True)
        invoke("run", "--person", "Ann", "--seconds", 2, "--record", "r.xdf", *FAST, *options)
        return {marker.label.partition("/")[0] for marker in rtbci.read_recording("r.xdf").markers} - {"trial"}

    Path("config.toml").write_text("[training]\nlearn_from_use = false")
    adopt("Ann", [model_file])
    assert "no flicker model" in refusal("run", "--person", "Ann", "--paradigm", "flicker", *FAST)
    adopt("Ann", [flicker_model_file])
    assert (kinds_of_marker(), kinds_of_marker("--paradigm", "p300")) == ({"cycle"}, {"flash"})
    with held("Ann") as ann:
        models.go_to(ann, models.file_for(ann, 1))
    assert (kinds_of_marker(), kinds_of_marker("--paradigm", "flicker")) == ({"flash"}, {"cycle"})
    assert "is for p300" in refusal("run", "--model", model_file, "--paradigm", "flicker", *FAST)


@pytest.mark.long
def test_a_weak_p300_verdict_mentions_flicker_and_a_fast_rhythm_is_warned_of(model_file):
    weak = rtbci.calibrate("m.model", protocol="default", fast=True, seed=0, settings={"simulation.response": 0.3})
    assert "advice-try-flicker" in [each.code for each in weak.verdict.advice]
    for interval_s, is_warned in ((0.15, True), (0.17, False)):
        Path("config.toml").write_text(f"[leds]\ninterval_s = {interval_s}")
        notices = only("notice", events("run", "--model", model_file, "--seconds", 1, *FAST))
        assert ("flashes-too-fast" in [notice["code"] for notice in notices]) == is_warned


def test_a_model_keeps_the_depth_of_its_calibration():
    model, _ = calibrated(**{"leds.depth": 0.6})
    with open_live(settings(), "run", rtbci.load_model("m.model"), fast=True) as engine:
        assert model.verdict.usable and engine.settings.leds.depth == 0.6


def test_a_recording_of_the_other_paradigm_is_named_as_that(recorded, model_file, flicker_model_file):
    flicker = CHECKOUT / "tests/released/v4/flicker.xdf"
    for command in (
        ("train", flicker, "-o", "m.model"),
        ("evaluate", flicker),
        ("replay", flicker, "--model", model_file),
    ):
        assert "recording of flicker, not of p300" in refusal(*command)
    assert "recording of p300, not of flicker" in refusal("replay", recorded, "--model", flicker_model_file)


class OldSketch(VirtualBox):
    def _say(self, message, start=0.0):
        super()._say(wire.Abilities(wire.REVISES) if isinstance(message, wire.Abilities) else message, start)


def test_an_old_sketch_is_named_before_anything_is_recorded(monkeypatch):
    monkeypatch.setattr("rtbci.session.rig.VirtualBox", OldSketch)
    with pytest.raises(DeviceError, match=r"old sketch.*rtbci firmware"):
        calibrated()
    assert not Path("c.xdf").exists()


@pytest.mark.long
def test_real_lights_flicker_only_once_the_warning_is_accepted_which_a_person_does_once(flicker_model_file, tmp_path):
    def run(name, **options):
        with rtbci.open_session(flicker_model_file, leds=cable.port, person=name, settings=quick, **options) as found:
            return next(found)

    need_posix("a pseudo-terminal")
    quick = {
        "decision.trial_s": 2,
        "training.learn_from_use": False,
        "output.lsl_name": "",
        "decision.forced_choice": True,
    }
    with Cable(VirtualBox(), tmp_path / "tty") as cable:
        assert "--accept-warning" in refusal(
            "calibrate", "--paradigm", "flicker", "--leds", cable.port, "-o", "m.model"
        )
        assert not cable.written_to
        assert run("Ann", accept_warning=True).trial == run("Ann").trial == 1
        assert find("Ann").profile.accepted_hazards == ["flicker-warning"] and len(cable.edges) > 10
        with pytest.raises(SettingsError, match="seizure"):
            run("Bob")


@pytest.mark.long
def test_in_a_terminal_it_asks_and_then_selects_with_the_compiled_firmware(avr, flicker_model_file, tmp_path):
    Path("config.toml").write_text('[simulation]\nintents = ["left", "down"]\nresponse = 1.5\n[decision]\ntrial_s = 60')
    keyboard, terminal = os.openpty()
    with Cable(EmulatedBox(), tmp_path / "tty") as cable:
        for answer, wanted in ((b"\n", []), (b"yes\n", ["left", "down"])):
            os.write(keyboard, answer)
            run = ("run", "--model", flicker_model_file, "--leds", cable.port, "--trials", 2, "--json")
            with started(*run, stdin=terminal) as process:
                output, errors = process.communicate()
            found = [json.loads(line) for line in output.splitlines()]
            assert "Type yes" in errors and [each["choice"] for each in only("decision", found)] == wanted
    assert cable.edges[-1].pins == 0 and min(b.time - a.time for a, b in pairwise(cable.edges[:20])) > 0.016
    os.close(keyboard)
    os.close(terminal)
