"""Presses keys in the program that has the focus."""

import os
import sys
import time
from collections.abc import Collection, Mapping, Sequence
from contextlib import ExitStack, closing
from importlib.util import find_spec
from typing import Any, Protocol

from rtbci.desktop import windows
from rtbci.errors import DeviceError, SettingsError, missing_extra
from rtbci.events import Decision, Event, Text
from rtbci.messages import Message, suggest
from rtbci.speller.editor import common_prefix_length
from rtbci.values import Chunk, Marker

_HELD_S = 0.04  # a game that looks at the keyboard once a frame would miss a shorter press
_OTHER_NAMES = {"return": "enter", "escape": "esc"}


class Keyboard(Protocol):
    """Presses keys in the program that has the focus."""

    @property
    def names(self) -> Collection[str]:
        """Of the keys that are no characters, such as "enter"."""

    def press(self, key: str, held_s: float = 0.0) -> None:
        """Press and release the key of a character, or one of `names`."""

    def type(self, text: str) -> None: ...

    def close(self) -> None: ...


class _PynputKeyboard:
    """pynput's keyboard. On X11 and Windows, characters take a surer way."""

    def __init__(self) -> None:
        module = _import_pynput_keyboard()
        self._controller = module.Controller()
        self.names: Mapping[str, Any] = module.Key.__members__
        self._x11: Any = None
        if module.Controller.__module__.endswith("xorg"):
            from rtbci.desktop.x11 import X11Typist

            self._x11 = X11Typist()

    def press(self, key: str, held_s: float = 0.0) -> None:
        if self._x11 and len(key) == 1:
            self._x11.type(key, held_s)
        else:
            with self._controller.pressed(self.names.get(key, key)):
                time.sleep(held_s)

    def type(self, text: str) -> None:
        if sys.platform == "win32":
            windows.type_text(text)
        else:
            (self._x11 or self._controller).type(text)

    def close(self) -> None:
        if self._x11:
            self._x11.close()


class KeyPresser:
    """An output that presses a key for each decision: an arrow, unless `key_map` names another."""

    def __init__(self, options: Sequence[str], key_map: Mapping[Any, str]) -> None:
        names = {direction: key_map.get(direction, direction) for direction in options}
        with ExitStack() as stack:
            self._keyboard = stack.enter_context(closing(_open_keyboard()))
            self._keys = {direction: _find_key(name, self._keyboard.names) for direction, name in names.items() if name}
            stack.pop_all()

    def update(self, chunk: Chunk | None, markers: Sequence[Marker], events: Sequence[Event]) -> None:
        for event in events:
            if isinstance(event, Decision) and (key := self._keys.get(event.choice or "")):
                self._keyboard.press(key, _HELD_S)

    def close(self) -> None:
        self._keyboard.close()


class Typist:
    """An output that types the speller's text as it changes.

    It deletes only what it has typed itself: the text from before the session is not in the other program.
    """

    def __init__(self, text: str) -> None:
        self._keyboard = _open_keyboard()
        self._text = text
        self._own_characters = 0  # at the end of the text

    def update(self, chunk: Chunk | None, markers: Sequence[Marker], events: Sequence[Event]) -> None:
        for text in (event.text for event in events if isinstance(event, Text)):
            kept = common_prefix_length(self._text, text)
            deleted = min(len(self._text) - kept, self._own_characters)
            for _ in range(deleted):
                self._keyboard.press("backspace")
            self._keyboard.type(text[kept:])
            self._text, self._own_characters = text, self._own_characters - deleted + len(text) - kept

    def close(self) -> None:
        self._keyboard.close()


def _find_key(name: str, known: Collection[str]) -> str:
    """Return a character as it is, and the keyboard's spelling of a name such as "Return"."""
    if len(name) == 1:
        return name
    if (key := _OTHER_NAMES.get(name.lower(), name.lower())) not in known:
        raise SettingsError(Message("key-unknown", name=name, suggestion=suggest(name, known)))
    return key


def _open_keyboard() -> Keyboard:
    if find_spec("pynput") is None:
        raise missing_extra("--keys", "keys")
    if os.environ.get("XDG_SESSION_TYPE") == "wayland":
        from rtbci.desktop.portal import PortalKeyboard

        return PortalKeyboard()
    return _PynputKeyboard()


def _import_pynput_keyboard() -> Any:
    """Import `pynput.keyboard`, or raise an error that says why keys cannot be pressed here."""
    try:
        from pynput import keyboard
    except ImportError as error:
        raise DeviceError(Message("keys-without-display")) from error
    if sys.platform == "darwin":
        import HIServices

        if not HIServices.AXIsProcessTrusted():
            raise DeviceError(Message("keys-not-permitted"))
    return keyboard
