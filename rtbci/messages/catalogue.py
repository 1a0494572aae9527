"""Reads catalogue.toml, whose first lines explain its keys."""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

TERM = "term"  # the code of a message that is one word of the list `terms`


@dataclass(frozen=True, slots=True)
class Entry:
    """The words of one message, as templates for `str.format`, and how often it is shown."""

    cause: str = ""
    remedy: str = ""
    page_remedy: str | None = None
    routine: bool = False
    recurs: bool = False
    lasting: bool = False

    def template(self, on_page: bool) -> str:
        """The cause, followed by the remedy for the terminal or for the console's page."""
        remedy = self.page_remedy if on_page and self.page_remedy is not None else self.remedy
        return " ".join(part for part in (self.cause, remedy) if part)


@cache
def _tables() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("catalogue.toml").read_text(encoding="utf-8"))


@cache
def catalogue() -> dict[str, Entry]:
    """Every entry, by its code."""
    phrases = {code: Entry(text) for code, text in _tables()["phrases"].items()}
    return phrases | {code: Entry(**table) for code, table in _tables().items() if code not in ("phrases", "terms")}


def terms() -> dict[str, list[str]]:
    """The words that `term` translates, by what they are."""
    return dict(_tables()["terms"])
