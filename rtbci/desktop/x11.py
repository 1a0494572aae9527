"""Types characters on X11. pynput sends them as synthetic events there, which terminals and GTK programs ignore."""

import time
from collections import deque

from Xlib import XK, X
from Xlib.display import Display
from Xlib.ext.xtest import fake_input

_LAST_LATIN_1 = 0xFF  # up to here, a keysym is the code point
_UNICODE = 0x01000000  # beyond Latin-1, a keysym is this plus the code point
_MAPPED_LAYOUTS = 2  # the keyboard's mapping shows the first two of the user's layouts
_SETTLE_S = 0.02  # a program looks a key up when it gets round to it, so a borrowed key must keep its meaning a while


def keysym_of(character: str) -> int:
    if character == "\n":
        return int(XK.XK_Return)
    return ord(character) + (_UNICODE if ord(character) > _LAST_LATIN_1 else 0)


class X11Typist:
    """Types through the XTEST extension, whose key presses look real to every program.

    A character that has the same key in each of the user's layouts is typed with that key. Any other borrows a key code
    that nothing uses.
    """

    def __init__(self) -> None:
        self._display = Display()
        self._spare = deque(code for code, keysyms in self._mapping().items() if not any(keysyms))
        self._borrowed: set[int] = set()

    def type(self, text: str, held_s: float = 0.0) -> None:
        """Type the text, holding each key for `held_s`. Caps Lock is turned off meanwhile."""
        caps_lock = self._display.keysym_to_keycode(XK.XK_Caps_Lock)
        locked = caps_lock and self._display.screen().root.query_pointer().mask & X.LockMask
        if locked:
            self._press([caps_lock])
        for character in text:
            self._press(self._keys_for(character), held_s)
        if locked:
            self._press([caps_lock])

    def close(self) -> None:
        """Give the borrowed key codes back."""
        if self._borrowed:
            time.sleep(10 * _SETTLE_S)
        for code in self._borrowed:
            self._display.change_keyboard_mapping(code, [(X.NoSymbol, X.NoSymbol)])
        self._display.sync()
        self._display.close()

    def _press(self, codes: list[int], held_s: float = 0.0) -> None:
        """Press the keys together, and release them in the opposite order."""
        for code in codes:
            fake_input(self._display, X.KeyPress, code)
        self._display.sync()
        time.sleep(held_s)
        for code in reversed(codes):
            fake_input(self._display, X.KeyRelease, code)
        self._display.sync()

    def _mapping(self) -> dict[int, list[int]]:
        """Read each key's symbols: plain and shifted in the first layout, then in the second.

        It is read anew each time, since the user may change it.
        """
        first, last = self._display.display.info.min_keycode, self._display.display.info.max_keycode
        return dict(enumerate(map(list, self._display.get_keyboard_mapping(first, last - first + 1)), first))

    def _keys_for(self, character: str) -> list[int]:
        """Return the key codes that type a character together: its key, after Shift if it needs that."""
        keysym = keysym_of(character)
        all_layouts_seen = self._count_layouts() <= _MAPPED_LAYOUTS or character in " \n"
        for code, keysyms in self._mapping().items():
            if keysym in keysyms[:2] and (code in self._borrowed or all_layouts_seen):
                level = keysyms.index(keysym)
                in_second_layout = keysyms[2 + level : 3 + level]
                if in_second_layout in ([], [keysym], [X.NoSymbol]):
                    return [self._display.keysym_to_keycode(XK.XK_Shift_L), code] if level else [code]
        return [self._borrow(keysym)]

    def _count_layouts(self) -> int:
        names = self._display.screen().root.get_full_property(
            self._display.get_atom("_XKB_RULES_NAMES"), X.AnyPropertyType
        )
        _, _, layouts, *_ = (*bytes(names.value if names else b"").split(b"\0"), b"", b"")  # after rules and model
        return layouts.count(b",") + 1

    def _borrow(self, keysym: int) -> int:
        """Give the keysym to the spare key code that was borrowed longest ago, and return that code."""
        self._spare.rotate()
        code = self._spare[0]
        self._borrowed.add(code)
        self._display.change_keyboard_mapping(code, [(keysym, keysym)])
        self._display.sync()
        time.sleep(_SETTLE_S)
        return code
