"""A whole day in a real browser and on real LSL, with no hand on the page after the start."""

import json
import time
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import pytest
from playwright.sync_api import expect

from rtbci.people.person import find
from rtbci.speller.keyboard import DELETE
from tests.rigs.browser import click
from tests.rigs.commands import started, until
from tests.rigs.user import User

NAME = "Zoë O'Neil"
RECORD_TONES = """
  const start = OscillatorNode.prototype.start;
  OscillatorNode.prototype.start = function (time) { window.tones = (window.tones ?? 0) + 1; start.call(this, time); };
"""


@contextmanager
def console(user):
    with started("console", "--person", NAME, "--no-browser", "--json") as process:
        user.url = json.loads(process.stdout.readline())["url"]
        yield process


def press(user, label, done, *, after):
    """Go for a key, `after` this text. One selection in a hundred may be wrong, and the user deletes what it wrote."""

    def is_done():
        state = user.state
        if done(state):
            return True
        user.wanted = label if text_of(state) in (None, after) else DELETE.label
        return False

    until(is_done)
    user.wanted = None


def text_of(state):
    return (state.get("text") or {}).get("text")


def text_is(text):
    return lambda state: text_of(state) == text


@pytest.mark.long
@pytest.mark.timeout(1800)
def test_calibrate_spell_lose_the_headset_call_pause_wake_be_killed_and_come_back(page):
    Path("calibration").mkdir()
    Path("calibration/default.toml").write_text(
        'trials = ["up", "right", "down", "left", "idle"]\nflashes = 10\ncue_s = 1\nrest_s = 0\n'
    )
    Path("config.toml").write_text("[speller]\nlook_s = 1\n")
    page.add_init_script(RECORD_TONES)
    with User() as user:
        with console(user) as process:
            page.goto(bookmark := user.url)
            page.get_by_label(user.stream).click()
            page.get_by_label("This screen").click()
            click(page, "Connect")
            click(page, "Go on to calibration")
            click(page, "Start calibration")
            page.locator("[data-start]").click()

            expect(page.locator("#keyboard")).to_be_visible()
            expect(page.locator("#headline")).to_be_visible()  # the verdict stays, beside the keyboard
            press(user, "h", text_is("H"), after="")
            user.take_off()
            lost_at = time.monotonic()
            expect(page.locator("#alarm")).to_contain_text("No usable signal")
            assert time.monotonic() - lost_at > 19 and page.evaluate("window.tones") > 0
            page.wait_for_timeout(1000 * (60 - (time.monotonic() - lost_at)))
            expect(page.locator("#keyboard")).to_be_visible()
            expect(page.locator("#text")).to_have_text("H")
            user.put_on()
            expect(page.locator("#alarm")).to_be_hidden()
            press(user, "i", text_is("Hi"), after="H")

            press(user, "Pause", lambda state: state["layout"]["paused"], after="Hi")
            expect(page.locator("#halt")).to_contain_text("To go on, select")
            press(user, "I need help", lambda state: state["alarms"] == ["help"], after="Hi")
            expect(page.locator("#alarm")).to_contain_text(f"{NAME} calls for help")
            press(user, "Resume", lambda state: not state["layout"]["paused"], after="Hi")
            events = map(json.loads, process.stdout)  # the latest may still wait for room in the pipe
            alarms = ((each["reason"], each["active"]) for each in events if each["event"] == "alarm")
            assert list(islice(alarms, 3)) == [("signal", True), ("signal", False), ("help", True)]
            process.kill()
            assert list(alarms) == []

        user.take_off()
        page.goto("about:blank")
        with console(user):
            page.goto(bookmark)
            expect(page.locator("#alarm")).to_contain_text("calls for help")  # nobody has come yet
            expect(page.locator("#halt")).to_contain_text("Waiting for it")
            user.put_on()
            expect(page.locator("#text")).to_have_text("Hi")
            press(user, "Yes", text_is("Hi yes"), after="Hi")
            click(page, "Acknowledge")
            expect(page.locator("#alarm")).to_be_hidden()
            until(lambda: not find(NAME).profile.calling)  # the page hides the bar before rtbci has answered
    person = find(NAME)
    assert person.text_file().read_text() == "Hi yes" and not person.profile.calling
