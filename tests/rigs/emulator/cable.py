"""A box on a pseudo-terminal, in real time, as a serial port would offer it."""

import math
import os
import select
import struct
import threading
from contextlib import suppress

from pylsl import local_clock

from rtbci.simulation.box import TRIGGER, Edge
from rtbci.values import DIRECTIONS

_LATE_S = 0.005  # since the thread's last turn, which it asks for every millisecond
_FLUSHED = 1  # the news that the other end has emptied its input, as a program does that opens a port
_BOOT_S = 0.3  # quicker than a real bootloader, to keep the tests short
_ANSWER_S = 0.002  # a ping and its answer take this long on the line


class Cable:
    """`port` is a link that can be unplugged, and made again by the next cable."""

    def __init__(self, box, port, deaf_s=0.0):
        import fcntl
        import termios
        import tty

        self.port, self._link, self._box = str(port), port, box
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        fcntl.ioctl(self._ours, termios.TIOCPKT, struct.pack("i", 1))  # each read then starts with a byte of news
        os.set_blocking(self._ours, False)
        port.symlink_to(os.ttyname(self._theirs))
        self.edges = []  # on the shared clock
        self.written_to = False
        self._deaf_s, self._unplugged = deaf_s, threading.Event()
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.unplug()

    def unplug(self):
        if not self._unplugged.is_set():
            self._unplugged.set()
            self._thread.join()
            self._link.unlink()
            os.close(self._ours)
            os.close(self._theirs)

    def _carry(self):
        now = start = local_clock()
        first_heard, booted, unheard = None, math.inf, []
        while not self._unplugged.is_set():
            packet = os.read(self._ours, 4096) if select.select([self._ours], [], [], 0.001)[0] else b"\0"
            news, data = packet[0], packet[1:]
            before, now = now, local_clock()
            said, edges = self._box.run(now - start)
            booted = min(booted, now + _BOOT_S) if news & _FLUSHED else booted
            if unheard is not None:  # a board that opening resets says only then that it has booted
                said, unheard = (unheard + said, None) if now > booted or data else ([], unheard + said)
            if data:
                first_heard, self.written_to = first_heard or now, True
                if now - first_heard >= self._deaf_s:
                    self._box.receive(data)
                if now - before > _LATE_S:
                    # A real box answers at once, however busy the computer is. An answer that waited for this thread's
                    # next turn would make the way back slower than the way out, and shift every marker.
                    more_said, more_edges = self._box.run(now - start + _ANSWER_S)
                    said, edges = said + more_said, edges + more_edges
            self.edges += [Edge(start + time, pins) for time, pins in edges]
            if said:
                with suppress(BlockingIOError):
                    os.write(self._ours, b"".join(frame for _, frame in said))


def flashes_in(edges):
    """The time and direction of each edge that lights one LED together with the trigger."""
    lit = {TRIGGER | 1 << led: direction for led, direction in enumerate(DIRECTIONS)}
    return [(time, lit[pins]) for time, pins in edges if pins in lit]
