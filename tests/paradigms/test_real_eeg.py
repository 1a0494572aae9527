"""Floors for accuracy on real recordings. benchmarks/ has the figures themselves."""

import numpy as np
import pytest

import rtbci
from tests.rigs.commands import events
from tests.rigs.sessions import summary


@pytest.mark.long
def test_six_sittings_are_decoded_and_rest_stays_silent(data):
    results = []
    for first in sorted(data.glob("p300/keys/*_run1_raw.fif")):
        runs = [rtbci.read_recording(str(first).replace("run1", run)) for run in ("run1", "run2")]
        results.append(summary(runs[1], rtbci.train(runs[0])))
    assert sum(result.trials for result in results) == sum(result.idle_trials for result in results) == 42
    assert sum(result.correct for result in results) >= 41
    assert sum(result.idle_selections for result in results) <= 1
    assert np.mean([result.mean_flashes for result in results]) <= 15
    assert np.mean([result.auc for result in results]) >= 0.967


@pytest.mark.long
def test_a_muses_negative_response_is_found(data):
    runs, rules = sorted(data.glob("p300/muse/*.csv")), ["--markers", "1=nontarget", "--markers", "2=target"]
    assert events("train", *runs[:3], "-o", "m.model", *rules)[-1]["usable"]
    for run in (runs[3], runs[5]):  # in the last, a wrong shift of the delay is tempting
        assert events("replay", run, "--model", "m.model", *rules)[-1]["auc"] > 0.7


@pytest.mark.long
def test_eeg_without_a_response_is_called_unusable(data):
    rules = ["--markers", "highlight_{option}-*=flash/{option}", "--markers", "target_{option}-*=trial/{option}"]
    file = data / "formats/four_arrows.xdf"
    assert not events("train", file, "-o", "m.model", *rules)[-1]["usable"]
    result = events("replay", file, "--model", "m.model", *rules)[-1]
    assert result["undecided"] == result["trials"] == 32


@pytest.mark.long
def test_imagery_is_learned_from_bids_events(data):
    runs = sorted(data.glob("imagery/sub-02_*.edf"))
    model = rtbci.train(*runs[:4], paradigm="imagery")
    results = [summary(rtbci.read_recording(run), model) for run in runs[4:]]
    assert len(model.classes) == 4 and sum(result.correct for result in results) >= 0.5 * 30


def test_mental_tasks_are_learned(data):
    *training, test = sorted(data.glob("mental/s29_*.fif"))
    assert summary(rtbci.read_recording(test), rtbci.train(*training, paradigm="mental")).window_accuracy > 0.5


def test_the_mu_rhythm_decreases_and_more_so_in_a_component(data):
    *_, found = events(
        "erd", *sorted(data.glob("movement/sub-02_*.edf")), "--cue", "right", "--channels", "C5,C3,C1,Cz"
    )
    assert abs(max(found["electrodes"].values()) - 0.19) <= 0.03 and abs(max(found["components"]) - 0.29) <= 0.03
