"""Where the console listens, and which tokens it knows. Each person has an address that can be bookmarked."""

import random
import secrets
import socket
from contextlib import suppress

from rtbci.errors import DeviceError, FileError
from rtbci.messages import Message
from rtbci.people.person import Person, exists

_OWN_PORTS = range(20_000, 30_000)  # below those that systems hand out to connections
_TRIED_PORTS = 20  # of those, for a person who has none yet
_HOSTS = ("127.0.0.1", "localhost")


class Addresses:
    """The sockets and the tokens of one run of the console. Once given out, each works until the console ends."""

    def __init__(self, port: int | None, person: Person | None) -> None:
        """With a `port`, that is the only one. Without, each person gets their own, and a guest a free one."""
        self._is_fixed = port is not None
        self.sockets: dict[int, socket.socket] = {}  # by port
        self._guest_token = secrets.token_urlsafe(24)
        self._owners: dict[str, str | None] = {self._guest_token: None}  # the names of people, by token
        self.first_port = self._own_port(person) if person and port is None else self._listen(port or 0)

    def url_for(self, person: Person | None) -> str:
        """The address of this person's page, or of a guest's. The console listens there from now on."""
        port, token = self.first_port, self._guest_token
        if person:
            port, token = port if self._is_fixed else self._own_port(person), person.profile.token
            self._owners[token] = person.name
        return f"http://127.0.0.1:{port}/#token={token}"  # a browser sends no fragment, so no log gets the token

    def breaks_bookmark_of(self, person: Person) -> bool:
        return not self._is_fixed and person.profile.port not in self.sockets

    def knows(self, token: str) -> bool:
        given = token.encode(errors="replace")
        return any(secrets.compare_digest(given, known.encode()) for known in list(self._owners))

    def owner_of(self, token: str) -> str | None:
        """The name of the person whose token this is, if it is anybody's."""
        name = self._owners.get(token)
        return name if name and exists(name) else None

    def is_own(self, host: str | None, origin: str | None) -> bool:
        """Whether a request's Host and Origin are the console's. Other sites must neither read nor stop anything."""
        hosts = {f"{name}:{port}" for name in _HOSTS for port in list(self.sockets)}
        origins = {f"http://{each.removesuffix(':80')}" for each in hosts}
        return host in hosts.union(_HOSTS) and origin in {None, *origins}

    def _own_port(self, person: Person) -> int:
        """If another program has taken the person's port, today's console uses another instead."""
        for port in [person.profile.port] if person.profile.port else random.sample(_OWN_PORTS, _TRIED_PORTS):
            with suppress(DeviceError):
                if port not in self.sockets:
                    self._listen(port)
                with suppress(FileError):
                    person.update(port=port)
                return port
        return next(iter(self.sockets), 0) or self._listen(0)

    def _listen(self, port: int) -> int:
        try:
            listening = socket.create_server(("127.0.0.1", port))
        except (OSError, OverflowError) as error:
            raise DeviceError(Message("console-port-unusable", port=port)) from error
        port = int(listening.getsockname()[1])
        self.sockets[port] = listening
        return port
