"""The long blink as a switch, on real blinks and real EEG."""

import numpy as np
import pytest

import rtbci
from rtbci.config import Settings
from rtbci.session.outputs import ResultCollector
from rtbci.workflows.replay import replay
from tests.rigs.artefacts import cap_off, with_chewing
from tests.rigs.commands import events, only, refusal
from tests.rigs.real_blinks import background, caught_and_false, pieces, presses, with_blinks, with_plateaus
from tests.rigs.sessions import altered, beginning


def calibration(person):
    return with_blinks(beginning(background(1), 80), pieces(person, "long")[:10])


@pytest.fixture(scope="module", params=["a", "b"])
def person(request, data):
    """Their name, their model, and a run with twenty other long blinks of theirs."""
    model = rtbci.train(calibration(request.param), paradigm="blink")
    return request.param, model, with_blinks(background(2), pieces(request.param, "long")[25:45])


@pytest.mark.long
def test_ten_blinks_teach_it_to_catch_the_next_and_no_short_ones(person):
    name, model, later = person
    assert model.verdict.usable
    caught, false = caught_and_false(later, model)
    assert caught >= 18 and false == 0
    assert presses(with_blinks(background(5), pieces(name, "short"), "short", apart_s=2.2), model) == []


@pytest.mark.parametrize("fault", ["noise", "flat", "missing"])
def test_it_goes_on_when_its_best_electrode_fails(person, fault):
    _, model, later = person
    best, later = [int(model.parts.columns[0])], beginning(later, 62)
    spoiled = {
        "noise": cap_off(later, 0, 999, 100, pink=True, columns=best),
        "flat": altered(later, (slice(None), best), 1000),
        "missing": altered(later, (slice(None), best), np.nan),
    }
    assert len(presses(spoiled[fault], model)) >= 10


@pytest.mark.long
def test_chewing_and_eyes_that_stay_closed_do_not_press(person):
    name, model, _ = person
    closings = [each * (np.arange(len(each)) < 170)[:, None] for each in pieces(name, "long")[:10]]
    assert presses(with_blinks(beginning(background(3), 60), closings), model) == []
    assert presses(with_chewing(beginning(background(4), 60), 150), model) == []


def test_the_presses_do_not_depend_on_the_chunks_or_on_saving(person):
    _, model, later = person
    model.save("blink.model")
    replay(
        later := beginning(later, 30), rtbci.load_model("blink.model"), Settings(), [small := ResultCollector()], 0.03
    )
    assert [event.time for event in small.events] == presses(later, model) != []


def test_an_amplifier_without_a_high_pass_shows_the_blink_as_a_plateau(real_runs):
    model = rtbci.train(with_plateaus(beginning(real_runs[0], 110), 10), paradigm="blink")
    caught, false = caught_and_false(with_plateaus(real_runs[1], 20), model)
    assert model.verdict.usable and caught >= 18 and false == 0


@pytest.mark.parametrize("blinks", ["none", "short"])
def test_a_calibration_without_long_blinks_is_called_unusable_and_never_presses(data, blinks):
    given = [each * (blinks == "short") for each in pieces("a", "short")[:10]]
    model = rtbci.train(with_blinks(beginning(background(1), 80), given), paradigm="blink")
    assert not model.verdict.usable and model.verdict.advice[0].code == "advice-blinks-missed"
    assert presses(calibration("a"), model) == []


def test_the_commands_train_and_replay_a_file_of_pieces(data):
    file, rule = data / "blinks/b_raw.fif", ("--markers", "long=cue/blink")
    assert "cue/blink" in refusal("train", file, "--paradigm", "blink", "-o", "m")
    assert "is a switch" in refusal("evaluate", file, "--paradigm", "blink", *rule)
    rtbci.train(calibration("b"), paradigm="blink").save("m")
    found = events("replay", file, "--model", "m", *rule)
    assert len(only("switch", found)) == found[-1]["presses"] == found[-1]["correct"] >= 45
