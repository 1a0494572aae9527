"""A person's folder. docs/formats.md describes it."""

import json
import re
import secrets
import shutil
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, Field, NonNegativeInt, TypeAdapter, ValidationError

from rtbci.config import limits
from rtbci.config.textfile import read_text
from rtbci.errors import FileError, SettingsError
from rtbci.messages import Message, suggest
from rtbci.people.home import folder_of, home, locked, make_private, remove_abandoned_scratch, tidy_name
from rtbci.storage.files import dated_path, replace_file, set_file_aside, unused_path, writing

VERSION = 2  # the first lacks only files and fields that have defaults
PROFILE = "person.json"
_PROFILE_COPY = ".person.json.copy"  # in case the profile is damaged
FileName = Annotated[str, Field(pattern=r"^([^/\\:.][^/\\:]*)?$")]  # within one of the person's folders
T = TypeVar("T")


class Profile(BaseModel):
    """The content of person.json."""

    version: int = VERSION
    name: str
    settings: dict[str, Any] = Field(default_factory=dict)  # by dotted key
    warning_accepted: bool = False  # about flashing light
    accepted_hazards: list[str] = Field(default_factory=list)  # the codes of paradigms' own warnings
    activity: Literal["spell", "select"] = "spell"  # what they did last
    text: FileName = ""  # the one that they are writing
    calling: bool = False  # for help, and nobody has come yet
    lights_stopped: bool = False  # by Escape, and nobody has started them again
    calibrations: dict[int, list[FileName]] = Field(default_factory=dict)  # the recordings of each, by its number
    set_aside: list[FileName] = Field(default_factory=list)  # models that are not to be used
    port: int = Field(default=0, ge=0, le=65535)  # of the console
    token: str = Field(default_factory=lambda: secrets.token_urlsafe(24), min_length=16)


class Person:
    """A person's profile, and the paths within their folder.

    Any program may read it. Only the one that has opened the person with `held` may change the profile.
    """

    def __init__(self, folder: Path, profile: Profile | None = None) -> None:
        self.folder = folder
        self._writing = threading.Lock()
        self.profile = profile or read_json(folder / PROFILE, Profile)
        self.notices: list[Message] = []  # about what was damaged, for whoever has opened the person to pass on
        self.recordings = folder / "recordings"
        self.texts = folder / "texts"
        self.boards = folder / "boards"
        self.vocabulary = folder / "vocabulary.json"
        self.buttons = folder / "buttons.json"

    @property
    def name(self) -> str:
        return self.profile.name

    def update(self, **changes: Any) -> None:
        """Change fields of the profile, and save it if it differs. If that fails, the change holds until rtbci ends."""
        with self._writing:
            if (changed := self.profile.model_copy(update=changes)) != self.profile:
                self.profile = changed
                self.save_profile()

    def save_profile(self) -> None:
        for name in (PROFILE, _PROFILE_COPY):
            write_json(self.folder / name, self.profile.model_copy(update={"version": VERSION}))

    def size_bytes(self) -> int:
        total = 0
        for file in self.folder.rglob("*"):
            with suppress(OSError):  # a draft that has just been renamed
                total += file.stat().st_size if file.is_file() else 0
        return total

    def text_file(self) -> Path:
        """Return the file of the text that the person is writing, and start one if there is none."""
        return self.texts / self.profile.text if self.profile.text else self.new_text()

    def new_text(self) -> Path:
        """Start an empty text, and make it the one that the person is writing."""
        file = dated_path(self.texts, "text", ".txt")
        with suppress(FileError):  # the user can speak without a disk; the first key reports that nothing is saved
            replace_file(file, b"")
        with suppress(FileError):
            self.update(text=file.name)
        return file

    def reopen_text(self, file: Path) -> None:
        """Make an earlier text the one that the person is writing."""
        with suppress(OSError):
            file.touch()  # or a long one would be taken for yesterday's, and left
        self.update(text=file.name)

    def button_presses(self) -> Counter[str]:
        return Counter(read_json(self.buttons, dict[str, NonNegativeInt]) if self.buttons.exists() else {})

    def save_button_presses(self, presses: Counter[str]) -> None:
        write_json(self.buttons, dict(presses))


def keep_in(folder: Path, file: Path) -> Path:
    """Copy a file into the folder under a safe and unused name, unless it is there already. Return its path there."""
    if file.absolute().parent == folder:
        return file
    copy = unused_path(folder / safe_file_name(file.name))
    with writing(copy):
        shutil.copyfile(file, copy)
    return copy


def safe_word(text: str) -> str:
    """Replace each run of characters that may not be safe in a file's name by an underscore."""
    return re.sub(r"[^\w-]+", "_", text).strip("_")


def safe_file_name(name: str) -> str:
    """Turn a file's name into one that every system accepts."""
    stem, suffix = (safe_word(part)[:80] for part in (Path(name).stem, Path(name).suffix))
    reserved = re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d|", stem, re.IGNORECASE)  # by Windows
    return f"{stem}_.{suffix.lower()}" if reserved else f"{stem}.{suffix.lower()}"


def read_json(file: Path, schema: type[T]) -> T:
    """Read a JSON file and check it against a type. Any fault in it raises FileError."""
    try:
        given = json.loads(read_text(file, limits.WORDS_BYTES))
        if schema is Profile and given["version"] not in range(1, VERSION + 1):
            raise FileError(Message("format-too-new", path=file, version=given["version"], known=VERSION))
        return TypeAdapter(schema).validate_python(given)
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        cause = error.errors()[0]["loc"] if isinstance(error, ValidationError) else error
        raise FileError(Message("person-file-damaged", file=file, cause=cause)) from error


def write_json(file: Path, content: BaseModel | dict[str, Any]) -> None:
    fields = content.model_dump(mode="json") if isinstance(content, BaseModel) else content
    replace_file(file, json.dumps(fields, ensure_ascii=False, indent=1).encode())


def folders() -> list[Path]:
    """List the folder of every person."""
    remove_abandoned_scratch()
    return sorted({file.parent for name in (PROFILE, _PROFILE_COPY) for file in home().glob(f"[!.]*/{name}")})


def everyone() -> list[Person]:
    """List the people whose profiles, or the copies of them, can be read."""
    people = []
    for folder in folders():
        for name in (PROFILE, _PROFILE_COPY):
            with suppress(FileError):
                people.append(Person(folder, read_json(folder / name, Profile)))
                break
    return people


def exists(name: str) -> bool:
    return any((folder_of(name) / each).exists() for each in (PROFILE, _PROFILE_COPY, "models"))


def find(name: str) -> Person:
    """Open a person for reading, or raise SettingsError with the nearest known name."""
    if not exists(name):
        known = [person.name for person in everyone()]
        if known:
            raise SettingsError(Message("person-unknown", name=name, suggestion=suggest(name, known)))
        raise SettingsError(Message("no-people-yet", name=name))
    return Person(folder_of(name))


@contextmanager
def held(name: str, create: bool = False) -> Iterator[Person]:
    """Open a person, and lock them against other programs meanwhile. With `create`, an unknown person is made."""
    if not (create or exists(name)):
        find(name)  # raises, and names the nearest person
    remove_abandoned_scratch()
    with locked(name):
        yield _opened(name) if exists(name) else _created(name)


def _created(name: str) -> Person:
    make_private(folder_of(name))
    person = Person(folder_of(name), Profile(name=tidy_name(name)))
    person.save_profile()
    return person


def _opened(name: str) -> Person:
    """Open a person. A profile that is damaged is set aside, since it must not keep them from speaking."""
    folder = folder_of(name)
    try:
        person = Person(folder)
    except FileError as error:
        if error.code == "format-too-new":
            raise
        person = _recovered(folder, name)
        if set_file_aside(folder / PROFILE) is None and (folder / PROFILE).exists():
            return person
    else:
        if (folder / _PROFILE_COPY).exists() and folder_of(person.name) == folder:
            return person
    if folder_of(person.name) != folder:  # a renaming was cut short
        person.profile = person.profile.model_copy(update={"name": tidy_name(name)})
    with suppress(FileError):
        person.save_profile()
    return person


def _recovered(folder: Path, name: str) -> Person:
    """The person with the copy of their profile, or else with a new one that continues their newest text."""
    try:
        person, notice = Person(folder, read_json(folder / _PROFILE_COPY, Profile)), Message("profile-from-copy")
    except FileError:
        newest = max((folder / "texts").glob("[!.]*.txt"), key=lambda file: file.stat().st_mtime, default=Path())
        person, notice = Person(folder, Profile(name=tidy_name(name), text=newest.name)), Message("profile-begun-anew")
    person.notices.append(notice)
    return person
