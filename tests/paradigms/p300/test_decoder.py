"""Selections, on the simulator: when they come, and when they must not."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st
from scipy.signal import resample_poly

import rtbci
from rtbci.acquisition.replay import ReplaySource
from rtbci.dsp import montage
from rtbci.dsp.markers import without_intent
from rtbci.errors import DataError
from rtbci.paradigms.method import folds
from rtbci.paradigms.p300.live.evidence import GAINS, Posterior, SessionConditions, log_likelihood_ratio
from rtbci.paradigms.p300.training import train as training
from rtbci.paradigms.table import paradigm_of
from rtbci.session.engine import Engine
from rtbci.session.rig import Rig
from rtbci.storage.recorder import Recorder
from rtbci.timing.clock import VirtualClock
from rtbci.values import DIRECTIONS, IDLE, Chunk
from rtbci.workflows.select import Selector, confirm
from tests.rigs.commands import events, invoke, only, refusal
from tests.rigs.sessions import (
    CAREFUL,
    CLEAR_RESPONSE,
    Tap,
    altered,
    beginning,
    choices,
    decisions,
    labels,
    open_live,
    relabelled,
    settings,
    step_until,
    summary,
    wishing,
)


def decoded(recording, model, sizes, lag):
    """Every event, from chunks of these sizes, with markers that come `lag` seconds after their samples."""
    decoder, found = paradigm_of(model).decoder(model, recording.info, "test", settings(), cued=False), []
    waiting, start = [without_intent(marker) for marker in recording.markers], 0
    while start < len(recording.times):
        rows = slice(start, start := start + sizes[start % len(sizes)])
        due = [marker for marker in waiting if marker.time + lag <= recording.times[rows][-1]]
        waiting = waiting[len(due) :]
        found += decoder.feed(Chunk(recording.samples[rows], recording.times[rows]), due)
    return found + decoder.feed(None, waiting) + decoder.finish()


def live_choices(model, intents, seed=3, changes=None, during=lambda rig, trial: None, outputs=()):
    with open_live(settings(changes), "run", model, fast=True, seed=seed, outputs=outputs) as engine:
        selector, found = Selector(wishing(engine, intents), model), []
        for trial in range(len(intents)):
            during(engine.rig, trial)
            found.append(selector.select())
            confirm(engine, found[-1])
    return found


def intents_of(recording):
    return [None if intent == IDLE else intent for intent in labels(recording, "trial")]


@pytest.mark.long
def test_the_simulated_person_is_as_hard_to_read_as_a_real_one(model, later):
    assert 0.8 < summary(later, model).auc < 0.95


def test_given_time_a_careful_rule_gets_every_selection_right(model):
    intents = list(DIRECTIONS) * 2
    assert [decision.choice for decision in live_choices(model, intents, changes=CAREFUL)] == intents


@pytest.fixture(scope="module")
def in_one_chunk(model, recording):
    short = beginning(recording, 28)
    return short, decoded(short, model, [len(short.times)], -100)


@examples(max_examples=12)
@given(sizes=st.lists(st.integers(1, 3000), min_size=1, max_size=7), lag=st.floats(-2, 0.15))
def test_decisions_do_not_depend_on_chunk_sizes(model, in_one_chunk, sizes, lag):
    short, whole = in_one_chunk
    assert decoded(short, model, sizes, lag) == whole
    assert any(event.name == "decision" and event.choice for event in whole)


@pytest.mark.parametrize("lag_s", [0.2, 0.5, 3])
def test_a_replay_gives_the_live_events_also_when_markers_came_late(model, recording, lag_s):
    class LateMarkers(ReplaySource):
        def markers(self):
            waiting.extend(super().markers())
            return [waiting.pop(0) for marker in list(waiting) if marker.time + lag_s < clock.now()]

    waiting, tap, clock = [], Tap(), VirtualClock(recording.times[0])
    decoder = paradigm_of(model).decoder(model, recording.info, "test", settings(), cued=False)
    with closing(Recorder(Path("r.xdf"), recording.info)) as recorder:
        engine = Engine(Rig(clock, LateMarkers(recording, clock), None), settings(), decoder, [recorder, tap])
        step_until(engine, lambda: len(engine.decisions) == 3)
    assert decisions("r.xdf", model)[:3] == tap.named("decision")


@pytest.mark.long
def test_replaying_a_live_run_gives_its_events(model_file):
    live = events("run", "--model", model_file, "--fast", "--seed", 4, "--trials", 10, "--record", "r.xdf", "--scores")
    again = events("replay", "r.xdf", "--model", model_file, "--scores")
    assert only("decision", again) == only("decision", live) and len(only("decision", live)) == 10
    assert only("flash", again) == only("flash", live)
    assert len(only("flash", again)) == len(labels(rtbci.read_recording("r.xdf"), "flash"))


def test_a_seed_repeats_a_run(model_file):
    first, same, other = (events("run", "--model", model_file, "--fast", "--seed", s, "--trials", 2) for s in (1, 1, 2))
    assert first == same != other


def test_the_intent_never_reaches_a_decision(model, clear):
    hidden = relabelled(clear, lambda label: "trial" if label.startswith("trial/") else label)
    assert summary(hidden, model, CAREFUL, [blind := Tap()]).correct is None
    assert summary(clear, model, CAREFUL, [told := Tap()]).correct == 4
    assert blind.events == told.events


def test_any_options_may_flash(model, clear):
    def renamed(label):
        return label.replace("/", "/key ") if not label.endswith("idle") else label

    wanted = [intent and f"key {intent}" for intent in intents_of(clear)]
    assert choices(relabelled(clear, renamed), model, CAREFUL) == wanted


def test_without_trial_markers_selections_still_come(model, clear):
    found = set(choices(relabelled(clear, lambda label: label if label.startswith("flash") else "x"), model))
    assert found >= set(DIRECTIONS)


def test_a_higher_error_rate_is_faster_and_forced_choice_is_never_silent(model, brief):
    careful, hasty = (summary(brief, model, {"decision.error_rate": rate}).mean_flashes for rate in (0.001, 0.2))
    assert hasty < careful
    assert None not in choices(brief, model, {"decision.forced_choice": True})


def test_repetitions_decide_after_that_many_rounds(model, later):
    found = decisions(later, model, {"decision.repetitions": 3, "decision.forced_choice": True})
    # A block of a calibration holds each direction twice, so the third flash of the last may come as late as 15th.
    assert {decision.flashes for decision in found} <= set(range(9, 16)) and 12 in [d.flashes for d in found]


@pytest.mark.parametrize("promised", [0.05, 0.2])
def test_the_error_rate_is_kept_where_the_scores_are_as_modelled(promised):
    rng, wrong = np.random.default_rng(0), 0
    for _ in range(500):
        posterior, flash = Posterior(SessionConditions(), list(DIRECTIONS), forced_choice=True), 0
        while posterior.best()[1] < 1 - promised:
            option = DIRECTIONS[(flash := flash + 1) % 4]
            posterior.settle(
                flash, option, log_likelihood_ratio(rng.normal(1.5 * (option == "up")), 1.5 * GAINS[:, None])
            )
        wrong += posterior.best()[0] != "up"
    assert 0.2 * promised < wrong / 500 <= promised


@pytest.mark.long
def test_a_long_rest_selects_nothing_and_does_not_delay_the_next_selection(model):
    found = live_choices(model, ["idle"] * 15 + ["left"])
    assert [decision.choice for decision in found] == [None] * 15 + ["left"]
    assert found[-1].flashes < 50


@pytest.mark.long
# The filter bridges a short hole, so the holes here are longer than a blink.
@pytest.mark.parametrize(("value", "samples"), [(np.nan, 100), (np.inf, 100), (187_500, 20), (400, 20)])
def test_a_nan_a_rail_or_a_blink_on_one_options_flashes_never_selects_it(model, brief, value, samples):
    onsets = np.array([marker.time for marker in brief.markers if marker.label == "flash/up"][::3])
    hit = np.add.outer(brief.times.searchsorted(onsets + 0.3), np.arange(samples)).ravel()
    spoiled = altered(brief, (hit, slice(0, 4)), brief.samples[hit, :4] + np.float32(value))
    result = summary(spoiled, model, {"decision.error_rate": 1e-3}, [tap := Tap()])
    assert result.wrong == result.idle_selections == 0
    usable = [flash.usable for flash in tap.named("flash") if np.abs(onsets - brief.times[0] - flash.time).min() < 0.01]
    assert usable == [False] * len(onsets)


def test_no_decision_rests_on_missing_data(model, brief):
    kept = np.arange(len(brief.times)) % 150 < 120
    holed = replace(brief, samples=brief.samples[kept], times=brief.times[kept])
    assert {(decision.choice, decision.flashes) for decision in decisions(holed, model)} == {(None, 0)}


@pytest.mark.long
def test_it_survives_a_response_that_halves(model):
    def halve(rig, trial):
        rig.source.actor.participant.response = 1.0 if trial < 2 else 0.5

    intents = list(DIRECTIONS) * 2
    found = live_choices(model, intents, changes=CAREFUL | {"decision.error_rate": 1e-3}, during=halve)
    assert [decision.choice for decision in found] == intents


@pytest.mark.long
@pytest.mark.parametrize("value", [np.nan, 187_500, "noise"])
def test_it_survives_an_electrode_that_is_lost_mid_run(model, value):
    def lose_pz(rig, trial):
        def without_pz(times):
            samples = signal(times)
            samples[:, column] = rng.normal(0, 2000, len(times)) if value == "noise" else value
            return samples

        participant, column = rig.source.actor.participant, rig.source.info.channels.index("Pz")
        if trial == 1:
            signal, participant.signal = participant.signal, without_pz

    rng, tap, intents = np.random.default_rng(0), Tap(), ["left", *DIRECTIONS]
    found = live_choices(model, intents, changes=CAREFUL | CLEAR_RESPONSE, during=lose_pz, outputs=[lambda _: tap])
    assert [decision.choice for decision in found] == intents and "Pz has gone bad" in tap.notices


def test_a_bad_channel_is_left_out_of_training_and_named(recording):
    model = rtbci.train(altered(recording, (slice(None), 0), 187_500))
    assert "Fz" not in model.info.channels and "Fz (flat or railed)" in model.verdict.advice[0]


def test_a_negative_response_is_learned_as_well(recording, clear):
    upside_down = [replace(each, samples=-each.samples) for each in (recording, clear)]
    assert choices(upside_down[1], rtbci.train(upside_down[0]), CAREFUL) == intents_of(clear)


def test_live_channels_may_come_in_another_order_spelling_and_rate(model, clear):
    names = tuple(form.format(name) for name, form in zip(clear.info.channels, ["{}..", "EEG {}-Ref"] * 4, strict=True))
    samples = resample_poly(clear.samples - clear.samples[0], 2, 1)[:, ::-1].astype(np.float32)
    info = replace(clear.info, channels=tuple(name.upper() for name in names[::-1]), rate_hz=500)
    other = replace(clear, info=info, samples=samples, times=clear.times[0] + np.arange(len(samples)) / 500)
    assert choices(other, model, CAREFUL) == intents_of(clear)


def test_old_names_for_electrodes_are_understood():
    assert montage.find_columns(["T7", "P8"], ["T6", "t3"], "test") == [1, 0]


def test_a_missing_channel_or_too_low_a_rate_is_named(model, later):
    with pytest.raises(DataError, match="lacks the channels PO8"):
        rtbci.replay(replace(later, info=later.info.pick(list(range(7))), samples=later.samples[:, :7]), model)
    with pytest.raises(DataError, match="25 Hz"):
        rtbci.replay(replace(later, info=replace(later.info, rate_hz=25)), model)


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_labels_are_unusable_and_the_model_stays_silent(recording, clear, seed):
    rng = np.random.default_rng(seed)
    drawn = relabelled(recording, lambda x: rng.choice(["target", *["nontarget"] * 3]) if "flash" in x else x)
    model = rtbci.train(drawn)
    # The model may point along the response by chance. However clear that response is, it must not select.
    assert not model.verdict.usable and model.verdict.auc < 0.65
    assert choices(clear, model) == [None] * 5


def test_a_live_trial_ends_even_if_a_published_method_may_not_select(recording):
    model = rtbci.train(recording, method="amplitude")
    [decision] = live_choices(replace(model, verdict=replace(model.verdict, usable=False)), ["up"])
    assert decision.choice is None and decision.flashes > 120


def test_one_attended_trial_among_idle_ones_still_trains(brief, clear):
    intents = iter(["trial/up", *["trial/idle"] * 4])
    few = relabelled(brief, lambda label: next(intents) if label.startswith("trial/") else label)
    model = rtbci.train(few)
    assert 0 < model.verdict.auc < 1 and None not in choices(clear, model, {"decision.forced_choice": True})


def test_no_fold_trains_on_an_epoch_that_overlaps_its_test(recording):
    flashes, _ = training.clean_epochs([recording], settings())
    for fit, test in folds(flashes, np.arange(len(flashes)) // 20):
        assert np.abs(np.subtract.outer(flashes.onsets[fit], flashes.onsets[test])).min() >= 0.8


@pytest.mark.long
def test_train_pools_recordings_and_writes_a_page_that_needs_nothing_else(recorded, later):
    output = invoke("train", recorded, later.name, "-o", "m.model").stdout
    page = Path("m.html").read_text(encoding="utf-8")
    assert "Usable. Expect about" in output and "Usable. Expect about" in page
    assert page.count('src="data:image') == page.count("src=") == 3 and "http" not in page
    assert "calibration.xdf, later.xdf" in page


def test_a_recording_without_markers_or_with_one_class_is_explained(recorded):
    assert "--markers" in refusal("train", recorded, "-o", "m.model", "--markers", "flash/*=x")
    assert "0 nontargets" in refusal("train", recorded, "-o", "m.model", "--markers", "flash/*=target")
    assert not Path("m.model").exists()


@pytest.mark.long
def test_evaluate_compares_methods_on_held_out_runs_with_any_number_of_jobs(recorded, brief):
    arguments = ["evaluate", recorded, brief.name, "--method", "default", "--method", "lda"]
    found = events(*arguments)
    assert [(row["method"], row["trials"], row["chance"]) for row in found] == [
        ("default", 16, 0.25),
        ("lda", 16, 0.25),
    ]
    assert all(row["auc"] > 0.75 and row["bits_per_minute"] > 0 for row in found)
    assert events(*arguments, "--jobs", 2) == found
    assert "given twice" in refusal("evaluate", recorded, recorded)
