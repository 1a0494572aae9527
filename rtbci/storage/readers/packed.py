"""Files that may be packed with gzip, whatever they are called."""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from rtbci.config import limits
from rtbci.errors import FileError
from rtbci.messages import Message

_BLOCK_BYTES = 2**22
_GZIP = b"\x1f\x8b\x08"  # with the only method of compression that it has


def is_packed(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(_GZIP)) == _GZIP


def first_bytes(path: Path, count: int) -> bytes:
    """Read the start of what a file holds."""
    with suppress(gzip.BadGzipFile, zlib.error, EOFError), gzip.open(path) as unpacked:
        return unpacked.read(count)
    with path.open("rb") as file:
        return file.read(count)


def all_bytes(path: Path) -> bytes:
    """Read all that a file holds."""
    return b"".join(unpacked_blocks(path)) if is_packed(path) else path.read_bytes()


def unpacked_blocks(path: Path) -> Iterator[bytes]:
    """Unpack a file piece by piece. A small one may unpack to any size, so that is limited."""
    with gzip.open(path) as file:
        while block := file.read(_BLOCK_BYTES):
            if file.tell() > limits.UNPACKED_BYTES:
                raise FileError(Message("file-too-large", path=path, max_bytes=limits.UNPACKED_BYTES))
            yield block
