"""A communication board: pages of buttons, which may lead to each other."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from rtbci.messages import Message
from rtbci.speller.keyboard import Key

GAP = Key("", "button")  # a place in the grid that has no button
_LINES_OF_A_BUTTON = 4  # for a picture and a label, or for a label of three lines
_CHARACTERS_BESIDE_A_LABEL = 3  # for the arrow and the margins
_LINES_OF_OTHER_KEYS = 7  # the commands, the phrases and the call for help
_NARROW_CHARACTERS = 70  # on a narrower screen, each row of those takes two


@dataclass(frozen=True, slots=True)
class Button(Key):
    """A key on a board's page. It may add text, open another page, or run actions."""

    name: str = ""  # unique on the board
    picture: str = ""  # its name among the board's media
    sound: str = ""
    link: str = ""  # the page that it opens
    actions: tuple[str, ...] = ()  # in the format's own words, as ":clear" or "+ing"


@dataclass(frozen=True, slots=True)
class Media:
    """A picture or a sound of a button."""

    content_type: str
    content: bytes


class Room(NamedTuple):
    """The size of the keyboard on a screen, in the smallest type that is easy to read there."""

    characters: int  # across
    lines: int  # down


@dataclass(frozen=True, slots=True)
class Page:
    """One grid of buttons. `GAP` fills its empty places."""

    title: str
    rows: list[list[Key]]

    def buttons(self) -> Iterator[Button]:
        return (key for row in self.rows for key in row if isinstance(key, Button))

    def split_to_fit(self, room: Room | None) -> list["Page"]:
        """Return the page as it is if it fits, and else its buttons in reading order on as many pages as they need."""
        buttons = list(self.buttons())
        if room is None or not buttons:
            return [self]
        width = max(_characters_needed(button.label) for button in buttons)
        columns = max(1, room.characters // width)
        other_lines = _LINES_OF_OTHER_KEYS * (2 if room.characters < _NARROW_CHARACTERS else 1)
        rows = max(1, (room.lines - other_lines) // _LINES_OF_A_BUTTON)
        if len(self.rows) <= rows and len(self.rows[0]) <= columns:
            return [self]
        columns = min(columns, max(len(self.rows[0]), math.ceil(len(buttons) / rows)))
        places: list[Key] = [*buttons, *[GAP] * (-len(buttons) % columns)]
        grid = [places[start : start + columns] for start in range(0, len(places), columns)]
        return [Page(self.title, grid[start : start + rows]) for start in range(0, len(grid), rows)]


def _characters_needed(label: str) -> int:
    """The width of a button on which no word of this label is split."""
    longest_word = max(map(len, label.split()), default=0)
    return max(longest_word, math.ceil(len(label) / (_LINES_OF_A_BUTTON - 1))) + _CHARACTERS_BESIDE_A_LABEL


@dataclass(frozen=True, slots=True)
class Board:
    """All pages of a board and their media, by name. `home` names the first page."""

    home: str
    pages: dict[str, Page]
    media: dict[str, Media]
    notices: list[Message]  # about what the file lacks
    is_yes_no: bool = False  # then its two buttons, No and Yes, each keep a light to themselves

    def reworded(self, words: Callable[[str], str]) -> "Board":
        """The same board, with other `words` for each title, label and saying."""

        def row_of(keys: list[Key]) -> list[Key]:
            return [replace(key, label=words(key.label), adds=words(key.adds)) for key in keys]

        pages = {name: Page(words(page.title), list(map(row_of, page.rows))) for name, page in self.pages.items()}
        return replace(self, pages=pages)

    def route(self, start: str, wanted: Callable[[list[Button]], bool]) -> list[Button]:
        """Find the fewest buttons that lead on from the page `start`, and are `wanted` as a whole.

        The list is empty if there are none.
        """
        routes = deque([(start, list[Button]())])
        seen = {start}
        while routes:
            page, route = routes.popleft()
            for button in self.pages[page].buttons():
                if wanted([*route, button]):
                    return [*route, button]
                if button.link and button.link not in seen:
                    seen.add(button.link)
                    routes.append((button.link, [*route, button]))
        return []
