"""Reads the terminal's keys: any key for a press of the user's switch, or Enter to acknowledge an alarm."""

import math
import os
import select
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

ACKNOWLEDGING_KEY = "Ctrl-A"  # a switch may send Enter, which must not end the alarm that it has raised
_ACKNOWLEDGING_BYTE = b"\x01"
_POLL_S = 0.01
_REPEAT_S = 0.11  # a key that is held comes again sooner than this; no hand is as quick
_FIRST_REPEAT_S = 1.1  # and begins to do so within this time


@contextmanager
def reading_keys(
    press: Callable[[], None], acknowledge: Callable[[], None], closed: Callable[[], None]
) -> Iterator[None]:
    """Within this block, a thread calls `press` for each key, without Enter. `closed` is called if the input ends."""
    done = threading.Event()

    def read_until_done() -> None:
        last = -math.inf
        while not done.is_set():
            keys, now = _read(_REPEAT_S), time.monotonic()
            if keys is None:
                return closed()
            if _ACKNOWLEDGING_BYTE in keys:
                acknowledge()
            elif keys:
                is_held = now - last < _REPEAT_S or (now - last < _FIRST_REPEAT_S and _read(_REPEAT_S))
                last = time.monotonic() if is_held else now
                if not is_held:
                    press()
        return None

    thread = threading.Thread(target=read_until_done, name="rtbci-keys", daemon=True)
    with _key_by_key():
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join(2 * _REPEAT_S)  # on Windows, a pipe's read cannot be ended


def listen_for_enter(acknowledge: Callable[[], None]) -> bool:
    """Call `acknowledge` for each Enter that is pressed from now on. Returns False if there is no keyboard to read."""
    if not (sys.stdin and sys.stdin.isatty()) or _is_background_job():
        return False
    _discard_typed_keys()  # an Enter from hours ago must not end the alarm that begins now

    def read_lines() -> None:
        with suppress(OSError):  # the terminal has been closed
            while os.read(sys.stdin.fileno(), 1024):  # sys.stdin's own lock would hold up the program's exit
                acknowledge()

    threading.Thread(target=read_lines, name="rtbci-enter", daemon=True).start()
    return True


def _is_background_job() -> bool:
    """Whether the program was started with `&`. The system suspends such a program when it reads the terminal."""
    if sys.platform != "win32":
        with suppress(OSError):  # the terminal does not control this program
            return os.tcgetpgrp(sys.stdin.fileno()) != os.getpgrp()
    return False


def _discard_typed_keys() -> None:
    if sys.platform == "win32":
        _read_windows_console(0)
    else:
        import termios

        with suppress(termios.error):  # the terminal has been closed
            termios.tcflush(sys.stdin, termios.TCIFLUSH)


def _read(most_s: float) -> bytes | None:
    """What has been typed, after waiting for up to this long. None means that the input is closed."""
    with suppress(OSError, ValueError, AttributeError):  # there is no standard input
        if sys.platform == "win32":
            if sys.stdin.isatty():
                return _read_windows_console(most_s)
        elif not select.select([sys.stdin], [], [], most_s)[0]:
            return b""
        return os.read(sys.stdin.fileno(), 1024) or None
    return None


def _read_windows_console(most_s: float) -> bytes:
    keys, until = b"", time.monotonic() + most_s
    if sys.platform == "win32":
        import msvcrt

        while not msvcrt.kbhit() and time.monotonic() < until:
            time.sleep(_POLL_S)
        while msvcrt.kbhit():
            keys += msvcrt.getch()
    return keys


@contextmanager
def _key_by_key() -> Iterator[None]:
    """Have a POSIX terminal give each key at once, and not show it. Ctrl-C still works."""
    if sys.platform == "win32" or not (sys.stdin and sys.stdin.isatty()):
        yield
        return
    import termios
    import tty

    before = termios.tcgetattr(sys.stdin)
    tty.setcbreak(sys.stdin)
    try:
        yield
    finally:
        with suppress(termios.error):  # the terminal has been closed
            termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, before)
