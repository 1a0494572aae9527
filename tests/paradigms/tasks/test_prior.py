"""Imagery that starts from other people."""

from dataclasses import replace

import numpy as np
import pytest

import rtbci
from benchmarks import make_prior
from rtbci.dsp import montage
from rtbci.paradigms.tasks import prior
from rtbci.values import SignalInfo
from tests.rigs.commands import refusal
from tests.rigs.sessions import altered, choices, labels, relabelled, summary


def test_the_prior_is_matched_by_name_in_any_order_and_spelling():
    shipped = prior.load_prior(prior.SHIPPED)
    columns, difference = shipped.matched(SignalInfo(("EMG", "c4..", "EEG C3-Ref"), 250))
    assert columns.tolist() == [1, 2] and shipped.bands_hz.min() >= 7
    assert (difference[:, 0, 0] > 0).all() and (difference[:, 1, 1] < 0).all()  # the right hand calms the left side
    assert shipped.matched(SignalInfo(("O1", "O2", "C3"), 250)) is None


def test_without_known_sites_the_users_data_serve_alone(imagery_sessions):
    first = imagery_sessions[0]
    unnamed = replace(first, info=replace(first.info, channels=montage.numbered(len(first.info.channels))))
    with_prior, without = (
        rtbci.train(unnamed, paradigm="imagery", settings={"training.prior": name}).arrays for name in ("", "none")
    )
    assert with_prior.keys() == without.keys() and all(np.array_equal(with_prior[k], without[k]) for k in without)


@pytest.mark.long
def test_a_prior_made_without_a_person_tells_their_hands_apart(data):
    *training, test = make_prior.recordings("hands", "sub-04")
    others = [make_prior.difference("hands", name, prior.BANDS_HZ) for name in ("sub-10", "sub-12", "sub-16")]
    prior.pooled_prior(others[0][0], [difference for _, difference in others]).save("others.npz", "")
    model = rtbci.train(*training, paradigm="imagery", settings={"training.prior": "others.npz"})
    assert np.mean(np.equal(choices(test, model), labels(test, "cue"))) > 0.7


def unusable_among(verdicts):
    """Any one verdict may take chance for imagery. Three of six do so about once in a thousand times."""
    unusable = [verdict for verdict in verdicts if not verdict.usable]
    assert len(verdicts) == 6 and len(unusable) >= 4
    return unusable


@pytest.mark.long
def test_shuffled_labels_are_unusable_and_the_verdict_says_that_many_people_are(imagery_sessions):
    def shuffled():
        drawn = iter(rng.permutation(["cue/left", "cue/right"] * 16).tolist())
        return relabelled(imagery_sessions[0], lambda label: next(drawn) if label.startswith("cue/") else label)

    rng = np.random.default_rng(0)
    verdicts = [rtbci.train(shuffled(), paradigm="imagery").verdict for _ in range(6)]
    assert all("Many people" in verdict.advice[0] for verdict in unusable_among(verdicts))


def test_runs_that_differ_and_hold_two_classes_each_do_not_pass_for_imagery(imagery_sessions):
    def run(recording, classes, gain):
        louder = altered(recording, ..., recording.samples * gain)
        names = [f"cue/{name}" for name in rng.permutation(classes * 6)]
        return relabelled(louder, lambda label: names.pop() if label.startswith("cue/") and names else "other")

    rng, (first, second) = np.random.default_rng(0), imagery_sessions
    verdicts = [
        rtbci.train(run(first, ["a", "b"], 1), run(second, ["c", "d"], 2), paradigm="imagery").verdict for _ in range(6)
    ]
    assert np.mean([verdict.accuracy for verdict in verdicts]) > 0.35  # the run gives away far more than one in four
    for verdict in unusable_among(verdicts):
        assert verdict.chance == 0.5 and "every class in every run" in verdict.advice[0]


def test_a_prior_that_is_missing_is_explained(imagery_sessions, tmp_path):
    (tmp_path / "config.toml").write_text('[training]\nprior = "gone.npz"\n')
    assert "training.prior" in refusal("train", imagery_sessions[0].name, "--paradigm", "imagery", "-o", "m.model")


def test_imagery_with_rest_holds_from_one_day_to_another(data):
    model = rtbci.train(*data.glob("days/m3_202202*"), paradigm="imagery")
    runs = [summary(rtbci.read_recording(file), model) for file in sorted(data.glob("days/m3_202204*"))[:3]]
    assert sum(run.correct for run in runs) >= 0.75 * sum(run.trials for run in runs)
