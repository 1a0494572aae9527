"""All that the page shows of one person, or of a guest. Another person gets another, so that nothing is left over."""

from collections.abc import Mapping
from dataclasses import replace

from rtbci.console.speaker import Speaker
from rtbci.console.view import SessionView
from rtbci.console.windows import Windows
from rtbci.events import Event, Notice, Speech
from rtbci.messages import Message
from rtbci.messages.catalogue import catalogue
from rtbci.session.engine import Engine
from rtbci.session.setup import SessionSetup
from rtbci.speller.board import Media
from rtbci.workflows.train import Trained

_OF_REAL_EYES = ("model-from-box", "model-from-screen")  # the simulated participant responds alike to both


class Display:
    """Follows the sessions of `self.setup`, which is the given setup with the page's lights, outputs and listeners."""

    def __init__(self, setup: SessionSetup, windows: Windows, url: str) -> None:
        self.person, self.url = setup.person, url
        self.view: SessionView | None = None
        self.media: Mapping[str, Media] = {}
        self._lasting: dict[tuple[str, str], Message] = {}
        self.setup = replace(
            setup.with_listener(self._on_event),
            outputs=[*setup.outputs, self.attach],
            screen=windows.screen,
            show_media=self._keep_media,
            keyboard_room=lambda: windows.room,
        )
        self.speaker = Speaker(self.setup.on_event)

    def attach(self, engine: Engine) -> SessionView:
        """Show this session from now on. The result is one of its outputs."""
        view = SessionView(engine)
        if self.view and self.view.engine.rig is engine.rig:
            view.continue_from(self.view)
        self.view = view
        return view

    def clear(self) -> None:
        """Stop showing the last session, because another kind begins."""
        self.view = None

    @property
    def lasting_notices(self) -> list[Message]:
        """What a carer should act on some time, until they dismiss it."""
        return list(self._lasting.copy().values())

    def dismiss_notices(self) -> None:
        self._lasting = {}

    def _keep_media(self, media: Mapping[str, Media]) -> None:
        self.media = media

    def _on_event(self, event: Event) -> None:
        if isinstance(event, Notice) and catalogue()[event.code].lasting:
            if event.code in _OF_REAL_EYES and self.view and self.view.engine.rig.source.simulated:
                return
            subject = event.message.values.get("what") or event.message.values.get("name", "")
            self._lasting[event.code, subject] = event.message
        elif isinstance(event, Speech) and not self.setup.fast:
            self.speaker.offer(event)
        elif isinstance(event, Trained) and self.view:
            self.view.announce(event.headline)
