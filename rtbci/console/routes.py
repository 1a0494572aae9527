"""The console's routes, and who may use them. docs/console.md lists them."""

import asyncio
import json
import math
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

from rtbci.config import Settings, limits
from rtbci.console.address import Addresses
from rtbci.console.controller import Controller
from rtbci.console.display import Display
from rtbci.console.light_socket import LightSockets
from rtbci.console.page_state import for_another_person, page_state
from rtbci.console.view import SessionView
from rtbci.console.windows import Windows
from rtbci.errors import FileError, RtbciError, explain
from rtbci.events import Speech, plain
from rtbci.messages import Message
from rtbci.messages.translation import ENGLISH, PAGE, best_language, catalogue_of
from rtbci.people.person import safe_file_name
from rtbci.report.translating import in_language
from rtbci.session.pause import USUAL_PAUSE_S

_PAGE = Path(__file__).with_name("page")
# Windows' registry may give a script the wrong type, so types are not guessed.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
_REPORT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'; sandbox"
_MEDIA_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"  # an SVG may hold a script
_MOST_BYTES = 32 * 1024  # of a request; the names of a thousand channels fit


class Routes:
    def __init__(self, addresses: Addresses, windows: Windows, display: Display) -> None:
        self._addresses, self._windows = addresses, windows
        self._files = {file.name: file.read_bytes() for file in _PAGE.iterdir() if file.suffix in _TYPES}
        self.display = display
        self.controller: Controller | None = None
        self.asked_at = -math.inf  # for the state
        self.has_ended = False  # the program is about to

    def application(self, sockets: LightSockets) -> web.Application:
        @web.middleware
        async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
            self._check_access(request)
            response = await handler(request)
            for name, value in _HEADERS.items():
                response.headers.setdefault(name, value)
            return response

        app = web.Application(middlewares=[guard], client_max_size=_MOST_BYTES)
        app.router.add_get("/session/lights", sockets.serve)
        app.router.add_get("/session", self._session_state)
        app.router.add_post("/session", self._command)
        app.router.add_get("/session/report", self._report)
        app.router.add_post("/session/board", self._board)
        app.router.add_post("/session/accept", self._accept)
        app.router.add_get("/words", self._words)
        app.router.add_get("/state", self._state)
        app.router.add_get(r"/media/{name:\w+}", self._media_file)
        app.router.add_post("/acknowledge", self._acknowledge)
        app.router.add_post("/dismiss", self._dismiss)
        app.router.add_post("/pause", self._pause)
        app.router.add_post("/resume", self._resume)
        app.router.add_post("/stop", self._stop)
        app.router.add_post("/switch", self._switch)
        app.router.add_post("/steer", self._steer)
        app.router.add_post("/spoken", self._spoken)
        app.router.add_post("/speak", self._speak)
        app.router.add_get(r"/{name:[\w.]*}", self._file)
        return app

    def _check_access(self, request: web.Request) -> None:
        if not self._addresses.is_own(request.headers.get("Host"), request.headers.get("Origin")):
            raise web.HTTPForbidden(text=f"Open http://127.0.0.1:{self._addresses.first_port}/ itself.")
        # The page's own files hold nothing of anybody's, and a browser asks for them before it has the token.
        is_file = request.method in ("GET", "HEAD") and (request.path[1:] or "index.html") in (*self._files, "words")
        needs_token = request.path.startswith("/session") or (self.display.person is not None and not is_file)
        if needs_token and not self._addresses.knows(_token_of(request)):
            raise web.HTTPForbidden(text="Open the address that rtbci printed, with its token.")
        if (request.content_length or 0) > _MOST_BYTES and request.path != "/session/board":
            raise web.HTTPRequestEntityTooLarge(_MOST_BYTES, request.content_length or 0)

    # What is shown.

    async def _state(self, request: web.Request) -> web.Response:
        self.asked_at, display, token = time.monotonic(), self.display, _token_of(request)
        if display.person and not self._addresses.knows(token):  # they have been chosen just now
            raise web.HTTPForbidden
        state = page_state(display, self.controller, self._windows, self.has_ended, self._language(request))
        state["bookmark"] = display.url if self._addresses.knows(token) else None
        if "window" in request.query and (owner := self._addresses.owner_of(token)) not in (None, state["person"]):
            return self._in_words(request, for_another_person(state, owner or ""))
        run = view.state() if (view := display.view) else None
        pictures = view.scope.picture() if view and view.scope and "signal" in request.query else None
        return self._in_words(request, {**state, **(run or {"notices": []}), **(pictures or {})})

    async def _session_state(self, request: web.Request) -> web.Response:
        # It may read from the disk, which must not hold up the lights.
        return self._in_words(request, await asyncio.to_thread(self.controller.state) if self.controller else None)

    async def _words(self, request: web.Request) -> web.Response:
        """The page's own words in a language, by default in that of the request."""
        language = best_language([request.query.get("language") or self._language(request)])
        translations = (await asyncio.to_thread(catalogue_of, language)).items()
        words = {english: own for (context, english), own in translations if context is PAGE}
        return web.json_response({"language": language, "words": words})

    @property
    def _settings(self) -> Settings:
        return self.controller.settings if self.controller else self.display.setup.settings

    def _language(self, request: web.Request) -> str:
        """The user's language if it has a catalogue, and else the browser's."""
        return best_language([self._settings.speller.language, *request.headers.get("Accept-Language", "").split(",")])

    def _in_words(self, request: web.Request, answer: object) -> web.Response:
        """Send an answer with its messages in the request's language. Only a guided page has buttons to name."""
        language = self._language(request)
        is_for_terminal = self.controller is None and language == ENGLISH
        return web.json_response(plain(answer, str if is_for_terminal else lambda message: message.for_page(language)))

    async def _answer(self, request: web.Request, work: Callable[..., object], *arguments: object) -> web.Response:
        try:
            await asyncio.to_thread(work, *arguments)
        except (RtbciError, OSError) as error:
            return self._in_words(request, {"refusal": explain(error)})
        return web.json_response({})

    async def _media_file(self, request: web.Request) -> web.Response:
        if (media := self.display.media.get(request.match_info["name"])) is None:
            raise web.HTTPNotFound
        headers = {"Content-Security-Policy": _MEDIA_POLICY}
        return web.Response(body=media.content, content_type=media.content_type, headers=headers)

    async def _report(self, request: web.Request) -> web.Response:
        with suppress(RtbciError, OSError):
            if self.controller:
                saved, policy = self.controller.report(request.query.get("model", "")), _REPORT_POLICY
                page = await asyncio.to_thread(in_language, saved, self._language(request))
                return web.Response(body=page, content_type="text/html", headers={"Content-Security-Policy": policy})
        raise web.HTTPNotFound

    async def _file(self, request: web.Request) -> web.Response:
        name = request.match_info["name"] or "index.html"
        if name not in self._files:
            raise web.HTTPNotFound
        return web.Response(body=self._files[name], content_type=_TYPES[Path(name).suffix], charset="utf-8")

    # Commands of `rtbci console`.

    async def _command(self, request: web.Request) -> web.Response:
        if self.controller is None:
            raise web.HTTPConflict(text="Only `rtbci console` takes orders.")
        try:
            command = json.loads(await request.read())
        except (ValueError, RecursionError) as error:
            raise web.HTTPBadRequest(text="An order is a JSON object.") from error
        return await self._answer(request, self.controller.handle, command)

    async def _board(self, request: web.Request) -> web.Response:
        if self.controller is None:
            raise web.HTTPConflict(text="Only `rtbci console` takes boards.")
        if request.content_length is None or request.content_length > limits.BOARD_BYTES:
            refusal = Message("board-upload-too-large", megabytes=limits.BOARD_BYTES // 2**20)
            return self._in_words(request, {"refusal": refusal})
        try:
            with tempfile.TemporaryDirectory() as folder:
                with (file := Path(folder, safe_file_name(request.query.get("name", "")))).open("wb") as content:
                    async for part in request.content.iter_any():
                        content.write(part)
                return await self._answer(request, self.controller.add_board, file, request.query.get("whose"))
        except OSError as error:
            return self._in_words(request, {"refusal": explain(error)})

    async def _accept(self, request: web.Request) -> web.Response:
        """The warning about flashing light."""
        if person := self.display.person:
            with suppress(FileError):  # then it holds for today
                await asyncio.to_thread(partial(person.update, warning_accepted=True))
        return web.json_response({})

    # The running session.

    async def _acknowledge(self, request: web.Request) -> web.Response:
        setup = self.display.setup
        response = await self._answer(request, setup.alarms.acknowledge)
        if setup.watch:  # so that the very next state says what follows
            await asyncio.to_thread(setup.watch.check)
        return response

    async def _dismiss(self, request: web.Request) -> web.Response:
        self.display.dismiss_notices()
        return web.json_response({})

    async def _pause(self, request: web.Request) -> web.Response:
        """Where someone may depend on the session, a pause has an end, unless `seconds=inf` says otherwise."""
        is_relied_on = self.display.person is not None or self.controller is not None
        if self.display.person is None and not (self.controller and self.controller.task):
            self._view()  # refuses if there is nothing to pause; a wait for the equipment can be paused
        seconds = _number(request, "seconds", USUAL_PAUSE_S if is_relied_on else math.inf)
        pause = self.display.setup.pause
        if "lights_stopped" in request.query:  # it does not shorten a pause for the night
            pause.begin(max(seconds, pause.seconds_left), resumes=False)
        else:
            pause.begin(seconds, resumes=not pause.needs_a_hand)
        return web.json_response({})

    async def _resume(self, request: web.Request) -> web.Response:
        if not self.display.setup.pause.active:
            self._view()
        self.display.setup.pause.end()
        return web.json_response({})

    async def _stop(self, request: web.Request) -> web.Response:
        if self.controller:
            return await self._answer(request, self.controller.handle, {"do": "stop"})
        self._view().engine.stop()
        return web.json_response({})

    async def _switch(self, request: web.Request) -> web.Response:
        if not self._settings.switch.by_key:
            raise web.HTTPConflict(text="The user's switch is no key. Start with --switch key.")
        return await self._answer(request, self.display.setup.press_key)

    async def _steer(self, request: web.Request) -> web.Response:
        return await self._answer(request, self._view().steer, request.query.get("wish") or None)

    async def _spoken(self, request: web.Request) -> web.Response:
        if request.query.get("number") == str((speaker := self.display.speaker).count):
            speaker.take_answer(speaker.count, request.query.get("heard") == "true")
        return web.json_response({})

    async def _speak(self, request: web.Request) -> web.Response:
        """Have the computer say what the Speak key would, for a page that has no voice."""
        if layout := self._view().layout:
            self.display.speaker.say_by_computer(Speech(layout.to_say, layout.language))
        return web.json_response({})

    def _view(self) -> SessionView:
        if (view := self.display.view) is None:
            raise web.HTTPConflict(text="The session has not started yet.")
        return view


def _token_of(request: web.Request) -> str:
    """A WebSocket and a frame cannot set a header, so the query may hold it instead."""
    return request.headers.get("Authorization", "").removeprefix("Bearer ") or request.query.get("token", "")


def _number(request: web.Request, name: str, default: float) -> float:
    with suppress(ValueError):
        if (number := float(request.query.get(name, default))) > 0:
            return number
    raise web.HTTPBadRequest(text=f"{name} must be a number above 0.")
