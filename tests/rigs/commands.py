"""The command line, run in this process or in another."""

import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from typer.testing import CliRunner

from rtbci.cli import app

PATIENCE_S = 200  # for what takes seconds on a quiet computer; only a test that fails waits this long


def need(present, reason):
    if not present:
        (pytest.fail if os.environ.get("RTBCI_REQUIRE_ALL") else pytest.skip)(reason)


def need_posix(what):
    if os.name != "posix":
        pytest.skip(f"this needs {what}, which Windows lacks")


def invoke(*arguments, status=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def events(*arguments):
    """What a command prints with --json. Every line must be JSON."""
    return parsed(invoke(*arguments, "--json").stdout)


def parsed(text):
    return [json.loads(line) for line in text.splitlines()]


def only(kind, found):
    return [event for event in found if event["event"] == kind]


def refusal(*arguments):
    """The one message of a command that fails."""
    [message] = [line for line in invoke(*arguments, status=1).stderr.splitlines() if line.startswith("rtbci: ")]
    assert "Unexpected" not in message
    return message


@contextmanager
def started(*arguments, program=("-m", "rtbci"), prefix=(), **options):
    command = [*prefix, sys.executable, *program, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(command, **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def press_ctrl_c(process):
    """On Windows, Ctrl-C goes to a console. So the process needs its own, which a helper joins."""
    if os.name == "posix":
        return process.send_signal(signal.SIGINT)
    calls = f"FreeConsole() AttachConsole({process.pid}) SetConsoleCtrlHandler(None,1) GenerateConsoleCtrlEvent(0,0)"
    script = "; ".join(["from ctypes import windll", *(f"windll.kernel32.{call}" for call in calls.split())])
    return subprocess.run([sys.executable, "-c", script], stdin=subprocess.PIPE, capture_output=True)


def until(condition, patience_s=PATIENCE_S):
    """Wait for something that happens in another thread or process."""
    deadline = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return result


def limited(name, most, script="from rtbci.cli import main; main()"):
    """A command that runs under one of the system's limits."""
    need_posix("resource limits")
    return ("-c", f"import resource as r; r.setrlimit(r.{name}, ({most}, {most}))\n{script}")
