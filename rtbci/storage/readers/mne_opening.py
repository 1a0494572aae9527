"""Opens a file with MNE. Where that fails though the file is sound, it mends the cause or names it."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from rtbci.config.textfile import decode
from rtbci.errors import FileError
from rtbci.messages import Message
from rtbci.storage.readers.endings import true_ending
from rtbci.storage.readers.packed import first_bytes, is_packed, unpacked_blocks

_NAMED_FILE = re.compile(r"^(DataFile|MarkerFile)=(.*?)\s*$", re.MULTILINE)
_NEEDS_PACKAGE = re.compile(
    r"pymatreader|antio|curryreader|mffpy|defusedxml|pymef|h5py|HDF reader|v7\.3", re.IGNORECASE
)
_IN_EPOCHS = re.compile(r"number of trials|epochs|evoked", re.IGNORECASE)


def is_ant(path: Path) -> bool:
    """Whether a CNT file is ANT's, and not Neuroscan's."""
    return first_bytes(path, 4) in (b"RIFF", b"RF64")


@contextmanager
def opened_by_mne(path: Path, **options: Any) -> Iterator[Any]:
    """Yield MNE's `Raw` for a file. Its samples must be read within the block."""
    ending = true_ending(path)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        stand_in = Path(scratch, f"recording{ending}")
        if ending == ".vhdr":
            opened = _corrected_header(path, stand_in)
        else:
            opened = path if _opens_as_it_is(path, ending) else _plain_copy(path, stand_in)
        yield _read_raw(opened, path, options)


def _opens_as_it_is(path: Path, ending: str) -> bool:
    """MNE goes by a file's name, and unpacks only FIF."""
    if path.is_file() and is_packed(path):
        return ending == ".fif" and path.name.endswith(".fif.gz")
    return path.suffix.lower() == ending


def _plain_copy(path: Path, copy: Path) -> Path:
    """Give a file's content, unpacked, another name."""
    if copy.suffix == ".set" and path.with_suffix(".fdt").is_file():  # where EEGLAB may keep the samples
        shutil.copyfile(path.with_suffix(".fdt"), copy.with_suffix(".fdt"))
    if not is_packed(path):
        return shutil.copyfile(path, copy)
    with copy.open("wb") as file:
        file.writelines(unpacked_blocks(path))
    return copy


def _read_raw(path: Path, named: Path, options: dict[str, Any]) -> Any:
    """Open `path`, and explain the failures that have a known cause. The messages speak of the file as `named`."""
    import mne

    reader = mne.io.read_raw
    if path.suffix.lower() == ".cnt":  # two makers share the ending; trying both would hide the cause of a failure
        reader = mne.io.read_raw_ant if is_ant(path) else mne.io.read_raw_cnt
    elif path.suffix.lower() == ".data":  # Nicolet's files do not say what their channels are
        reader = partial(mne.io.read_raw_nicolet, ch_type="eeg")
    try:
        return reader(path, verbose="critical", **options)
    except Exception as error:
        cause = str(error).strip().partition("\n")[0]
        if isinstance(error, ImportError) or _NEEDS_PACKAGE.search(str(error)):
            raise FileError(Message("format-needs-packages", path=named, cause=cause)) from error
        if _IN_EPOCHS.search(cause) or re.search(r"[-_](epo|ave)\.fif", path.name):
            raise FileError(Message("file-is-epoched", path=named)) from error
        if isinstance(error, FileNotFoundError):
            raise FileError(Message("second-file-missing", path=named, cause=cause)) from error
        if path.suffix.lower() == ".mat":
            raise FileError(Message("matlab-file-undescribed", path=named)) from error
        if path.suffix.lower() == ".cnt" and error.__context__:  # MNE's own words hold a traceback
            raise error.__context__ from None
        raise


def _corrected_header(path: Path, corrected: Path) -> Path:
    """Return a BrainVision header that names files which exist: this one, or a copy that is `corrected`.

    A header names its two other files. When all three are renamed, it keeps the old names.
    """
    text = decode(path.read_bytes()).replace("\r\n", "\n")
    named = {key: name for key, name in _NAMED_FILE.findall(text) if name}
    if path.suffix.lower() == corrected.suffix and all((path.parent / name).is_file() for name in named.values()):
        return path
    for key, name in named.items():
        found = next(
            (each for each in (path.parent / name, path.with_suffix(Path(name).suffix)) if each.is_file()), None
        )
        if found is None and key == "DataFile":
            raise FileError(Message("brainvision-data-missing", path=path, name=name))
        if found is None:
            raise FileError(Message("brainvision-markers-missing", path=path, name=name))
        text = text.replace(f"{key}={name}", f"{key}={found.absolute()}")
    corrected.write_text(re.sub("Codepage=.*", "Codepage=UTF-8", text), encoding="utf-8")
    return corrected
