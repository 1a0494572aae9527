"""A cap that has come off counts as no signal, and nothing else is taken for one."""

from dataclasses import replace

import numpy as np
import pytest

import rtbci
from rtbci.dsp.epochs import EpochSpec
from rtbci.paradigms.artefacts import CAP_OFF
from rtbci.paradigms.cap_check import CapCheck
from rtbci.session.session import Session
from rtbci.session.setup import SessionSetup
from rtbci.workflows.replay import replay
from rtbci.workflows.select import select
from tests.rigs import artefacts
from tests.rigs.sessions import Dropouts, Tap, beginning, settings

SPEC = EpochSpec(1.5, 20, 0, 0.8, 48)


def replayed(recording, model, step_s=2.0):
    replay(recording, model, settings(), [tap := Tap()], step_s)
    return tap


def with_noise(model, spell, size_uv, seconds):
    """What a live session reports, as (seconds, event), when the cap is off in this spell."""
    told = []

    class Timed(Dropouts):
        def update(self, chunk, markers, events):
            told.extend((self._clock.now() - self.start, event) for event in events)

    outputs = [lambda engine: Timed(engine, [spell], "noise", size_uv)]
    select(Session(SessionSetup(settings(), outputs=outputs, fast=True, seed=0)), model, seconds=seconds)
    return told


def assert_off_in_time(told, start_s, stop_s):
    faults = [(time, event.fault) for time, event in told if event.name == "quality"]
    assert {fault for time, fault in faults if start_s + 8 < time < stop_s} == {CAP_OFF}
    assert min(time for time, fault in faults if time > stop_s and fault is None) < stop_s + 6
    during = [event for time, event in told if start_s + 1 < time < stop_s]
    assert not [event for event in during if event.name == "decision" and event.choice]
    codes = {event.code for event in during if event.name == "notice"}
    assert "cap-off" in codes and "electrode-back" not in codes


@pytest.mark.parametrize(("start_s", "size_uv"), [(0, 7), (5, 100)])
def test_flashes_give_no_evidence_while_the_cap_is_off(model, start_s, size_uv):
    assert_off_in_time(with_noise(model, (start_s, 22), size_uv, 30), start_s, 22)


def test_imagery_selects_nothing_while_the_cap_is_off(imagery_sessions):
    model = rtbci.train(imagery_sessions[0], paradigm="imagery")
    model = replace(model, verdict=replace(model.verdict, usable=True))
    for start_s, size_uv in ((0, 50), (5, 7)):
        assert_off_in_time(with_noise(model, (start_s, 20), size_uv, 28), start_s, 20)


def test_the_check_does_not_depend_on_chunk_size(model, brief):
    spoilt = artefacts.cap_off(beginning(brief, 30), 6, 18, 20, pink=True, hum=True, drift=True)
    small, large = ([event.fault for event in replayed(spoilt, model, step).named("flash")] for step in (0.05, 5))
    assert small == large and CAP_OFF in small


def test_blinks_chewing_and_two_bad_electrodes_are_no_cap_that_is_off(model, brief):
    recording = beginning(brief, 30)
    times = np.arange(recording.times[0], recording.times[-1] - 1, 0.7)
    for spoilt in (
        artefacts.with_blinks(recording, times, 100),
        artefacts.with_muscle(recording, times, 0.4, 60),
        artefacts.cap_off(recording, 0, 30, 20, columns=[2, 3]),
    ):
        assert CAP_OFF not in {event.fault for event in replayed(spoilt, model).named("quality")}


@pytest.mark.parametrize(
    ("channels", "correlation", "is_off"),
    [(1, 1, False), (3, 0.9, False), (8, 0.1, False), (8, 0, False), (4, 0.8, True)],
)
def test_only_channels_that_varied_together_can_show_that_the_cap_is_off(channels, correlation, is_off):
    check = CapCheck(SPEC, np.ones(channels), correlation + (1 - correlation) * np.eye(channels))
    for number, epoch in enumerate(np.random.default_rng(0).normal(size=(100, channels, len(SPEC.grid)))):
        check.update(0.3 * number, epoch)
    assert check.off == is_off


@pytest.mark.parametrize("value", [0, np.nan])
def test_flat_or_missing_channels_are_another_fault(value):
    check = CapCheck(SPEC, np.ones(8), (1 + np.eye(8)) / 2)
    for number in range(40):
        check.update(0.3 * number, np.full((8, len(SPEC.grid)), value, float))
    assert not check.in_doubt


@pytest.mark.long
def test_another_real_day_is_no_cap_that_is_off(data):
    model = rtbci.train(data / "days/m3_20220215_run1_raw.fif", paradigm="imagery")
    for file in ("m3_20220408_run1_raw.fif", "m2_20220309_run1_raw.fif"):
        tap = replayed(rtbci.read_recording(data / "days" / file), model)
        assert CAP_OFF not in {event.fault for event in tap.named("quality")}
