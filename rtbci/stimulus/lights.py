"""What a session asks of the four lights, whether they are the box's LEDs or on a screen."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from rtbci.messages import Message
from rtbci.values import Marker

# The kinds of lights.
BOX = "box"
SCREEN = "screen"
VIRTUAL = "virtual"  # as `leds.port`, a box that exists only in software


class Lights(Protocol):
    """Four lights that flash a queue of directions, or flicker. They keep the rhythm, and report each onset."""

    kind: str  # BOX or SCREEN
    name: str
    revises: bool  # whether `revise` has any effect
    flickers: bool  # whether they can `flicker`
    is_flickering: bool
    lit: str | None  # the steady light
    onsets: dict[str, float]  # when each direction last flashed
    dropped_frames: int  # of a screen
    notices: list[Message]  # for the user; the engine empties it

    @property
    def connected(self) -> bool: ...

    @property
    def pending(self) -> int:
        """Flashes that are not yet shown and reported."""

    def queue(self, flashes: Iterable[tuple[str, float]]) -> None:
        """Flash these directions, each its interval after the one before."""

    def revise(self, direction: str) -> None:
        """Make the next flash this one. A revision that comes too late is ignored, and the queued flash is shown."""

    def flicker(self, options: Sequence[str]) -> None:
        """Play the code on these lights, in place of all else. It may stop unless this is called every second."""

    def cancel(self) -> None:
        """Drop every queued flash, end the flicker, and go dark."""

    def light(self, direction: str | None) -> None:
        """Show a steady light, or none. This ends the flicker."""

    def poll(self) -> list[Marker]:
        """The flashes that have been shown and the cycles that have begun, in order, each once."""

    def seen(self) -> list[Marker]:
        """Each coming on of a light that those stand for, for a simulated participant."""

    def close(self) -> None: ...
