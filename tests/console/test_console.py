"""The live page, in a real browser."""

import json
import re
import socket
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

import rtbci
from rtbci.console.server import Console
from tests.rigs.browser import ask
from tests.rigs.commands import PATIENCE_S, only, parsed, refusal, started
from tests.rigs.lsl_sender import Sender
from tests.rigs.sessions import open_live, settings


def address_of(process, stream="stdout"):
    return next(line for line in getattr(process, stream) if line.startswith("Console: ")).split()[1]


@pytest.mark.long
def test_a_calibration_is_cued_paused_and_resumed_from_the_keyboard(page):
    Path("short.toml").write_text('trials = ["up", "right", "down", "left"]\nflashes = 4\ncue_s = 1\nrest_s = 0\n')
    Path("config.toml").write_text("[leds]\ninterval_s = 0.15\n")
    with started(
        "calibrate", "--protocol", "short.toml", "-o", "m.model", "--record", "r.xdf", "--console", 0
    ) as process:
        page.goto(address_of(process))
        expect(page.locator("#prompt")).to_contain_text("Count the flashes")
        expect(page.locator(".led.cued")).to_have_count(1)
        expect(page.locator("#warning")).to_contain_text("seizures")
        expect(page.locator("#picture")).to_contain_text("not a timed stimulus")
        assert page.locator(".led.lit").count() == 0
        page.get_by_role("button", name="Show the lights").press("Enter")
        page.wait_for_selector(".led.lit")
        page.keyboard.press("p")
        expect(page.locator("#prompt")).to_have_text("Paused")
        page.keyboard.press("2")
        expect(page.locator("#quality li")).to_have_count(8)
        assert page.problems == []
        page.keyboard.press("r")
        expect(page.locator("#status")).to_contain_text("Running")
        expect(page.locator("#averaged")).not_to_be_empty()
        expect(page.locator("#doing")).to_contain_text("chance")
        assert process.wait(timeout=PATIENCE_S) == 0
    assert "abort" in [marker.label for marker in rtbci.read_recording("r.xdf").markers]


@pytest.mark.long
def test_a_selection_shows_and_stop_ends_the_run_and_the_page_finds_the_next(page, model_file):
    with started(
        "run", "--model", model_file, "--repetitions", 3, "--forced-choice", "--console", 0, "--json"
    ) as process:
        page.goto((address := address_of(process, "stderr")) + "#operator")
        expect(page.locator("#evidence progress")).to_have_count(4)
        expect(page.locator("#decisions b").first).to_be_visible()
        shown = page.locator("#decisions b").last.inner_text()
        assert page.problems == []
        page.get_by_role("button", name="Stop").click()
        found = parsed(process.communicate(timeout=PATIENCE_S)[0])
    assert shown.split()[1] == only("decision", found)[0]["choice"] and found[-1]["event"] == "summary"
    with started("check", "--seconds", 60, "--console", urlsplit(address).port):
        expect(page.locator("#status")).to_contain_text("Running")


@pytest.mark.long
def test_a_word_is_spelled_and_spoken(page, model_file):
    Path("config.toml").write_text("[speller]\nlook_s = 0.3\n[decision]\npause_s = 0.2\n[simulation]\nresponse = 2\n")
    page.add_init_script("speechSynthesis.speak = (utterance) => (window.spoken = utterance.text)")  # no speakers here
    with started("spell", "--model", model_file, "--text", "no", "--seed", 1, "--console", 0) as process:
        page.goto(address_of(process))
        key = page.locator("#keyboard li", has=page.get_by_text("a", exact=True))
        expect(key.locator("i")).to_have_text(re.compile("[↑→↓←]"))
        place = key.bounding_box()
        for row in page.locator("#keyboard ul").all():
            expect(row).to_be_in_viewport(ratio=0.99)
        expect(page.locator("#text")).to_have_text("no")
        page.keyboard.press("s")
        assert key.bounding_box() == place
    assert page.evaluate("window.spoken") == "no"


@pytest.mark.long
def test_a_channels_name_is_shown_as_text(page):
    name = "<img src=x onerror=alert(1)>"
    with Sender(labels=(name, "Cz")) as sender:
        with started("check", "--source", f"lsl:{sender.name}", "--seconds", 60, "--console", 0) as process:
            page.goto(address_of(process) + "#operator")
            expect(page.locator("#quality b").first).to_have_text(name)
    assert page.locator("main img").count() == 0


def test_a_foreign_host_or_origin_is_refused():
    with Console(0) as console, open_live(settings(), "test", fast=True, outputs=[console.attach]) as engine:
        assert console.address.startswith("http://127.0.0.1:")
        assert ask(console, "GET", "/state", Host="example.test")[0] == 403
        for origin in ("http://example.test", "null", "http://127.0.0.1:1"):
            assert ask(console, "POST", "/stop", Origin=origin)[0] == 403
        assert ask(console, "GET", "/../server.py")[0] == ask(console, "GET", "/stop")[0] == 404
        assert not engine.stopping
        assert ask(console, "POST", "/stop", Origin=console.address.rstrip("/"))[0] == 200 and engine.stopping


def test_a_browser_that_never_reads_holds_nothing_up_and_the_state_stays_small():
    with Console(0) as console, open_live(settings(), "test", fast=True, outputs=[console.attach]) as engine:
        place, sizes = urlsplit(console.address), []
        with socket.create_connection((place.hostname, place.port)) as stalled:
            stalled.sendall(f"GET /state?signal HTTP/1.1\r\nHost: {place.netloc}\r\n\r\n".encode() * 300)
            for seconds in (20, 200):
                engine.wait_until_ready()
                engine.wait(seconds)
                sizes.append(len(state := ask(console, "GET", "/state?signal")[1]))
    assert json.loads(state)["elapsed"] > 219 and sizes[1] < 1.2 * sizes[0]


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "in use" in refusal("check", "--fast", "--console", taken.getsockname()[1])


def test_the_page_speaks_only_once_it_knows_which_voices_are_local(page):
    page.add_init_script(
        """const voices = [], synthesis = new EventTarget();
        Object.assign(synthesis, { getVoices: () => voices, cancel() {}, speak: (u) => (window.voice = u.voice) });
        Object.defineProperty(window, "speechSynthesis", { value: synthesis });
        window.SpeechSynthesisUtterance = Object;
        window.load = () => {
          voices.push({ name: "remote", lang: "de" }, { name: "local", lang: "de-DE", localService: true });
          synthesis.dispatchEvent(new Event("voiceschanged"));
        };"""
    )
    with Console(0) as console:
        page.goto(console.address)
        expect(page.locator("#status")).to_contain_text("Starting")
        page.evaluate("import('./speech.js?anew').then(({ speak }) => Promise.all([speak({}, 'de'), load()]))")
        assert page.evaluate("window.voice.name") == "local"
