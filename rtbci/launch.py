"""What the command line and the Python interface both put around a session: its person, its page and its alarms."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import NamedTuple

from rtbci.desktop.awake import kept_awake
from rtbci.events import Notice
from rtbci.people.settings import Changes
from rtbci.session.readiness import ReadinessWatch
from rtbci.session.setup import SessionSetup
from rtbci.stimulus.lights import SCREEN
from rtbci.timing.clock import RealClock
from rtbci.workflows.people import for_person


class Launched(NamedTuple):
    """A setup that is ready for a session, and the address of its page."""

    setup: SessionSetup
    address: str | None  # of the page, for people to open


@contextmanager
def launched(
    setup: SessionSetup, person: str | None, given: Changes, *, create: bool, port: int | None, browse: bool = False
) -> Iterator[Launched]:
    """Complete a setup for a person, and serve the page if a `port` is given or the lights need it.

    With `create`, a person who is not known yet is added. With `browse`, the page is opened in a browser.
    """
    with ExitStack() as stack:
        setup = stack.enter_context(for_person(setup, person, given, create))
        setup = replace(setup, watch=ReadinessWatch(setup.alarms, setup.pause, setup.clock or RealClock()))
        address = None
        stack.callback(setup.alarms.silence)
        stack.enter_context(setup.alarms.reporting_to(setup.on_event, audible=not setup.fast))
        on_screen = setup.settings.leds.port == SCREEN and not setup.fast
        if port is not None or on_screen:
            from rtbci.console.server import Console  # aiohttp is slow to import

            console = Console(port, setup.person)
            setup = console.show(setup).setup
            stack.enter_context(console).announce(setup.on_event, browse or port is None)
            address = console.url if on_screen or setup.person else console.address
        for notice in setup.person.notices if setup.person else ():
            setup.on_event(Notice(notice))
        if setup.person and not setup.fast:
            stack.enter_context(kept_awake(setup.on_event))
        yield Launched(setup, address)
