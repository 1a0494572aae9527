"""Sessions with fewer than four lights, and the board that has only two answers."""

from itertools import combinations, groupby, islice, pairwise

import numpy as np
import pytest

import rtbci
from rtbci.config.settings import LedSettings, SpellerSettings
from rtbci.speller.copying import explain
from rtbci.speller.language import Language
from rtbci.speller.obf import read_board
from rtbci.speller.speller import Speller
from rtbci.stimulus.schedule import calibration_flashes, flashes, usual_interval_s
from rtbci.values import DIRECTIONS
from tests.rigs.commands import events, invoke, only
from tests.rigs.sessions import choices, labels, steered

EVERY_CHOICE_OF_LIGHTS = [each for count in (2, 3, 4) for each in combinations(DIRECTIONS, count)]
TWO = {"leds.options": ["left", "right"], "leds.labels": {"left": "No", "right": "Yes"}}


def yes_no(lights, **more):
    return Speller(Language.of(SpellerSettings(alphabet="ab")), lights, board=read_board("yes-no"), **more)


def test_two_lights_flash_equally_often_and_cannot_be_foreseen():
    order = [name for name, _ in islice(flashes(LedSettings(options=("left", "up")), np.random.default_rng(0)), 4000)]
    assert order.count("left") == order.count("up") == 2000
    repeats = np.flatnonzero([one == other for one, other in pairwise(order)])
    assert len(repeats) == 800 and len(set(np.diff(repeats))) > 10 and repeats[0] > 0
    assert max(len(list(run)) for _, run in groupby(order)) == 2


@pytest.mark.parametrize("options", ["left", "left,left", "left,up,left", "left,middle"])
def test_lights_that_cannot_be_are_refused(options):
    assert "leds.options" in invoke("check", "--options", options, status=2).stderr


@pytest.mark.long
@pytest.mark.parametrize("paradigm", ["p300", "flicker"])
def test_a_session_with_two_lights_leaves_the_others_dark_and_names_its_choices(paradigm):
    wanted = ["left", "right", "idle", "right"]
    clear = TWO | {"simulation.response": 3}
    model = rtbci.calibrate("m", paradigm=paradigm, fast=True, seed=0, settings=clear, record="calibration.xdf")
    assert model.verdict.usable and model.verdict.chance == 0.5
    with rtbci.open_session(model, fast=True, seed=1, settings=TWO | steered(wanted), record="use.xdf") as decisions:
        decided = [(each.choice, each.label) for each in islice(decisions, len(wanted))]
    assert decided == [("left", "No"), ("right", "Yes"), (None, None), ("right", "Yes")]
    for recording in map(rtbci.read_recording, ("calibration.xdf", "use.xdf")):
        assert {*labels(recording, "flash"), *labels(recording, "cycle")} == {"left", "right"}
    assert choices(recording, model, TWO | steered([]))[:4] == [choice for choice, _ in decided]


@pytest.mark.parametrize("fixture", ["model", "flicker_model"])
@pytest.mark.parametrize("lights", [("up", "down"), ("right", "down", "left")])
def test_a_model_of_four_lights_serves_with_fewer(request, fixture, lights):
    changes = steered(lights) | {"leds.options": lights}
    with rtbci.open_session(request.getfixturevalue(fixture), fast=True, settings=changes, record="r.xdf") as decisions:
        assert tuple(each.choice for each in islice(decisions, len(lights))) == lights
    recording = rtbci.read_recording("r.xdf")
    assert {*labels(recording, "flash"), *labels(recording, "cycle")} == set(lights)


def test_a_protocols_file_cues_only_the_lights_in_use():
    rtbci.calibrate("m", protocol="default", fast=True, seed=0, settings=TWO, record="r.xdf")
    cued = labels(rtbci.read_recording("r.xdf"), "trial")
    assert {name: cued.count(name) for name in cued} == {"left": 6, "right": 6, "idle": 3}


def test_a_calibration_with_two_lights_keeps_the_rhythm_of_four():
    leds = LedSettings(options=("left", "up"))
    names, intervals = zip(*islice(calibration_flashes(leds, np.random.default_rng(0), 2), 400), strict=True)
    assert names.count("left") == names.count("up") == 200
    assert sum(intervals) == pytest.approx(200 * 4 * leds.interval_s, rel=0.01)
    assert usual_interval_s(np.cumsum(intervals)) == pytest.approx(leds.interval_s, rel=0.01)


@pytest.mark.parametrize("lights", EVERY_CHOICE_OF_LIGHTS, ids="-".join)
def test_each_answer_is_one_selection_and_help_is_near(lights):
    no, yes = ([step.direction for step in explain(yes_no(lights), label)] for label in ("No", "Yes"))
    assert len(no) == len(yes) == 1 and no != yes
    assert no == ["left"] or "left" not in lights
    speller = yes_no(lights)
    *before, last = (step.direction for step in explain(yes_no(lights), "I need help"))
    assert len(before) + 1 == {2: 4, 3: 2, 4: 1}[len(lights)]
    assert speller.help_key not in [speller.select(direction) for direction in before]
    assert speller.select(last) == speller.help_key


@pytest.mark.parametrize("label", ["yes", "Sí", "はい"])
def test_a_light_that_is_labelled_as_an_answer_in_any_language_gives_it_from_its_own_side(label):
    speller = yes_no(("right", "left"), labels={"left": label})
    assert [key.label for key in speller.rows[1]] == ["Yes", "No"]
    assert speller.select("left").label == "Yes"


def test_answers_do_not_call_when_a_rest_lies_between_them():
    speller = yes_no(("right", "left"))
    for direction in ("left", "right", "left"):
        speller.select(direction)
    assert speller.time_out()
    assert speller.select("right").label == "Yes"


def test_a_user_of_two_lights_answers_and_calls(model_file, tmp_path):
    (tmp_path / "config.toml").write_text(
        '[simulation]\nintents = ["Yes", "Yes", "I need help"]\nresponse = 3\n[decision]\nerror_rate = 1e-4\n'
    )
    options = ("--options", "left,right", "--board", "yes-no", "--fast", "--seed", 0, "--seconds", 90)
    found = events("spell", "--model", model_file, *options)
    assert [each["text"] for each in only("speech", found)] == ["Yes.", "Yes.", "No.", "Yes.", "No.", "I need help"]
    assert [(each["reason"], each["active"]) for each in only("alarm", found)] == [("help", True)]
