"""`rtbci console` with its real server, in virtual time: a stepped clock, an amplifier that can fail, and windows."""

import http.client
import json
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from dataclasses import replace
from urllib.parse import urlsplit

import numpy as np
import pytest

from rtbci.console.server import Console
from rtbci.console.workspace import Workspace
from rtbci.errors import DeviceError
from rtbci.messages import Message
from rtbci.session.alarms import Alarms
from rtbci.session.pause import CarerPause
from rtbci.session.setup import SessionSetup
from rtbci.simulation.amplifier import SimulatedSource
from rtbci.stimulus.flicker_code import BIT_S, CODE
from rtbci.workflows.devices import Devices
from tests.rigs.commands import PATIENCE_S

_TICK_S = 0.1  # the longest that passes without the windows being asked


class SteppedClock:
    """A clock whose one sleeper, the console's activity, waits until the test lets time pass."""

    def __init__(self, on_tick):
        self._now = self._allowed = 1000.0
        self._on_tick, self._changed, self._is_waiting = on_tick, threading.Condition(), False

    def now(self):
        return self._now

    def sleep(self, seconds):
        end = self._now + seconds
        while self._now < end:
            with self._changed:
                self._is_waiting = self._now >= self._allowed
                if self._is_waiting:
                    self._changed.notify_all()
                    self._changed.wait_for(lambda: self._now < self._allowed)
            self._now = min(end, self._now + _TICK_S)
            self._on_tick()

    def allow(self, seconds):
        with self._changed:
            self._allowed, self._is_waiting = self._now + seconds, False
            self._changed.notify_all()

    def advance(self, seconds):
        """Returns when the time has passed, and the activity waits again."""
        self.allow(seconds)
        with self._changed:
            assert self._changed.wait_for(lambda: self._is_waiting, PATIENCE_S), "the activity has ended, or hangs"

    @property
    def is_waiting(self):
        return self._is_waiting


class Window:
    """Does what the page's scripts do: it follows the person, answers pings, and shows flashes."""

    def __init__(self, rig, name, url):
        self._rig, self.name, self.url = rig, name, url
        self.view, self.is_hidden = "participant", False
        self.whose = None  # the person that it shows, or "" for a guest; None until it has loaded
        self.has_lights, self.flashes = False, 0
        self._joined, self._inbox, self._queue, self._onset = None, [], [], -np.inf
        self._cycles = []  # while it flickers: when each light next begins its code

    @property
    def shows_keyboard(self):
        is_shown = self.view == "participant" or self.has_lights
        return self._joined is not None and not self.is_hidden and is_shown

    def load(self, url=None):
        self.close()
        self.url, self.whose = url or self.url, None
        return self.look()

    def close(self):
        if self._joined:
            self._rig.console.windows.leave(self._joined)
        self._joined, self._inbox, self._queue, self.has_lights, self.whose = None, [], [], False, None
        self._cycles = []

    def look(self):
        """The state, as this window gets it. None if it gets none."""
        state = self._rig.ask(self.url, "GET", "/state?window")
        if state is None or (state["addressed_to"] and self.whose is None):
            return state
        has_changed = self.whose is not None and (state["addressed_to"] or (state["person"] or "") != self.whose)
        if has_changed or (state["person"] and state["bookmark"] != self.url):
            return self.load(state["bookmark"])
        self.whose = state["person"] or ""
        self._joined = self._joined or self._rig.console.windows.join(self.name, self._inbox.append)
        return state

    def order(self, **command):
        """Returns the refusal, if there is one."""
        answer = self._rig.ask(self.url, "POST", "/session", json.dumps(command | {"whose": self.whose}))
        return (answer or {}).get("refusal")

    def post(self, path, body=None):
        return self._rig.ask(self.url, "POST", path, body)

    def session(self):
        return self._rig.ask(self.url, "GET", "/session")

    def take_the_lights(self):
        self.view = "participant"
        self._send({"take": True})

    def _send(self, message):
        if joined := self._joined:
            self._rig.console.windows.receive(joined, message)

    def tick(self, now):
        while self._inbox:
            self._obey(self._inbox.pop(0), now)
        if (self._queue or self._cycles) and not self.shows_keyboard:
            self._queue, self._cycles = [], []
            self._send({"halted": True})
        while (cycles := self._cycles) and now >= cycles[0][0]:
            start, name = cycles.pop(0)
            cycles.append((start + len(CODE) * BIT_S, name))
            self._send({"cycle": name, "start_us": _microseconds(start), "dropped": 0})
        while (queue := self._queue) and now >= (onset := max(self._onset + queue[0][1], queue[0][3])):
            name, _, number, _ = queue.pop(0)
            self._onset, self.flashes = onset, self.flashes + 1
            self._send({"shown": name, "frame_us": _microseconds(onset), "round": number, "dropped": 0})

    def _obey(self, order, now):
        if "ping" in order:
            state = {"drawing": self.shows_keyboard, "beside": self.view != "participant", "room": [50, 32]}
            self._send({"pong": order["ping"], "now_us": _microseconds(now), **state})
        elif order.keys() & {"given", "taken", "cancel"}:
            self._queue, self.has_lights = [], "given" in order or (self.has_lights and "cancel" in order)
            self._cycles = []
        elif "steady" in order:
            self._cycles = []
        elif "flicker" in order and not self._cycles:
            self._cycles = [(now + lag * BIT_S, name) for name, lag in order["flicker"]["lags"].items()]
        elif "flashes" in order:
            self._queue += [(name, interval_s, order["round"], now) for name, interval_s in order["flashes"]]


def _microseconds(seconds):
    return round(1e6 * seconds) % 2**32


class VirtualConsole:
    """Starts and ends the console. `fault` is what ails the amplifier: None, "off", "frozen" or "cap off"."""

    def __init__(self, settings, on_tick=lambda: None):
        self.settings, self.fault, self.events, self.windows = settings, None, [], []
        self.console = self.controller = None
        self.saw_flash_at = -np.inf  # with the cap on, and the keyboard in view
        self.opened_rigs = 0
        self.clock, self._on_tick, self._sirens = SteppedClock(self._tick), on_tick, []
        self._running, self._patches, self._pool = ExitStack(), pytest.MonkeyPatch(), ThreadPoolExecutor(1)
        self._patches.setattr("rtbci.session.rig.SimulatedSource", self._amplifier)
        self._patches.setattr("rtbci.console.controller.find_devices", lambda: Devices([], [], []))  # it takes a second
        self._patches.setattr("rtbci.console.server._LINGER_S", 0)

    def start(self, name, given=None):
        settings, alarms = self.settings.replace(given or {}), Alarms(self._sirens.append)
        setup = SessionSetup(
            settings, self.events.append, seed=0, clock=self.clock, alarms=alarms, pause=CarerPause(self.clock)
        )
        workspace = Workspace(settings, given or {}, name)
        self.console = Console(None, workspace.person, self.clock)
        self.console.windows.is_expected = True  # as when the console opens the browser
        self.controller = self.console.guide(setup, workspace, given or {})
        self._running.enter_context(self.console)
        self._running.enter_context(closing(self.controller))
        self.controller.begin()
        self.clock.advance(_TICK_S)
        return self

    def end(self):
        for window in self.windows:
            window.close()
        self._while_time_passes(self._running.close)

    def close(self):
        self.end()
        self._patches.undo()
        self._pool.shutdown()

    def open_window(self, url=None):
        self.windows.append(window := Window(self, f"window {len(self.windows)}", url or self.console.url))
        window.look()
        return window

    @property
    def siren_sounds(self):
        return any(sounds() for sounds in self._sirens[-1:])

    def wait_until(self, condition, most_s=120):
        """Returns the seconds that it took."""
        start = self.clock.now()
        while not condition():
            assert self.clock.now() - start < most_s, "it never happened"
            self.clock.advance(0.5)
        return self.clock.now() - start

    def wait_for_the_job(self, window):
        """Wait for a calibration that is simulated at once. Returns the state."""
        self.wait_until(lambda: window.session()["job"] != "calibrate")
        return window.session()

    def ask(self, url, method, path, body=None):
        """The JSON of the answer, or None if nothing listens there or the request is refused."""

        def ask():
            address, _, token = url.partition("#token=")
            if urlsplit(address).port not in self.console._addresses.sockets:
                return None  # an earlier console's port, which another program may have by now
            with closing(http.client.HTTPConnection(urlsplit(address).netloc, timeout=PATIENCE_S)) as connection:
                try:
                    connection.request(method, path, body, {"Authorization": f"Bearer {token}"})
                except ConnectionRefusedError:
                    return None
                response = connection.getresponse()
                content = response.read()
            assert response.status in (200, 403, 409), content
            return json.loads(content) if response.status == 200 else None

        return ask() if method == "GET" else self._while_time_passes(ask)

    def _while_time_passes(self, work):
        """A command may wait for the activity, which needs a little time to end."""
        future = self._pool.submit(work)
        while not wait([future], 0.02).done:
            if self.clock.is_waiting:
                self.clock.allow(_TICK_S)
        return future.result()

    def _tick(self):
        self.console.windows.ping()
        for window in list(self.windows):
            window.tick(self.clock.now())
        self._on_tick()

    def _amplifier(self, actor, clock, eyes, pulse_s):
        if clock is not self.clock:  # a calibration that is simulated at once
            return SimulatedSource(actor, clock, eyes, pulse_s)
        if self.fault == "off":
            raise DeviceError(Message("lsl-stream-does-not-answer", name="the amplifier"))
        self.opened_rigs += 1

        def watching_eyes():
            onsets = eyes()
            flashes = [onset for onset in onsets if onset.label.startswith("flash/")]
            if flashes and self.fault is None and any(window.shows_keyboard for window in self.windows):
                self.saw_flash_at = clock.now()
            return onsets

        source = SimulatedSource(actor, clock, watching_eyes, pulse_s)
        read, rng, heard_at = source.read, np.random.default_rng(0), clock.now()

        def read_with_fault():
            nonlocal heard_at
            chunk = read()
            heard_at = heard_at if self.fault == "off" else clock.now()
            source.silent_s = clock.now() - heard_at
            if chunk is None or self.fault in (None, "off"):
                return None if self.fault else chunk
            size = {"frozen": 0, "cap off": 20}[self.fault]
            return replace(chunk, samples=rng.normal(12, size, chunk.samples.shape).astype(np.float32))

        source.read, source.live = read_with_fault, True
        return source
