"""What the live commands share: the console, and Ctrl-C."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress

from rtbci.acquisition import liblsl
from rtbci.cli.app import Call
from rtbci.cli.terminal import Terminal
from rtbci.desktop.awake import kept_awake
from rtbci.desktop.terminal_keys import ACKNOWLEDGING_KEY, reading_keys
from rtbci.events import Notice
from rtbci.launch import Launched, launched
from rtbci.messages import Message
from rtbci.session.session import Session
from rtbci.session.setup import SessionSetup

_WAKE_S = 0.2  # on Windows, Ctrl-C does not interrupt a wait for a lock, so the main thread sleeps in short naps


@contextmanager
def setup_of(call: Call, loopback: bool = False, browse: bool = False, create: bool = False) -> Iterator[SessionSetup]:
    """Yield the setup that a command's options describe.

    With `loopback`, LSL stays on this computer. With `browse`, the page is opened in a browser. With `create`, a person
    who is not known yet is added.
    """
    liblsl.configure(loopback)
    options, terminal = call.options, call.terminal
    setup = SessionSetup(
        call.settings,
        terminal.show,
        fast=bool(options["fast"]),
        seed=options["seed"],
        record=options["record"],
        accepts_hazard=lambda warning: bool(options.get("accept_warning")) or terminal.asks_to_accept(warning),
    )
    terminal.acknowledge = setup.alarms.acknowledge
    terminal.scores = call.settings.output.scores
    person, port = options.get("person"), options["console"]
    with (
        ExitStack() as printing,  # it ends last, so that an unread output holds up nothing else
        launched(setup, person, call.given, create=create, port=port, browse=browse) as launch,
    ):
        terminal.language = launch.setup.settings.speller.language
        if launch.address:
            terminal.say(f"Console: {launch.address}", "bold")
        if launch.setup.person and not launch.setup.fast:
            printing.enter_context(terminal.printing_in_background(needs_reader=True))
        for notice in call.notices:
            launch.setup.on_event(Notice(notice))
        with _switch_in_terminal(launch, terminal) if "switch" in options else nullcontext():
            yield launch.setup


@contextmanager
def _switch_in_terminal(launch: Launched, terminal: Terminal) -> Iterator[None]:
    """If the user's switch is a key, take the terminal's keys for it."""
    setup = launch.setup
    if not setup.settings.switch.by_key or setup.fast:
        yield
        return
    if setup.settings.output.keys:
        setup.on_event(Notice(Message("switch-key-with-keys")))

    def closed() -> None:
        if not launch.address:
            setup.on_event(Notice(Message("switch-has-no-keyboard")))

    terminal.acknowledging_key = ACKNOWLEDGING_KEY
    with reading_keys(setup.press_key, setup.alarms.acknowledge, closed):
        yield


@contextmanager
def stoppable(setup: SessionSetup) -> Iterator[Session]:
    """A session that Ctrl-C stops between two steps. Before and after it runs, Ctrl-C interrupts as usual."""
    session = Session(setup)

    def stop() -> None:
        if session.engine is None:
            _interrupt()
        session.stop()

    with _on_signal(stop):
        yield session


@contextmanager
def session_of(call: Call, create: bool = False) -> Iterator[Session]:
    """Set up the session of a command that runs only one. With `create`, a person who is not known is added."""
    with setup_of(call, create=create) as setup, stoppable(setup) as session:
        yield session


def run_console(call: Call, port: int | None, browse: bool) -> None:
    """Serve the page that runs a whole day, until Ctrl-C."""
    from rtbci.console.server import Console
    from rtbci.console.workspace import Workspace

    liblsl.configure()
    terminal = call.terminal
    setup = SessionSetup(call.settings, terminal.show, seed=call.options["seed"])
    terminal.quiet = True
    terminal.acknowledge = setup.alarms.acknowledge
    terminal.scores = call.settings.output.scores
    with (
        ExitStack() as printing,  # it ends last, so that an unread output holds up nothing else
        ExitStack() as stack,
        suppress(KeyboardInterrupt),
    ):
        workspace = stack.enter_context(closing(Workspace(call.settings, call.given, call.options["person"])))
        console = Console(port, workspace.person)
        if workspace.person:
            workspace.person.notices += call.notices
        controller = console.guide(setup, workspace, call.given)
        terminal.say(f"Console: {console.url}", "bold")
        terminal.say("Open that address in a browser on this computer. Ctrl-C ends the console.")
        console.announce(terminal.show, browse)
        printing.enter_context(terminal.printing_in_background(needs_reader=False))
        controller.begin()  # a request that comes sooner waits in the socket
        stack.enter_context(console)
        stack.enter_context(closing(controller))  # it ends first, while the page can still be told
        stack.enter_context(_on_signal(_interrupt))
        stack.enter_context(kept_awake(terminal.show))
        while True:
            time.sleep(_WAKE_S)


def _interrupt() -> None:
    raise KeyboardInterrupt


@contextmanager
def _on_signal(action: Callable[[], None]) -> Iterator[None]:
    """Call `action` on Ctrl-C, and when the system asks the program to end."""
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]
    before = {number: signal.signal(number, lambda *_: action()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
