"""The flicker decoder and its training, on made-up recordings of other rigs."""

from dataclasses import replace

import numpy as np
import pytest

import rtbci
from rtbci.errors import DataError
from rtbci.values import IDLE, Marker
from rtbci.workflows.replay import replay
from tests.rigs.made_up_flicker import other_rig
from tests.rigs.sessions import Tap, altered, choices, decisions, relabelled, settings

WANTED = ["2", "0", "3", "1"]


def trained(*recordings):
    return rtbci.train(*recordings, paradigm="flicker")


@pytest.fixture(scope="module")
def model():
    return trained(other_rig(range(4)))


def notices(recording, model):
    replay(recording, model, settings(), [tap := Tap()])
    return [notice.code for notice in tap.named("notice")]


def with_cycles(recording, change):
    markers = (change(each) if each.label.startswith("cycle") else each for each in recording.markers)
    return replace(recording, markers=tuple(sorted(markers, key=lambda marker: marker.time)))


@pytest.mark.parametrize(
    ("period_s", "lights", "rate_hz", "trials", "trial_s"),
    [
        (1.05, 4, 125, 4, 10),
        (2.1, 2, 256, 10, 5),
        (0.525, 9, 600, 10, 5),
        (1.05, 32, 250, 4, 10),
        (4.25, 3, 128, 4, 10),
    ],
)
def test_it_learns_any_period_lights_and_rate_from_the_markers_alone(period_s, lights, rate_hz, trials, trial_s):
    rig = {"period_s": period_s, "lights": lights, "rate_hz": rate_hz}
    model = trained(other_rig([number % lights for number in range(trials)], trial_s, **rig))
    assert model.verdict.usable and model.parts.period_s == pytest.approx(period_s)
    wanted = [str(lights - 1), IDLE, "0", str(lights // 2)]
    assert choices(other_rig(wanted, 6, seed=1, **rig), model) == [None if each == IDLE else each for each in wanted]


def test_the_last_light_is_as_quick_as_the_first_although_its_marker_comes_late():
    rig = {"period_s": 4.25, "size": 4}
    model = trained(other_rig(range(4), **rig))
    [decision] = decisions(other_rig([3], seed=1, **rig), model)
    assert decision.choice == "3" and decision.time - 1 < 1.5  # its own marker comes after 3.2 s


def test_lights_in_another_order_than_in_the_calibration_are_taken_by_their_markers(model):
    swapped = {"cycle/1": "cycle/3", "cycle/3": "cycle/1"}
    later = relabelled(other_rig([IDLE, 1, 3, 2], seed=1), lambda label: swapped.get(label, label))
    assert choices(later, model) == [None, "3", "1", "2"]


@pytest.mark.parametrize("step_s", [0.013, 0.37])
def test_the_events_do_not_depend_on_the_chunks(model, step_s):
    later, taps = other_rig(["1", IDLE, "2"], 3, seed=1), (Tap(), Tap())
    for tap, each in zip(taps, (2.0, step_s), strict=True):
        replay(later, model, settings(), [tap], each)
    assert taps[0].events == taps[1].events and len(taps[0].named("evidence")) > 30


@pytest.mark.parametrize("delay_s", [-0.045, 0.008, 0.03])
def test_a_changed_delay_is_followed_and_told(model, delay_s):
    later = with_cycles(other_rig(WANTED, seed=1), lambda marker: replace(marker, time=marker.time + delay_s))
    assert choices(later, model) == WANTED
    assert ("delay-changed" in notices(later, model)) == (abs(delay_s) > 0.02)


def test_a_trial_of_the_calibration_that_starts_a_frame_late_is_aligned(model):
    def slipped(marker):
        return replace(marker, time=marker.time - 1 / 60) if 11.5 < marker.time < 22.5 else marker

    verdict = trained(with_cycles(other_rig(range(4)), slipped)).verdict
    assert verdict.seconds == pytest.approx(model.verdict.seconds, rel=0.1)


def test_gaps_within_the_trials_of_a_calibration_cost_only_the_signal_around_them(model):
    whole = other_rig(range(4))
    gaps = [Marker(start + each, "EDGE boundary") for start in (1, 12, 23, 34) for each in (1e-6, 1.5)]
    with_gaps = replace(whole, markers=tuple(sorted([*whole.markers, *gaps], key=lambda marker: marker.time)))
    assert trained(with_gaps).verdict.seconds == pytest.approx(model.verdict.seconds, rel=0.15)


def test_trials_without_an_end_are_ended_by_a_boundary_or_by_the_next_trial(model):
    whole = other_rig(range(4))
    for end in ("EDGE boundary", "other"):
        verdict = trained(relabelled(whole, lambda label, end=end: end if label == "end" else label)).verdict
        assert verdict.seconds == pytest.approx(model.verdict.seconds, rel=0.1)


def test_a_prior_makes_the_likely_light_quicker_and_selects_nothing_by_itself(model):
    def with_prior(recording):
        priors = {"0": 0.91, "1": 0.03, "2": 0.03, "3": 0.03}
        return replace(recording, markers=tuple(replace(each, priors=priors) for each in recording.markers))

    later = other_rig([0] * 5 + [1, IDLE], 5, seed=1, size=1.6)
    plain, helped = decisions(later, model), decisions(with_prior(later), model)
    assert [decision.choice for decision in helped] == ["0"] * 5 + ["1", None]
    assert sum(each.time for each in helped[:5]) < sum(each.time for each in plain[:5])


def test_neither_a_faint_likeness_nor_all_lights_from_the_corner_of_the_eye_ever_add_up():
    strong = trained(other_rig(range(4), size=5, others=0.3))
    assert choices(other_rig([1], 60, seed=1, size=0.3 * 5), strong) == [None]
    assert choices(other_rig([IDLE], 60, seed=2, size=5, others=0.35), strong) == [None]
    assert choices(other_rig(WANTED, 4, seed=3, size=5, others=0.3), strong) == WANTED


def test_bursts_and_pops_at_rest_select_nothing(model):
    rest, rng = other_rig([IDLE], 90, seed=1), np.random.default_rng(0)
    samples = rest.samples.copy()
    for start in range(500, len(samples) - 200, 400):
        samples[start : start + rng.integers(2, 120)] *= rng.uniform(2, 8)
    assert choices(replace(rest, samples=samples), model) == [None]


@pytest.mark.parametrize("fault", ["noisy", "flat", "missing"])
def test_it_goes_on_without_its_best_electrode_and_names_it(fault):
    model, later = trained(other_rig(range(4), size=3)), other_rig(WANTED, seed=1, size=3)
    noise = np.random.default_rng(0).normal(0, 60, len(later.times))
    later = altered(later, np.s_[:, 2], {"noisy": later.samples[:, 2] + noise, "flat": 0, "missing": np.nan}[fault])
    assert choices(later, model) == WANTED and "electrode-lost" in notices(later, model)


def test_an_abort_selects_nothing_and_a_forced_choice_always_does(model):
    later = other_rig(["1", IDLE], 3, seed=1)
    aborted = replace(later, markers=tuple(sorted((*later.markers, Marker(1.2, "abort")), key=lambda each: each.time)))
    assert choices(aborted, model) == [None, None]
    assert None not in choices(later, model, {"decision.forced_choice": True})
    assert decisions(later, model, {"decision.repetitions": 2})[0].time == pytest.approx(1 + 2 * 1.05, abs=0.11)


def test_without_trial_markers_it_selects_again_and_again(model):
    later = other_rig([2], 25, seed=1)
    found = choices(replace(later, markers=tuple(each for each in later.markers if "cycle" in each.label)), model)
    assert found.count("2") >= 4 and set(found) <= {"2", None}


def test_another_code_is_named_as_the_cause_of_silence(model):
    later = other_rig([1], 12, period_s=0.875, seed=1)
    assert choices(later, model) == [None] and "flicker-code-differs" in notices(later, model)


def test_neither_noise_nor_interference_from_all_leads_gives_a_usable_model():
    for calibration in (other_rig(range(4), size=0), other_rig(range(4), size=5, others=1.0)):
        model = trained(calibration)
        assert not model.verdict.usable and "advice-flicker-needs-gaze" in [each.code for each in model.verdict.advice]
        assert choices(calibration, model) == [None] * 4


@pytest.mark.parametrize(
    ("recordings", "code"),
    [
        (lambda: [other_rig([IDLE, IDLE])], "no-cycle-trials"),
        (lambda: [other_rig([0])], "too-few-flicker-trials"),
        (lambda: [other_rig([0, 0], lights=1)], "flicker-of-one-light"),
        (lambda: [other_rig([0, 1], 3, period_s=4)], "flicker-trials-too-short"),
        (lambda: [other_rig([0, 1], period_s=0.1)], "flicker-period-out-of-range"),
        (lambda: [other_rig([0, 1]), other_rig([0, 1], period_s=2.1)], "flicker-periods-differ"),
    ],
)
def test_what_cannot_be_trained_on_is_refused_with_its_cause(recordings, code):
    with pytest.raises(DataError) as refusal:
        trained(*recordings())
    assert refusal.value.code == code
