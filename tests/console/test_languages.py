"""A day at the page in another language, in a real browser. No English may be left on any page."""

import json
import re
from base64 import b64decode
from pathlib import Path

import pytest
from playwright.sync_api import expect

from rtbci.messages import term
from rtbci.messages.translation import PAGE, catalogue_of, translated
from rtbci.people.person import find
from tests.console.test_journeys import MISFITS, QUICK
from tests.console.test_never_stranded import labels, press, spelling
from tests.rigs.browser import press_keys, wait_until_it_listens
from tests.rigs.commands import started, until
from tests.rigs.random_day import SHORT_PROTOCOL
from tests.rigs.spelling import page as board_page

# All that can be seen or is read aloud, apart from commands, the names of languages and of products, and shortcuts.
SHOWN = """() => [document.title, ...[...document.querySelectorAll("body *")].flatMap((element) => {
  if (element.closest("pre, kbd, #language, #equipment [name=board], #people-note, #folder")) return [];
  if (!(element.closest("select") ?? element).checkVisibility()) return [];
  const own = [...element.childNodes].filter((node) => node.nodeType === Node.TEXT_NODE).map((node) => node.data);
  return [...own, element.placeholder, element.ariaLabel, element.title, element.dataset.empty];
})].filter(Boolean).map((text) => text.trim())"""
PRODUCTS = "rtbci lsl brainflow openbci muse arduino bluetooth led usb auc obf obz xdf hugging face"
NAMES = {
    *PRODUCTS.split(),
    "eva",
    "esc",
    "espeak",
    "default",
    "calibration",
    "broken",
}  # a person, a key, a method, two files


class Walk:
    """Looks at one page after another, and keeps what each shows."""

    def __init__(self, page, language, pictures=None):
        self.page, self.language, self.seen, self._pictures = page, language, set(), pictures

    def look(self, name):
        wait_until_it_listens(self.page)
        self.page.wait_for_timeout(400)  # for the next state; looking sooner could only miss a text
        self.seen |= set(self.page.evaluate(SHOWN))
        assert self.page.evaluate("document.documentElement.scrollWidth <= innerWidth"), name
        if self._pictures:
            self.page.screenshot(path=Path(self._pictures, f"{self.language}-{name}.png"))

    def press(self, selector):
        wait_until_it_listens(self.page)
        self.page.locator(selector).first.click()

    def turn_to(self, step):
        self.press("nav [data-view=session]")
        self.press(f"#steps [data-step={step}]")
        self.look(step)

    def ask(self, selector):
        self.press(selector)
        self.look("question")
        self.press("#question-no")

    def read_report(self):
        report = self.page.frame_locator("#report")
        expect(report.locator("footer")).to_be_visible()
        self.seen |= set(report.locator("body").inner_text().splitlines())
        for image in report.locator("img").all():
            self.seen |= set(
                re.findall(">([^<>]+)</text>", b64decode(image.get_attribute("src").split(",")[1]).decode())
            )

    def english(self):
        """In Japanese, that is any word in Latin letters. Otherwise it is what has a translation that differs."""
        if self.language == "ja":
            return {
                word for text in self.seen for word in re.findall("[A-Za-z]{3,}", text) if word.lower() not in NAMES
            }
        own = catalogue_of(self.language)
        pieces = {piece.strip() for (_, english), words in own.items() for piece in re.split(r"\{.*?\}", english)}
        pieces -= {piece.strip() for words in own.values() for piece in re.split(r"\{.*?\}", words)}
        return {
            text for text in self.seen for piece in pieces if text == piece or (piece.count(" ") > 1 and piece in text)
        } - {""}


def a_day(walk):
    page, language = walk.page, walk.language
    expect(page.locator("#sources label").first).to_be_visible()
    walk.press("#more summary"), walk.press("#manage summary"), walk.look("equipment"), walk.ask("#remove")
    page.locator("#lights [value=screen]").check()
    walk.press("#equipment .primary")
    expect(page.locator("#spots g").first).to_be_visible()
    walk.look("electrodes"), walk.turn_to("calibrate")
    for method in ("flicker", "imagery", "mental", "blink", "erd", "p300"):
        page.locator("#calibrate [name=paradigm]").select_option(method)
        walk.look("method")
    walk.press("#begin"), walk.look("gate"), walk.press("[data-start]")
    expect(page.locator("#progress")).to_be_visible()
    walk.look("cue"), walk.press("#finish"), walk.look("question")
    walk.press("#question-yes"), walk.turn_to("calibrate")
    walk.press("#at-once")
    expect(page.locator("#headline")).to_be_visible()
    walk.look("verdict"), walk.read_report(), walk.turn_to("use")
    page.locator("#access [name=switch]").select_option("blink")
    walk.look("refusal")
    page.locator("#access [name=switch]").select_option("key")
    walk.turn_to("progress"), walk.turn_to("words")
    Path("broken.obf").write_text(board_page({"label": "1", "image_id": 7}, {"label": "2", "action": ":shift"}))
    page.locator("[name=upload]").set_input_files("broken.obf")
    expect(page.locator("#lasting-box")).to_be_visible()
    walk.look("notice")
    for board in ("yes-no", "everyday", ""):
        walk.turn_to("words")
        page.locator("#words [name=board]").select_option(board)
        walk.press("nav [data-view=participant]")
        key = {"yes-no": "Keyboard", "everyday": term("Breathing").for_page(language), "": "↵"}[board]
        expect(page.locator(f'#keyboard li[data-label="{key}"]')).to_be_visible()
        walk.look(board or "keyboard")
        assert page.evaluate(MISFITS) == []
    press_keys(page, term("I need help").for_page(language), "Pause")
    expect(page.locator("#alarm")).to_contain_text(
        translated(PAGE, "{name} calls for help", language).format(name="Eva")
    )
    expect(page.locator("#halt")).to_be_visible()
    walk.look("alarm"), walk.press("#acknowledge"), walk.press("#hold"), walk.look("paused"), walk.press("#hold")
    walk.press("nav [data-view=operator]"), walk.look("operator"), walk.press("#stop"), walk.look("question")
    walk.press("#question-yes"), walk.turn_to("progress"), walk.turn_to("use")


def walked(page, language, pictures=None):
    """Start a new person's console in a browser of this language, and go through a day."""
    Path("config.toml").write_text(QUICK)
    Path("calibration").mkdir(exist_ok=True)
    Path("calibration/default.toml").write_text(SHORT_PROTOCOL + "sets = 2\n")
    page.context.set_extra_http_headers({"Accept-Language": f"{language},en;q=0.5"})
    with started("console", "--person", "Eva", "--no-browser", "--json") as process:
        page.goto(json.loads(process.stdout.readline())["url"])
        until(lambda: find("Eva").profile.settings.get("speller.language") == language)
        a_day(walk := Walk(page, language, pictures))
    return walk


@pytest.mark.long
@pytest.mark.parametrize("language", ["ja", "de", "es", "fr"])
def test_no_english_is_left_on_any_page(page, language):
    walk = walked(page, language)
    assert len(walk.seen) > 250 and walk.english() == set()


def test_the_language_reaches_the_keyboard_and_the_board_between_two_trials(rig):
    window = spelling(rig, given={"speller.alphabet": "english"})
    assert window.order(do="language", language="es") is None and window.order(do="board", name="everyday") is None
    rig.wait_until(lambda: "Necesito ayuda" in labels(window) and "Keyboard" in labels(window))
    state = window.look()
    assert state["language"] == "es" and "Teclado" in [each for row in state["layout"]["captions"] for each in row]
    assert press(rig, window, term("Breathing").for_page("es")) == term("I have trouble breathing.").for_page("es")
    assert window.look()["alarms"] == ["help"] and window.look()["speech"]["language"] == "es"
    assert [event.text for event in rig.events if event.name == "prompt"][-1].startswith("Find your key")


def test_a_browsers_language_does_not_change_the_keyboard_of_someone_who_has_written(rig):
    window = spelling(rig, given={"speller.alphabet": "english"})
    press(rig, window, "Yes")
    window.order(do="language", language="de", is_guess=True)
    assert "speller.language" not in find("Ann").profile.settings
