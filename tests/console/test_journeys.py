"""A person and a carer in two windows of a real browser, with the lights on the screen."""

import json
import os
import re
import shutil
import signal
import wave
from contextlib import contextmanager
from pathlib import Path

import pylsl
import pytest
from playwright.sync_api import expect

from rtbci.people.person import exists, find
from rtbci.simulation.box import VirtualBox
from rtbci.workflows.people import adopt
from tests.rigs.browser import click, press_keys
from tests.rigs.commands import need, need_posix, started, until
from tests.rigs.emulator.cable import Cable
from tests.rigs.spelling import large_board

QUICK = """
[speller]
look_s = 0.3
[decision]
error_rate = 1e-4
[simulation]
response = 3
[training]
learn_from_use = false
"""
PHRASES = [
    "Please open the window",
    "Please call my sister and ask her to come on Sunday afternoon",
    "Donaudampfschifffahrtsgesellschaft",
    "I’m thirsty",
    "Café & cake",
    "お水をください。のどがかわきました。",
]
# The labels that leave their key, or that have a word on two lines.
MISFITS = """() => [...document.querySelectorAll("#keyboard li:not(.gap) span")].filter((span) => {
  const [key, own] = [span.parentElement.getBoundingClientRect(), span.getBoundingClientRect()];
  const words = span.textContent.matchAll(/\\p{Script=Latin}+|^[\\u3000-\\u9fff]{2,8}$/gu);
  const isSplit = [...words].some(({ index, 0: word }) => {
    const range = new Range();
    range.setStart(span.firstChild, index);
    range.setEnd(span.firstChild, index + word.length);
    return range.getClientRects().length > 1;
  });
  const isCut = Math.max(key.left - own.left, own.right - key.right, key.top - own.top, own.bottom - key.bottom) > 1;
  return isSplit || isCut || key.bottom > innerHeight || parseFloat(getComputedStyle(span).fontSize) < 7;
}).map((span) => span.textContent)"""


@pytest.fixture
def ann(model_file):
    Path("config.toml").write_text(QUICK)
    person = adopt("Ann", [model_file])
    person.update(settings={"source.name": "sim", "leds.port": "screen"}, warning_accepted=True)
    return person


@contextmanager
def console(page, **options):
    with started("console", "--person", "Ann", "--no-browser", "--json", **options) as process:
        page.goto(bookmark := json.loads(process.stdout.readline())["url"])
        expect(page.locator("#keyboard")).to_be_visible()
        yield process, bookmark


def is_flashing(page):
    return page.wait_for_selector(".led.lit") and page.wait_for_selector(".led.lit", state="detached") is None


@pytest.mark.long
def test_a_carer_in_a_second_window_takes_nothing_away(page, ann, model_file):
    adopt("Bob", [model_file])
    with console(page) as (_, bookmark):
        assert is_flashing(page)
        carer = page.context.browser.new_page()
        carer.goto(bookmark)
        expect(carer.locator("#gate")).to_contain_text("Another page")
        carer.keyboard.press("0")
        for name in ("Equipment", "Electrodes", "Progress", "Words"):
            click(carer, name)
        carer.locator("[name=phrases]").fill("Café & cake")
        click(carer, "Save phrases")
        press_keys(page, "Café & cake")
        expect(page.locator("#text")).to_have_text("Café & cake")
        expect(page.locator("#session-view")).to_be_hidden()

        carer.keyboard.press("1")
        click(carer, "Show the lights here")
        assert is_flashing(carer)
        carer.close()
        assert is_flashing(page)
        page.reload()
        assert is_flashing(page)

        page.keyboard.press("Escape")
        expect(page.locator("#hindrance")).to_contain_text("Ann cannot call for help")
        page.reload()
        expect(page.locator("#gate")).to_contain_text("You stopped the lights")
        click(page, "Resume")
        assert is_flashing(page)

        page.locator("#finish").dblclick()
        click(page, "No, keep going")
        page.keyboard.press("0")
        click(page, "Equipment")
        click(page, "Bob")
        click(page, "Yes, change")
        expect(page.locator("#who")).to_have_text("Bob")
        assert "Café" not in page.content() and page.url.partition("&")[0] != bookmark
        page.goto(bookmark)
        expect(page.locator("#elsewhere")).to_contain_text("page of Ann")
        assert "Bob" not in page.content()
        click(page, "Change to Ann")
        click(page, "Yes, change")
        expect(page.locator("#text")).to_have_text("Café & cake")


@pytest.mark.long
def test_the_computer_speaks_where_chromium_has_no_voice_and_the_page_says_when_it_cannot(page, ann):
    need_posix("a script in place of espeak-ng")
    need(espeak := shutil.which("espeak-ng"), "this needs espeak-ng")
    Path("bin").mkdir()
    (script := Path("bin/espeak-ng")).write_text(f'#!/bin/sh\n{espeak} -w part.wav "$@" && mv part.wav said.wav\n')
    script.chmod(0o700)
    with console(page, env=os.environ | {"PATH": f"{Path('bin').absolute()}{os.pathsep}{os.environ['PATH']}"}):
        press_keys(page, "Yes")
        until(Path("said.wav").exists)
        with wave.open("said.wav") as sound:
            assert 0.2 < sound.getnframes() / sound.getframerate() < 2
        expect(page.locator("#unheard")).to_be_hidden()
        script.write_text("#!/bin/sh\nexit 1\n")
        page.keyboard.press("s")
        expect(page.locator("#unheard")).to_contain_text("Not said aloud")


@pytest.mark.long
def test_the_page_sounds_its_own_alarm_when_the_server_hangs(page, ann):
    need_posix("a signal that freezes a process")
    with console(page) as (process, _):
        process.send_signal(signal.SIGSTOP)
        expect(page.locator("#alarm")).to_contain_text("rtbci has stopped")
        expect(page.locator("#hindrance")).to_contain_text("Ann cannot call for help")
        process.send_signal(signal.SIGCONT)
        expect(page.locator("#alarm")).to_be_hidden()
        assert is_flashing(page)


@pytest.mark.long
def test_after_a_restart_the_keyboard_comes_back_beside_the_page_that_was_open(page, ann):
    with console(page):
        assert is_flashing(page)
        page.keyboard.press("0")
        click(page, "Words")
        page.wait_for_function("() => performance.now() > 12000")  # a window that has just opened offers itself anyway
    expect(page.locator("#hindrance")).to_contain_text("does not answer")
    with started("console", "--person", "Ann", "--no-browser"):
        expect(page.locator("#status")).to_contain_text("Running")
        assert is_flashing(page)


@pytest.mark.long
@pytest.mark.parametrize("size", [(390, 844), (768, 1024), (1024, 768), (1366, 768)])
def test_no_label_is_cut_or_split_and_no_light_is_covered(page, ann, size):
    ann.update(settings=ann.profile.settings | {"speller.phrases": PHRASES})
    page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    with console(page) as (_, bookmark):
        address, _, token = bookmark.partition("#")
        assert page.evaluate(MISFITS) == []
        page.keyboard.press("0")  # a carer's page opens beside the keyboard, which must stay large enough to use
        expect(page.locator("#session-view")).to_be_visible()
        assert min(page.locator("#keyboard").bounding_box()[side] for side in ("width", "height")) > 220
        page.keyboard.press("1")
        page.request.post(f"{address}session?{token}", data={"do": "board", "name": "everyday"})
        expect(page.locator("#keyboard")).to_contain_text("Drink")
        assert page.evaluate(MISFITS) == []
        page.request.post(f"{address}session/board?name=b.obf&{token}", data=large_board(Path("b.obf")).read_bytes())
        expect(page.locator("#keyboard")).to_contain_text("More…")
        assert page.evaluate(MISFITS) == []
        state = page.request.get(f"{address}state?{token}").json()
        page.route("**/state*", lambda route: route.fulfill(json=state | {"alarms": ["help", "signal"]}))
        expect(page.locator("#alarm")).to_contain_text("·")
        bar, light = (page.locator(each).bounding_box() for each in ("#alarm", "[data-light=up]"))
        assert bar["y"] + bar["height"] <= light["y"]


@pytest.mark.long
def test_a_name_that_was_typed_is_not_dropped_by_the_green_button(page):
    with started("console", "--no-browser", "--json") as process:
        page.goto(json.loads(process.stdout.readline())["url"])
        page.get_by_label("A new person's name").fill("Dee")
        page.get_by_label("This screen").click()
        click(page, "Connect")
        expect(page.locator("#who")).to_have_text("Dee")
        expect(page.locator("#contact")).to_contain_text("good contact")
        dee = find("Dee").profile
        assert dee.settings["leds.port"] == "screen" and f":{dee.port}/#token={dee.token}" in page.url
        click(page, "Equipment")
        page.get_by_text("Rename or remove Dee").click()
        click(page, "Remove")
        click(page, "Yes, delete Dee")
        expect(page.locator("#who")).to_be_hidden()
    assert not exists("Dee")


@pytest.mark.long
def test_flicker_is_calibrated_after_its_own_warning_and_escape_stops_it(page, ann):
    with console(page):
        page.keyboard.press("0")
        page.locator("#steps [data-step=calibrate]").click()
        page.locator("[name=paradigm]").select_option("flicker")
        page.locator("[name=depth]").select_option("0.6")
        click(page, "Calibrate again")
        expect(page.locator("#question")).to_contain_text("more likely to cause a seizure")
        click(page, "No, do not start")
        assert find("Ann").profile.accepted_hazards == []
        click(page, "Calibrate again")
        click(page, "I understand, and accept")
        click(page, "Yes, calibrate")
        page.wait_for_selector(".flickering .led.lit")
        expect(page.locator("#headline")).to_contain_text("Usable")
        expect(page.locator("#verdict-of")).to_contain_text("Flickering lights")
        press_keys(page, "Yes")
        expect(page.locator("#text")).to_have_text("Yes")
        page.wait_for_selector(".flickering .led.lit")
        page.keyboard.press("Escape")
        assert page.locator(".lit").count() == 0
        click(page, "Resume")
        page.wait_for_selector(".flickering .led.lit")
        page.locator("#finish").click()
        expect(page.locator("#question")).to_contain_text("No, only pause")
        assert page.locator(".lit").count() == 0
    assert find("Ann").profile.settings["leds.depth"] == 0.6


@pytest.mark.long
def test_escape_stops_the_box_and_a_guests_screen_from_any_window(page, flicker_model_file, tmp_path):
    need_posix("a pseudo-terminal")
    run = ("run", "--model", flicker_model_file, "--accept-warning", "--console", 0, "--json", "--leds")
    with Cable(VirtualBox(), tmp_path / "tty") as cable, started(*run, cable.port) as process:
        page.goto(json.loads(process.stdout.readline())["url"])
        expect(page.locator("#prompt")).to_contain_text(re.compile("Look at|simulated"))
        page.keyboard.press("Escape")
        expect(page.locator("#halt")).to_contain_text("Paused")
        until(lambda: cable.edges[-1].pins == 0 and pylsl.local_clock() - cable.edges[-1].time > 2)
    with started(*run, "screen") as process:
        page.goto(address := json.loads(process.stdout.readline())["url"])
        page.locator("[data-start]").click()
        page.wait_for_selector(".flickering .led.lit")
        carer = page.context.browser.new_page()
        carer.goto(address)
        expect(carer.locator("#prompt")).to_contain_text(re.compile("Look at|simulated"))
        carer.keyboard.press("Escape")
        expect(page.locator("#halt")).to_contain_text("Paused")
        expect(page.locator(".lit")).to_have_count(0)


DELAY_THE_FIRST_WISH = """
  const send = fetch;
  let delayMs = 2000;
  window.fetch = async (path, options) => {
    if (path.startsWith("steer")) await new Promise((go) => { setTimeout(go, delayMs); delayMs = 0; });
    return send(path, options);
  };
"""


@pytest.mark.long
def test_keys_that_are_clicked_quickly_are_written_in_their_order(page, ann):
    page.add_init_script(DELAY_THE_FIRST_WISH)
    with console(page):
        press_keys(page, "s", "o")
        expect(page.locator("#text")).to_have_text(re.compile(r"^\w\w$"))
        assert page.locator("#text").text_content().strip() == "So"


@pytest.mark.long
@pytest.mark.parametrize("size", [(390, 844), (768, 1024), (1366, 768)])
def test_the_japanese_table_fits_and_a_reading_becomes_its_word(page, ann, size):
    ann.update(
        settings=ann.profile.settings | {"speller.language": "ja", "speller.phrases": ["お水を　ください👨‍👩‍👧"]}
    )
    page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    with console(page) as (process, _):
        expect(page.locator("#keyboard")).to_have_attribute("lang", "ja")
        for wishes, text in ((["と", "い", "れ"], "といれ"), (["トイレ"], "トイレ")):
            press_keys(page, *wishes)
            # Unread, the events of these selections would fill the pipe and stall the console.
            assert any(json.loads(line).get("text") == text for line in process.stdout)
            expect(page.locator("#text")).to_have_text(text)
            assert page.evaluate(MISFITS) == []
