"""Presses keys in the program that has the focus."""

import os
import sys
import time
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from typing import Any

from rtbci.errors import DeviceError, SettingsError, missing_extra
from rtbci.events import Decision, Event, Text
from rtbci.messages import Message, suggest
from rtbci.speller.editor import common_prefix_length
from rtbci.values import Chunk, Marker

_HELD_S = 0.04  # a game that looks at the keyboard once a frame would miss a shorter press
_OTHER_NAMES = {"return": "enter", "escape": "esc"}


class _Keyboard:
    """Holds pynput's keyboard, and on X11 an `X11Typist`, which types the characters in its place."""

    def __init__(self) -> None:
        module = _import_pynput_keyboard()
        self._controller = module.Controller()
        self._special_keys = module.Key.__members__
        self._x11: Any = None
        if module.Controller.__module__.endswith("xorg"):
            from rtbci.desktop.x11 import X11Typist

            self._x11 = X11Typist()

    def close(self) -> None:
        if self._x11:
            self._x11.close()


class KeyPresser(_Keyboard):
    """An output that presses a key for each decision: an arrow, unless `key_map` names another."""

    def __init__(self, options: Sequence[str], key_map: Mapping[Any, str]) -> None:
        super().__init__()
        names = {direction: key_map.get(direction, direction) for direction in options}
        self._keys = {direction: _find_key(name, self._special_keys) for direction, name in names.items() if name}

    def update(self, chunk: Chunk | None, markers: Sequence[Marker], events: Sequence[Event]) -> None:
        for key in (self._keys.get(event.choice or "") for event in events if isinstance(event, Decision)):
            if self._x11 and isinstance(key, str):
                self._x11.type(key, _HELD_S)
            elif key is not None:
                with self._controller.pressed(key):
                    time.sleep(_HELD_S)


class Typist(_Keyboard):
    """An output that types the speller's text as it changes.

    It deletes only what it has typed itself: the text from before the session is not in the other program.
    """

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text
        self._own_characters = 0  # at the end of the text

    def update(self, chunk: Chunk | None, markers: Sequence[Marker], events: Sequence[Event]) -> None:
        for text in (event.text for event in events if isinstance(event, Text)):
            kept = common_prefix_length(self._text, text)
            deleted = min(len(self._text) - kept, self._own_characters)
            for _ in range(deleted):
                self._controller.tap(self._special_keys["backspace"])
            (self._x11 or self._controller).type(text[kept:])
            self._text, self._own_characters = text, self._own_characters - deleted + len(text) - kept


def _find_key(name: str, special_keys: Mapping[str, Any]) -> Any:
    """Return a character as it is, and pynput's key for a name such as "enter"."""
    if len(name) == 1:
        return name
    if (key := _OTHER_NAMES.get(name.lower(), name.lower())) not in special_keys:
        raise SettingsError(Message("key-unknown", name=name, suggestion=suggest(name, special_keys)))
    return special_keys[key]


def _import_pynput_keyboard() -> Any:
    """Import `pynput.keyboard`, or raise an error that says why keys cannot be pressed here."""
    if find_spec("pynput") is None:
        raise missing_extra("--keys", "keys")
    if os.environ.get("XDG_SESSION_TYPE") == "wayland":
        raise DeviceError(Message("keys-under-wayland"))
    try:
        from pynput import keyboard
    except ImportError as error:
        raise DeviceError(Message("keys-without-display")) from error
    if sys.platform == "darwin":
        import HIServices

        if not HIServices.AXIsProcessTrusted():
            raise DeviceError(Message("keys-not-permitted"))
    return keyboard
