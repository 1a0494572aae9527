"""A sample of what benchmarks/flicker.py measures, on real recordings."""

import numpy as np
import pytest

import rtbci
from tests.rigs import real_flicker as real


@pytest.mark.long
@pytest.mark.parametrize("person", real.PEOPLE)
def test_it_selects_quickly_and_is_silent_while_the_person_looks_elsewhere(data, person):
    model = rtbci.train(real.calibration(person, 2), paradigm="flicker")
    found = [real.outcomes(trial, model)[0] for trial in real.attended(person, 2)]
    assert all(choice == intent for intent, choice, _ in found)
    assert np.mean([seconds for *_, seconds in found]) < model.verdict.seconds_range[1] < 4
    assert {choice for _, choice, _ in real.outcomes(real.looking_elsewhere(person, 2), model)} == {None}


def test_real_rest_selects_nothing_and_trains_nothing_usable(data):
    model = rtbci.train(real.calibration("t1", 2), paradigm="flicker")
    assert {choice for _, choice, _ in real.outcomes(real.at_rest(model.info, "a1_run1"), model)} == {None}
    assert not rtbci.train(next(real.without_a_response("a1_run1")), paradigm="flicker").verdict.usable


def test_a_calibration_with_a_trial_that_the_screen_began_a_frame_late_is_usable(data):
    assert rtbci.train(real.calibration("t4", 14), paradigm="flicker").verdict.seconds < 3
