"""Collects all that the participant and the carer may see or hear, and brings the catalogues up to date with it.

`python -m rtbci.messages.extraction` updates every catalogue. With a language's code, it begins a new one.
"""

import json
import re
import sys
import tomllib
from collections.abc import Iterator
from html.parser import HTMLParser
from pathlib import Path
from typing import NamedTuple

from babel.messages import Catalog
from babel.messages.pofile import read_po, write_po

from rtbci.messages.catalogue import TERM, catalogue, terms
from rtbci.messages.translation import LOCALE, PAGE

_PACKAGE = Path(__file__).parents[1]
_CALL = re.compile(r'\b(?:t|later)\(("(?:[^"\\]|\\.)*")')
_ATTRIBUTES = ("placeholder", "aria-label", "title", "data-empty")  # as in language.js
_HAS_WORDS = re.compile(r"[A-Za-z]{2}")
# No page runs these, so their messages stay English.
_ONLY_FOR_THE_TERMINAL = (
    "arguments.py", "cli/", "config/argument_types.py", "desktop/keys.py", "desktop/portal.py", "desktop/x11.py",
    "paradigms/channels/", "paradigms/mne_epochs.py", "paradigms/p300/classifiers/estimator.py", "people/archive.py",
    "storage/bids_export.py", "storage/export.py", "study/", "workflows/copies.py", "workflows/evaluate.py",
)  # fmt: skip
_HEADER = "# The words of rtbci. They are model-translated, and no native speaker has checked them."


class Source(NamedTuple):
    """English words that need a translation."""

    context: str | None
    english: str
    comment: str = ""  # for the translator


def sources(protocols: Path) -> list[Source]:
    """Each once, in the order of their first use. `protocols` is the folder of the shipped ones."""
    unique: dict[tuple[str | None, str], Source] = {}
    for source in (*_of_the_page(), *_terms(protocols), *_messages()):
        unique.setdefault(source[:2], source)
    return list(unique.values())


def _messages() -> Iterator[Source]:
    files = (file for file in _PACKAGE.rglob("*.py") if not _is_for_the_terminal(file))
    used = {code for file in files for code in re.findall(r'"([a-z0-9-]+)"', file.read_text(encoding="utf-8"))}
    for code, entry in catalogue().items():
        english = entry.template(on_page=True)
        if code in used and (_HAS_WORDS.search(re.sub(r"\{.*?\}", "", english)) or "%d" in english):
            yield Source(code, english)


def _is_for_the_terminal(file: Path) -> bool:
    return file.relative_to(_PACKAGE).as_posix().startswith(_ONLY_FOR_THE_TERMINAL)


def _terms(protocols: Path) -> Iterator[Source]:
    for comment, words in terms().items():
        yield from (Source(TERM, word, comment) for word in words)
    for file in sorted(_PACKAGE.glob("speller/*.obf")):
        board = json.loads(file.read_bytes())
        yield Source(TERM, board["name"], "The title of a board")
        for button in board["buttons"]:
            yield Source(TERM, button["label"], "A button of a board; it must be short")
            yield Source(TERM, button["vocalization"], "What the user says with a button of a board")
    for file in sorted(protocols.glob("*.toml")):
        for task in tomllib.loads(file.read_text(encoding="utf-8")).get("tasks", {}).values():
            yield Source(TERM, task["say"], "A cue of a calibration")


def _of_the_page() -> Iterator[Source]:
    page = _PACKAGE / "console" / "page"
    parser = _Texts()
    parser.feed((page / "index.html").read_text(encoding="utf-8"))
    yield from (Source(PAGE, text, "index.html") for text in parser.found if _HAS_WORDS.search(text))
    for file in sorted(page.glob("*.js")):
        yield from (
            Source(PAGE, json.loads(text), file.name) for text in _CALL.findall(file.read_text(encoding="utf-8"))
        )


class _Texts(HTMLParser):
    """Finds the texts of a page. One that follows a tag with translate="no" is left out."""

    def __init__(self) -> None:
        super().__init__()
        self.found: list[str] = []
        self._skips = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._skips = self._skips or ("translate", "no") in attrs
        self.found += [value for name, value in attrs if name in _ATTRIBUTES and value]

    def handle_endtag(self, tag: str) -> None:
        self._skips = False

    def handle_data(self, data: str) -> None:
        if not self._skips:
            self.found.append(" ".join(data.split()))


def update(file: Path, found: list[Source]) -> int:
    """Make a catalogue hold just these sources, with the translations that it has. Returns how many are missing."""
    old = Catalog()
    if file.exists():
        with file.open("rb") as content:
            old = read_po(content)
    new, missing = Catalog(header_comment=_HEADER), 0
    for context, english, comment in found:
        known = old.get(english, context)
        missing += not (known and known.string)
        message = new.add(
            english, known.string if known else "", auto_comments=filter(None, [comment]), context=context
        )
        message.flags = {"fuzzy"} if known and known.fuzzy else set()  # Babel would take "% s" for a placeholder
    with file.open("wb") as content:
        header = f'msgid ""\nmsgstr "Content-Type: text/plain; charset=utf-8\\nLanguage: {file.stem}\\n"'
        content.write(f"{_HEADER}\n{header}\n\n".encode())
        write_po(content, new, width=0, omit_header=True)
    return missing


if __name__ == "__main__":
    everything = sources(Path("calibration"))
    for each in [LOCALE / f"{code}.po" for code in sys.argv[1:]] or sorted(LOCALE.glob("*.po")):
        print(f"{each}: {update(each, everything)} of {len(everything)} are not translated")
