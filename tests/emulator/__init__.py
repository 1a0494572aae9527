"""The compiled firmware on an emulated ATmega328P, behind the same interface as the virtual box."""

import ctypes
import shutil
import subprocess
from functools import cache
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from rtbci.simulation.box import TRIGGER, Edge
from rtbci.stimulus.wire import BYTE_S
from tests import CHECKOUT

FIRMWARE = CHECKOUT / "firmware"
HERTZ = 16_000_000
_BITS = {2: TRIGGER, 3: 0, 4: 1, 5: 2, 6: 4, 7: 8}
_SENT_BYTE = -1
_EVENTS = 4096


def missing():
    """Why the firmware cannot be emulated here, or None."""
    tools = all(map(shutil.which, ("make", "gcc", "avr-g++")))
    if not (tools and Path("/usr/include/simavr/sim_avr.h").exists()):
        return "the emulator needs Debian's make, gcc, gcc-avr, avr-libc, libsimavr-dev and libelf-dev"
    return None


@cache
def _folder():
    return TemporaryDirectory()


@cache
def firmware():
    subprocess.run(["make", "-s", "-C", FIRMWARE, f"BUILD={_folder().name}"], check=True)
    return Path(_folder().name, "led_box.elf")


@cache
def _library():
    path = Path(_folder().name, "board.so")
    source = Path(__file__).with_name("board.c")
    subprocess.run(["gcc", "-O2", "-shared", "-fPIC", source, "-o", path, "-lsimavr", "-lelf"], check=True)
    library = ctypes.CDLL(path)
    library.board_open.restype = ctypes.c_void_p
    return library


class EmulatedBox:
    def __init__(self, boot_us=0, elf=None):
        self._elf = elf or firmware()
        self._events = np.empty((_EVENTS, 3), np.int64)
        self._board = ctypes.c_void_p(_library().board_open(bytes(self._elf), self._events.ctypes))
        assert self._board, "simavr cannot load the firmware"
        self._pins = 0
        self._frame = bytearray()
        self._backlog = self._advance(0.001)  # it boots
        if boot_us:
            self._set_clock(boot_us)

    def receive(self, data):
        _library().board_receive(self._board, bytes(data), len(data))

    def run(self, until):
        events, self._backlog = self._backlog + self._advance(until), []
        said, edges = [], []
        # Each pin is watched by itself: only changes in the same cycle make one edge.
        for cycle, together in groupby(events, lambda event: event[0]):
            before = self._pins
            for _, pin, value in together:
                if pin != _SENT_BYTE:
                    self._pins = self._pins & ~_BITS[pin] | _BITS[pin] * value
                    continue
                self._frame.append(value)
                if value == 0x7E and len(self._frame) > 1:
                    said.append((cycle / HERTZ + BYTE_S, bytes(self._frame)))
                    self._frame.clear()
            if self._pins != before:
                edges.append(Edge(cycle / HERTZ, self._pins))
        return said, edges

    def _advance(self, until):
        events = []
        while True:
            count = _library().board_run(self._board, ctypes.c_uint64(round(until * HERTZ)))
            assert count >= 0, "the firmware crashed"
            events += self._events[:count].tolist()
            if count < _EVENTS - 16:
                return events

    def _set_clock(self, micros):
        """Skip the 71 minutes until the counter wraps."""
        symbols = subprocess.run(["avr-nm", self._elf], check=True, capture_output=True, text=True).stdout
        [address] = [int(line.split()[0], 16) & 0xFFFF for line in symbols.splitlines() if "lap_start_us" in line]
        _library().board_poke(self._board, address, (micros // 32768 * 32768).to_bytes(4, "little"), 4)
