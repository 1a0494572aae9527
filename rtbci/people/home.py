"""Where people's folders are, what each is called, and who may write to it."""

import hashlib
import os
import re
import secrets
import shutil
import unicodedata
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout
from platformdirs import user_data_path

from rtbci.errors import FileError, SettingsError
from rtbci.messages import Message
from rtbci.storage.files import writing

LONGEST_NAME = 200  # characters
_SLUG_LENGTH = 24  # of a folder's name, so that whole paths stay within Windows' 260 characters
_SCRATCH_PREFIX = ".draft-"


def home() -> Path:
    """Return the folder that holds everyone's folders: RTBCI_HOME, or else the system's place for a user's data."""
    return Path(os.environ.get("RTBCI_HOME") or user_data_path("rtbci", appauthor=False)).expanduser().absolute()


def tidy_name(name: str) -> str:
    """Normalise a name's Unicode and spaces. Refuse one that is empty, too long, or has control characters."""
    tidy = " ".join(unicodedata.normalize("NFC", name).split())
    if not 0 < len(tidy) <= LONGEST_NAME or any(unicodedata.category(c) in ("Cc", "Cs") for c in tidy):
        raise SettingsError(Message("person-name-invalid", name=name[:40], limit=LONGEST_NAME))
    return tidy


def folder_of(name: str) -> Path:
    """Return a person's folder, which is the same for their name in any letter case.

    A digest of the name makes it safe and distinct on every file system.
    """
    key = unicodedata.normalize("NFKD", tidy_name(name).casefold())
    slug = "-".join(re.findall("[a-z0-9]+", key.encode("ascii", "ignore").decode()))[:_SLUG_LENGTH]
    return home() / f"{slug or 'person'}-{hashlib.sha256(key.encode()).hexdigest()[:10]}"


def make_private(folder: Path) -> None:
    """Make a folder that only its owner can open. Python honours this mode on Windows too."""
    with writing(folder):
        folder.mkdir(mode=0o700, exist_ok=True)


def lock_file(name: str, job: str) -> Path:
    """Return the path of a lock. It lies beside the folder, which can then be moved or removed while it is locked."""
    return home() / f".{folder_of(name).name}.{job}.lock"


@contextmanager
def locked(name: str, job: str = "use", patience_s: float = 0.5) -> Iterator[None]:
    """Hold a person's lock for a job, or raise FileError if another program still has it after `patience_s`.

    The system frees the lock when a program ends, however it ends.
    """
    with ExitStack() as stack:
        try:
            stack.enter_context(_holding(lock_file(name, job), patience_s))
        except Timeout as error:
            code = "person-in-use" if job == "use" else "person-learning"
            raise FileError(Message(code, name=name)) from error
        yield


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Make a hidden folder beside the people's, through which a whole person comes or goes in one step."""
    make_private(home())
    folder = home() / f"{_SCRATCH_PREFIX}{secrets.token_hex(4)}"
    try:
        with _holding(folder.with_suffix(".lock"), 0):
            folder.mkdir()
            try:
                yield folder
            finally:
                shutil.rmtree(folder, ignore_errors=True)
    finally:
        with suppress(OSError):
            folder.with_suffix(".lock").unlink()


def remove_abandoned_scratch() -> None:
    """Delete what an import or a removal left behind when it was killed. It may hold all of a person's data."""
    for folder in filter(Path.is_dir, home().glob(f"{_SCRATCH_PREFIX}*")):
        with suppress(OSError):  # among them the Timeout for a folder that is in use
            with _holding(folder.with_suffix(".lock"), 0):
                shutil.rmtree(folder)
            folder.with_suffix(".lock").unlink()


@contextmanager
def _holding(file: Path, patience_s: float) -> Iterator[None]:
    """Hold a lock, or raise Timeout. Where the disk takes no lock, no other program can write either, so go on."""
    make_private(home())
    lock = FileLock(file, timeout=patience_s, thread_local=False)
    try:
        lock.acquire()
    except Timeout:
        raise
    except OSError:
        pass
    try:
        yield
    finally:
        lock.release()
