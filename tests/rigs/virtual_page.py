"""The page's own lights.js in a real browser, with its frames, its clock and its socket in virtual time."""

import json
from itertools import pairwise

import numpy as np
from playwright.sync_api import expect

from rtbci.config.settings import LedSettings
from rtbci.stimulus.screen import Screen
from rtbci.timing.clock import VirtualClock

FRAME_S = 1 / 60
_FRAMES_A_STEP = 3  # one ping's time
_PAGE_OPENED_S = 990  # on the shared clock; the page counts from there

# `turn` delivers orders and draws frames. It returns what the page sent, and which lights each frame showed.
_TAKE_OVER = """async (now) => {
  let socket, nextFrame, sent = [];
  performance.now = () => now;
  window.requestAnimationFrame = (callback) => (nextFrame = callback);
  window.WebSocket = class {
    static OPEN = 1;
    readyState = 1;
    constructor() { socket = this; }
    send(text) { sent.push([now, text]); }
    close() {}
  };
  const lights = await import("./lights.js");
  lights.connect();
  lights.showHere();
  window.turn = ([arrival, orders, frames]) => {
    now = arrival;
    for (const data of orders) socket.onmessage({ data });
    const lit = frames.map((time) => {
      nextFrame((now = time));
      return [...document.querySelectorAll("[data-light].lit")].map((light) => light.dataset.light).join(" ") || null;
    });
    return [sent.splice(0), lit];
  };
}"""


class VirtualPage:
    """Joins a `Screen` to the page. Each message is under way for up to 8 ms."""

    def __init__(self, page, frame_s=FRAME_S, leds=None):
        self.frame_s = frame_s
        self._page, self._rng, self._orders = page, np.random.default_rng(0), []
        self._clock = VirtualClock(1000)
        self.screen, self._now = Screen(self._clock), self._clock.now()
        self.frames, self.markers = [], []  # each frame is its time, and the names of the lights that it showed
        self.interruptions = 0  # steps in which the session saw no lights
        expect(page.locator("#participant-view")).to_be_visible()
        page.evaluate(_TAKE_OVER, _on_the_page(self._now))
        self.send({"given": True})
        self.screen.attach(self._orders.append)
        self.screen.open(leds or LedSettings(), patch=False)
        self.run(0.7)
        assert self.screen.connected
        self.interruptions = 0

    @property
    def onsets(self):
        """The time and the name of each light that came on."""
        pairs = pairwise(self.frames)
        return [(time, lit) for (_, before), (time, lit) in pairs if lit and lit != before]

    def send(self, order):
        """An order from the server itself."""
        self._orders.append(order)

    def run(self, seconds, drawing=True, before_each_step=lambda: None, frames_a_step=_FRAMES_A_STEP):
        """Without `drawing`, the page still answers, but gets no frames."""
        for _ in range(round(seconds / self.frame_s / frames_a_step)):
            before_each_step()
            self._advance_to(self._now)
            orders = [json.dumps(order) for order in (*self._orders, {"ping": self.screen.ping()})]
            self._orders.clear()
            arrival = self._clock.now() + self._rng.uniform(0, min(0.008, self.frame_s / 2))
            frames = [self._now + self.frame_s * (number + 1) for number in range(frames_a_step)] if drawing else []
            given = [_on_the_page(arrival), orders, list(map(_on_the_page, frames))]
            sent, lit = self._page.evaluate("(given) => turn(given)", given)
            self.frames += zip(frames, lit, strict=True)
            for time_ms, text in sent:
                self._advance_to(_PAGE_OPENED_S + time_ms / 1000 + self._rng.uniform(0, 0.008))
                self.screen.receive(json.loads(text))
            self._now += self.frame_s * frames_a_step
            self.markers += self.screen.poll()
            self.interruptions += not self.screen.connected

    def _advance_to(self, time):
        self._clock.sleep(max(0.0, time - self._clock.now()))


def _on_the_page(time):
    return 1000 * (time - _PAGE_OPENED_S)
