"""Types characters on Windows. pynput sends most of them as keys there, which Caps Lock or an input method changes."""

import ctypes
import struct
import sys

_KEYBOARD, _RELEASED, _UNICODE = 1, 2, 4  # the type of an INPUT, and two of its flags
_ENTER = 0x0D  # its virtual key; a program takes no line feed for it
# An INPUT: its type, and then a KEYBDINPUT, which is aligned like a pointer and padded to the size of a mouse's.
_INPUT = struct.Struct("I0PHHIIP8x")


def type_text(text: str) -> None:
    """Send each character as itself, whatever the keyboard's layout and state."""
    if sys.platform == "win32":
        for (unit,) in struct.iter_unpack("<H", text.encode("utf-16-le", "replace")):
            key, code, flags = (_ENTER, 0, 0) if unit == ord("\n") else (0, unit, _UNICODE)
            events = b"".join(_INPUT.pack(_KEYBOARD, key, code, flags | state, 0, 0) for state in (0, _RELEASED))
            ctypes.windll.user32.SendInput(2, events, _INPUT.size)
