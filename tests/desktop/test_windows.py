"""Typing on Windows. A hook takes the keys, so that no window gets them."""

import ctypes
import sys
from ctypes import wintypes

import pytest

from rtbci.desktop.windows import type_text
from tests.rigs.commands import until

LOW_LEVEL_KEYBOARD, KEY_DOWN, ENTER, CHARACTER = 13, 0x100, 0x0D, 0xE7


@pytest.mark.skipif(sys.platform != "win32", reason="this needs Windows; `make test-windows` runs it under Wine")
def test_letters_are_sent_as_characters_and_not_as_keys_that_caps_lock_would_change():
    user32, pressed = ctypes.WinDLL("user32"), []

    @ctypes.WINFUNCTYPE(wintypes.LPARAM, ctypes.c_int, wintypes.WPARAM, ctypes.POINTER(wintypes.DWORD))
    def take(_, kind, event):
        if kind == KEY_DOWN:
            pressed.append((event[0], event[1]))
        return 1

    user32.SetWindowsHookExW.restype = wintypes.HHOOK
    hook = user32.SetWindowsHookExW(LOW_LEVEL_KEYBOARD, take, None, 0)
    assert hook
    try:
        type_text("Hé😀a\n")
        until(lambda: user32.PeekMessageW(ctypes.byref(wintypes.MSG()), None, 0, 0, 1) or len(pressed) == 6)
    finally:
        user32.UnhookWindowsHookEx(wintypes.HHOOK(hook))
    assert pressed == [*((CHARACTER, unit) for unit in (0x48, 0xE9, 0xD83D, 0xDE00, 0x61)), (ENTER, 0)]
