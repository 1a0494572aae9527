"""Users' text files, read the same however an editor or a spreadsheet saved them."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from rtbci.errors import FileError
from rtbci.messages import Message, term

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_KANA = re.compile("[\u3041-\u30ff]")
_KANJI = re.compile("[\u4e00-\u9fff]")
_LAST_COMMON_LEAD = 0x98  # in Shift-JIS, the first byte of a common kanji is at most this


def read_text(path: Path, most_bytes: int) -> str:
    """Read a text file in any usual encoding, with Unix line ends. Refuse one of more than `most_bytes`."""
    try:
        if path.stat().st_size > most_bytes:
            raise FileError(Message("file-too-large", path=path, max_bytes=most_bytes))
        return as_text(path.read_bytes())
    except OSError as error:
        raise FileError(Message("file-unreadable", path=path, reason=term(str(error.strerror)))) from error


def as_text(data: bytes) -> str:
    """Decode a whole text file, and give it Unix line ends."""
    return decode(data).replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")


def decode(data: bytes) -> str:
    """Decode by the byte order mark, or else as the first that fits of UTF-16, UTF-8, Shift-JIS and Windows-1252."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    # In UTF-16, every other byte of a Latin text is zero.
    for parity, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        halves = data[parity:400:2]
        if halves.count(0) > len(halves) / 2:
            return data.decode(encoding, errors="replace")
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    with suppress(UnicodeDecodeError):
        if _is_japanese(text := data.decode("cp932")):
            return text
    return data.decode("cp1252", errors="replace")


def _is_japanese(text: str) -> bool:
    """Whether text that was decoded as Shift-JIS is really Japanese.

    Western text may decode too, but its accents then read as rare kanji or half-width kana.
    """
    if _KANA.search(text) or "μ" in text:
        return True
    kanji = _KANJI.findall(text)
    common = sum(character.encode("cp932")[0] <= _LAST_COMMON_LEAD for character in kanji)
    return len(kanji) > 1 and common > len(kanji) / 2
