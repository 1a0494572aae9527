"""Walks through a simulated day, and makes the manual's pictures: python -m docs.screenshots

With a folder, a width and a height as arguments, it saves every view there instead, for a look at the design.
"""

import os
import sys
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from rtbci.people import diary
from rtbci.people.person import find
from tests.rigs.browser import click, open_browser, press_keys
from tests.rigs.commands import started
from tests.rigs.spelling import large_board

KEPT = ("electrodes", "participant", "operator", "alarm", "board", "beside")
NAME = "Demo"
PHRASES = "Please open the window\nI’m thirsty\nPlease call my sister and ask her to come on Sunday afternoon"
place, width, height = sys.argv[1:] or (Path(__file__).parent, 1280, 720)


def picture(page, name, after_ms=500):
    page.wait_for_timeout(after_ms)
    if sys.argv[1:] or name in KEPT:
        page.screenshot(path=Path(place, f"{name}.png"))


def make_up_days():
    for number, seconds in enumerate([2.1, 1.9, 2.0, 1.8, 1.7, 1.8, 1.7, 5.9], 100):
        day = datetime.now() + timedelta(number - 108)
        fields = {"recording": "", "calibration": 1, "simulated": True, "seconds": [seconds] * 9}
        diary.save(find(NAME), diary.SessionNote(number=number, started=day, **fields))


def set_up(page):
    page.get_by_label("This screen").check()
    picture(page, "equipment")
    click(page, "Connect")
    page.get_by_text("Every electrode has good contact").wait_for()
    picture(page, "electrodes")
    click(page, "Go on to calibration")
    picture(page, "calibrate")
    click(page, "Start calibration")
    page.locator("#gate").wait_for()
    picture(page, "warning")
    click(page, "Start the lights")
    picture(page, "cue", 1500)
    page.locator("#finish").click()
    picture(page, "question")
    click(page, "Yes, stop")
    make_up_days()
    click(page, "Simulate it at once")
    page.locator("#headline.good").wait_for()
    picture(page, "verdict", 2500)
    click(page, "Use this model")
    picture(page, "use")
    click(page, "Start spelling")


def spend_the_day(page, carer):
    press_keys(page, "t", "h", "a", "n", "k", "s")
    picture(page, "steering", 0)
    page.locator("#text", has_text="Thank").wait_for()
    picture(page, "participant")
    carer.goto(page.url.replace("participant", "operator"))
    picture(carer, "operator", 3000)
    carer.keyboard.press("1")
    picture(carer, "second-window")
    carer.keyboard.press("0")
    click(carer, "Progress")
    picture(carer, "progress")
    page.keyboard.press("0")
    click(page, "Words")
    page.locator("[name=phrases]").fill(PHRASES)
    click(page, "Save phrases")
    picture(page, "beside", 1500)
    page.keyboard.press("1")
    picture(page, "phrases")
    page.locator("#hold").click()
    picture(page, "paused")
    click(page, "Resume")
    click(carer, "Words")
    carer.locator("[name=upload]").set_input_files(large_board(Path(folder, "large.obf")))
    picture(page, "large-board", 2000)
    carer.locator("#words [name=board]").select_option("everyday")
    picture(carer, "words")
    page.locator("#keyboard img").first.wait_for()
    picture(page, "board")
    press_keys(page, "I need help")
    page.locator("#alarm").wait_for()
    picture(page, "alarm", 0)
    picture(page, "unheard", 3000)
    click(page, "Acknowledge")
    page.keyboard.press("Escape")
    picture(page, "lights-stopped")


with TemporaryDirectory() as folder, open_browser() as browser:
    os.environ["RTBCI_HOME"] = folder
    Path(folder, "config.toml").write_text("[training]\nlearn_from_use = false\n[simulation]\nresponse = 2\n")
    with started("console", "--person", NAME, "--no-browser", "--seed", 1, cwd=folder) as console:
        windows = [browser.new_page(viewport={"width": int(width), "height": int(height)}) for _ in range(2)]
        for window in windows:
            window.set_default_timeout(90_000)
            window.on("console", lambda message: print(message.text))
            window.on("pageerror", print)
        windows[0].goto(console.stdout.readline().split()[1])
        set_up(windows[0])
        spend_the_day(*windows)
