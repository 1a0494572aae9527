"""A terminal that takes no output for a while must not keep a person from speaking."""

import json
import os
import threading
from pathlib import Path

import pytest

from rtbci.cli.background_printer import MOST_WAITING, BackgroundPrinter
from rtbci.events import Text
from rtbci.people.person import find
from rtbci.workflows.people import adopt
from tests.rigs.commands import PATIENCE_S, need_posix, started, until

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


@pytest.mark.long
@pytest.mark.parametrize("command", [("spell", "--console", 0), ("console", "--no-browser")], ids=["spell", "console"])
def test_a_person_writes_and_calls_while_the_terminal_is_stopped(ann, command):
    need_posix("a pseudo-terminal")
    keyboard, terminal = os.openpty()
    with started(*command, "--person", "Ann", "--json", stdout=terminal), os.fdopen(keyboard, "rb") as screen:
        printed = map(json.loads, screen)
        assert any(event["event"] == "layout" for event in printed)
        os.write(keyboard, CTRL_S)
        until(lambda: find("Ann").profile.calling)
        os.write(keyboard, CTRL_Q)
        assert any(event["event"] == "text" and event["text"].startswith("Yes") for event in printed)
        assert any(event["event"] == "alarm" and event["reason"] == "help" for event in printed)
    os.close(terminal)


@pytest.mark.long
def test_a_persons_session_ends_when_its_reader_has_gone(ann):
    need_posix("the error for a closed pipe")
    with started("spell", "--person", "Ann", "--json") as process:
        process.stdout.readline()
        process.stdout.close()
        process.wait(PATIENCE_S)
        assert "Traceback" not in process.stderr.read()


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
