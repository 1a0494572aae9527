"""MNE's objects go in and come out, and a scikit-learn estimator serves as a method."""

from dataclasses import replace
from itertools import islice
from pathlib import Path

import mne
import numpy as np
import pytest
from mne.decoding import Vectorizer
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import rtbci
from benchmarks import estimators
from rtbci.values import DIRECTIONS, Marker
from tests.rigs.sessions import CAREFUL, altered, choices, labels, steered, summary


@pytest.fixture(scope="module")
def riemannian(recording):
    return rtbci.train(recording, method=estimators.pipeline())


def test_a_raw_has_volts_markers_and_a_montage_and_reads_as_its_recording(clear, model):
    names = ("EEG Fz-Ref", *clear.info.channels[1:-1], "Extra")
    raw = replace(clear, info=replace(clear.info, channels=names)).to_mne()
    places = np.array([channel["loc"][:3] for channel in raw.info["chs"]])
    assert places[0, 1] > 0.05 > -0.03 > places[-2, 1] and np.isnan(places[-1]).all()
    raw = clear.to_mne()
    np.testing.assert_allclose(raw.get_data(units="uV").T, clear.samples, rtol=1e-6)
    assert list(raw.annotations.description) == [marker.label for marker in clear.markers]
    assert choices(raw, model, CAREFUL) == choices(clear, model, CAREFUL)
    assert rtbci.read_recording(raw).simulated


def test_a_cropped_raw_keeps_its_markers_on_their_samples_and_loses_its_bad_channels():
    signal = np.random.default_rng(0).normal(0, 1e-5, (4, 2500))
    signal[1, 1500], signal[3] = 1e-3, np.arange(2500) == 2000
    info = mne.create_info(["Fz", "Cz", "Pz", "STI 014"], 250, ["eeg", "eeg", "eeg", "stim"])
    raw = mne.io.RawArray(signal, info, verbose="error").set_annotations(mne.Annotations([6], [0], ["target"]))
    raw.crop(2).info["bads"] = ["Fz"]
    read = rtbci.read_recording(raw, settings={"markers": {"1": "nontarget"}})
    assert read.info.channels == ("Cz", "Pz") and read.samples[1000, 0] == pytest.approx(1000)
    assert read.markers == (Marker(pytest.approx(4), "target"), Marker(pytest.approx(6), "nontarget"))


def test_epochs_show_the_response_to_targets(clear):
    epochs = rtbci.epochs(clear.to_mne())
    assert (len(epochs["target"]), len(epochs["nontarget"])) == (40, 120)
    assert epochs.get_montage().ch_names == list(clear.info.channels)
    difference = mne.combine_evoked([epochs["target"].average(), epochs["nontarget"].average()], [1, -1])
    _, latency_s, volts = difference.pick("Pz").get_peak(mode="pos", return_amplitude=True)
    assert 0.28 < latency_s < 0.4 and 3e-6 < volts < 40e-6


def test_the_epochs_of_tasks_have_their_classes_as_events(imagery_sessions):
    epochs = rtbci.epochs(imagery_sessions[1], paradigm="imagery")
    assert set(epochs.event_id) == set(labels(imagery_sessions[1], "cue")) and len(epochs["left"]) >= 3


def test_a_pipeline_selects_is_silent_at_rest_and_cannot_be_saved(riemannian, clear):
    assert choices(clear, riemannian, CAREFUL) == [
        name if name in DIRECTIONS else None for name in labels(clear, "trial")
    ]
    wishes = steered(["left", "idle", "up"])
    with rtbci.open_session(riemannian, fast=True, seed=0, settings=wishes, person="Student") as session:
        assert [decision.choice for decision in islice(session, 3)] == ["left", None, "up"]
    with pytest.raises(rtbci.RtbciError, match=r"cannot be saved.*no code"):
        riemannian.save("m.model")
    assert not list(Path().rglob("*.model"))


def test_an_estimator_that_fails_in_use_is_told_and_is_not_taken_for_rest(riemannian, monkeypatch):
    monkeypatch.setattr(riemannian.parts.whole.classifier.estimator[-1], "coef_", np.ones((1, 3)))
    heard = []
    with rtbci.open_session(riemannian, fast=True, seed=0, on_event=heard.append) as session:
        assert next(session).outcome == "broken"
    assert any(event.name == "status" and not event.ready for event in heard)
    assert any(event.name == "notice" and "classifier" in event.message for event in heard)


def test_epochs_leave_out_what_is_annotated_as_bad(clear):
    raw = clear.to_mne()
    raw.annotations.append(0, raw.times[-1] / 2, "BAD_movement")
    assert 0 < len(rtbci.epochs(raw)) < 160 and rtbci.epochs(raw).events[0, 0] / 128 >= raw.times[-1] / 2 - 0.01


def test_a_flat_signal_that_a_pipeline_cannot_score_selects_nothing(riemannian, clear):
    assert set(choices(altered(clear, slice(None), 0), riemannian)) == {None}


@pytest.mark.long
def test_evaluate_compares_estimators_with_a_named_method(clear, brief):
    mine = make_pipeline(Vectorizer(), GaussianNB())
    found = rtbci.evaluate(clear.to_mne(), brief, method=["xdawn", mine, estimators.pipeline()])
    assert [each.method for each in found] == ["xdawn", "GaussianNB", "LogisticRegression"]
    assert all(each.name == "evaluation" and each.auc > 0.7 and each.trials == 8 for each in found)
    assert not hasattr(mine[-1], "classes_")  # a copy was fitted


@pytest.mark.long
def test_a_pipeline_scores_real_flashes_as_it_does_by_itself(real_runs):
    trained, tested = real_runs[::-1]
    result = summary(tested, rtbci.train(trained, method=estimators.pipeline()))
    assert result.auc == pytest.approx(estimators.auc_by_itself(trained, tested), abs=0.01)
    assert (result.correct, result.idle_selections) == (7, 0)


def test_a_wrong_type_is_told_what_was_expected(brief, model):
    for expected, call in [
        ("a Recording", lambda: rtbci.train([brief])),
        ("a Recording", lambda: rtbci.replay(model, brief)),
        ("a Recording", lambda: rtbci.evaluate(brief.samples)),
        ("continuous mne.io.Raw", lambda: rtbci.epochs(rtbci.epochs(brief))),
        ("a Model", lambda: rtbci.replay(brief, GaussianNB())),
        ("a Model", lambda: rtbci.load_model(None)),
        ("a path", lambda: model.save(3)),
        ("a dictionary", lambda: rtbci.train(brief, settings="decision.error_rate=0.1")),
        ("a string as `paradigm`", lambda: rtbci.train(brief, paradigm=3)),
        ("a number as `seconds`", lambda: rtbci.check(seconds="3")),
        ("a function as `on_event`", lambda: rtbci.spell(model, on_event=3)),
        ("got the class GaussianNB", lambda: rtbci.train(brief, method=GaussianNB)),
        ("predict_proba", lambda: rtbci.train(brief, method=StandardScaler())),
        ("Vectorizer", lambda: rtbci.train(brief, method=LinearDiscriminantAnalysis())),
        ("only of p300", lambda: rtbci.train(brief, paradigm="imagery", method=GaussianNB())),
    ]:
        with pytest.raises(rtbci.RtbciError, match=expected):
            call()
