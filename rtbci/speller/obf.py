"""Reads the Open Board Format: one page as .obf, which is JSON, or several as .obz, which is a zip of them.

Nothing is unpacked to the disk, and nothing is fetched: a picture, sound or page that has only a URL is left out. So
is one whose path leaves the archive. obf_buttons.py says what each button means.
"""

import base64
import hashlib
import json
import posixpath
import re
import unicodedata
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote, unquote_to_bytes

from rtbci.config import limits
from rtbci.config.settings import SHIPPED_BOARDS, YES_NO_BOARD
from rtbci.config.textfile import decode, read_text
from rtbci.errors import FileError
from rtbci.messages import Message, listing, term
from rtbci.people.person import Person
from rtbci.speller.board import GAP, Board, Button, Media, Page
from rtbci.speller.keyboard import Key, only_says_help
from rtbci.speller.obf_buttons import Json, is_hidden, link_of, meaning_of, strings_of, text_of

SUFFIXES = (".obf", ".obz")
_MANIFEST = "manifest.json"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, LookupError, TypeError, AttributeError, RuntimeError)
# A file's own word on its types is often wrong, and must never make a browser take it for a page.
_SIGNATURES = {
    rb"\x89PNG": "image/png",
    rb"\xff\xd8\xff": "image/jpeg",
    rb"GIF8": "image/gif",
    rb"BM": "image/bmp",
    rb"RIFF....WEBP": "image/webp",
    rb"RIFF....WAVE": "audio/wav",
    rb"ID3|\xff[\xe0-\xfd]": "audio/mpeg",
    rb"OggS": "audio/ogg",
    rb"fLaC": "audio/flac",
    rb"....ftyp": "audio/mp4",
    rb"\x1a\x45\xdf\xa3": "audio/webm",
    rb".{0,2000}?<svg": "image/svg+xml",
}


def board_of(name: str, person: Person | None, language: str = "") -> Board | None:
    """Read the board that the setting names, or return None if it is empty. A person's own boards need no folder.

    A board that comes with rtbci is put into the `language`.
    """
    if not name:
        return None
    if name in SHIPPED_BOARDS:
        return read_board(name).reworded(lambda english: term(english).for_page(language))
    file = person.boards / name if person and (person.boards / name).is_file() else Path(name)
    if not file.is_file():
        return read_board(name)
    return _read_unchanged(file.absolute(), file.stat().st_mtime_ns, file.stat().st_size)


@lru_cache(maxsize=1)
def _read_unchanged(file: Path, *_: int) -> Board:
    """Keep the last board in memory. A large one takes seconds to read, which a running speller must not wait for."""
    return read_board(file)


def read_board(name: str | Path) -> Board:
    """Read an .obf or .obz file, or a board that comes with rtbci."""
    if name in SHIPPED_BOARDS:
        return replace(read_board(Path(__file__).with_name(f"{name}.obf")), is_yes_no=name == YES_NO_BOARD)
    path = Path(name)
    try:
        if not zipfile.is_zipfile(path):
            page = _parse_object(read_text(path, limits.BOARD_BYTES))
            return _BoardBuilder(path.name, {"": page}, listed={}, read=lambda _: None).board(home="")
        with zipfile.ZipFile(path) as archive:
            return _from_archive(path.name, archive)
    except _DAMAGE as error:
        raise FileError(Message("board-damaged", name=path.name, error=error)) from error


def _from_archive(name: str, archive: zipfile.ZipFile) -> Board:
    """Read every page of an .obz file. Without a manifest that names the home page, the first is taken."""
    entries = archive.infolist()
    if len(entries) > limits.BOARD_FILES or sum(entry.file_size for entry in entries) > limits.BOARD_BYTES:
        raise FileError(
            Message("board-too-large", name=name, megabytes=limits.BOARD_BYTES // 2**20, files=limits.BOARD_FILES)
        )
    files = {_checked_path(entry.filename, name): entry for entry in entries if not entry.is_dir()}
    # A folder that was zipped by hand has everything one level down.
    manifests = sorted((each for each in files if posixpath.basename(each) == _MANIFEST), key=len)
    top = manifests[0].removesuffix(_MANIFEST) if manifests else ""

    def read(path: str) -> bytes | None:
        entry = files.get(top + _plain_path(path)) or files.get(top + _plain_path(unquote(path)))
        if entry is None:
            return None
        with archive.open(entry) as file:
            return file.read(entry.file_size)  # no more than it claims

    manifest = _parse_object(decode(read(_MANIFEST) or b"{}"))
    listed = manifest.get("paths") or {}
    paths = [each.removeprefix(top) for each in files if each.endswith(".obf") and "__MACOSX" not in each]
    paths += map(_plain_path, (listed.get("boards") or {}).values())
    home = _checked_path(manifest["root"], name) if manifest.get("root") else paths[0]
    pages = {home: _parse_object(decode(content))} if (content := read(home)) else {}
    for path in dict.fromkeys(paths).keys() - {home}:
        with suppress(ValueError):  # a damaged page costs only the links to it, which are told
            pages[path] = _parse_object(decode(read(path) or b""))
    return _BoardBuilder(name, dict(sorted(pages.items())), listed, read).board(home)


def _plain_path(path: str) -> str:
    """Normalise a path. One that starts with a slash starts at the top of the archive, as Cboard means it."""
    return posixpath.normpath(unicodedata.normalize("NFC", path).replace("\\", "/").lstrip("/"))


def _checked_path(path: str, archive: str) -> str:
    """Normalise the name of one of the archive's own files, and refuse one that leads out of it."""
    if re.match(r"\.\.(/|$)|[A-Za-z]:", plain := _plain_path(path)):
        raise FileError(Message("board-path-outside", archive=archive, path=path))
    return plain


def _places_of(path: str, page_path: str) -> list[str]:
    """Where a page's path may lead: from the top of the archive, as it should, or from the page's own folder."""
    return [_plain_path(path), _plain_path(posixpath.join(posixpath.dirname(page_path), path))]


def _parse_object(text: str) -> Json:
    if not isinstance(parsed := json.loads(text, strict=False), dict):
        raise ValueError(Message("no-json-object"))
    return parsed


def _by_id(items: list[Json] | None) -> dict[str, Json]:
    """Index items by their ids as strings. Ids are meant to be strings, but often are numbers."""
    return {str(item["id"]): item for item in items or [] if item and item.get("id") is not None}


class _Source(NamedTuple):
    """What the buttons of one page refer to."""

    path: str
    strings: Mapping[str, Any]
    media: dict[str, dict[str, Json]]  # by kind and id


class _BoardBuilder:
    """Builds a board from its pages' JSON, and notes what of it could not be kept."""

    def __init__(self, name: str, pages: dict[str, Json], listed: Json, read: Callable[[str], bytes | None]) -> None:
        """`pages` are by path. `listed` has the manifest's paths, by kind and id. `read` gives a path's content."""
        self._name, self._pages, self._listed, self._read = name, pages, listed, read
        self._paths = {str(page.get("id")): path for path, page in pages.items()}
        self._media: dict[str, Media] = {}
        self._unpacked: dict[str, str] = {}  # the names of media, by their paths
        self._lacking: Counter[str] = Counter()
        self._unsupported: dict[str, None] = {}  # the labels of buttons, in order and each once

    def board(self, home: str) -> Board:
        pages = {path: self._page(path, page) for path, page in self._pages.items()}
        if not any(pages[home].buttons()):
            raise ValueError(Message("board-without-buttons"))
        lacking = [Message("count-of-its", count=count, things=term(kind)) for kind, count in self._lacking.items()]
        notices = [Message("board-lacks-media", name=self._name, lacking=lacking)] if lacking else []
        if self._unsupported:
            notices.append(Message("board-buttons-unsupported", name=self._name, buttons=listing(self._unsupported)))
        if word := next((each for page in pages.values() for each in page.buttons() if only_says_help(each)), None):
            notices.append(Message("board-help-is-a-word", name=self._name, button=word.label))
        return Board(home, pages, self._media, notices)

    def _page(self, path: str, page: Json) -> Page:
        buttons, grid = _by_id(page.get("buttons")), page.get("grid") or {}
        order = [row or [] for row in grid.get("order") or [list(buttons)]]
        columns = max(int(grid.get("columns") or 0), *map(len, order))
        if len(order) * columns > limits.BOARD_PLACES:
            raise FileError(Message("board-page-too-large", name=self._name, limit=limits.BOARD_PLACES))
        source = _Source(path, strings_of(page), {kind: _by_id(page.get(kind)) for kind in ("images", "sounds")})
        rows: list[list[Key]] = []
        for row in order:
            found = [buttons.get(str(each)) for each in row]
            names = (f"{page.get('id', path)}/{len(rows)},{column}" for column in range(len(row)))
            keys = [self._button(name, given, source) for name, given in zip(names, found, strict=True)]
            rows.append(keys + [GAP] * (columns - len(keys)))
        return Page(text_of(page.get("name"), source.strings) or self._name, rows)

    def _button(self, name: str, given: Json | None, source: _Source) -> Key:
        if given is None or is_hidden(given):
            return GAP
        meaning, target = meaning_of(given, source.strings), link_of(given)
        link = self._link(target, source.path) if target else ""
        if meaning.is_unsupported or link is None:
            self._unsupported[meaning.label] = None
        picture = self._medium("images", given.get("image_id"), source)
        sound = self._medium("sounds", given.get("sound_id"), source)
        return Button(meaning.label, "button", meaning.adds, name, picture, sound, link or "", meaning.actions)

    def _link(self, target: Json, page_path: str) -> str | None:
        """Return the path of the page that a button opens, or None if the file does not hold it."""
        places = _places_of(target["path"], page_path) if target.get("path") else []
        by_id = self._paths.get(str(target.get("id", "")))
        path = next((place for place in (*places, *map(unquote, places)) if place in self._pages), by_id)
        if not path:
            self._lacking["linked boards"] += 1
        return path or None

    def _medium(self, kind: str, identifier: object, source: _Source) -> str:
        """Store a button's picture or sound, and return its name. The name is empty if the file does not hold it."""
        if identifier in (None, ""):
            return ""
        given = source.media[kind].get(str(identifier), {})
        paths = filter(None, [given.get("path"), (self._listed.get(kind) or {}).get(str(identifier))])
        name = self._store_medium(_decode_data_uri(given.get("data") or given.get("url") or ""))
        for place in (place for path in paths for place in _places_of(path, source.path)):
            if not name and place not in self._unpacked:
                self._unpacked[place] = self._store_medium(self._read(place))
            name = name or self._unpacked[place]
        if not name:
            self._lacking["pictures" if kind == "images" else kind] += 1
        return name

    def _store_medium(self, content: bytes | None) -> str:
        """Store content of a known type, and return its name. For any other, return an empty name."""
        for signature, content_type in _SIGNATURES.items():
            if content and re.match(signature, content, re.DOTALL):
                name = hashlib.sha256(content).hexdigest()[:24]
                self._media[name] = Media(content_type, content)
                return name
        return ""


def _decode_data_uri(uri: str) -> bytes | None:
    """Return the content of a data: URI, or None for any other."""
    head, _, content = uri.partition(",")
    if not head.startswith("data:"):
        return None
    try:
        return base64.b64decode(unquote_to_bytes(content) + b"==") if "base64" in head else unquote_to_bytes(content)
    except ValueError:
        return None
