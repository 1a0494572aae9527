"""Sounds an alarm through the computer's own speaker, with no page and no voice."""

import io
import math
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import wave
from array import array
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

_RATE_HZ = 22_050
_TONES_HZ = (880, 660, 880, 660)
_TONE_S = 0.25
_AMPLITUDE = 25_000  # of 32,767
_SILENCE_S = 1.0  # between two soundings
_MOST_PLAY_S = 10  # a player that takes longer for one second of sound has hung
_PLAYERS = ("afplay", "paplay", "pw-play", "aplay")  # macOS's, and Linux's


def sound_while(active: Callable[[], bool]) -> None:
    """Sound the alarm for as long as `active()` is true. This returns at once."""
    threading.Thread(target=_sound, args=[active], name="rtbci-siren", daemon=True).start()
    # The bell has its own thread, because writing to a stopped terminal blocks.
    threading.Thread(target=_ring_terminal_bell, args=[active], name="rtbci-bell", daemon=True).start()


def _ring_terminal_bell(active: Callable[[], bool]) -> None:
    with suppress(OSError, ValueError):  # the terminal has been closed
        while sys.stderr and sys.stderr.isatty() and active():
            os.write(sys.stderr.fileno(), b"\a")  # sys.stderr's own lock would hold up the program's exit
            threading.Event().wait(_SILENCE_S)


def _sound(active: Callable[[], bool]) -> None:
    tones, file = _tones(), None
    with ExitStack() as stack:
        with suppress(OSError):  # a full disk must not silence the alarm
            draft = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)), "alarm.wav")
            draft.write_bytes(tones)
            file = draft
        while active():
            with suppress(RuntimeError):  # Windows has no speaker; the page may have one
                _play(tones, file)
            threading.Event().wait(_SILENCE_S)


def _tones() -> bytes:
    """The alarm's sound, as the content of a WAV file."""
    steps = range(round(_TONE_S * _RATE_HZ))
    samples = (round(_AMPLITUDE * math.sin(2 * math.pi * hertz * n / _RATE_HZ)) for hertz in _TONES_HZ for n in steps)
    with wave.open(content := io.BytesIO(), "wb") as sound:
        sound.setparams((1, 2, _RATE_HZ, 0, "NONE", ""))  # mono, 16 bits
        sound.writeframes(array("h", samples).tobytes())
    return content.getvalue()


def _play(tones: bytes, file: Path | None) -> None:
    """Play the tones from their file. Without one, Linux's players read them from a pipe."""
    if sys.platform == "win32":
        import winsound

        winsound.PlaySound(tones, winsound.SND_MEMORY)
    else:
        for player in filter(shutil.which, _PLAYERS):
            command, piped = [player, str(file or "/dev/stdin")], None if file else tones
            with suppress(OSError, subprocess.SubprocessError):  # the next player may work
                if subprocess.run(command, input=piped, capture_output=True, timeout=_MOST_PLAY_S).returncode == 0:
                    return
