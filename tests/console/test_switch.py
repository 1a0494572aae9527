"""The switch and scanning at the console: the rule in virtual time, and the keys in a real browser."""

import json

import pytest
from playwright.sync_api import expect

from rtbci.people.person import find
from tests.console.test_never_stranded import seconds_until_the_alarm, spelling
from tests.rigs.browser import click
from tests.rigs.commands import started, until


def call(rig, window):
    for _ in range(3):
        window.post("/switch")
    return window.look()["alarms"]


@pytest.mark.parametrize("trouble", ["pause", "stop", "no amplifier", "calibration"])
def test_three_presses_call_whatever_keeps_the_lights_away(rig, trouble):
    window = spelling(rig)
    assert window.post("/switch") is None and window.order(do="access", switch="key") is None
    rig.fault = "off" if trouble == "no amplifier" else None
    window.post({"pause": "/pause", "stop": "/stop"}.get(trouble, "/dismiss"))
    if trouble == "calibration":
        window.order(do="calibrate")
    rig.clock.advance(5)
    assert call(rig, window) == ["help"] and rig.siren_sounds and window.look()["switch_calls"]
    rig.clock.advance(1)
    assert find("Ann").profile.calling


def test_a_person_without_a_model_scans_and_the_alarm_comes_when_their_window_goes(rig):
    window = rig.start("Cy").open_window()
    assert window.order(do="connect", source="none", leds="screen") is None
    rig.wait_until(lambda: (window.look().get("leds") or {}).get("scanned"))
    rig.clock.advance(60)
    assert (window.look()["alarms"], window.look()["cannot_call"], rig.opened_rigs) == ([], None, 0)
    assert "no amplifier" in window.order(do="access", switch="none")
    window.is_hidden = True
    assert seconds_until_the_alarm(rig, window) < 21
    assert not list(find("Cy").recordings.glob("*.xdf"))


def test_a_blink_is_offered_only_once_it_is_calibrated_and_the_lights_model_stays(rig):
    window = spelling(rig)
    assert "Under Calibration" in window.order(do="access", switch="blink")
    window.order(do="calibrate", paradigm="blink", at_once=True)
    session = rig.wait_for_the_job(window)
    assert session["calibrated"]["is_switch"] and session["calibrated"]["has_report"]
    assert session["model"]["name"] == "1.model" and session["switches"] == ["blink"]
    assert window.order(do="access", switch="blink") is None
    rig.wait_until(lambda: window.look()["switch_calls"] and window.look().get("layout"))
    window.post("/pause")
    rig.clock.advance(2)
    rig.console._routes.display.view.engine.rig.source.actor.switch.press(rig.clock.now(), 3)
    assert rig.wait_until(lambda: window.look()["alarms"] == ["help"]) < 8


@pytest.mark.long
def test_a_newcomer_answers_and_calls_with_any_key_and_no_amplifier(page):
    with started("console", "--person", "Eva", "--no-browser", "--json") as process:
        page.goto(json.loads(process.stdout.readline())["url"])
        page.get_by_role("radio", name="No amplifier").check()
        click(page, "Connect")
        page.get_by_label("Each light shines for").select_option("6")
        until(lambda: find("Eva").profile.settings.get("switch.step_s") == 6)
        click(page, "Words")
        page.locator("#words [name=board]").select_option("yes-no")
        page.get_by_role("link", name="Participant").click()
        click(page, "Start the lights")
        expect(page.locator('#keyboard li[data-label="Keyboard"]')).to_be_visible()
        page.locator("#text").click()
        page.wait_for_selector('#keyboard[data-scanned="right"]')
        expect(page.locator('#keyboard li[data-label="Yes"]')).to_have_css("background-color", "rgb(240, 169, 46)")
        page.keyboard.press("1")  # also the shortcut of a view
        expect(page.locator("#text")).to_have_text("Yes.")
        page.get_by_role("link", name="Session").click()
        page.locator("#words textarea").press_sequentially("Tea 1")
        assert page.locator("#words textarea").input_value() == "Tea 1"

        def press_until_it_calls():  # for some seconds the keys are the carer's, however often the user presses
            page.keyboard.press("1")
            return "Eva calls for help" in page.locator("#alarm").text_content()

        until(press_until_it_calls)
        typed = page.locator("#words textarea").input_value()
        page.keyboard.press("1")
        assert page.locator("#words textarea").input_value() == typed
