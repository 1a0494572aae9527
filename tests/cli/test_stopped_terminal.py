"""A terminal that takes no output for a while must not keep a person from speaking."""

import errno
import json
import os
import threading
import time
from contextlib import closing
from pathlib import Path

import pytest

from rtbci.cli.background_printer import MOST_WAITING, BackgroundPrinter
from rtbci.events import Alarm, Text
from rtbci.people.person import find
from rtbci.workflows.people import adopt
from tests.rigs.commands import PATIENCE_S, need_posix, press_ctrl_c, started, until

CTRL_S, CTRL_Q = b"\x13", b"\x11"  # they stop a terminal's output, and start it again
WISHES = """
[speller]
look_s = 0.3
[simulation]
response = 3
intents = ["Yes", "I need help"]
"""


@pytest.fixture
def ann(model_file):
    Path("config.toml").write_text(WISHES)
    adopt("Ann", [model_file]).update(settings={"source.name": "sim", "leds.port": "virtual"})


@pytest.fixture
def heard(monkeypatch):
    """A file that exists once the siren has reached the sound player."""
    need_posix("a stand-in for a sound player")
    heard = Path("heard").absolute()
    Path("afplay").write_text(f'#!/bin/sh\ntouch "{heard}"')
    Path("afplay").chmod(0o700)
    monkeypatch.setenv("PATH", f"{Path.cwd()}{os.pathsep}{os.environ['PATH']}")
    return heard


def is_calling():
    return find("Ann").profile.calling


@pytest.mark.long
@pytest.mark.parametrize("command", [("spell", "--console", 0), ("console", "--no-browser")], ids=["spell", "console"])
def test_a_person_writes_calls_and_is_answered_while_the_terminal_is_stopped(ann, heard, command):
    keyboard, terminal = os.openpty()
    streams = dict.fromkeys(["stdin", "stdout", "stderr"], terminal)
    with started(*command, "--person", "Ann", "--json", **streams), os.fdopen(keyboard, "rb") as screen:
        lines = (line.replace(b"\a", b"") for line in screen)  # the alarm's bell may stand anywhere
        printed = (json.loads(line) for line in lines if line.startswith(b"{"))
        assert any(event["event"] == "layout" for event in printed)
        os.write(keyboard, CTRL_S)
        until(heard.exists)
        until(is_calling)
        os.write(keyboard, b"\n")
        until(lambda: not is_calling())
        os.write(keyboard, CTRL_Q)
        assert any(event["event"] == "text" and event["text"].startswith("Yes") for event in printed)
        assert any(event["event"] == "alarm" and event["reason"] == "help" for event in printed)
    os.close(terminal)


@pytest.mark.long
@pytest.mark.parametrize("options", [["--json"], []], ids=["json", "words"])
def test_a_persons_session_ends_when_its_reader_has_gone(ann, options):
    need_posix("the error for a closed pipe")
    with started("spell", "--person", "Ann", *options) as process:
        process.stdout.readline()
        process.stdout.close()
        process.wait(PATIENCE_S)
        assert "Traceback" not in process.stderr.read()


@pytest.mark.long
def test_the_console_goes_on_when_its_reader_has_gone(ann, heard):
    with started("console", "--no-browser", "--person", "Ann", "--json") as process:
        assert any(json.loads(line)["event"] == "layout" for line in process.stdout)
        process.stdout.close()
        until(is_calling)
        until(heard.exists)
        assert process.poll() is None


@pytest.mark.long
def test_ctrl_c_ends_the_wait_for_a_stopped_terminal(ann, heard):
    keyboard, terminal = os.openpty()
    streams = dict.fromkeys(["stdout", "stderr"], terminal)
    with started("spell", "--person", "Ann", "--json", **streams) as process, os.fdopen(keyboard, "rb") as screen:
        assert any(b'"layout"' in line for line in screen)
        os.write(keyboard, CTRL_S)
        until(heard.exists)

        def has_ended_after_ctrl_c():
            press_ctrl_c(process)
            time.sleep(1)
            return process.poll() is not None

        until(has_ended_after_ctrl_c)
    os.close(terminal)


@pytest.mark.parametrize(
    ("error", "notices"),
    [(OSError(errno.ENOSPC, "No space left on device"), []), (KeyError("x"), ["unexpected-error"])],
)
def test_printing_goes_on_after_an_event_that_could_not_be_printed(error, notices):
    printed = []

    def print_unless_first(event):
        if event is events[0]:
            raise error
        printed.append(event)

    events = [Text("a", count) for count in range(3)]
    with closing(BackgroundPrinter(print_unless_first, needs_reader=True)) as printer:
        for event in events:
            printer.add(event)
    assert printed[-2:] == events[1:]
    assert [notice.code for notice in printed[:-2]] == notices


def test_a_closed_pipe_ends_the_session_only_after_the_alarm():
    reader, writer = os.pipe()
    os.close(reader)
    printer = BackgroundPrinter(lambda event: os.write(writer, b"event"), needs_reader=True)
    printer.add(Alarm("help", True))
    printer.close()  # by now it has met the closed pipe
    os.close(writer)
    printer.add(Text("a", 1))
    printer.add(Alarm("help", False))
    with pytest.raises(BrokenPipeError):
        printer.add(Text("b", 2))


def test_only_the_oldest_events_are_left_out_and_that_is_told():
    printed, may_go_on = [], threading.Event()

    def print_and_stop(event):
        printed.append(event)
        may_go_on.wait()

    events = [Text("a", count) for count in range(MOST_WAITING + 4)]
    printer = BackgroundPrinter(print_and_stop)
    printer.add(events[0])
    until(lambda: printed)
    for event in events[1:]:
        printer.add(event)
    may_go_on.set()
    printer.close()
    first, notice, *rest = printed
    assert [first, *rest] == [events[0], *events[4:]]
    assert notice.code == "events-left-out" and notice.message.values == {"count": 3}
