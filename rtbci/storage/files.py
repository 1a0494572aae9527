"""Writing files so that nothing is lost."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import chain, count
from pathlib import Path

from rtbci.errors import FileError
from rtbci.messages import Message, term

# Nothing that rtbci replaces has one of these endings, so a slip in -o cannot destroy a recording.
RECORDING_SUFFIXES = (".xdf", ".fif", ".gz", ".edf", ".bdf", ".gdf", ".vhdr", ".vmrk", ".eeg", ".con", ".sqd",
                      ".dat", ".csv", ".tsv", ".set", ".fdt", ".easy", ".ov")  # fmt: skip


def _exists_error(path: Path) -> FileError:
    return FileError(Message("recording-exists", path=path))


def refuse_existing(path: Path) -> None:
    if path.exists():
        raise _exists_error(path)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Make the path's folder, and turn a failure to write within the block into a FileError."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except FileExistsError as error:
        raise _exists_error(error.filename or path) from error
    except OSError as error:
        raise FileError(Message("file-unwritable", path=path, reason=term(str(error.strerror)))) from error


def replace_file(path: Path, content: bytes) -> None:
    """Write a file whole or not at all."""
    if path.suffix.lower() in RECORDING_SUFFIXES:
        refuse_existing(path)
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    with writing(path):
        try:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            with suppress(OSError):
                draft.unlink()


@contextmanager
def draft_folder(parent: Path) -> Iterator[Path]:
    """Make a folder in `parent` that is removed afterwards. Its files can be moved into `parent` in one step.

    `tempfile` will not do: on Windows it tries for ever where writing is denied, and what is made in its folders stays
    private.
    """
    folder = parent / f".draft-{secrets.token_hex(4)}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def unused_path(path: Path) -> Path:
    """Return the path if it is free, and else the first free one with `_2`, `_3` and so on after its stem."""
    numbered = (path.with_stem(f"{path.stem}_{number}") for number in count(2))
    return next(each for each in chain([path], numbered) if not each.exists())


def set_file_aside(path: Path) -> Path | None:
    """Rename a damaged file, so that a new one can take its place. Returns its new path, or None if it cannot move."""
    with suppress(OSError):
        return path.rename(unused_path(path.with_name(f"{path.name}.damaged")))
    return None


def dated_path(folder: str | Path, purpose: str, suffix: str) -> Path:
    """Return an unused path whose name starts with the present date and time."""
    return unused_path(Path(folder, f"{datetime.now():%Y-%m-%d_%H%M%S}_{purpose}{suffix}"))
