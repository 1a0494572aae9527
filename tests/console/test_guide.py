"""A whole session from the page, in a real browser."""

import json
import re
import shutil
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect

import rtbci
from rtbci.console.choices import Choices, guest_settings
from rtbci.console.server import Console
from rtbci.console.workspace import Workspace
from rtbci.errors import RtbciError
from rtbci.people.person import find
from rtbci.session.setup import SessionSetup
from rtbci.workflows.people import adopt
from tests import CHECKOUT
from tests.rigs.browser import ask, click, press_keys, wait_until_it_listens
from tests.rigs.commands import started, until
from tests.rigs.lsl_sender import Sender
from tests.rigs.sessions import settings
from tests.rigs.spelling import page as board_page

QUICK = "[speller]\nlook_s = 0.3\n[decision]\nerror_rate = 1e-4\npause_s = 0.3\n[simulation]\nresponse = 3\n"


@contextmanager
def console(page):
    with started("console", "--no-browser", "--json", "--seed", 1) as process:
        first = json.loads(process.stdout.readline())
        assert first["event"] == "console"
        page.goto(first["url"])
        yield


@pytest.mark.long
def test_from_the_command_to_a_word_of_ones_own_and_a_call_for_help_by_clicks_alone(page):
    Path("config.toml").write_text(QUICK)
    with console(page):
        page.get_by_label("This screen").click()
        click(page, "Connect")
        expect(page.locator("#head text")).to_have_count(8)
        click(page, "Go on to calibration")
        click(page, "Start calibration")
        page.locator("[data-start]").click()
        expect(page.locator("#time-left")).to_contain_text("Trial 1 ·")
        page.keyboard.press("2")  # the operator's view opens beside the lights, which go on
        expect(page.locator("#quality li")).to_have_count(8)
        page.wait_for_selector(".led.lit")
        page.keyboard.press("0")
        click(page, "Equipment")  # so does any of a carer's pages
        expect(page.locator(".led.cued")).to_be_visible()
        click(page, "Connect")
        click(page, "No, keep going")
        click(page, "Calibration")
        page.keyboard.press("1")
        click(page, "Pause")
        expect(page.locator("#halt")).to_contain_text("The lights come back in 4:")
        page.locator("#finish").click()
        click(page, "Yes, stop")
        expect(page.locator("#status")).to_contain_text("Ready")  # until then, the page asks before it starts anew
        click(page, "Simulate it at once")
        expect(page.frame_locator("#report").locator(".verdict")).to_contain_text("Usable")
        page.reload()
        click(page, "Use this model")
        expect(page.locator("#command")).to_contain_text("rtbci spell --model recordings")
        click(page, "Start spelling")
        page.locator("[data-start]").click()
        press_keys(page, "o", "I need help")
        expect(page.locator("#alarm")).to_contain_text("calls for help")
        expect(page.locator("#text")).to_have_text("O I need help")
        assert page.problems == []


@pytest.mark.long
def test_another_day_with_a_saved_model_by_the_keyboard_alone(page, model_file):
    def reach(selector):
        expect(page.locator(selector)).to_be_visible()
        expect(page.locator(selector)).to_be_enabled()
        wait_until_it_listens(page)
        for _ in range(60):
            if page.locator(selector).evaluate("element => element === document.activeElement"):
                return page.keyboard
            page.keyboard.press("Tab")
        pytest.fail(f"Tab never reaches {selector}")

    Path("config.toml").write_text(QUICK)
    Path("recordings").mkdir()
    shutil.copy(model_file, "recordings/<b>me.model")
    with console(page):
        reach("#lights input:checked").press("ArrowUp")
        reach("#equipment .primary").press("Enter")
        reach("#skip").press("Enter")
        reach("[name=model]").press("ArrowDown")
        expect(page.locator("#model-verdict")).to_contain_text("Usable")
        reach("[name=text]").press("Control+a")
        page.keyboard.type("so")
        reach("#spell").press("Enter")
        reach("[data-start]").press("Enter")
        expect(page.locator("#spelled")).to_have_text("Spelled: so")
        assert page.locator("#use b").count() == 0 and page.problems == []
    assert guest_settings(settings()).leds.port == "screen"


@pytest.mark.long
def test_a_stream_that_returns_with_fewer_channels_can_be_named_anew(page):
    with Sender(labels=("",) * 3) as sender, console(page):
        page.get_by_label(sender.name).click()
        click(page, "Connect")
        page.get_by_label("Channel 1").fill("Cz")
        click(page, "Go on to calibration")  # takes the names along
        expect(page.locator("#command")).to_contain_text("--channel-names Cz,")
        sender.close()
        with Sender(sender.name, labels=("",) * 2):
            click(page, "Electrodes")
            expect(page.locator("#names input")).to_have_count(2)
            page.get_by_label("Channel 2").fill("Pz")
            click(page, "Use these names")
            expect(page.locator("#head text")).to_have_text(["Pz"])


@pytest.mark.long
def test_electrodes_are_named_and_a_fault_shows_its_cure_while_the_session_goes_on(page):
    with Sender(labels=("", "")) as sender, console(page):
        page.get_by_label(sender.name).click()
        page.get_by_label("The LED box").click()
        click(page, "Connect")
        page.get_by_label("Channel 1").fill("Cz")
        page.get_by_label("Channel 2").fill("<i>x")
        click(page, "Use these names")
        expect(page.locator("#head text")).to_have_text(["Cz"])
        expect(page.locator("#command")).to_contain_text("--channel-names 'Cz,<i>x'")
        expect(page.locator("#placement")).to_be_hidden()  # where the second one sits is not known
        sender.close()
        expect(page.locator("#contact")).to_have_text("There is no signal.")
        click(page, "Calibration")
        click(page, "Start calibration")
        expect(page.locator("#fault")).to_contain_text("search again under Equipment")
        click(page, "Equipment")
        page.get_by_label("The simulator").click()
        click(page, "Connect")
        expect(page.locator("#contact")).to_contain_text("good contact")
        expect(page.locator("#fault")).to_be_hidden()


def click_and_fail_before_the_answer(page, name):
    """Hold back the answer to a button's command until the page has seen its job fail, as a busy computer may."""
    held = []

    def hold_the_command(route):
        if route.request.method == "POST" and route.request.post_data_json["do"] != "step":
            held.append(route)
        else:
            route.continue_()

    page.route("**/session", hold_the_command)
    click(page, name)
    until(lambda: page.evaluate("true") and held)  # Playwright runs a route's handler only during one of its calls
    answer = held[0].fetch()
    page.wait_for_event("response", lambda each: each.url.endswith("/session") and each.json().get("can_retry"))
    for _ in range(3):  # the first may have been asked for earlier, and the second is shown once the third has come
        page.wait_for_event("response", lambda each: "/state?" in each.url)
    held[0].fulfill(response=answer)
    wait_until_it_listens(page)
    page.unroute("**/session")


@pytest.mark.long
@pytest.mark.parametrize(
    ("step", "button"), [("Calibration", "Calibrate again"), ("Select or spell", "Start spelling")]
)
def test_a_job_that_fails_at_once_leaves_its_fault_in_view(page, model_file, step, button):
    Path("recordings").mkdir()
    shutil.copy(model_file, "recordings/me.model")
    with console(page):
        page.get_by_label("The LED box").click()
        click(page, "Connect")
        expect(page.locator("#no-box")).to_be_visible()
        click(page, "Select or spell")
        page.locator("[name=model]").select_option(index=1)
        expect(page.locator("#spell")).to_be_enabled()
        page.locator("[name=text]").fill("so")
        click(page, step)
        for name in (button, "Try again"):
            click_and_fail_before_the_answer(page, name)
            expect(page.locator("#fault")).to_be_visible()
            expect(page.locator("#participant-view")).to_be_hidden()


@contextmanager
def guided():
    with Console(0) as served:
        with closing(served.guide(SessionSetup(settings()), Workspace(settings(), {}, None), {})) as controller:
            controller.begin()
            yield served, controller


def test_new_routes_need_the_token_and_take_no_paths_and_no_large_requests(model_file):
    shutil.copy(model_file, "outside.model")
    with guided() as (served, _):
        bearer = {"Authorization": f"Bearer {served.url.partition('=')[2]}"}

        def order(**fields):
            return json.loads(ask(served, "POST", "/session", json.dumps(fields), **bearer)[1])

        for method, path in [("GET", ""), ("POST", ""), ("GET", "/lights"), ("GET", "/report"), ("GET", "?token=x")]:
            assert ask(served, method, f"/session{path}")[0] == 403
        assert ask(served, "GET", "/state")[0] == ask(served, "GET", "/session", **bearer)[0] == 200
        assert ask(served, "POST", "/session", "{}", Origin="http://example.test", **bearer)[0] == 403
        assert ask(served, "POST", "/session", " " * 40_000, **bearer)[0] == 413
        assert ask(served, "POST", "/session", "{", **bearer)[0] == 400
        assert ask(served, "GET", "/session/report?model=../outside.model", **bearer)[0] == 404
        assert "no model" in order(do="pick", name="../outside.model")["refusal"]
        assert "not among" in order(do="connect", source="file:outside.model", leds="virtual")["refusal"]
        assert "not among" in order(do="connect", source="sim", leds="outside.model")["refusal"]
        assert "language_model" in order(do="spell", language_model="../folder")["refusal"]
        assert order(do="step", step="use") == {}


@pytest.mark.long
def test_a_person_is_chosen_edits_phrases_adds_a_board_and_leaves_nothing_to_the_next(page, model_file):
    Path("config.toml").write_text(QUICK)
    ann = adopt("Ann <b>", [model_file])
    ann.text_file().write_text("Yesterday's words")
    ann.update(text="")
    script = "data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg' width='9' onload='fetch(`/x`)'/>"
    Path("b.obf").write_text(board_page({"label": "<i>tea", "image_id": 1}, images=[{"id": 1, "data": script}]))
    with console(page):
        click(page, "Ann <b>")
        expect(page.locator("#hindrance")).to_contain_text("Ann <b> cannot call for help: no equipment")
        click(page, "Connect")
        click(page, "Go on now")
        expect(page.locator("#keyboard")).to_be_visible()
        page.keyboard.press("0")
        click(page, "Words")
        expect(page.locator("#keyboard")).to_be_visible()
        click(page, "Reopen")
        expect(page.locator("#texts")).to_contain_text("Open now")
        page.locator("[name=phrases]").fill("Turn me over")
        click(page, "Save phrases")
        expect(page.locator("#saved")).to_contain_text("Saved")
        expect(page.locator("#keyboard")).to_contain_text("Turn me over")
        wait_until_it_listens(page)
        page.locator("[name=upload]").set_input_files("b.obf")
        expect(page.locator("#keyboard .buttons")).to_contain_text("<i>tea")
        expect(page.locator("#text")).to_have_text("Yesterday's words")
        picture = page.request.get(page.locator("#keyboard img").evaluate("image => image.src"))
        assert picture.ok and "sandbox" in picture.headers["content-security-policy"]
        click(page, "Progress")
        expect(page.locator("#own-model")).to_contain_text("Simulated")
        click(page, "Equipment")
        click(page, "A guest")
        click(page, "Yes, change")
        expect(page.locator("#who")).to_be_hidden()
        expect(page.locator("body")).not_to_contain_text("Yesterday")
    assert find("Ann <b>").profile.settings["speller.board"] == "b.obf"


def test_with_a_person_every_route_needs_the_token_and_the_address_stays(model_file):
    person, routes = adopt("Ann", [model_file]), ["GET /state", "GET /media/a", "POST /stop", "POST /acknowledge"]
    with Console(None, person) as served:
        assert [ask(served, *route.split())[0] for route in routes] == [403] * 4
        assert ask(served, "GET", f"/state?token={person.profile.token}")[0] == ask(served, "GET", "/")[0] == 200
    with Console(None, find("Ann")) as again:
        assert again.url == served.url


def test_a_refused_order_and_a_look_at_any_page_do_not_end_a_calibration():
    with guided() as (_, guide):
        guide.handle({"do": "calibrate"})
        recordings = until(lambda: list(Path("recordings").glob("*.xdf")))
        for step in ("equipment", "electrodes", "calibrate"):
            guide.handle({"do": "step", "step": step, "name": "a field of another command"})
        for order in ({"do": "pick", "name": "x"}, {"do": "spell"}, {"do": "connect", "source": "lsl:x"}):
            with pytest.raises(RtbciError):
                guide.handle(order)
        state, size = guide.state(), recordings[0].stat().st_size
        until(lambda: recordings[0].stat().st_size > size + 5000)  # it is the same calibration that goes on
    assert state["job"] == "calibrate" and state["devices"]["products"]["muse_2"] == "Muse 2"
    assert not {"callibri_emg", "gforce_pro", "emotibit", "streaming"} & set(state["devices"]["boards"])


def test_the_page_names_no_cure_that_needs_a_terminal():
    with pytest.raises(RtbciError) as raised:
        rtbci.check("brainflow:cyton")
    on_the_page = raised.value.message.for_page()
    assert "--board-option" in str(raised.value) and not re.search("--|toml|`", on_the_page)
    assert all(words in on_the_page for words in ("cyton", "Is it switched on", "under Equipment"))


def test_the_choices_of_format_1_open():
    saved = Choices.of(guest_settings(settings({"output.folder": str(CHECKOUT / "tests/released/v2")})))
    assert saved == Choices("brainflow:cyton", "screen", "COM3", ("Cz", "Pz"))
