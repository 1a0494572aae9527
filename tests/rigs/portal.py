"""A stand-in for a desktop's RemoteDesktop portal, on a D-Bus of its own."""

import subprocess
import threading
from contextlib import contextmanager, suppress
from uuid import uuid4

from jeepney import DBusAddress, HeaderFields, MessageType, message_bus, new_error, new_method_return, new_signal
from jeepney.io.blocking import open_dbus_connection

# It names no folder of services, so the bus cannot start the computer's own portal.
_CONFIG = """<busconfig><listen>unix:tmpdir=/tmp</listen><policy context="default">
<allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy></busconfig>"""
_PATH = "/org/freedesktop/portal/desktop"
_SIGNATURES = {
    "CreateSession": "a{sv}",
    "SelectDevices": "oa{sv}",
    "Start": "osa{sv}",
    "NotifyKeyboardKeysym": "oa{sv}iu",
}


@contextmanager
def private_bus(folder):
    """Yields its address."""
    (config := folder / "bus.conf").write_text(_CONFIG)
    command = ["dbus-daemon", f"--config-file={config}", "--print-address"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as daemon:
        try:
            yield daemon.stdout.readline().strip()
        finally:
            daemon.terminate()


class Portal:
    """`answer` is the user's response to its dialogue, 0 for yes, and the devices that they allow."""

    def __init__(self, address, answer=(0, 1)):
        self.keys, self.dialogues, self.sharing = [], 0, False
        self._answer, self._token, self._restored = answer, None, False
        self._bus, self._closing = open_dbus_connection(address), threading.Event()
        self._bus.send_and_get_reply(message_bus.RequestName("org.freedesktop.portal.Desktop"))
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._closing.set()
        self._thread.join()
        self._bus.close()

    def _serve(self):
        while not self._closing.is_set():
            with suppress(TimeoutError):
                if (call := self._bus.receive(timeout=0.02)).header.message_type == MessageType.method_call:
                    self._handle(call, call.header.fields[HeaderFields.member])

    def _handle(self, call, method):
        fields = call.header.fields
        if (fields[HeaderFields.interface], fields[HeaderFields.signature]) != (
            "org.freedesktop.portal.RemoteDesktop",
            _SIGNATURES.get(method),
        ):
            self._bus.send(new_error(call, "org.freedesktop.DBus.Error.InvalidArgs"))
        elif method != "NotifyKeyboardKeysym":
            options = {name: value for name, (_, value) in call.body[-1].items()}
            sender = fields[HeaderFields.sender][1:].replace(".", "_")
            request = DBusAddress(
                f"{_PATH}/request/{sender}/{options['handle_token']}", interface="org.freedesktop.portal.Request"
            )
            self._bus.send(new_method_return(call, "o", (request.object_path,)))
            self._bus.send(new_signal(request, "Response", "ua{sv}", self._respond(method, options)))
        elif self.sharing and call.body[0] == self._session:
            self.keys.append(call.body[2:])
            self._bus.send(new_method_return(call))
        else:
            self._bus.send(new_error(call, "org.freedesktop.DBus.Error.AccessDenied"))

    def _respond(self, method, options):
        if method == "CreateSession":
            self._session = f"{_PATH}/session/{options['session_handle_token']}"
            return 0, {"session_handle": ("s", self._session)}
        if method == "SelectDevices":
            self._restored = options.get("restore_token", "") == self._token
            self._token = str(uuid4()) if options.get("persist_mode") == 2 else None
            return 0, {}
        self.dialogues += not self._restored
        response, devices = self._answer
        self.sharing = not response and bool(devices & 1)
        return response, {"devices": ("u", devices)} | ({"restore_token": ("s", self._token)} if self._token else {})
