"""The one rule, and a person's things, through the real server in virtual time."""

import json
import os
import shutil
import time
from pathlib import Path
from urllib.parse import quote

import pytest

import rtbci
from rtbci.console.choices import guest_settings
from rtbci.people import models
from rtbci.people.person import exists, find, held
from rtbci.workflows.people import adopt
from rtbci.workflows.spell import RESTART_S
from tests.rigs.random_day import SHORT_PROTOCOL
from tests.rigs.sessions import settings
from tests.rigs.spelling import large_board, page

FLASH_S = 0.3


def spelling(rig, name="Ann", given=None):
    """Start the console, and return the participant's window once it shows the keyboard."""
    window = rig.start(name, given).open_window()
    rig.wait_until(lambda: window.look().get("layout") and window.flashes)
    return window


def labels(window):
    return [label for row in (window.look().get("layout") or {"rows": []})["rows"] for label, _ in row]


def press(rig, window, *keys):
    for key in keys:
        window.post(f"/steer?wish={quote(key)}")
    rig.wait_until(lambda: not window.look()["wishes"], 300)
    rig.clock.advance(0.5)
    return (window.look()["text"] or {}).get("text")


def seconds_until_the_alarm(rig, window, most_s=60):
    seconds = rig.wait_until(lambda: window.look()["alarms"] == ["signal"], most_s)
    assert rig.siren_sounds
    return seconds


def test_a_second_window_and_new_words_cost_at_most_one_trial_and_the_rig_stays_open(rig):
    anns = spelling(rig)
    press(rig, anns, "a")
    carers, flashes, start = rig.open_window(), anns.flashes, rig.clock.now()
    for step in ("equipment", "electrodes", "calibrate", "use", "progress", "words"):
        assert carers.order(do="step", step=step) is None
        rig.clock.advance(2)
    assert anns.flashes - flashes > (rig.clock.now() - start) / FLASH_S - 3
    carers.order(do="phrases", phrases=["Café & cake"])
    assert rig.wait_until(lambda: "Café & cake" in labels(anns)) <= 1
    carers.order(do="board", name="everyday")
    assert rig.wait_until(lambda: {"Drink", "Café & cake"} <= set(labels(anns))) <= 1
    shutil.copy(models.current(find("Ann")), models.file_for(find("Ann"), 1, 1))  # as learning does
    rig.wait_until(lambda: len(list(find("Ann").recordings.glob("*.xdf"))) == 2, 35)
    assert press(rig, anns, "Drink") == "A I would like a drink."
    assert (carers.flashes, rig.opened_rigs) == (0, 1) and "alarm" not in [event.name for event in rig.events]


def test_the_lights_stay_through_a_reload_go_where_they_are_asked_for_and_come_back(rig):
    anns, carers = spelling(rig), rig.open_window()
    rig.clock.advance(1)
    anns.close()
    rig.clock.advance(1)
    anns.load()
    rig.clock.advance(3)
    assert anns.has_lights and carers.flashes == 0
    carers.take_the_lights()
    rig.wait_until(lambda: carers.flashes, 5)
    assert not anns.has_lights
    carers.close()
    flashes = anns.flashes
    rig.wait_until(lambda: anns.flashes > flashes, 8)


@pytest.mark.parametrize("lights", ["screen", "virtual"])
def test_the_alarm_sounds_when_no_window_shows_the_keyboard(rig, lights):
    anns = spelling(rig)
    anns.order(do="connect", source="sim", leds=lights)
    (carers := rig.open_window()).view = "session"
    rig.clock.advance(8)  # until the new session has shown that the user can select
    anns.close()
    assert 19 < seconds_until_the_alarm(rig, carers) < 21.5


def test_an_amplifier_that_is_off_from_the_start_sounds_the_alarm_again_until_it_is_on(rig):
    rig.fault = "off"
    window = rig.start("Ann").open_window()
    assert 19 < seconds_until_the_alarm(rig, window) < 21 and "Waiting for it" in window.look()["fault"]
    window.post("/acknowledge")
    assert window.look()["cannot_call"]["reason"] == "acknowledged" and not rig.siren_sounds
    window.order(do="step", step="electrodes")
    assert 115 < seconds_until_the_alarm(rig, window, 130) < 122
    rig.fault = None
    rig.wait_until(lambda: not window.look()["alarms"], 10)
    assert press(rig, window, "a") == "A" and window.look()["cannot_call"] is None


def test_a_pause_has_an_end_outlasts_new_words_and_after_escape_ends_in_the_alarm(rig):
    window = spelling(rig)
    press(rig, window, "Pause")
    window.post("/pause")
    assert window.look()["cannot_call"] == {"reason": "paused", "left_s": pytest.approx(300, abs=2)}
    window.post("/pause?seconds=30")
    window.order(do="phrases", phrases=["Tea"])
    rig.wait_until(lambda: "Tea" in labels(window), 2)
    flashes = window.flashes
    assert 27 < rig.wait_until(lambda: window.flashes > flashes) < 33 and window.look()["layout"]["paused"]
    window.post("/pause?seconds=5&lights_stopped")
    assert seconds_until_the_alarm(rig, window) < 7 and window.look()["status"] == "paused"
    rig.wait_until(lambda: any(event.name == "alarm" for event in rig.events), 2)  # it comes with the next step
    assert [event.active for event in rig.events if event.name == "alarm"] == [True]


def test_stop_says_that_the_person_cannot_call_and_a_stopped_calibration_leads_back_to_the_keyboard(rig):
    window = spelling(rig)
    window.order(do="stop")
    rig.clock.advance(25)
    assert (window.look()["cannot_call"]["reason"], window.look()["alarms"], window.session()["job"]) == (
        "stopped",
        [],
        None,
    )
    window.order(do="calibrate")
    rig.wait_until(lambda: (window.look().get("prompt") or {}).get("progress"))
    assert window.look()["cannot_call"]["reason"] == "calibrating" and window.look()["total_is_estimate"]
    window.post("/pause")
    rig.clock.advance(1)
    left_s = window.look()["left_s"]
    rig.clock.advance(5)
    assert window.look()["left_s"] == left_s
    window.order(do="stop")
    rig.wait_until(lambda: labels(window), 5)
    assert window.session()["calibrated"] is None and "Stopped early" in window.session()["fault"]
    window.order(do="retry")
    assert window.session()["job"] == "calibrate"


def test_a_session_that_fails_starts_again_and_one_that_hangs_sounds_the_alarm(rig, monkeypatch):
    def hang(*_):
        rig.clock.sleep(1e-3)
        while not rig.siren_sounds:
            rig.clock.sleep(1)
            time.sleep(0.01)
        raise ZeroDivisionError

    window = spelling(rig)
    with monkeypatch.context() as patches:
        patches.setattr("rtbci.session.engine.Engine._note_restarts", hang)
        rig.clock.advance(21)
        rig.wait_until(lambda: time.sleep(0.1) or "ZeroDivisionError" in (window.look()["fault"] or ""))
    rig.wait_until(lambda: labels(window) and not window.look()["alarms"], 45)
    assert press(rig, window, "b") == "B" and window.look()["fault"] is None


@pytest.mark.parametrize("place", ["rtbci.workflows.select.Selector.select", "rtbci.console.work.Work.setup_for"])
def test_a_session_that_fails_again_and_again_keeps_the_alarm_on(rig, monkeypatch, place):
    window = spelling(rig)
    with monkeypatch.context() as patches:
        patches.setattr(place, lambda *_: 1 / 0)
        window.order(do="connect", source="sim", leds="virtual")
        assert seconds_until_the_alarm(rig, window) < 20 + RESTART_S + 1  # in virtual time, it looks between tries
        rig.clock.advance(60)
        assert [event.active for event in rig.events if event.name == "alarm"] == [True]
    rig.wait_until(lambda: not window.look()["alarms"], 45)


def test_after_a_check_or_a_calibration_the_alarm_is_as_quick_as_ever_and_names_the_present_fault(rig):
    window = spelling(rig)
    for job in ("check", "calibrate"):
        window.order(do=job)
        rig.clock.advance(5)
        window.order(do="stop")
        rig.fault = "off"
        assert seconds_until_the_alarm(rig, window) < 22 and "Stopped early" not in (window.look()["fault"] or "")
        rig.fault = None


def test_flicker_is_passed_over_until_its_warning_is_accepted_and_then_carries_a_call_for_help(rig, flicker_model_file):
    adopt("Ann", [flicker_model_file])
    window = spelling(rig)
    assert not window.look()["has_flickered"] and "seizure" in window.look()["lasting_notices"][0]
    assert window.order(do="accept_hazard", paradigm="flicker") is None and window.order(do="spell", look_s=1) is None
    rig.wait_until(lambda: window.look().get("has_flickered"))
    rig.clock.advance(45)  # by now it flickers in bursts
    assert window.look()["alarms"] == [] and window.session()["spelling"]["look_s"] == 1
    window.post(f"/steer?wish={quote('I need help')}")
    assert rig.wait_until(lambda: window.look()["alarms"] == ["help"]) < 30
    window.order(do="person", name="Bob")
    window.look()
    assert ["seizure" in (each["hazard"] or "") for each in window.session()["paradigms"]].count(True) == 1


def test_a_person_whose_only_model_is_damaged_gets_the_alarm_though_no_session_ever_opens(rig):
    models.current(find("Ann")).write_bytes(b"")
    window = rig.start("Ann").open_window()
    assert seconds_until_the_alarm(rig, window) < 22 and window.flashes == 0


def test_a_calibration_that_is_simulated_at_once_ends_while_the_lights_stay_stopped(rig):
    window = spelling(rig)
    window.post("/pause?lights_stopped")
    window.order(do="calibrate", paradigm="flicker", at_once=True)
    assert rig.wait_for_the_job(window)["calibrated"]["usable"]
    assert window.look()["cannot_call"]["reason"] == "lights_stopped"


def test_what_a_board_loses_is_told_when_it_is_added_though_nothing_runs(rig):
    window = spelling(rig)
    window.order(do="stop")
    window.post("/session/board?name=own.obf", page({"label": "Tea"}, {"label": "Plural", "action": ":plural"}))
    assert any("Plural" in notice for notice in window.look()["lasting_notices"])


def test_lights_that_escape_has_stopped_stay_off_through_stop_a_renaming_and_a_restart(rig):
    window = spelling(rig)
    window.post("/pause?seconds=inf")
    window.post("/pause?lights_stopped")
    assert window.look()["cannot_call"] == {"reason": "lights_stopped", "left_s": None}  # no alarm at night
    rig.clock.advance(1)
    flashes = window.flashes
    window.order(do="stop")
    window.order(do="rename", name="Anna")
    assert window.look()["cannot_call"]["reason"] == "stopped"
    rig.end()
    rig.start("Anna")
    window.load()
    window.order(do="check")
    rig.clock.advance(8)
    assert window.flashes == flashes and window.look()["cannot_call"]["reason"] == "lights_stopped"
    window.post("/resume")
    rig.wait_until(lambda: window.flashes > flashes, 8)
    assert not find("Anna").profile.lights_stopped


def test_with_every_other_file_damaged_the_keyboard_comes_and_nothing_is_deleted(rig):
    with held("Ann") as ann:
        lost = {"speller.board": "gone.obz", "speller.words": "gone.txt", "speller.language_model": "./gone"}
        ann.update(settings=ann.profile.settings | lost | {"leds.flash_s": "long"})
        ann.text_file().write_text("Yesterday ")
    damaged = [ann.vocabulary, ann.buttons, ann.folder / "person.json", models.file_for(ann, 2)]
    for file in damaged:
        file.write_bytes(b"cut sho")
    window = spelling(rig)
    assert press(rig, window, "a") == "Yesterday a"
    rig.wait_until(lambda: time.sleep(0.05) or len(window.look()["lasting_notices"]) == 8)
    assert sum(file.read_bytes() == b"cut sho" for file in ann.folder.rglob("*.*") if file.is_file()) == len(damaged)


def test_nothing_of_one_person_reaches_the_next(rig):
    with held("Bob") as bob:
        bob.update(settings=bob.profile.settings | {"speller.phrases": ["Bob's tea"]})
    hers = {"speller.phrases": ["Ann's tea"], "speller.words": "anns.txt", "source.unit": "mV", "output.keep_days": 1}
    anns = spelling(rig, given=hers)
    bookmark, late = anns.url, rig.open_window()
    press(rig, anns, "Ann's tea")
    anns.order(do="person", name="Bob")
    assert "Another person" in late.order(do="phrases", phrases=["Ann's cake"])
    rig.wait_until(lambda: "Bob's tea" in labels(anns))
    assert anns.url != bookmark and "Ann's" not in json.dumps([anns.look(), anns.session()])
    assert late.load(bookmark)["addressed_to"] == "Ann" and "Bob" not in json.dumps(late.look())
    assert find("Bob").profile.settings.keys() == {"source.name", "leds.port", "speller.phrases"}
    assert find("Bob").profile.settings["speller.phrases"] == ["Bob's tea"] and anns.session()["keep_days"] == 0
    assert rig.ask(bookmark, "GET", "/state")["person"] == "Bob"  # a program keeps the address that it was given


def test_a_trial_of_the_simulator_changes_nothing_of_a_real_persons(rig):
    with held("Ann") as ann:
        own = {"source.name": "brainflow:cyton", "leds.port": "screen", "source.channel_names": ["Cz", "Pz"]}
        ann.update(settings=own)
        ann.text_file().write_text("Mine")
    window = rig.start("Ann").open_window()
    assert window.order(do="connect", source="sim", leds="screen") is None
    rig.wait_until(lambda: labels(window))
    assert press(rig, window, "a") == "A" and window.look()["cannot_call"]["reason"] == "simulator"
    assert find("Ann").profile.settings == own and ann.text_file().read_text() == "Mine"
    window.order(do="own_equipment")
    assert window.session()["choices"]["channel_names"] == ["Cz", "Pz"]


def test_lights_that_only_the_simulator_can_see_are_no_way_to_call(rig):
    with held("Ann") as ann:
        ann.update(settings={"source.name": "brainflow:cyton", "leds.port": "virtual"})
    assert rig.start("Ann").open_window().look()["cannot_call"]["reason"] == "virtual_lights"


def test_going_back_acts_once_and_can_be_undone(rig):
    for number in (2, 3):
        shutil.copy(models.current(find("Ann")), models.file_for(find("Ann"), number))
    window = spelling(rig)
    assert [bool(window.order(do="restore", name="3.model")) for _ in range(2)] == [False, True]
    assert window.session()["model"]["name"] == "2.model"
    window.order(do="model", name="3.model")
    assert [each["in_use"] for each in window.session()["person"]["models"]] == [True, False, False]


def test_a_slip_in_a_name_is_noticed_and_undone_and_a_renamed_person_keeps_their_bookmark(rig):
    window = rig.start("Anne").open_window()
    assert window.session()["perhaps_meant"] == "Ann" and "Did you mean Ann?" in rig.events[0].text
    window.order(do="remove", name="Anne", then="Ann")
    assert window.look()["person"] == "Ann" and not exists("Anne")
    bookmark = window.url
    assert "already" in window.order(do="rename", name="bob") and window.order(do="rename", name="Anna") is None
    assert (window.look()["person"], window.url, exists("Ann")) == ("Anna", bookmark, False)
    assert "calibrated for Anna." in window.session()["model"]["headline"]
    rig.wait_until(lambda: labels(window), 5)


def test_a_person_who_is_added_on_the_page_has_a_bookmark_that_works_the_next_day(rig):
    window = rig.start(None).open_window()
    window.order(do="person", name="Dee")
    assert window.look()["person"] == "Dee" and window.look()["cannot_call"]["reason"] == "no_model"
    rig.end()
    rig.start("Dee")
    assert window.load()["person"] == "Dee"


def test_a_guest_keeps_their_text_through_new_phrases_and_the_phrases_through_a_restart(rig, model_file):
    Path("recordings").mkdir()
    shutil.copy(model_file, "recordings/me.model")
    window = rig.start(None).open_window()
    assert [window.order(do="pick", name="me.model"), window.order(do="spell")] == [None, None]
    rig.wait_until(lambda: labels(window))
    press(rig, window, "a")
    assert "room for 6" in (refusal := window.order(do="phrases", phrases=list("1234567"))) and "options" not in refusal
    assert "is empty" in window.post("/session/board?name=b.obf", "")["refusal"]
    window.order(do="phrases", phrases=["Tea"])
    rig.wait_until(lambda: "Tea" in labels(window))
    assert press(rig, window, "Tea") == "A Tea" and guest_settings(settings()).speller.phrases == ("Tea",)


def test_a_large_board_comes_in_parts_and_every_button_can_be_reached(rig):
    window = spelling(rig)
    window.post("/session/board?name=large.obf", large_board(Path("large.obf")).read_bytes())
    rig.wait_until(lambda: "More…" in labels(window))
    seen = set()
    for _ in range(5):
        assert max(map(len, window.look()["layout"]["rows"][1:-2])) == 3
        seen |= set(labels(window))
        press(rig, window, "More…")
    assert sum(label.startswith(("uncomfortable", "I ", "bathroom")) for label in seen - {"I need help"}) == 17


def test_only_recordings_of_old_sessions_are_deleted_and_only_when_asked(rig):
    names = [f"2020-01-01_120000_{purpose}.xdf" for purpose in ("calibration", "spell")] + ["mine.xdf"]
    (folder := find("Ann").recordings).mkdir(exist_ok=True)
    for name in names:
        (folder / name).touch()
        os.utime(folder / name, (time.time() - 40 * 86_400,) * 2)
    window, left = spelling(rig), []
    for days in (0, 90, 30):
        assert window.order(do="keep", days=days) is None
        left.append([name for name in names if (folder / name).exists()])
    assert left == [names, names, names[::2]] and len(list(folder.iterdir())) == 3


@pytest.mark.long
@pytest.mark.parametrize("paradigm", ["imagery", "mental", "erd"])
def test_every_paradigm_is_calibrated_and_used_from_the_page(rig, paradigm):
    window = rig.start(None, {"simulation.response": 1.5, "decision.error_rate": 0.01}).open_window()
    assert paradigm in [each["name"] for each in window.session()["paradigms"]]
    window.order(do="calibrate", paradigm=paradigm, at_once=True)
    session = rig.wait_for_the_job(window)
    if paradigm == "erd":
        assert session["findings"][2].startswith("C3: ") and session["model"] is None
    else:
        assert rtbci.load_model(Path("recordings", session["model"]["name"])).paradigm == paradigm
        assert window.order(do="spell") is None
        rig.wait_until(lambda: labels(window))
        assert "tongue" in window.look()["prompt"]["text"] or "rotation" in window.look()["prompt"]["text"]
        press(rig, window, "I need help")
        assert window.look()["alarms"] == ["help"]


@pytest.mark.long
def test_an_unusable_calibration_is_never_in_use_and_the_page_says_so(rig):
    Path("calibration").mkdir()
    Path("calibration/default.toml").write_text(SHORT_PROTOCOL)
    window = spelling(rig, given={"simulation.response": 0})
    window.order(do="calibrate", at_once=True)
    session = rig.wait_for_the_job(window)
    assert (session["job"], session["model"]["name"]) == ("spell", "1.model")
    assert [session["calibrated"][key] for key in ("name", "usable", "in_use")] == ["2.model", False, False]


@pytest.mark.long
@pytest.mark.xdist_group("japanese")
def test_copying_kanji_starts_and_a_text_that_cannot_be_written_is_refused(rig):
    window = spelling(rig, given={"speller.alphabet": "english"})  # the default, which a language replaces
    assert "dictionary lack '𠮷'" in window.order(do="spell", language="ja", text="𠮷")
    assert window.order(do="spell", language="ja", text="水") is None
    rig.wait_until(lambda: "変換" in labels(window))
