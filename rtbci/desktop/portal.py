"""A keyboard on Wayland, through the desktop's RemoteDesktop portal, which asks the user's permission."""

import secrets
import time
from contextlib import ExitStack, suppress
from typing import Any

from jeepney import DBusAddress, DBusErrorResponse, MatchRule, message_bus, new_method_call
from jeepney.io.blocking import open_dbus_connection
from jeepney.wrappers import unwrap_msg
from Xlib import XK

from rtbci.desktop.x11 import keysym_of
from rtbci.errors import DeviceError, FileError
from rtbci.messages import Message, warn
from rtbci.people.home import home, make_private
from rtbci.storage.files import replace_file

_PORTAL = DBusAddress(
    "/org/freedesktop/portal/desktop", "org.freedesktop.portal.Desktop", "org.freedesktop.portal.RemoteDesktop"
)
_KEYBOARD = 1  # its bit among the portal's devices
_UNTIL_REVOKED = 2  # how long the permission is to last, since the user may be unable to click on a dialogue
_TOKEN_FILE = ".keyboard-permission"
_DIALOGUE_S = 120.0  # for somebody to answer the desktop's question
_KEY_S = 2.0  # for the portal to take a key; the lights wait meanwhile
# The keysyms of pynput's names, so that a key map means the same on every system.
_KEYSYM_NAMES = {
    **{name.lower(): name for name in ("Up", "Down", "Left", "Right", "Home", "End", "Page_Up", "Page_Down", "Tab")},
    **{name.lower(): name for name in ("space", "BackSpace", "Delete", "Insert", "Menu", "Pause")},
    **{name.lower(): name for name in ("Caps_Lock", "Num_Lock", "Scroll_Lock")},
    **{f"f{number}": f"F{number}" for number in range(1, 21)},
    **{
        name + side: f"{keysym}_{'R' if side == '_r' else 'L'}"
        for name, keysym in (("alt", "Alt"), ("cmd", "Super"), ("ctrl", "Control"), ("shift", "Shift"))
        for side in ("", "_l", "_r")
    },
    "enter": "Return",
    "esc": "Escape",
    "print_screen": "Print",
}


class PortalKeyboard:
    """A `Keyboard` whose keys the desktop presses. The desktop finds each character in the user's present layout."""

    names = tuple(_KEYSYM_NAMES)

    def __init__(self) -> None:
        self._is_lost = self._has_told_of_layout = False
        with ExitStack() as stack:
            try:
                self._bus = stack.enter_context(open_dbus_connection())
                self._session = self._start_session()
            except (DBusErrorResponse, OSError, KeyError, ValueError, RuntimeError) as error:  # or there is no bus
                raise DeviceError(Message("keys-under-wayland")) from error
            stack.pop_all()

    def press(self, key: str, held_s: float = 0.0) -> None:
        if self._is_lost:
            return
        keysym = keysym_of(key) if len(key) == 1 else XK.string_to_keysym(_KEYSYM_NAMES[key])
        try:
            self._notify(keysym, pressed=True)
            time.sleep(held_s)
            self._notify(keysym, pressed=False)
        except (DBusErrorResponse, OSError):  # the user keeps their lights, their text and their call
            self._is_lost = True
            warn(Message("keys-permission-ended"))
            self.close()

    def type(self, text: str) -> None:
        if not (text.isascii() or self._has_told_of_layout):
            self._has_told_of_layout = True
            warn(Message("keys-depend-on-layout", text=text))
        for character in text:
            self.press(character)

    def close(self) -> None:
        """Leave the bus, which ends the portal's session."""
        self._bus.close()

    def _start_session(self) -> str:
        """Ask for the keyboard, with the token of an earlier permission if there is one. Return the session's path."""
        session = str(self._request("CreateSession", session_handle_token=("s", _new_token()))["session_handle"])
        token_file, earlier = home() / _TOKEN_FILE, {}
        with suppress(OSError, ValueError):
            earlier["restore_token"] = ("s", token_file.read_text(encoding="ascii"))
            token_file.unlink()  # a token serves once, and a damaged one must not stand in the way for ever
        lasting = ("u", _UNTIL_REVOKED)
        self._request("SelectDevices", "o", session, types=("u", _KEYBOARD), persist_mode=lasting, **earlier)
        granted = self._request("Start", "os", session, "")
        if not granted.get("devices", 0) & _KEYBOARD:
            raise DeviceError(Message("keys-declined"))
        if "restore_token" in granted:
            with suppress(FileError):
                make_private(home())
                replace_file(token_file, granted["restore_token"].encode())
        return session

    def _request(self, method: str, signature: str = "", *arguments: str, **options: Any) -> dict[str, Any]:
        """Call a method whose results come later, as a signal. The options are pairs of a signature and a value."""
        token, sender = _new_token(), self._bus.unique_name.lstrip(":").replace(".", "_")
        path = f"{_PORTAL.object_path}/request/{sender}/{token}"
        rule = MatchRule(type="signal", interface="org.freedesktop.portal.Request", member="Response", path=path)
        self._call(message_bus.AddMatch(rule), _DIALOGUE_S)
        with self._bus.filter(rule) as responses:
            body = (*arguments, options | {"handle_token": ("s", token)})
            self._call(new_method_call(_PORTAL, method, signature + "a{sv}", body), _DIALOGUE_S)
            try:
                refusal, results = self._bus.recv_until_filtered(responses, timeout=_DIALOGUE_S).body
            except TimeoutError:
                refusal = True
        if refusal:
            raise DeviceError(Message("keys-declined"))
        return {name: value for name, (_, value) in results.items()}

    def _notify(self, keysym: int, pressed: bool) -> None:
        body: tuple[object, ...] = (self._session, {}, keysym, int(pressed))
        self._call(new_method_call(_PORTAL, "NotifyKeyboardKeysym", "oa{sv}iu", body), _KEY_S)

    def _call(self, message: Any, timeout_s: float) -> None:
        unwrap_msg(self._bus.send_and_get_reply(message, timeout=timeout_s))


def _new_token() -> str:
    return f"rtbci_{secrets.token_hex(8)}"
