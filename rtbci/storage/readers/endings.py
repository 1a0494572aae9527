"""Which format a file has. Its content is believed before its name."""

import re
from contextlib import suppress
from pathlib import Path

from rtbci.messages import Message
from rtbci.storage.readers.bci2000 import is_bci2000
from rtbci.storage.readers.edf_header import is_edf
from rtbci.storage.readers.packed import first_bytes, is_packed
from rtbci.storage.readers.sheet import is_table

TABLES = (".csv", ".tsv", ".txt", ".easy")
_LOOK_BYTES = 2**16  # hold a table's title and a few of its rows
# How a format starts, and the endings that are in keeping with that. The first is taken if the file has none of them.
_SIGNATURES = (
    (rb"XDF:", (".xdf",)),
    (rb"GDF \d\.\d", (".gdf",)),
    (rb"\0\0\0\x64\0\0\0\x1f\0\0\0\x14", (".fif",)),  # the kind, type and size of the tag that identifies the file
    (rb"(\xef\xbb\xbf)?Brain ?Vision[ \w-]* Header File", (".vhdr", ".ahdr")),
    (rb"Version 3\.0\0", (".cnt", ".eeg", ".avg")),  # Neuroscan's; the other two hold epochs, and start alike
    (rb"(RIFF|RF64).{4,8}CNT ", (".cnt",)),  # ANT's
    (rb"MATLAB \d\.\d MAT-file", (".set", ".mat")),
)
_TEXT_HEADERS = (".vhdr", ".ahdr", ".vmrk", ".amrk", ".lay", ".dap", ".rs3", ".cef", ".dpa")  # with rows of numbers
_SAMPLE_FILES = (".dat", ".eeg", ".cdt")  # BrainVision and Curry may keep their samples as text, beside a header


def true_ending(path: Path) -> str:
    """Return the ending of the format that a file holds, packed or not. If its content does not show that, its own."""
    named = _named_ending(path)
    if not path.is_file():
        return named
    start = first_bytes(path, _LOOK_BYTES)
    if is_edf(start):
        return ".bdf" if start.startswith(b"\xff") else ".edf"
    if is_bci2000(start):
        return ".dat"
    if named == ".mat" and _is_eeglab(path):
        return ".set"
    for signature, endings in _SIGNATURES:
        if re.match(signature, start, re.DOTALL):
            return named if named in endings else endings[0]
    described = named in _TEXT_HEADERS or (named in _SAMPLE_FILES and _has_header_beside(path))
    return ".csv" if named not in TABLES and not described and is_table(start) else named


def misnaming(path: Path) -> list[Message]:
    """Say so if a file is not what its name says."""
    ending = true_ending(path)
    return [] if ending == _named_ending(path) else [Message("file-misnamed", path=path, ending=ending)]


def _named_ending(path: Path) -> str:
    """Return the ending of a file's name, without gzip's."""
    name = path.name.lower()
    if path.is_file() and is_packed(path):
        name = re.sub(r"\.gz$|(?<=\.xdf)z$", "", name)
    return Path(name).suffix


def _is_eeglab(path: Path) -> bool:
    """Whether a MATLAB file holds EEGLAB's structure, or its fields."""
    from scipy.io import whosmat

    with suppress(Exception):  # SciPy does not read version 7.3, nor what is no MATLAB file at all
        return any(name in ("EEG", "nbchan") for name, *_ in whosmat(path))
    return False


def _has_header_beside(path: Path) -> bool:
    headers = (path.with_suffix(".dap"), path.with_name(f"{path.name}.dpa"), *path.parent.glob("*.[va]hdr"))
    return any(header.is_file() for header in headers)
