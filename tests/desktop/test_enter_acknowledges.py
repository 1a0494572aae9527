"""Enter in the terminal ends an alarm, and nothing else about the terminal does."""

import os
import subprocess

import pytest

from tests.rigs.commands import PATIENCE_S, need_posix, started

LISTEN = """
import queue
from rtbci.desktop.terminal_keys import listen_for_enter
enters = queue.Queue()
print(listen_for_enter(lambda: enters.put("Enter")), flush=True)
try:
    print(enters.get(timeout=1), flush=True)
except queue.Empty:
    print("nothing", flush=True)
"""
AS_BACKGROUND_JOB = """
import fcntl, subprocess, sys, termios
fcntl.ioctl(0, termios.TIOCSCTTY, 0)
subprocess.run([sys.executable, "-c", sys.argv[1]], process_group=0)
"""


@pytest.fixture
def pseudo_terminal():
    need_posix("a pseudo-terminal")
    ends = os.openpty()
    yield ends
    for end in ends:
        os.close(end)


def test_only_an_enter_after_the_alarm_began_counts(pseudo_terminal):
    keyboard, terminal = pseudo_terminal
    os.write(keyboard, b"\n")
    with started(program=("-c", LISTEN + "print(enters.get())"), stdin=terminal) as process:
        assert [process.stdout.readline(), process.stdout.readline()] == ["True\n", "nothing\n"]
        os.write(keyboard, b"\n")
        assert process.stdout.readline() == "Enter\n"


def test_a_background_job_is_not_suspended_by_its_alarm(pseudo_terminal):
    options = {"stdin": pseudo_terminal[1], "stderr": subprocess.STDOUT, "start_new_session": True}
    with started(LISTEN, program=("-c", AS_BACKGROUND_JOB), **options) as shell:
        assert shell.communicate(timeout=PATIENCE_S)[0].split() == ["False", "nothing"]
