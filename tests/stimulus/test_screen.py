"""The lights on the screen, in a real browser."""

import json
import threading
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import rtbci
from rtbci.console.server import Console
from tests.rigs.commands import only, started, until
from tests.rigs.sessions import schedule
from tests.rigs.virtual_page import FRAME_S, VirtualPage

# Notes each light that comes on, with the time of its frame.
WATCH = """() => {
  window.seen = [];
  for (const light of document.querySelectorAll("[data-light]")) {
    let wasLit = false; // the cue changes the classes too
    const note = () => {
      if (light.matches(".lit") && !wasLit) seen.push([light.dataset.light, document.timeline.currentTime]);
      wasLit = light.matches(".lit");
    };
    new MutationObserver(note).observe(light, { attributeFilter: ["class"] });
  }
}"""
HIDE = """(hidden) => {
  Object.defineProperty(document, "hidden", { value: hidden, configurable: true });
  document.dispatchEvent(new Event("visibilitychange"));
}"""


@contextmanager
def on_screen(page, *arguments):
    with started(*arguments, "--leds", "screen", "--console", 0, "--json", "--record", "r.xdf") as process:
        page.goto(json.loads(process.stdout.readline())["url"])
        page.evaluate(WATCH)
        yield process


def flash_more(page, count=3):
    page.wait_for_function(f"() => seen.length >= {page.evaluate('seen.length') + count}")


def test_nothing_flashes_before_the_warning_is_accepted_and_then_each_flash_is_recorded(page, model_file):
    def flashes():
        return [marker for marker in rtbci.read_recording("r.xdf").markers if marker.label.startswith("flash/")]

    Path("config.toml").write_text('[leds]\norder = "shuffled"\n[decision]\nerror_rate = 1e-15\npause_s = 0\n')
    with on_screen(page, "run", "--model", model_file):
        expect(page.locator("#gate")).to_contain_text("seizures")
        until(lambda: Path("r.xdf").exists() and Path("r.xdf").stat().st_size > 15_000)  # over a second of signal
        assert page.evaluate("seen") == [] and flashes() == []
        page.locator("[data-start]").click()
        page.wait_for_function("() => seen.length >= 8 && new Set(seen.map(([name]) => name)).size === 4")
        names, frames_ms = zip(*page.evaluate("seen"), strict=True)
        until(lambda: len(flashes()) >= len(names))
    recorded = flashes()[: len(names)]
    assert [flash.label for flash in recorded] == [f"flash/{name}" for name in names]
    assert rtbci.read_recording("r.xdf").lights == "screen"
    # Each marker is nearer to its own frame than to any other flash. The test in virtual time is stricter.
    assert np.ptp([flash.time for flash in recorded] - np.array(frames_ms) / 1000) < 0.15


@pytest.fixture
def virtual_page(page):
    with Console(0) as console:
        page.goto(console.url)
        yield VirtualPage(page)


def test_flashes_keep_their_rhythm_and_length_and_each_marker_is_its_frame(virtual_page):
    virtual_page.screen.queue(planned := schedule(16))
    virtual_page.run(5)
    times, names = zip(*virtual_page.onsets, strict=True)
    assert list(names) == [name for name, _ in planned]
    assert [marker.label for marker in virtual_page.markers] == [f"flash/{name}" for name in names]
    assert [marker.time for marker in virtual_page.markers] == pytest.approx(times, abs=0.004)
    assert np.diff(times) == pytest.approx([interval_s for _, interval_s in planned[1:]], abs=FRAME_S / 2)
    assert sum(lit is not None for _, lit in virtual_page.frames) == 16 * round(0.1 / FRAME_S)
    assert virtual_page.screen.pending == virtual_page.screen.dropped_frames == virtual_page.interruptions == 0


def test_a_short_stall_is_counted_in_frames_and_a_long_one_ends_the_flashes(virtual_page):
    virtual_page.screen.queue(schedule(16))
    virtual_page.run(0.5)
    virtual_page.run(0.1, drawing=False)
    virtual_page.run(0.5)
    assert (virtual_page.screen.dropped_frames, virtual_page.interruptions, len(virtual_page.markers)) == (6, 0, 4)
    virtual_page.run(0.45, drawing=False)
    virtual_page.run(0.7)
    assert virtual_page.interruptions and virtual_page.screen.connected and virtual_page.screen.pending == 0
    assert len(virtual_page.onsets) == len(virtual_page.markers) == 4


def test_a_page_goes_dark_when_another_has_the_lights(virtual_page):
    virtual_page.screen.queue(schedule(16))
    virtual_page.run(0.5)
    virtual_page.send({"taken": True})
    virtual_page.run(0.7)
    assert len(virtual_page.onsets) == 2


@pytest.mark.long
def test_escape_hiding_freezing_and_another_page_each_break_the_trial_off(page, model_file):
    @contextmanager
    def breaking_off():
        before = len(only("decision", printed))
        yield
        assert until(lambda: only("decision", printed)[before:])[0]["choice"] is None

    def listen():
        for line in process.stdout:
            printed.append(json.loads(line))

    printed = []
    Path("config.toml").write_text("[decision]\ntrial_s = 3600\n")  # no trial ends by itself
    rule = ["--error-rate", 1e-15, "--trigger", "photodiode"]
    with on_screen(page, "run", "--model", model_file, *rule) as process:
        (listening := threading.Thread(target=listen, daemon=True)).start()
        page.locator("[data-start]").click()
        flash_more(page, 8)
        expect(page.locator("#patch")).to_be_visible()
        assert all(first[0] != second[0] for first, second in pairwise(page.evaluate("seen")[:4]))
        with breaking_off():
            page.keyboard.press("Escape")
            count = page.evaluate("seen.length")
            assert page.locator(".lit").count() == 0
        assert page.evaluate("seen.length") == count
        page.locator("[data-start]").click()
        flash_more(page)
        with breaking_off():
            page.evaluate(HIDE, True)
        page.evaluate(HIDE, False)
        flash_more(page)
        with breaking_off():
            page.evaluate("() => { const end = Date.now() + 900; while (Date.now() < end); }")
        flash_more(page)
        page.evaluate("() => { const end = Date.now() + 120; while (Date.now() < end); }")
        flash_more(page)
        other = page.context.browser.new_page()
        other.goto(page.url)
        other.locator("[data-start]").click()
        expect(page.locator("#gate")).to_contain_text("Another page")
        other.close()
        process.terminate()
        errors = process.stderr.read()
        listening.join()
    assert only("summary", printed)[0]["dropped_frames"] >= 4 and "Dropped frames" in errors
    assert "calibrated with the LED box" in errors and "no page shows the lights" in errors
