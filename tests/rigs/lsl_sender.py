"""An amplifier's program: a real LSL outlet, fed in real time by a thread."""

import pickle
import signal as signals
import subprocess
import sys
import threading
import time
from uuid import uuid4

import numpy as np
import pylsl

from tests import CHECKOUT
from tests.rigs.commands import need_posix

CAP = ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8")


def unique_name():
    return f"test-{uuid4().hex[:8]}"


class Outlet:
    """An outlet in a process of its own."""

    def __init__(self, name, source_id, kind, labels, rate, channel_format, unit=""):
        self.name, self.id = name or unique_name(), uuid4().hex if source_id is None else source_id
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._outlet = subprocess.Popen([sys.executable, "-m", "tests.rigs.lsl_outlet"], cwd=CHECKOUT, **pipes)
        self._tell((self.name, kind, len(labels), rate, channel_format, self.id), labels, unit)
        assert b"Publishing" in self._outlet.stdout.readline()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        with self._outlet:
            self._outlet.kill()

    def freeze(self):
        """Stop the process, as a loss of power would: its connections stay open, and it answers nothing."""
        need_posix("a signal that stops a process")
        self._outlet.send_signal(signals.SIGSTOP)

    def thaw(self):
        self._outlet.send_signal(signals.SIGCONT)

    def _tell(self, *values):
        pickle.dump(values, self._outlet.stdin)
        self._outlet.stdin.flush()


class MarkerSender(Outlet):
    """A stimulus program."""

    def __init__(self, name=None, source_id=None):
        super().__init__(name, source_id, "Markers", [""], 0, "string")

    def send(self, label):
        self._tell([[label]], stamp := pylsl.local_clock())
        return stamp


class Sender(Outlet):
    def __init__(
        self,
        name=None,
        labels=CAP,
        unit="microvolts",
        scale=1.0,
        trigger=None,
        kind="EEG",
        rate=250,
        signal=None,
        source_id=None,
    ):
        """`trigger` gives the last channel's levels for an array of times, and `signal` those of all.

        It runs at 250 Hz, whatever `rate` says.
        """
        super().__init__(name, source_id, kind, labels, rate, "float32", unit)
        self.clock_error_s, self._trigger = 0.0, trigger
        self.signal, self.lag_s = signal, 0.0
        self.stalled = False  # while it is, the outlet answers, and the samples are held back
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._send, args=(len(labels), scale), daemon=True)
        self._thread.start()

    def close(self):
        self._closing.set()
        self._thread.join()
        super().close()

    def freeze(self):
        self.stalled = True  # or the pipe would fill up
        super().freeze()

    def thaw(self):
        super().thaw()
        self.stalled = False

    def _send(self, channels, scale):
        rng, start, sent = np.random.default_rng(0), pylsl.local_clock(), 0
        while not self._closing.is_set():
            time.sleep(0.02)
            due = int((pylsl.local_clock() - self.lag_s - start) * 250)
            if due > sent and not self.stalled:
                samples = rng.normal(0, 10 * scale, (due - sent, channels)).astype(np.float32)
                if self.signal:
                    samples[:] = self.signal(start + np.arange(sent, due) / 250)
                if self._trigger:
                    samples[:, -1] = self._trigger(start + np.arange(sent, due) / 250)
                self._tell(samples, start + (due - 1) / 250 + self.clock_error_s)
                sent = due
