"""Motor imagery and mental tasks, on the simulator."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import rtbci
from rtbci.errors import DataError
from rtbci.paradigms.protocol import load_protocol
from rtbci.paradigms.tasks.drift import Drift, RestAxis, RunningMean
from rtbci.paradigms.tasks.windows import named_cues
from rtbci.values import Marker
from rtbci.workflows.protocol import follow_protocol
from rtbci.workflows.replay import replay
from tests.rigs.commands import events, invoke, only, refusal
from tests.rigs.sessions import Tap, calibration, choices, labels, open_live, relabelled, settings, summary


@pytest.fixture(scope="module")
def imagery_model(imagery_sessions):
    return rtbci.train(imagery_sessions[0], paradigm="imagery")


def followed(name, **changes):
    tap, protocol = Tap(), load_protocol(name).model_copy(update={"sets": 1, "repeats": 1} | changes)
    with open_live(settings(), "test", None, protocol.paradigm, fast=True, seed=0, outputs=[lambda _: tap]) as engine:
        engine.rig.source._eyes = list  # leaves the light for us to see
        follow_protocol(engine, protocol)
        lights = list(engine.rig.lights.link.edges)
    return [marker for marker in tap.markers if marker.label.startswith("cue/")], lights, tap.named("prompt")


def test_the_imagery_protocol_has_the_published_timing_and_lights():
    cues, lights, _ = followed("imagery")
    assert np.diff([cue.time for cue in cues]) == pytest.approx([7] * 3, abs=0.06)
    bits = {"cue/tongue": 1, "cue/right": 2, "cue/feet": 4, "cue/left": 8}
    assert [edge.pins for edge in lights] == [pins for cue in cues for pins in (bits[cue.label], 0)]
    assert np.diff([edge.time for edge in lights])[::2] == pytest.approx([1.25] * 4, abs=0.06)


def test_with_closed_eyes_the_start_and_the_end_of_a_task_are_sounded():
    cues, _, prompts = followed("mental")
    assert [cue.duration for cue in cues] == [30] * 4
    assert [prompt.sound for prompt in prompts[:3]] == [True] * 3 and prompts[2].text == "Rest"


def test_the_grip_protocol_paces_six_grips():
    cues, lights, _ = followed("grip", repeats=2)
    assert cues[1].time - cues[0].time == pytest.approx(8, abs=0.06) and sum(edge.pins > 0 for edge in lights) == 12


def test_each_cue_gets_a_decision_that_its_label_cannot_sway(imagery_sessions, imagery_model):
    test = imagery_sessions[1]
    found = choices(test, imagery_model)
    assert np.mean(np.equal(found, labels(test, "cue"))) > 0.7
    assert choices(relabelled(test, lambda label: label.partition("/")[0]), imagery_model) == found


def test_events_do_not_depend_on_chunk_size(imagery_sessions, imagery_model):
    taps = {0.037: Tap(), 5.0: Tap()}
    for step_s, tap in taps.items():
        replay(imagery_sessions[1], imagery_model, settings(), [tap], step_s)
    assert taps[0.037].events == taps[5.0].events != []


def test_windows_of_two_seconds_come_four_times_a_second(mental_sessions):
    invoke("train", mental_sessions[0].name, "--paradigm", "mental", "-o", "m.model")
    windows = only("window", events("replay", mental_sessions[1].name, "--model", "m.model", "--scores"))
    assert {round(window["time"] - window["start"], 3) for window in windows} == {2}
    assert np.median(np.diff([window["time"] for window in windows])) == 0.25
    assert sum(windows[0]["probabilities"].values()) == pytest.approx(1, abs=1e-4)


def test_without_cues_it_decides_when_sure_and_a_replay_agrees(imagery_model):
    imagery_model.save("m.model")
    live = events("run", "--model", "m.model", "--fast", "--seed", 1, "--trials", 8, "--record", "r.xdf")
    assert live[-1]["correct"] >= 6
    assert only("decision", events("replay", "r.xdf", "--model", "m.model")) == only("decision", live)


def test_imagery_drives_the_speller(imagery_model):
    imagery_model.save("m.model")
    assert events("spell", "--model", "m.model", "--fast", "--seed", 1, "--text", "no")[-1]["text"] == "no"


def test_any_two_classes_will_do(imagery_sessions):
    two = [relabelled(each, lambda x: x if x in ("cue/left", "cue/feet") else "skip") for each in imagery_sessions]
    model = rtbci.train(two[0], paradigm="imagery")
    assert model.classes == ("feet", "left") and summary(two[1], model).correct >= 5


def test_one_class_or_a_class_with_too_few_trials_is_explained(imagery_sessions):
    first = imagery_sessions[0]
    assert "two classes" in refusal("train", first.name, "--paradigm", "imagery", "-o", "m", "--markers", "cue/*=cue/a")
    late = replace(first.markers[-1], label="cue/late", time=first.times[-1])
    with pytest.raises(DataError, match="late has 0"):
        rtbci.train(replace(first, markers=(*first.markers, late)), paradigm="imagery")


def test_evaluate_shows_the_confusion_and_says_whether_ica_helps(imagery_sessions):
    files = [each.name for each in imagery_sessions]
    output = invoke("evaluate", *files, "--paradigm", "imagery", "--method", "csp-svm", "--ica").stdout
    assert "Confusion matrix of csp-svm+ica" in output and "csp-svm here" in output and "25%" in output


@pytest.mark.long
def test_mental_tasks_run_on_160_meg_sensors_at_1200_hz(data, tmp_path):
    helmet = {"simulation.layout": str(data / "formats/yokogawa_160.con"), "simulation.rate_hz": 1200}
    timing = {"sets": 1, "repeats": 3, "task_s": 5, "cue_s": 1, "blank_s": 0, "ready_s": 0, "rest_s": 0}
    recording = rtbci.read_recording(calibration(tmp_path / "meg.xdf", "mental", 0, helmet, **timing))
    assert (recording.info.unit, recording.info.positions.shape) == ("fT", (160, 3))
    rtbci.train(recording, paradigm="mental").save("meg.model")
    Path("config.toml").write_text(f"[simulation]\nlayout = '{helmet['simulation.layout']}'\nrate_hz = 1200\n")
    assert events("run", "--model", "meg.model", "--fast", "--seed", 5, "--trials", 4)[-1]["correct"] >= 3


def test_the_first_trial_of_a_day_is_not_taken_for_drift(imagery_model):
    drift = imagery_model.parts.drift
    mean = RunningMean(drift, 0.25)
    after_four_seconds = [mean.recentred(drift.axes[0], cued=True) for _ in range(16)][-1]
    assert after_four_seconds @ drift.axes[0] > 0.9


def test_a_long_rest_is_not_taken_for_drift_but_a_shift_beyond_it_is():
    axis = np.array([-1, 2, -1]) / np.sqrt(6)
    drift = Drift(np.array([axis, np.array([1, 0, -1]) / np.sqrt(2)]), 40, 3, RestAxis(axis, -1, 2))
    for level in (2, 7):
        mean = RunningMean(drift, 0.25)
        last = [mean.recentred(level * axis, cued=False) for _ in range(2400)][-1]
        assert last @ axis == pytest.approx(2, abs=0.01)


def test_a_cue_without_a_duration_lasts_four_seconds(imagery_sessions, imagery_model):
    def lasting(seconds):
        markers = [replace(m, duration=seconds) if m.label.startswith("cue/") else m for m in second.markers]
        return replace(second, markers=tuple(markers))

    second = imagery_sessions[1]
    assert summary(lasting(0), imagery_model).window_accuracy == summary(lasting(4), imagery_model).window_accuracy > 0
    broken_off = (Marker(1, "cue/left"), Marker(3, "abort"), Marker(9, "cue/right"), Marker(14, "abort"))
    assert [name for _, name in named_cues(replace(second, markers=broken_off))] == ["right"]
