"""Learning from sessions without intents, on real EEG."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import rtbci
from benchmarks.learning import at_rest, case, write
from benchmarks.real_trials import MIDLINE, four_lights, read, without_intents
from rtbci.storage.readers import read_newest_use, xdf_tail
from tests.rigs.commands import invoke, refusal
from tests.rigs.sessions import altered, settings, summary


@pytest.mark.long
def test_sessions_teach_most_of_what_their_labels_would_despite_a_dead_electrode(data):
    calibration, sessions, tests = case("guger s8")
    without_intent = [altered(without_intents(session), np.s_[:, 0], 0) for session in sessions]
    alone, learnt = (summary(tests[0], rtbci.train(*calibration, *more)).auc for more in ([], without_intent))
    assert learnt > alone + 0.005


@pytest.mark.long
def test_rest_and_another_person_teach_nothing(data, caplog):
    calibration, stranger = read("gtec/s1_run1*") + read("guger/s8_run1*")
    stranger = replace(stranger, info=replace(stranger.info, channels=calibration.info.channels))
    learnt = rtbci.train(calibration, at_rest(stranger), without_intents(four_lights(stranger)))
    assert learnt.verdict.auc == rtbci.train(calibration).verdict.auc and caplog.text.count("Nothing is learnt") == 2


def test_the_decoders_own_labels_never_make_a_model_usable(data):
    first, second = read("gtec/s1*", MIDLINE)
    shuffled = np.random.default_rng(0).permutation([marker.label for marker in first.markers]).tolist()
    chance = replace(first, markers=tuple(replace(m, label=s) for m, s in zip(first.markers, shuffled, strict=True)))
    assert not rtbci.train(chance, without_intents(four_lights(second))).verdict.usable


def test_a_session_alone_asks_for_a_calibration_and_with_one_shows_progress(recorded, brief):
    session = write(Path("session.xdf"), without_intents(brief), 0)
    assert "give a calibration before it" in refusal("train", session, "-o", "m.model")
    assert "Finding what was attended to" in invoke("train", recorded, session, "-o", "m.model").stdout


def test_of_a_long_session_only_the_end_is_read(brief, monkeypatch):
    monkeypatch.setattr(xdf_tail, "_SHORT_BYTES", 0)
    monkeypatch.setattr(xdf_tail, "_MOST_S", 60)
    file = write(Path("day.xdf"), without_intents(brief), 0.05)
    whole, end = rtbci.read_recording(file), read_newest_use(file, settings())
    assert np.ptp(end.times) == pytest.approx(60, abs=2) and end.markers == whole.markers[-len(end.markers) :]
    np.testing.assert_array_equal(end.samples, whole.samples[-len(end.samples) :])
