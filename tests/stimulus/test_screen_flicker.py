"""Flicker on the screen, in a real browser whose frames are in virtual time."""

import io
import json

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from rtbci.config.settings import LedSettings
from rtbci.console.server import Console
from rtbci.stimulus.flicker_code import BIT_S, CODE
from rtbci.values import DIRECTIONS
from tests.rigs.browser import ask
from tests.rigs.virtual_page import VirtualPage

WCAG_BLOCK, WCAG_PIXELS = (256, 341), 21_824  # of which at most this many may flash


@pytest.fixture
def opened(page):
    """A page that is told that the lights are its own. Otherwise it would draw its picture of a box over them."""

    def with_screen_lights(route):
        route.fulfill(json=state | {"lights": "screen"})

    with Console(0) as console:
        state = json.loads(ask(console, "GET", "/state")[1])
        page.route("**/state*", with_screen_lights)
        page.goto(console.url)
        yield page


def flicker(virtual, seconds, **options):
    virtual.run(seconds, before_each_step=lambda: virtual.screen.flicker(DIRECTIONS), **options)


def due_by_the_markers(virtual, name, time, margin_s):
    """What the code lets a light show at this time, give or take the margin, by its own latest marker."""
    starts = [
        marker.time for marker in virtual.markers if marker.label == f"cycle/{name}" and marker.time < time + 0.01
    ]
    if not starts:
        return {True, False}
    return {
        CODE[int((time + each - starts[-1]) / BIT_S + 0.5 + len(CODE)) % len(CODE)] == "1"
        for each in (-margin_s, 0, margin_s)
    }


def pixels(page):
    return np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"), float)


@pytest.mark.long
@pytest.mark.parametrize("hertz", [59.94, 75, 120, 144])
def test_at_any_rate_the_code_keeps_to_its_markers_through_dropped_frames(opened, hertz):
    virtual = VirtualPage(opened, 1 / hertz)
    flicker(virtual, 1.2)
    for frames in (1, 7):
        flicker(virtual, frames / hertz, drawing=False, frames_a_step=1)
        flicker(virtual, 0.6)
    assert (virtual.screen.dropped_frames, virtual.interruptions) == (8, 0)
    assert [marker.label for marker in virtual.markers[:8]] == [f"cycle/{name}" for name in DIRECTIONS] * 2
    times = np.array([marker.time for marker in virtual.markers])
    assert times[4:] - times[:-4] == pytest.approx(len(CODE) * BIT_S, abs=0.004)
    middle_s = 0.5 / hertz - BIT_S / 2  # from a frame's start to its middle, less the half bit by which it is rounded
    for time, lit in virtual.frames:
        for name in DIRECTIONS:
            assert (name in (lit or "")) in due_by_the_markers(virtual, name, time + middle_s, 0.003), (time, name)


@pytest.mark.long
def test_it_ends_with_a_steady_light_and_by_itself_when_it_is_no_longer_asked_for(opened):
    virtual = VirtualPage(opened)
    flicker(virtual, 0.3)
    virtual.screen.light("left")
    virtual.run(0.3)
    assert {lit for _, lit in virtual.frames[-15:]} == {"left"}
    flicker(virtual, 0.3)
    virtual.run(2.4)
    assert {lit for _, lit in virtual.frames[-15:]} == {None} and not opened.locator(".flickering").count()


def test_the_pixels_show_the_code_in_grey_at_the_chosen_depth(opened):
    virtual = VirtualPage(opened, leds=LedSettings(depth=0.6))
    flicker(virtual, 1.1)
    boxes = {name: opened.locator(f"[data-light={name}]").bounding_box() for name in DIRECTIONS}
    colours = set()
    for step in range(8):
        flicker(virtual, 2 / 60, drawing=step != 3, frames_a_step=1)
        picture, (time, _) = pixels(opened), virtual.frames[-1]
        for name, box in boxes.items():
            colour = picture[int(box["y"] + box["height"] / 2), int(box["x"] + box["width"] / 2)]
            assert {bool(colour.min() > 100)} == due_by_the_markers(virtual, name, time, 0)
            colours.add(tuple(colour))
    dark, bright = sorted(colours)
    assert max(dark) < 15 and np.ptp(bright) == 0 and (bright[0] / 255) ** 2.2 == pytest.approx(0.6, abs=0.01)


@pytest.mark.long
def test_on_every_screen_less_flickers_than_wcag_allows(opened):
    def show(is_lit):
        opened.evaluate(
            """(isLit) => {
              document.getElementById("patch").hidden = false;
              document.querySelectorAll(".led, #patch").forEach((each) => each.classList.toggle("lit", isLit));
            }""",
            is_lit,
        )
        return pixels(opened)

    flicker(VirtualPage(opened), 0.2)
    opened.evaluate("document.getElementById('participant-view').classList.add('spelling')")  # the lights' closest
    for width, height in ((390, 844), (700, 900), (1366, 768), (2560, 1440)):
        opened.set_viewport_size({"width": width, "height": height})
        flashing = np.abs(show(True) - show(False)).max(axis=2) > 25
        most = ndimage.uniform_filter(flashing.astype(float), WCAG_BLOCK, mode="constant").max() * np.prod(WCAG_BLOCK)
        assert 2000 < most < WCAG_PIXELS, (width, height)
