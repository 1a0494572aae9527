"""The WebSocket between each window of the page and `Windows`."""

import asyncio
import json
from contextlib import suppress

from aiohttp import WSMsgType, web

from rtbci.console.windows import Windows
from rtbci.stimulus.screen import PING_S, PageMessage

_LONGEST_MESSAGE = 1024  # bytes; the page's messages have under two hundred
_MOST_WAITING = 200  # messages for a window that has stopped reading; further pings are dropped
_TAKEN = 4000  # the close code that tells a program that another has the lights now


class LightSockets:
    def __init__(self, windows: Windows) -> None:
        self._windows = windows
        self._sockets: set[web.WebSocketResponse] = set()

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        """A window gives its name, and waits for its turn. A program that gives none takes the lights at once."""
        socket = web.WebSocketResponse(max_msg_size=_LONGEST_MESSAGE, compress=False, timeout=0.2)
        await socket.prepare(request)
        name, loop, outbox = request.query.get("window", ""), asyncio.get_running_loop(), asyncio.Queue[PageMessage]()

        def send(message: PageMessage) -> None:
            is_dropped = ("ping" in message and outbox.qsize() > _MOST_WAITING) or ("given" in message and not name)
            if not is_dropped:
                with suppress(RuntimeError):  # the server has ended
                    loop.call_soon_threadsafe(outbox.put_nowait, message)

        window = self._windows.join(name, send)
        if not name:
            self._windows.give_to(window)
        self._sockets.add(socket)
        forwarding = asyncio.create_task(_forward(socket, outbox, closes_when_taken=not name))
        try:
            async for message in socket:
                if message.type == WSMsgType.TEXT:
                    with suppress(ValueError, RecursionError):
                        self._windows.receive(window, json.loads(message.data))
        finally:
            forwarding.cancel()
            self._sockets.discard(socket)
            self._windows.leave(window)
        return socket

    async def keep_pinging(self) -> None:
        while True:
            self._windows.ping()
            await asyncio.sleep(PING_S)

    async def close(self) -> None:
        for socket in list(self._sockets):
            await socket.close()


async def _forward(socket: web.WebSocketResponse, outbox: asyncio.Queue[PageMessage], closes_when_taken: bool) -> None:
    with suppress(ConnectionError):
        while True:
            await socket.send_json(message := await outbox.get())
            if closes_when_taken and "taken" in message:
                await asyncio.shield(socket.close(code=_TAKEN))
