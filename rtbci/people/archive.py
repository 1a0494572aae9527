"""A person as one file, which moves to another computer; and renaming or removing a person."""

import os
import re
import shutil
import time
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rtbci.config import limits
from rtbci.errors import FileError
from rtbci.messages import Message
from rtbci.people.home import (
    folder_of,
    lock_file,
    locked,
    make_private,
    remove_abandoned_scratch,
    scratch_folder,
    tidy_name,
)
from rtbci.people.person import PROFILE, VERSION, Person, Profile, held, write_json
from rtbci.storage.files import writing
from rtbci.storage.model_file import DAMAGE

_LEARNING_S = 120  # an update of the model is waited for this long
_WORD_LIST = "words.txt"
_OF_THIS_COMPUTER = {
    "token",
    "port",
    "calling",
    "lights_stopped",
}  # fields of the profile that do not move with the person


def export_person(name: str, file: Path) -> None:
    """Write a person's folder to a new zip file, which appears whole or not at all."""
    if file.exists():
        raise FileError(Message("export-exists", path=file))
    draft = file.with_name(f"{file.name}.part")  # in plain sight, in case the export is killed
    with _held_without_learning(name) as person, writing(file):
        try:
            draft.touch(0o600)
            with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
                _pack(person, archive)
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)


def _pack(person: Person, archive: zipfile.ZipFile) -> None:
    """Write the profile and every file of the folder, and the word list, which may lie anywhere."""
    paths = (each for each in sorted(person.folder.rglob("[!.]*")) if each.is_file())
    files = {each.relative_to(person.folder).as_posix(): each for each in paths}
    settings = dict(person.profile.settings)
    if (words := person.folder / str(settings.get("speller.words") or "")).is_file():
        files[_WORD_LIST], settings["speller.words"] = words, _WORD_LIST
    profile = person.profile.model_copy(update={"settings": settings, "version": VERSION})
    archive.writestr(PROFILE, profile.model_dump_json(exclude=_OF_THIS_COMPUTER, indent=1))
    for name, each in files.items():
        if name != PROFILE:
            archive.write(each, name)


def import_person(file: Path, name: str | None = None) -> Person:
    """Add the person in an exported file, under their own name or under `name`. Nobody is overwritten."""
    if not file.is_file():
        raise FileError(Message("file-missing", path=file))
    remove_abandoned_scratch()
    with scratch_folder() as scratch:
        draft = scratch / "person"
        make_private(draft)
        _unpack(file, draft)
        profile = Person(draft).profile
        name = tidy_name(name or profile.name)
        fields = profile.model_dump(exclude=_OF_THIS_COMPUTER) | {"name": name}
        write_json(draft / PROFILE, Profile.model_validate(fields))
        with locked(name):
            if folder_of(name).exists():
                raise FileError(Message("person-exists", name=name))
            draft.rename(folder_of(name))
    return Person(folder_of(name))


def rename_person(name: str, new_name: str, patience_s: float = _LEARNING_S) -> None:
    """Give a person another name. An update of their model is waited for, up to `patience_s`."""
    new_name, folder = tidy_name(new_name), folder_of(new_name)
    with _held_without_learning(name, patience_s) as person:
        if folder != person.folder:
            with locked(new_name), writing(folder):
                if folder.exists():
                    raise FileError(Message("person-exists", name=new_name))
                person.folder.rename(folder)
        settings = dict(person.profile.settings)
        if (words := Path(settings.get("speller.words") or "")).parent == person.folder:
            settings["speller.words"] = words.name
        Person(folder, person.profile).update(name=new_name, settings=settings)
    _remove_locks(name)


def remove_person(name: str, patience_s: float = _LEARNING_S) -> None:
    """Delete a person's folder. An update of their model is waited for, up to `patience_s`."""
    with _held_without_learning(name, patience_s) as person, scratch_folder() as scratch:
        person.folder.rename(scratch / "person")  # so that they are gone whole, or not at all
    _remove_locks(name)


def _remove_locks(name: str) -> None:
    for job in ("use", "learning"):
        with suppress(OSError):
            lock_file(name, job).unlink()


@contextmanager
def _held_without_learning(name: str, patience_s: float = _LEARNING_S) -> Iterator[Person]:
    """Hold the person, and wait until no program is updating their model."""
    with held(name) as person, locked(name, "learning", patience_s):
        yield person


def _unpack(file: Path, folder: Path) -> None:
    """Extract the files with their dates, unless the archive is damaged, too large, or has a path that leads out."""
    try:
        with zipfile.ZipFile(file) as archive:
            if archive.getinfo(PROFILE).file_size > limits.SETTINGS_BYTES:
                raise ValueError(Message("archive-profile-too-large"))
            size = sum(entry.file_size for entry in archive.infolist())
            if size > shutil.disk_usage(folder).free:
                raise FileError(Message("archive-too-large", file=file, gigabytes=size / 2**30))
            if any(re.search(r"^/|:|\\|(^|/)\.\.(/|$)", name) for name in archive.namelist()):
                raise ValueError(Message("archive-path-outside"))
            for entry in archive.infolist():
                written = time.mktime((*entry.date_time, 0, 0, -1))  # in local time, as the format has it
                os.utime(archive.extract(entry, folder), (written, written))
    except DAMAGE as error:
        raise FileError(Message("person-archive-damaged", file=file, error=error)) from error
