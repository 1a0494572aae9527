"""The order of the flashes: adaptive, or in shuffled blocks."""

from itertools import islice, pairwise

import numpy as np
import pytest

import rtbci
from benchmarks import pace
from rtbci.config.settings import LedSettings
from rtbci.paradigms.protocol import load_protocol
from rtbci.simulation.box import VirtualBox
from rtbci.stimulus import schedule, wire
from rtbci.stimulus.schedule import most_informative
from rtbci.values import DIRECTIONS
from rtbci.workflows.select import decisions
from tests.rigs.sessions import CLEAR_RESPONSE, Tap, at_rhythm, calibration, labels, open_live, settings, wishing


@pytest.mark.long
def test_the_adaptive_order_is_faster_for_a_recorded_person(data):
    model, changes = pace.calibrated(data / "p300/keys/c1_run1_raw.fif", {})
    adaptive, shuffled = (pace.session(model, changes | order, DIRECTIONS * 12, 1) for order in ({}, pace.SHUFFLED))
    assert all(intent == choice for intent, choice, _ in adaptive)
    assert np.mean([s for *_, s in adaptive]) < 0.9 * np.mean([s for *_, s in shuffled])


def test_the_next_flash_is_probable_and_rested_but_never_the_last():
    onsets = {"left": 9.1, "down": 9.4, "right": 9.7, "up": 10.0}
    assert most_informative(DIRECTIONS, {"up": 0.9, "right": 0.06, "down": 0.02, "left": 0.02}, onsets, 0.3) == "right"
    assert most_informative(DIRECTIONS, {"up": 0.25, "right": 0.27, "down": 0.24, "left": 0.24}, onsets, 0.3) == "left"


def flashes_of_a_run(model, changes=None, each_step=lambda *_: None):
    tap = Tap()
    with open_live(settings(changes), "run", model, fast=True, seed=2, outputs=[lambda _: tap]) as engine:
        engine.limit(None, 15)
        step = engine.step
        engine.step = lambda *most_s: each_step(engine.rig) or step(*most_s)
        list(decisions(wishing(engine, ["idle"]), model))
    return [marker for marker in tap.markers if marker.label.startswith("flash/")], tap


def in_blocks(flashes):
    return all(len({flash.label for flash in flashes[start : start + 4]}) == 4 for start in range(0, 40, 4))


def test_a_late_host_keeps_the_rhythm_and_repeats_no_light(model):
    rng = np.random.default_rng(0)
    flashes, _ = flashes_of_a_run(model, each_step=lambda rig: rig.clock.sleep(rng.choice([0, 0, 0, 0, 0.1, 0.7])))
    assert not in_blocks(flashes) and all(first.label != second.label for first, second in pairwise(flashes))
    assert np.diff([flash.time for flash in flashes]) == pytest.approx(0.3, abs=0.005)


@pytest.mark.parametrize("changes", [{"leds.order": "shuffled"}, {"decision.repetitions": 12}])
def test_shuffled_blocks_remain(model, changes):
    assert in_blocks(flashes_of_a_run(model, changes)[0])


def test_a_box_with_the_first_firmware_flashes_shuffled_and_the_user_is_told(model, monkeypatch):
    class FirstBox(VirtualBox):
        def _handle(self, message, arrival):
            if not isinstance(message, wire.Revise):
                super()._handle(message, arrival)

        def _say(self, message, start=0.0):
            if not isinstance(message, wire.Abilities):
                super()._say(message, start)

    monkeypatch.setattr("rtbci.session.rig.VirtualBox", FirstBox)
    flashes, tap = flashes_of_a_run(model)
    assert in_blocks(flashes) and "make flash" in tap.notices


def test_calibration_shows_short_intervals_within_150_seconds_of_flashing(recording):
    flashed, plan = labels(recording, "flash"), load_protocol("default")
    assert len(flashed) == len(plan.trials) * plan.flashes * 4 <= 150 / 0.3
    blocks = np.reshape(flashed, (-1, 8)).tolist()
    assert all(sorted(block) == sorted(DIRECTIONS * 2) for block in blocks)
    assert any(len(set(block[:4])) < 4 for block in blocks)


def test_blocks_of_two_rounds_often_flash_a_light_again_after_one_other():
    def share(rounds):
        order = [name for name, _ in islice(schedule.flashes(LedSettings(), np.random.default_rng(0), rounds), 8000)]
        return np.mean(np.equal(order[:-2], order[2:]))

    assert share(2) > 0.2 > share(1)


def test_at_a_quick_rhythm_the_likeliest_light_rests_for_longer():
    onsets, sure = (
        {"left": 9.4, "down": 9.6, "right": 9.8, "up": 10.0},
        {"right": 0.97, "up": 0.01, "down": 0.01, "left": 0.01},
    )
    assert (
        most_informative(DIRECTIONS, sure, onsets, 0.25) == "right" != most_informative(DIRECTIONS, sure, onsets, 0.2)
    )


def test_where_no_light_has_time_to_rest_the_order_is_shuffled_and_a_model_of_another_rhythm_is_told(model):
    flashes, tap = flashes_of_a_run(model, at_rhythm(0.125))
    [notice] = [each.message for each in tap.named("notice") if each.message.code == "model-of-another-rhythm"]
    assert in_blocks(flashes) and "leds.interval_s = 0.3," in notice
    assert notice.values["now_s"] == pytest.approx(0.125, abs=0.0051)
    assert not flashes_of_a_run(model, at_rhythm(0.25))[1].notices


@pytest.mark.long
@pytest.mark.parametrize("interval_s", [0.08, 0.125, 0.15])
def test_a_model_selects_at_a_quick_rhythm_and_at_the_usual_one(interval_s):
    changes = at_rhythm(interval_s) | CLEAR_RESPONSE
    rtbci.train(calibration("quick.xdf", changes=changes)).save("quick.model")
    model = rtbci.load_model("quick.model")
    assert model.parts.interval_s == pytest.approx(interval_s, abs=0.002)
    for rhythm in (changes, CLEAR_RESPONSE):
        trials = pace.session(model, rhythm, DIRECTIONS * 3, 1)
        assert sum(intent == choice for intent, choice, _ in trials) >= 11
