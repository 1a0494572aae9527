"""A user is never stranded: lost devices are waited for, and an alarm calls someone."""

import math
from contextlib import suppress
from dataclasses import replace

import pytest

import rtbci
from rtbci.errors import DeviceError
from rtbci.events import Alarm
from rtbci.launch import launched
from rtbci.people.person import find, held
from rtbci.session.alarms import Alarms
from rtbci.session.session import Session
from rtbci.session.setup import SessionSetup
from rtbci.timing.clock import RealClock
from rtbci.workflows.people import adopt
from rtbci.workflows.select import select
from rtbci.workflows.spell import spell
from tests.rigs.commands import PATIENCE_S, limited, only, parsed, started
from tests.rigs.random_day import SETTINGS
from tests.rigs.sessions import CAREFUL, CLEAR_RESPONSE, Dropouts, Tap, settings


def run(model, spells, kind, patience_s=math.inf, seconds=150, changes=None, also=(), **options):
    tap, times = Tap(), []

    def tell(event):
        if event.name == "alarm":
            times.append((event.active, session.engine.now() - outputs[0].start))

    outputs = []
    makers = [lambda engine: outputs.append(Dropouts(engine, spells, kind, **options)) or outputs[0], lambda _: tap]
    chosen = settings({"source.reconnect_s": patience_s} | (changes or {}))
    session = Session(SessionSetup(chosen, tell, [*also, *makers], fast=True, seed=0))
    return select(session, model, seconds=seconds), times, tap


@pytest.mark.parametrize("kind", ["silent", "frozen", "railed", "off the head"])
def test_the_alarm_comes_after_twenty_seconds_without_usable_signal_and_ends_with_them(model, kind):
    changes = CAREFUL | CLEAR_RESPONSE | {"decision.trial_s": 8}  # so a trial of rest is soon over
    summary, alarms, _ = run(model, [(10, 25), (45, 105)], kind, changes=changes)
    assert [active for active, _ in alarms] == [True, False] and summary.wrong == 0 and summary.correct >= 4
    assert 63 < alarms[0][1] < 66.5 and 106.5 < alarms[1][1] < 112  # a blink just before the fault counts with it


def test_a_headset_that_keeps_returning_for_a_moment_does_not_keep_the_alarm_away(model):
    spells = [(start, start + 9.7) for start in range(10, 60, 10)]
    _, alarms, _ = run(model, spells, "silent", seconds=70)
    assert [active for active, _ in alarms] == [True, False] and alarms[0][1] < 36 and alarms[1][1] > 60


@pytest.fixture(scope="module")
def imagery_model(imagery_sessions):
    return rtbci.train(imagery_sessions[0], paradigm="imagery")


@pytest.mark.parametrize("size_uv", [7, 100, 500])
@pytest.mark.parametrize("which", ["model", "imagery_model"])
def test_a_cap_that_gives_only_noise_raises_the_alarm_within_thirty_seconds(request, which, size_uv):
    _, alarms, _ = run(request.getfixturevalue(which), [(5, 36)], "noise", seconds=48, size_uv=size_uv)
    assert [active for active, _ in alarms] == [True, False] and 5 + 15 < alarms[0][1] < 5 + 27


@pytest.mark.long
@pytest.mark.parametrize("which", ["model", "imagery_model"])
def test_an_amplifier_that_comes_back_with_its_cap_off_does_not_end_the_alarm(request, which):
    def cap_off(engine):
        return Dropouts(engine, [(30, 60)], "noise")

    _, alarms, _ = run(request.getfixturevalue(which), [(5, 35)], "silent", seconds=75, also=[cap_off])
    assert [active for active, _ in alarms] == [True, False] and alarms[1][1] > 60


def test_an_unusable_signal_raises_the_same_alarm_for_imagery(imagery_model):
    _, alarms, _ = run(imagery_model, [(10, 20), (45, 105)], "off the head")
    assert [active for active, _ in alarms] == [True, False]
    assert 63 < alarms[0][1] < 66.5 and 109 < alarms[1][1] < 115


@pytest.mark.long
def test_a_fault_that_returns_after_a_minute_is_reported_again(model):
    *_, tap = run(model, [(5, 25), (130, 150)], "off the head", seconds=160)
    assert [notice.code for notice in tap.named("notice")].count("no-evidence") == 2


def test_without_a_person_a_frozen_signal_ends_the_run_as_a_lost_one_does(model):
    with pytest.raises(DeviceError, match="frozen or railed"):
        run(model, [(5, 60)], "frozen", patience_s=15)


@pytest.mark.long
def test_a_full_disk_ends_the_recording_and_not_the_persons_session(model_file):
    arguments = ("run", "--person", "Ann", "--model", model_file, "--fast", "--seed", 0, "--trials", 8, "--json")
    with started(*arguments, program=limited("RLIMIT_FSIZE", 200_000)) as process:
        output, errors = process.communicate(timeout=PATIENCE_S)
    assert process.returncode == 0 and len(only("decision", parsed(output))) == 8
    assert errors.count("goes on without a recording") == 1


@pytest.mark.long
def test_a_disk_that_is_full_from_the_start_does_not_stop_the_person_either(model_file):
    adopt("Ann", [model_file])
    arguments = ("run", "--person", "Ann", "--fast", "--seed", 0, "--trials", 2, "--json")
    with started(*arguments, program=limited("RLIMIT_FSIZE", 10)) as process:
        output, errors = process.communicate(timeout=PATIENCE_S)
    assert process.returncode == 0 and len(only("decision", parsed(output))) == 2, errors
    assert "recording-stopped" in [notice["code"] for notice in only("notice", parsed(output))]
    assert list(find("Ann").recordings.glob("*.xdf")) == []


def test_spelling_for_a_person_starts_again_after_a_failure_and_sounds_the_alarm_meanwhile(model_file, monkeypatch):
    def stop_at_the_alarm(event):
        events.append(event)
        if event.name == "alarm":
            session.stop()

    class Clock(RealClock):  # in virtual time, but not `fast`
        time = 0.0

        def now(self):
            return self.time

        def sleep(self, seconds):
            self.time += seconds

    monkeypatch.setattr("rtbci.workflows.select.Selector.select", lambda *_: 1 / 0)
    events, clock, alarms = [], Clock(), Alarms(lambda _: None)
    adopt("Ann", [model_file])
    setup = SessionSetup(settings(SETTINGS), stop_at_the_alarm, clock=clock, alarms=alarms)
    with launched(setup, "Ann", {}, create=False, port=None) as (setup, _), suppress(ZeroDivisionError):
        spell(session := Session(setup), rtbci.load_model(model_file))
    assert 20 <= clock.now() < 25 and Alarm("signal", True) in events
    assert sum(event.name == "notice" and event.code == "session-starts-again" for event in events) > 3


def test_an_unanswered_call_sounds_again_while_the_equipment_is_still_off(model, tmp_path):
    def stop_once_it_waits(event):
        events.append(event)
        if event.name == "notice":
            session.stop()

    with held("Ann", create=True) as person:
        person.update(calling=True)
    events, sounds = [], []
    setup = SessionSetup(settings(), stop_once_it_waits, alarms=Alarms(sounds.append))
    with launched(setup, "Ann", {"leds.port": str(tmp_path / "unplugged")}, create=False, port=None) as (setup, _):
        session = Session(replace(setup, waits_to_start=True))
        with pytest.raises(DeviceError):
            select(session, model)
        assert [sound() for sound in sounds] == [True] and Alarm("help", True) in events
