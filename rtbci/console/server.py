"""Serves the page on 127.0.0.1, in a thread of its own. Browsers ask for the state; none is ever queued for one."""

import asyncio
import sys
import threading
import time
import webbrowser
from collections.abc import Callable
from dataclasses import replace
from os import environ
from typing import Self

from aiohttp import web

from rtbci.config import Settings
from rtbci.console.address import Addresses
from rtbci.console.controller import Controller
from rtbci.console.display import Display
from rtbci.console.light_socket import LightSockets
from rtbci.console.routes import Routes
from rtbci.console.view import SessionView
from rtbci.console.windows import Windows
from rtbci.console.workspace import Workspace
from rtbci.events import Event, Served
from rtbci.messages import Message
from rtbci.people.person import Person
from rtbci.people.settings import Changes
from rtbci.session.engine import Engine
from rtbci.session.setup import SessionSetup
from rtbci.timing.clock import Clock, RealClock

_DIGEST_S = 0.1  # how often the pictures take in new samples
_LINGER_S = 0.5  # lets an open page fetch the last state
_PAGE_IS_OPEN_S = 2.0  # if it has asked within this time


class Console:
    """The server. It shows the sessions of one command; after `guide`, its page leads through a whole day."""

    def __init__(self, port: int | None, person: Person | None = None, clock: Clock | None = None) -> None:
        self._addresses = Addresses(port, person)
        self.windows = Windows(clock or RealClock())
        self.address = f"http://127.0.0.1:{self._addresses.first_port}/"
        self.url = self._addresses.url_for(person)
        display = Display(SessionSetup(Settings(), person=person), self.windows, self.url)
        self._routes = Routes(self._addresses, self.windows, display)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), name="rtbci-console", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._routes.has_ended = True
        if time.monotonic() - self._routes.asked_at < _PAGE_IS_OPEN_S:
            time.sleep(_LINGER_S)
        self._closing.set()
        self._thread.join()

    def attach(self, engine: Engine) -> SessionView:
        """Show this session from now on. The result is one of its outputs."""
        return self._routes.display.attach(engine)

    def show(self, setup: SessionSetup) -> Display:
        """Show the person of this setup in place of any other. Sessions are to use the display's own setup."""
        url = self._addresses.url_for(person := setup.person)
        if person and self._addresses.breaks_bookmark_of(person):
            person.notices.append(Message("console-own-port-taken", person=person.name))
        setup.pause.keep_for(person)
        self._routes.display = Display(setup, self.windows, url)
        return self._routes.display

    def guide(self, setup: SessionSetup, workspace: Workspace, given: Changes) -> Controller:
        """Let the page give commands. The keyboard is then nowhere else, so the user needs a window to call."""
        setup = replace(setup, is_seen=self.windows.is_seen, hears_keys=self.windows.hears_keys)
        self._routes.controller = Controller(setup, workspace, given, self.show)
        return self._routes.controller

    def announce(self, emit: Callable[[Event], None], browse: bool) -> None:
        """Report the page's address. With `browse`, also open the page, if there is a display."""
        emit(Served(self.url))
        if browse and (sys.platform != "linux" or environ.get("DISPLAY") or environ.get("WAYLAND_DISPLAY")):
            self.windows.is_expected = True
            # It may wait for the browser.
            threading.Thread(target=webbrowser.open, args=[self.url], daemon=True).start()

    async def _serve(self) -> None:
        sockets = LightSockets(self.windows)
        runner = web.AppRunner(self._routes.application(sockets), access_log=None, shutdown_timeout=0.2)
        await runner.setup()
        pinging, served = asyncio.create_task(sockets.keep_pinging()), set[int]()
        while not self._closing.is_set():
            for port in self._addresses.sockets.copy().keys() - served:  # each person who is chosen brings their own
                await web.SockSite(runner, self._addresses.sockets[port]).start()
                served.add(port)
            await asyncio.sleep(_DIGEST_S)
            if (view := self._routes.display.view) and view.scope:
                view.scope.digest()
        pinging.cancel()
        await sockets.close()
        await runner.cleanup()
        for listening in self._addresses.sockets.values():
            listening.close()
